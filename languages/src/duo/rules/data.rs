//! The views and sources as a graph: a private view for each kind of node, label of edge and property.

use mediator::Span;
use mediator::functions::Function;
use mediator::syntax::{
    Expectation, Expr, Item, Mode, Name, Operand, Operator, Path, Pattern, Relation, Sign, Variable,
};
use oem::Label;

use super::{Compiler, FROM, NODE, TO, draft, item};
use crate::building::{Draft, field};
use crate::duo::tree::Names;
use crate::edges::{self, Input};
use crate::reading::Parsed;

/// Which edges are wanted, and how.
#[derive(Clone, Copy)]
pub struct Wanted<'w> {
    /// The input that their starts are known to be in.
    pub start: Option<&'w Name>,
    /// Whether they need their label and attributes, beside their ends.
    pub is_whole: bool,
    /// Whether they are the properties of nodes, which no edge list gives.
    pub is_property: bool,
    pub span: Span,
}

impl Wanted<'_> {
    pub fn ends(span: Span) -> Wanted<'static> {
        Wanted { start: None, is_whole: false, is_property: false, span }
    }
}

/// A rule that reads the records of one input.
struct Records {
    draft: Draft,
    input: Input,
}

impl Records {
    fn pattern(&mut self) -> &mut Pattern {
        &mut self.draft.rule.atoms[0].pattern
    }

    /// Reads a label that the records need not have.
    fn perhaps(&mut self, label: &str, mode: Mode) -> Variable {
        let variable = self.draft.fresh(label);
        let member =
            Pattern { mode, value: Operand::Variable(variable), ..self.input.perhaps(label) };
        self.pattern().members.push(member);
        variable
    }

    /// The record as a node, and its `id` field. That names it, unless it has an id or a value of its own.
    fn node(&mut self) -> (Expr, [Expr; 2]) {
        let (record, id) = (self.draft.fresh("Record"), self.perhaps("id", Mode::Optional));
        self.pattern().value = Operand::Variable(record);
        let value = Function::single("value(object)", 1..=1, |arguments, _| Some(arguments[0]));
        let by_content = self.draft.apply(Operator::Node, vec![record.into()]);
        let choices =
            vec![self.draft.compute(value, vec![record.into()]), id.into(), by_content.clone()];
        (Expr::coalesce(choices, record.span), [id.into(), by_content])
    }

    /// Passes over the records that are edges.
    fn without_edges(mut self) -> Records {
        let no_edge = self.input.no_edge();
        self.pattern().members.push(no_edge);
        self
    }

    fn require_label(&mut self, label: Expr, Names { names, are_excluded }: &Names) {
        let key = edges::key(label, self.draft.span());
        for name in names {
            let relation = if *are_excluded { Relation::NotEqual } else { Relation::Equal };
            self.draft.compare(key.clone(), relation, Expr::text(&Label::fold(&name.text)));
        }
    }
}

impl Compiler<'_> {
    fn records(&self, name: &str, span: Span) -> Parsed<Records> {
        let input = Input::named(&Name { text: name.to_owned(), span }, self.context)?;
        let mut draft = draft(span);
        input.add_records(&mut draft, Vec::new());
        Ok(Records { draft, input })
    }

    /// The view that `key` describes. The first call has `fill` add its rules.
    fn once(
        &mut self,
        purpose: &str,
        key: String,
        fill: impl FnOnce(&mut Self, Label) -> Parsed<()>,
    ) -> Parsed<Label> {
        if let Some(view) = self.made.get(&key) {
            return Ok(*view);
        }
        let view = self.view(purpose);
        self.made.insert(key, view);
        fill(self, view).map(|()| view)
    }

    /// The records of a view or a source, or the values of an earlier answer with one column.
    pub fn nodes_in(&mut self, name: &Name) -> Parsed<Label> {
        self.once(&name.text, format!("nodes {}", Label::fold(&name.text)), |this, view| {
            let mut records = this.records(&name.text, name.span)?;
            let node = match this.inputs.set_column(name) {
                Some(column) => records.perhaps(column.as_str(), Mode::Required).into(),
                None => records.node().0,
            };
            this.add(records.draft, view, vec![item(NODE, node)]);
            Ok(())
        })
    }

    /// Each record that is no edge, and both ends of each edge.
    pub fn all_nodes(&mut self, span: Span) -> Parsed<Label> {
        self.once("nodes", "all nodes".to_owned(), |this, view| {
            for input in this.inputs.objects.clone() {
                let mut records = this.records(&input, span)?.without_edges();
                let (node, _) = records.node();
                this.add(records.draft, view, vec![item(NODE, node)]);
            }
            let edges = this.edges_labelled(&Names::default(), Wanted::ends(span))?;
            for end in [FROM, TO] {
                let mut rule = draft(span);
                let node = rule.fresh("Node");
                rule.read(edges, &[(end, node)]);
                this.add(rule, view, vec![item(NODE, node)]);
            }
            Ok(())
        })
    }

    /// The edges from each node to its values under `label`. The nodes may be known to be in an `input`.
    pub fn property(&mut self, label: &Name, input: Option<&Name>) -> Parsed<Label> {
        let Some(input) = input else {
            let labels = Names::only(label);
            return self
                .edges_labelled(&labels, Wanted { is_property: true, ..Wanted::ends(label.span) });
        };
        let key = format!("property {:?}", [label, input].map(|name| Label::fold(&name.text)));
        self.once(&label.text, key, |this, view| {
            let mut records = this.records(&input.text, input.span)?;
            let ((node, _), value) = (records.node(), records.draft.fresh(&label.text));
            records.pattern().members.push(field(Label::new(&label.text), value, label.span));
            let value = records.draft.apply(Operator::Node, vec![value.into()]);
            this.add(records.draft, view, vec![item(FROM, node), item(TO, value)]);
            Ok(())
        })
    }

    /// The edges of the data with one label, or with any but some.
    pub fn edges_labelled(&mut self, labels: &Names, wanted: Wanted<'_>) -> Parsed<Label> {
        let Wanted { start, is_whole, is_property, span } = wanted;
        let only = labels.names.first().filter(|_| !labels.are_excluded);
        let fold = |name: &Name| Label::fold(&name.text);
        let folded: Vec<String> = labels.names.iter().map(fold).collect();
        let key = format!(
            "edges {:?}",
            (&folded, only.is_some(), start.map(fold), is_whole, is_property)
        );
        self.once(only.map_or("edges", |name| &name.text), key, |this, view| {
            // The name of an edge list stands for all its edges, whatever their labels.
            let list = only.filter(|name| !is_property && this.inputs.is_list(name));
            if let Some(name @ Name { text, span }) = list {
                let is_certain = this.context.view(text).is_none() && !this.inputs.is_kind(name);
                this.add_list(view, this.records(text, *span)?, &Names::default(), is_whole, is_certain);
                if is_certain {
                    return Ok(());
                }
            }
            for input in this.inputs.lists.clone().iter().filter(|_| !is_property) {
                if list.is_none_or(|own| fold(own) != Label::fold(input)) {
                    this.add_list(view, this.records(input, span)?, labels, is_whole, false);
                }
            }
            match start {
                Some(input) => this.add_objects(view, this.records(&input.text, span)?, labels, is_whole),
                None => {
                    for input in this.inputs.objects.clone() {
                        this.add_objects(view, this.records(&input, span)?.without_edges(), labels, is_whole);
                    }
                }
            }
            if this.spec.rules_of(view).next().is_none() {
                let mistake = mediator::Diagnostic::error(span, "the query names no data to look in");
                return Err(mistake.hint("start it with `use NAME`, for a view or a source, and add a file with `-s FILE`"));
            }
            if let Some(label) = only {
                let hint = this.inputs.hint_for(label);
                let (name, sign) = (label.clone(), Sign::Objects { hint });
                this.spec.expectations.push(Expectation { views: vec![view], name, sign });
            }
            Ok(())
        })
    }

    /// If it `is_certain` that the input is a list, there is a warning where it lacks `from` or `to`.
    fn add_list(
        &mut self,
        view: Label,
        mut records: Records,
        labels: &Names,
        is_whole: bool,
        is_certain: bool,
    ) {
        let mut items = Vec::new();
        for end in [FROM, TO] {
            items.push(item(end, records.perhaps(end, Mode::Required)));
            if is_certain && let Some(member) = records.pattern().members.last_mut() {
                member.path = Path::Label(Label::new(end));
            }
        }
        if is_whole || !labels.names.is_empty() {
            let own = records.perhaps("label", Mode::Optional);
            let label = Expr::coalesce(vec![own.into(), Expr::text(&records.input.name)], own.span);
            records.require_label(label.clone(), labels);
            if is_whole {
                let attributes = records.draft.fresh("Attributes");
                records.pattern().rest = Some(attributes);
                items.insert(1, item("label", label));
                items.push(Item::Splice(attributes.into()));
            }
        }
        self.add(records.draft, view, items);
    }

    fn add_objects(&mut self, view: Label, mut records: Records, labels: &Names, is_whole: bool) {
        let parts @ [from, label, to] =
            ["From", "Label", "To"].map(|stem| records.draft.fresh(stem));
        records.pattern().each_edge = Some(parts);
        records.require_label(label.into(), labels);

        // The id comes first, so that nothing more is computed for a record without one.
        let (node, [id, by_content]) = records.node();
        let rename = Function::single("renamed(id, node, old, new)", 4..=4, |arguments, _| {
            (arguments[1] == arguments[2]).then_some(arguments[3])
        });
        let renamed = records.draft.compute(rename, vec![id, from.into(), by_content, node]);
        let from = item(FROM, Expr::coalesce(vec![renamed, from.into()], from.span));
        let label = is_whole.then(|| item("label", label));
        self.add(
            records.draft,
            view,
            [from].into_iter().chain(label).chain([item(TO, to)]).collect(),
        );
    }
}
