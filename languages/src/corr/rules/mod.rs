//! From an expression to rules.
//!
//! Selections, inverses, differences and intersections add to the rule that reads them. Every other
//! operator is a private view, built once however often it is used.

mod sets;

use std::rc::Rc;

use mediator::Span;
use mediator::syntax::{Arrangement, Expr, HeadLabel, Item, Mode, Path, Pattern, Spec, Variable};
use oem::Label;

use self::sets::Subject;
use super::tree::{Edges, Form, Operation, Outcome, Part, Set};
use crate::Context;
use crate::building::{Draft, field};
use crate::edges::{self, Edge};

/// The label of the edges of a closure, and of loops.
const CLOSURE: &str = "closure";

struct Compiler<'c> {
    context: Context<'c>,
    spec: Spec,
    views: usize,
    edge_views: Vec<(Rc<Edges>, Label)>,
    set_views: Vec<(Rc<Set>, Label)>,
}

/// Adds the rules for `result` to `spec`, which has those of its inputs. Returns the view of the answer too.
pub fn for_answer(result: &Outcome, spec: Spec, span: Span, context: Context<'_>) -> (Spec, Label) {
    let (edge_views, set_views) = Default::default();
    let mut compiler = Compiler { context, spec, views: 0, edge_views, set_views };
    let (view, label) = context.answer();
    let mut draft = Draft::new(view, span);
    match result {
        Outcome::Edges(edges) => {
            let Edge { from, label, to, .. } = compiler.bind(edges, &mut draft);
            compiler.add_row(draft, &[("from", from), ("label", label), ("to", to)]);
        }
        Outcome::Set(set) => {
            let member = compiler.bind_member(set, &mut draft).value;
            compiler.add_row(draft, &[(if set.has_labels { "label" } else { "node" }, member)]);
        }
    }
    if view != label {
        compiler.spec.arrangements.push(Arrangement { label, ..Arrangement::of(view) });
    }
    (compiler.spec, view)
}

impl Compiler<'_> {
    fn new_view(&mut self, purpose: &str) -> Label {
        self.views += 1;
        self.context.private_view(purpose, self.views)
    }

    /// Adds a rule whose objects are just these columns.
    fn add_row(&mut self, mut draft: Draft, columns: &[(&str, Variable)]) {
        let edge = |(label, value): &(&str, Variable)| {
            Item::Edge(HeadLabel::Constant(Label::new(label)), Expr::Variable(*value))
        };
        draft.rule.head.items = columns.iter().map(edge).collect();
        self.spec.rules.push(draft.rule);
    }

    /// Makes the rule match for each of `edges`.
    fn bind(&mut self, edges: &Rc<Edges>, draft: &mut Draft) -> Edge {
        match &edges.form {
            Form::Select(inner, part, test) => {
                let edge = self.bind(inner, draft);
                self.require(test, Subject::of(edge, *part), draft);
                edge
            }
            Form::Inverse(inner) => {
                let edge = self.bind(inner, draft);
                Edge { from: edge.to, to: edge.from, ..edge }
            }
            Form::Combine(operation, [left, right]) if *operation != Operation::Union => {
                let edge = self.bind(left, draft);
                let mut other = edge.within(self.view(right), right.span);
                other.members.retain(|member| member.path != Path::Label(Label::new("label")));
                if *operation == Operation::Difference {
                    other.mode = Mode::Negated;
                }
                draft.add_atom(other, None);
                edge
            }
            _ => {
                let edge = Edge::fresh(draft);
                draft.add_atom(edge.within(self.view(edges), edges.span), None);
                edge
            }
        }
    }

    /// The view that holds `edges`.
    fn view(&mut self, edges: &Rc<Edges>) -> Label {
        if let Some((_, view)) = self.edge_views.iter().find(|(own, _)| Rc::ptr_eq(own, edges)) {
            return *view;
        }
        let view = self.new_view(match &edges.form {
            Form::Input(view) => return *view,
            Form::Literal(_) => "written",
            Form::Select(..) => "selection",
            Form::Combine(Operation::Union, _) => "union",
            Form::Combine(Operation::Difference, _) => "difference",
            Form::Combine(Operation::Intersection, _) => "intersection",
            Form::Inverse(_) => "inverse",
            Form::Relabel(..) => "relabelled",
            Form::Compose(_) => "composition",
            Form::Loops(_) => "loops",
            Form::Closure { .. } => "closure",
        });
        self.fill(view, edges);
        self.edge_views.push((edges.clone(), view));
        view
    }

    fn fill(&mut self, view: Label, edges: &Rc<Edges>) {
        let new_draft = || Draft::new(view, edges.span);
        match &edges.form {
            Form::Literal(written) => {
                for parts in written {
                    self.add_edge(new_draft(), parts.clone().map(Expr::Constant));
                }
            }
            Form::Combine(Operation::Union, sides) => {
                sides.iter().for_each(|side| self.copy(side, new_draft()))
            }
            Form::Relabel(inner, label) => {
                let mut draft = new_draft();
                let Edge { from, to, .. } = self.bind(inner, &mut draft);
                self.add_labelled(draft, [from, to], label);
            }
            Form::Compose(sides) => self.compose(Edges::meeting(sides), new_draft()),
            Form::Loops(inner) => {
                for part in [Part::From, Part::To] {
                    let mut draft = new_draft();
                    let node = Subject::of(self.bind(inner, &mut draft), part).value;
                    self.add_labelled(draft, [node; 2], CLOSURE);
                }
            }
            Form::Closure { seed, step, grows } => {
                let (pairs, mut draft) = (self.close(seed, step, *grows), new_draft());
                let ends = ["From", "To"].map(|stem| draft.fresh(stem));
                add_pair(&mut draft, pairs, ends);
                self.add_labelled(draft, ends, CLOSURE);
            }
            _ => self.copy(edges, new_draft()),
        }
    }

    fn copy(&mut self, edges: &Rc<Edges>, mut draft: Draft) {
        let parts = self.bind(edges, &mut draft).variables().map(Expr::Variable);
        edges::add_rule(draft, parts, &mut self.spec);
    }

    fn add_edge(&mut self, draft: Draft, [from, label, to]: [Expr; 3]) {
        let key = edges::key(label.clone(), draft.span());
        edges::add_rule(draft, [from, label, key, to], &mut self.spec);
    }

    fn add_labelled(&mut self, draft: Draft, ends: [Variable; 2], label: &str) {
        let [from, to] = ends.map(Expr::Variable);
        self.add_edge(draft, [from, Expr::text(label), to]);
    }

    fn compose(&mut self, [first, second]: [Rc<Edges>; 2], mut draft: Draft) {
        let before = self.bind(&first, &mut draft);
        let after = Edge { from: before.to, ..Edge::fresh(&mut draft) };
        draft.add_atom(after.within(self.view(&second), second.span), None);
        let [from, first, second, to] =
            [before.from, before.label, after.label, after.to].map(Expr::Variable);
        let label = draft.call("concat", vec![first, Expr::text("."), second]);
        self.add_edge(draft, [from, label, to]);
    }

    /// A view of the ends of the paths. It only copies values, so the mediator can run it over numbers.
    fn close(&mut self, seed: &Rc<Edges>, step: &Rc<Edges>, grows: Part) -> Label {
        let (span, steps, pairs) = (seed.span, self.view(step), self.new_view("paths"));
        let mut first = Draft::new(pairs, span);
        let Edge { from, to, .. } = self.bind(seed, &mut first);
        self.add_row(first, &[("from", from), ("to", to)]);

        let mut longer = Draft::new(pairs, span);
        let [from, via, to] = ["From", "Via", "To"].map(|stem| longer.fresh(stem));
        let (known, added) =
            if grows == Part::To { ([from, via], [via, to]) } else { ([via, to], [from, via]) };
        add_pair(&mut longer, pairs, known);
        add_pair(&mut longer, steps, added);
        self.add_row(longer, &[("from", from), ("to", to)]);
        pairs
    }
}

fn add_pair(draft: &mut Draft, view: Label, [from, to]: [Variable; 2]) {
    draft.add_atom(row(view, [("from", from), ("to", to)], draft.span()), None);
}

/// `<view {<label Value> <label Value>}>`.
fn row(view: Label, columns: [(&str, Variable); 2], span: Span) -> Pattern {
    let members = columns.map(|(label, value)| field(Label::new(label), value, span)).into();
    Pattern { members, ..Pattern::new(Path::Label(view), span) }
}
