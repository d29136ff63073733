//! From a query to rules.
//!
//! The [`data`] becomes private views of nodes and of edges. A pattern is the [`body`] of one rule that
//! joins them. What a rule cannot hold (a closure, `or`, `not`, an aggregate in a condition) is a further
//! view, which starts from what the body has bound so far, and is joined back on its variables.

mod body;
mod conditions;
mod data;
mod dependence;
mod graphs;
mod inputs;
mod measures;
mod paths;
mod patterns;
mod results;
mod search;
mod steps;
mod trails;

use std::collections::HashMap;

use mediator::syntax::{Arrangement, Atom, Expr, Form, HeadLabel, Item, Spec};
use mediator::{Query, Span};
use oem::Label;

use self::graphs::Graph;
use self::inputs::Inputs;
use self::results::Purpose;
use super::tree::{self, Definition};
use crate::Context;
use crate::building::Draft;
use crate::reading::Parsed;

/// The labels of the private views. A node is under `NODE`, and an edge's ends are under `FROM` and `TO`.
const NODE: &str = "node";
const FROM: &str = "from";
const TO: &str = "to";

struct Compiler<'q> {
    context: Context<'q>,
    spec: Spec,
    inputs: Inputs<'q>,
    /// The views of the data made so far, by what they hold.
    made: HashMap<String, Label>,
    graphs: Vec<Graph>,
    /// The views that depend on the graph that is being defined, which is so if it is recursive.
    unfinished: Vec<Label>,
    /// The views that hold the nodes which pass an `or`.
    selections: Vec<Label>,
    views: usize,
}

pub fn for_answer(query: &tree::Query, context: Context<'_>) -> Parsed<Query> {
    let (spec, made, graphs, unfinished, selections, views) = Default::default();
    let inputs = Inputs::of(query, context)?;
    let mut compiler =
        Compiler { context, spec, inputs, made, graphs, unfinished, selections, views };
    compiler.define_graphs(&query.graphs)?;

    let (answer, label) = context.answer();
    let arrangement = match &query.answer {
        Definition::Select(select) => {
            let body = body::Body::new(select.pattern.span);
            compiler.select(select, body, answer, Purpose::Answer)?
        }
        combined => {
            compiler.define(combined, &compiler.shape(combined, None)?, answer)?;
            Arrangement::of(answer)
        }
    };
    compiler.spec.arrangements.push(Arrangement { label, form: Form::WithoutId, ..arrangement });
    Ok(Query { spec: compiler.spec, answer, warnings: Vec::new() })
}

impl Compiler<'_> {
    fn view(&mut self, purpose: &str) -> Label {
        self.views += 1;
        self.context.private_view(purpose, self.views)
    }

    /// Adds `draft` to the rules of `view`, with `items` in its head.
    fn add(&mut self, Draft { mut rule }: Draft, view: Label, items: Vec<Item>) {
        (rule.view, rule.head.label, rule.head.items) = (view, HeadLabel::Constant(view), items);
        if rule.atoms.iter().any(|atom| self.is_unfinished(atom)) {
            self.unfinished.push(view);
        }
        self.spec.rules.push(rule);
    }

    fn is_unfinished(&self, atom: &Atom) -> bool {
        atom.view().is_some_and(|view| self.unfinished.contains(&view))
    }
}

/// A rule whose view is yet to be [given](Compiler::add).
fn draft(span: Span) -> Draft {
    Draft::new(Label::new("_"), span)
}

fn item(label: &str, value: impl Into<Expr>) -> Item {
    Item::Edge(HeadLabel::Constant(Label::new(label)), value.into())
}
