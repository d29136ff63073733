//! Derived graphs, and the operations and comparisons on sets.

use mediator::syntax::{Item, Mode, Name, Variable};
use mediator::{Diagnostic, Span};
use oem::Label;

use super::body::Body;
use super::data::Wanted;
use super::dependence::{self, Statement, label};
use super::{Compiler, FROM, NODE, TO, draft, item};
use crate::building::{Draft, field};
use crate::duo::tree::{Definition, Names, Operation, Set, SetComparison};
use crate::reading::Parsed;

pub struct Graph {
    name: Name,
    pub view: Label,
    pub shape: Shape,
}

#[derive(Clone, Default)]
pub struct Shape {
    pub has_edges: bool,
    /// For the node, or for each end of an edge: the input that it is known to be in.
    pub inputs: [Option<Name>; 2],
    /// The labels of the other columns.
    pub attributes: Vec<Label>,
}

impl Shape {
    /// The labels that tell one member from another.
    pub fn keys(&self) -> &'static [&'static str] {
        if self.has_edges { &[FROM, TO] } else { &[NODE] }
    }

    fn members(&self) -> &'static str {
        if self.has_edges { "edges" } else { "nodes" }
    }

    fn fields(&self, draft: &mut Draft) -> Vec<(&'static str, Variable)> {
        self.keys().iter().map(|key| (*key, draft.fresh(key))).collect()
    }

    /// Makes this the shape of a union with `other`.
    fn widen(&mut self, other: Shape) {
        self.attributes.extend(other.attributes);
        for (own, other) in self.inputs.iter_mut().zip(other.inputs) {
            *own = own.take().filter(|own| {
                other.is_some_and(|it| Label::new(&it.text) == Label::new(&own.text))
            });
        }
    }

    fn require(&self, other: &Shape, span: Span) -> Parsed<()> {
        if self.has_edges == other.has_edges {
            return Ok(());
        }
        let message =
            format!("this is a set of {}, where {} are needed", other.members(), self.members());
        Err(Diagnostic::error(span, message)
            .hint("`return a` gives nodes, and `return (a)->(b)` gives edges"))
    }
}

impl Compiler<'_> {
    pub fn graph(&self, name: &Name) -> Option<&Graph> {
        self.graphs.iter().find(|graph| Label::new(&graph.name.text) == Label::new(&name.text))
    }

    /// The view or source that the nodes of the kind `name` are in.
    pub fn input_of(&self, name: &Name) -> Option<Name> {
        match self.graph(name) {
            Some(graph) => graph.shape.inputs[0].clone(),
            None if self.inputs.is_derived(name) || self.inputs.set_column(name).is_some() => None,
            None => Some(name.clone()),
        }
    }

    pub fn define_graphs(&mut self, statements: &[Statement]) -> Parsed<()> {
        dependence::check(statements, self.context)?;
        let needs = |start: &Name| dependence::needs(statements, start);
        // A graph's shape follows from those of the graphs that it reads, which need fewer.
        let mut ordered: Vec<&Statement> = statements.iter().collect();
        ordered.sort_by_cached_key(|(name, own)| {
            let needed = needs(name);
            (
                needed.len() + usize::from(!needed.contains(&label(name))),
                !matches!(own, Definition::Select(_)),
            )
        });
        for (name, definition) in ordered {
            let shape = self.shape(definition, Some(name))?;
            match self.graphs.iter_mut().find(|graph| label(&graph.name) == label(name)) {
                Some(graph) => {
                    graph.shape.require(&shape, name.span).map(|()| graph.shape.widen(shape))?
                }
                None => {
                    let view = self.view(&name.text);
                    self.graphs.push(Graph { name: name.clone(), view, shape });
                }
            }
        }
        for (name, definition) in statements {
            let is_in_cycle = |graph: &&Graph| needs(&graph.name).contains(&label(name));
            self.unfinished =
                self.graphs.iter().filter(is_in_cycle).map(|graph| graph.view).collect();
            let view = self.graph(name).expect("each graph was declared").view;
            let shape = self.shape(definition, Some(name))?;
            self.graph(name).map_or(Ok(()), |graph| graph.shape.require(&shape, name.span))?;
            self.define(definition, &shape, view)?;
        }
        self.unfinished.clear();
        Ok(())
    }

    /// That of the `graph` with this `definition`, or of the answer.
    pub fn shape(&self, definition: &Definition, graph: Option<&Name>) -> Parsed<Shape> {
        let (operation, operands) = match definition {
            Definition::Select(select) => return self.shape_of(select),
            Definition::Combined(operation, operands) => (Some(*operation), &operands[..]),
            Definition::Complement(operand) => (None, std::slice::from_ref(operand)),
        };
        let has_edges = match operands.iter().chain(graph).find_map(|name| self.graph(name)) {
            Some(known) => known.shape.has_edges,
            None if graph.is_some_and(|name| self.inputs.is_label(name)) => true,
            None if graph.is_some_and(|name| self.inputs.is_kind(name)) => false,
            None => operation.is_some() && self.are_edges(operands.iter()),
        };
        let mut shapes = operands.iter().map(|name| match self.graph(name) {
            Some(graph) => graph.shape.clone(),
            None if has_edges => Shape { has_edges, ..Shape::default() },
            None => Shape { inputs: [self.input_of(name), None], ..Shape::default() },
        });
        let mut shape = shapes.next().unwrap_or_default();
        match operation {
            Some(Operation::Union) => shapes.for_each(|other| shape.widen(other)),
            Some(_) => {}
            None => shape.attributes.clear(),
        }
        Ok(shape)
    }

    /// Whether these sets of the data are taken as edges.
    fn are_edges<'n>(&self, mut sets: impl Iterator<Item = &'n Name>) -> bool {
        sets.all(|name| self.inputs.suggests_edges(name))
    }

    /// Adds the rules that put the result of `definition` into `view`.
    pub fn define(&mut self, definition: &Definition, shape: &Shape, view: Label) -> Parsed<()> {
        match definition {
            Definition::Select(select) => self.derive(select, Body::new(select.pattern.span), view),
            Definition::Combined(Operation::Union, operands) => operands
                .iter()
                .try_for_each(|operand| self.copy(shape, operand, &[], Mode::Required, view)),
            Definition::Combined(operation, operands) => {
                let mode =
                    if *operation == Operation::Except { Mode::Negated } else { Mode::Required };
                self.copy(shape, &operands[0], &operands[1..], mode, view)
            }
            Definition::Complement(operand) => {
                let mut rule = draft(operand.span);
                let fields = shape.fields(&mut rule);
                for ((_, node), input) in fields.iter().zip(&shape.inputs) {
                    let all = match input {
                        Some(input) => self.nodes_in(input)?,
                        None => self.all_nodes(operand.span)?,
                    };
                    rule.read(all, &[(NODE, *node)]);
                }
                rule.read(self.members(operand, shape)?, &fields).mode = Mode::Negated;
                self.add(rule, view, fields.iter().map(|(key, value)| item(key, *value)).collect());
                Ok(())
            }
        }
    }

    /// Copies those members of `set` that all the `others` have, or that none has, with their attributes.
    fn copy(
        &mut self,
        shape: &Shape,
        set: &Name,
        others: &[Name],
        mode: Mode,
        view: Label,
    ) -> Parsed<()> {
        let mut rule = draft(set.span);
        let (fields, attributes) = (shape.fields(&mut rule), rule.fresh("Attributes"));
        let whole = match self.graph(set) {
            None if shape.has_edges => {
                let wanted = Wanted { is_whole: true, ..Wanted::ends(set.span) };
                self.edges_labelled(&Names::only(set), wanted)?
            }
            _ => self.members(set, shape)?,
        };
        rule.read(whole, &fields).rest = Some(attributes);
        for other in others {
            rule.read(self.members(other, shape)?, &fields).mode = mode;
        }
        let keys = fields.iter().map(|(key, value)| item(key, *value));
        self.add(rule, view, keys.chain([Item::Splice(attributes.into())]).collect());
        Ok(())
    }

    /// The view of the derived graph `name`, or else of the data's nodes or edges by that name.
    pub fn members(&mut self, name: &Name, shape: &Shape) -> Parsed<Label> {
        match self.graph(name) {
            Some(graph) => shape.require(&graph.shape, name.span).map(|()| graph.view),
            None if shape.has_edges => {
                self.edges_labelled(&Names::only(name), Wanted::ends(name.span))
            }
            None => self.nodes_in(name).map_err(|mistake| {
                match oem::nearest(&name.text, self.graphs.iter().map(|it| it.name.text.as_str())) {
                    Some(graph) => mistake.hint(format!("did you mean `{graph}`?")),
                    None => mistake,
                }
            }),
        }
    }

    /// Keeps the matches for which neither set, or not the second, has a member that the other lacks.
    pub fn compare_sets(&mut self, body: &mut Body, comparison: &SetComparison) -> Parsed<()> {
        let SetComparison { sides, is_equality, span } = comparison;
        let mut shapes = Vec::new();
        for side in sides {
            shapes.extend(match side {
                Set::Graph(name) => self.graph(name).map(|graph| graph.shape.clone()),
                Set::Select(select) => Some(self.shape_of(select)?),
            });
        }
        let has_edges = self.are_edges(sides.iter().filter_map(Set::as_graph));
        let shape = shapes.first().cloned().unwrap_or(Shape { has_edges, ..Shape::default() });
        shapes.iter().try_for_each(|other| shape.require(other, *span))?;

        let selects = || sides.iter().filter_map(Set::as_select);
        let shared = self.shared(
            body,
            selects().map(|it| &it.pattern),
            selects().flat_map(|it| it.snippets()),
        )?;
        let mut views = Vec::new();
        for side in sides {
            views.push(match side {
                Set::Graph(name) => (self.members(name, &shape)?, &[][..]),
                Set::Select(select) => {
                    let (view, inner) =
                        (self.view("set"), self.within(body, &shared, select.pattern.span));
                    self.derive(select, inner, view)?;
                    (view, &shared[..])
                }
            });
        }
        for (larger, smaller) in [(0, 1), (1, 0)].into_iter().take(1 + usize::from(*is_equality)) {
            let mut lacking = self.within(body, &shared, *span);
            let fields = shape.fields(&mut lacking.draft);
            for ((view, names), mode) in
                [(views[smaller], Mode::Required), (views[larger], Mode::Negated)]
            {
                let members =
                    fields.iter().map(|(key, value)| field(Label::new(key), *value, *span));
                lacking.join(view, names, mode).members.extend(members);
            }
            self.settle(&mut lacking)?;
            let lacking = self.project(lacking, &shared, "lacking");
            body.join(lacking, &shared, Mode::Negated);
        }
        Ok(())
    }
}
