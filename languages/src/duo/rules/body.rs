//! The body of a rule, with the query's variables, and the views that carry those to other rules.

use std::rc::Rc;

use mediator::syntax::{
    Comparison, Expr, Item, Mode, Name, Operand, Path, Pattern, Relation, Slot, Variable,
};
use mediator::{Diagnostic, Span};
use oem::Label;

use super::measures::Course;
use super::{Compiler, NODE, draft, item};
use crate::building::{Draft, field};
use crate::duo::tree::is_anonymous;
use crate::reading::Parsed;

#[derive(Clone)]
pub struct Body {
    pub draft: Draft,
    pub bindings: Vec<Binding>,
    /// The variables that it shares with the pattern around it.
    pub outer: Vec<String>,
    pub courses: Vec<Course>,
    /// What aggregates in conditions run over.
    pub matches: Option<Rc<Body>>,
}

#[derive(Clone)]
pub struct Binding {
    pub name: String,
    pub variable: Variable,
    pub role: Role,
}

#[derive(Clone)]
pub enum Role {
    /// With the view, source or derived graph that it is known to be in.
    Node(Option<Name>),
    /// An edge or a path: an object of `view`. `place` is its atom, and then the member that holds it.
    Row { view: Label, place: Option<(usize, Option<usize>)> },
}

/// How few values a body leaves a variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Narrowness {
    Unbound,
    Bound,
    Filtered,
    Equated,
}

impl Draft {
    /// Adds a pattern for the objects of `view` that have these edges, and returns it.
    pub(super) fn read(&mut self, view: Label, fields: &[(&str, Variable)]) -> &mut Pattern {
        let span = self.span();
        let members = fields.iter().map(|(label, value)| field(Label::new(label), *value, span));
        let pattern =
            Pattern { members: members.collect(), ..Pattern::new(Path::Label(view), span) };
        let atom = self.add_atom(pattern, None);
        &mut self.rule.atoms[atom].pattern
    }

    /// Requires two nodes to differ. `!=` would not hold between a number and other text.
    pub(super) fn tell_apart(&mut self, left: Expr, right: Expr) {
        let relation = Relation::Equal;
        self.rule.comparisons.push(Comparison { left, relation, right, negated: true });
    }

    fn required(&self) -> impl Iterator<Item = &Pattern> {
        self.rule.atoms.iter().map(|atom| &atom.pattern).filter(|it| it.mode == Mode::Required)
    }

    /// The slots that its patterns bind, and then those that `=` does.
    fn bound(&self) -> Vec<Slot> {
        let mut bound: Vec<Slot> = self.required().flat_map(Pattern::slots).collect();
        let equalities =
            self.rule.comparisons.iter().filter(|it| it.relation == Relation::Equal && !it.negated);
        let sides = equalities.flat_map(|it| [(&it.left, &it.right), (&it.right, &it.left)]);
        while let Some(slot) = sides.clone().find_map(|(target, value)| {
            let is_known = value.slots().iter().all(|slot| bound.contains(slot));
            target.as_slot().filter(|slot| is_known && !bound.contains(slot))
        }) {
            bound.push(slot);
        }
        bound
    }

    /// Drops the parts that are not ready, and those that no variable ties to `slots`.
    fn keep_around(&mut self, mut slots: Vec<Slot>) {
        let slots_of = |it: &Comparison| [it.left.slots(), it.right.slots()].concat();
        let bound = self.bound();
        self.rule.comparisons.retain(|it| slots_of(it).iter().all(|slot| bound.contains(slot)));
        let compared = self.rule.comparisons.iter().map(slots_of);
        let mut parts: Vec<Vec<Slot>> =
            self.required().map(Pattern::slots).chain(compared).collect();
        let meets = |own: &[Slot], slots: &[Slot]| own.iter().any(|slot| slots.contains(slot));
        while let Some(at) = parts.iter().position(|own| meets(own, &slots)) {
            slots.extend(parts.swap_remove(at));
        }
        self.rule
            .atoms
            .retain(|it| it.pattern.mode == Mode::Required && meets(&it.pattern.slots(), &slots));
        self.rule.comparisons.retain(|it| meets(&slots_of(it), &slots));
    }
}

/// The label of the variable at `index`, in a view that carries variables.
pub fn carrier(index: usize) -> String {
    format!("_{}#", index + 1)
}

impl Body {
    pub fn new(span: Span) -> Body {
        let (bindings, outer, courses, matches) = Default::default();
        Body { draft: draft(span), bindings, outer, courses, matches }
    }

    pub fn find(&self, name: &str) -> Option<&Binding> {
        self.bindings.iter().find(|binding| binding.name == name)
    }

    /// That of a name which is known to be bound.
    pub fn variable(&self, name: &str) -> Variable {
        self.find(name).expect("names are looked up when a term is read").variable
    }

    pub fn look_up(&self, Name { text, span }: &Name) -> Parsed<&Binding> {
        self.find(text).ok_or_else(|| {
            if self.courses.iter().any(|course| course.inner.contains(text)) {
                return Diagnostic::error(
                    *span,
                    format!("`{text}` stands for every step of a path"),
                )
                .hint(format!(
                    "put the condition beside it, or use an aggregate such as `sum({text}.km)`"
                ));
            }
            let names = self.bindings.iter().map(|binding| binding.name.as_str());
            let names: Vec<&str> =
                names.filter(|it| !is_anonymous(it) && !it.contains('`')).collect();
            let mistake = Diagnostic::error(*span, format!("unknown variable `{text}`"));
            mistake.hint("text goes in quotes").suggest(text, "variables here", names)
        })
    }

    pub fn bind(&mut self, name: &str, role: Role) -> Variable {
        let variable = self.draft.fresh(name);
        self.bindings.push(Binding { name: name.to_owned(), variable, role });
        variable
    }

    /// Names the object that the last atom matches.
    pub fn bind_row(&mut self, name: &str, view: Label, member: Option<&str>) {
        let atom = self.draft.rule.atoms.len() - 1;
        let index = member.map(|_| self.draft.rule.atoms[atom].pattern.members.len());
        let row = self.bind(name, Role::Row { view, place: Some((atom, index)) });
        let pattern = &mut self.draft.rule.atoms[atom].pattern;
        match member {
            Some(label) => pattern.members.push(field(Label::new(label), row, row.span)),
            None => pattern.value = Operand::Variable(row),
        }
    }

    /// A name that no query can write.
    pub fn hidden_name(&self, stem: &str) -> String {
        format!("{stem}`{}`{}", self.bindings.len(), self.courses.len())
    }

    /// The values at the end of `path` beneath the edge or path `name`.
    pub fn beneath(&mut self, name: &str, path: Path, mode: Mode) -> Variable {
        let Some(Role::Row { place: Some((atom, member)), .. }) =
            self.find(name).map(|it| it.role.clone())
        else {
            unreachable!("every edge and path has a pattern")
        };
        let value = self.draft.fresh(path.first_label().map_or("Value", Label::as_str));
        let top = &mut self.draft.rule.atoms[atom].pattern;
        let row = match member {
            Some(member) => &mut top.members[member],
            None => top,
        };
        row.members.push(Pattern {
            mode,
            value: Operand::Variable(value),
            ..Pattern::new(path, value.span)
        });
        value
    }

    /// The edges of a head that carry the variables `names`.
    pub fn carried(&self, names: &[String]) -> Vec<Item> {
        names.iter().enumerate().map(|(at, name)| item(&carrier(at), self.variable(name))).collect()
    }

    /// Adds a pattern for a view that carries `names`, and returns it.
    pub fn join(&mut self, view: Label, names: &[String], mode: Mode) -> &mut Pattern {
        let (atom, span) = (self.draft.rule.atoms.len(), self.draft.span());
        let mut members = Vec::new();
        for (at, name) in names.iter().enumerate() {
            members.push(field(Label::new(&carrier(at)), self.variable(name), span));
            for binding in self.bindings.iter_mut().filter(|binding| binding.name == *name) {
                if let Role::Row { place: place @ None, .. } = &mut binding.role {
                    *place = Some((atom, Some(at)));
                }
            }
        }
        let pattern = self.draft.read(view, &[]);
        (pattern.mode, pattern.members) = (mode, members);
        pattern
    }

    /// Those of its variables that are among `mentioned`.
    pub fn among(&self, mentioned: &[&str]) -> Vec<String> {
        let names = self.bindings.iter().map(|binding| binding.name.clone());
        names.filter(|name| mentioned.contains(&name.as_str())).collect()
    }
}

impl Compiler<'_> {
    /// A view of the values that `names` have in the matches of `body`.
    pub fn project(&mut self, body: Body, names: &[String], purpose: &str) -> Label {
        let (view, items) = (self.view(purpose), body.carried(names));
        self.add(body.draft, view, items);
        view
    }

    /// The part of `body` that bears on `names`. It has their values in `body`, and perhaps more.
    ///
    /// For nodes it does without the graph that is being defined, so that `not` does not come to depend on that.
    fn around(&self, body: &Body, names: &[String]) -> Draft {
        let mut draft = body.draft.clone();
        if names
            .iter()
            .all(|name| matches!(body.find(name), Some(Binding { role: Role::Node(_), .. })))
        {
            draft.rule.atoms.retain(|atom| !self.is_unfinished(atom));
        }
        draft.keep_around(names.iter().map(|name| body.variable(name).slot).collect());
        draft
    }

    pub fn narrowness(&self, body: &Body, name: &Name) -> Narrowness {
        let around = self.around(body, std::slice::from_ref(&name.text));
        let is_equation = |it: &Comparison| {
            it.relation == Relation::Equal && !it.negated && matches!(it.right, Expr::Constant(_))
        };
        let is_selection = |view| {
            self.selections.contains(&view) || self.graphs.iter().any(|graph| graph.view == view)
        };
        match &around.rule.comparisons[..] {
            _ if !around.bound().contains(&body.variable(&name.text).slot) => Narrowness::Unbound,
            tests if tests.iter().any(is_equation) => Narrowness::Equated,
            [] if !around.rule.atoms.iter().filter_map(|it| it.view()).any(is_selection) => {
                Narrowness::Bound
            }
            _ => Narrowness::Filtered,
        }
    }

    /// A view of the values, under `NODE`, that the node `name` can have. It must be bound.
    pub fn candidates(&mut self, body: &Body, name: &str) -> Label {
        let (view, around) = (self.view("start"), self.around(body, &[name.to_owned()]));
        self.add(around, view, vec![item(NODE, body.variable(name))]);
        view
    }

    /// A new body that has the variables `names` of `body`, and matches for each of their values.
    pub fn within(&mut self, body: &Body, names: &[String], span: Span) -> Body {
        let courses = body.courses.clone();
        let mut inner = Body {
            outer: names.to_vec(),
            courses,
            matches: body.matches.clone(),
            ..Body::new(span)
        };
        for Binding { name, role, .. } in names.iter().filter_map(|name| body.find(name)) {
            inner.bind(
                name,
                match role {
                    Role::Row { view, .. } => Role::Row { view: *view, place: None },
                    node => node.clone(),
                },
            );
        }
        let around = self.around(body, names);
        let (bound, mut known) = (around.bound(), names.to_vec());
        known.retain(|name| bound.contains(&body.variable(name).slot));
        if !known.is_empty() {
            let view = self.view("given");
            self.add(around, view, body.carried(&known));
            inner.join(view, &known, Mode::Required);
        }
        inner
    }

    /// Gives a pattern to each node that has none: what `=` makes of it, or else every node of the data.
    pub fn settle(&mut self, body: &mut Body) -> Parsed<()> {
        for Binding { name, variable, .. } in body.bindings.clone() {
            if body.draft.required().all(|pattern| !pattern.slots().contains(&variable.slot)) {
                let is_equated =
                    self.around(body, std::slice::from_ref(&name)).bound().contains(&variable.slot);
                let view = if is_equated {
                    self.candidates(body, &name)
                } else {
                    self.all_nodes(variable.span)?
                };
                body.draft.read(view, &[(NODE, variable)]);
            }
        }
        Ok(())
    }
}
