//! From a query to rules.
//!
//! Each rule gives pieces of a graph: the edges that one binding of a `select`, or one edge under a `case`, adds at
//! a key. A nested query is a key that its parent refers to. A query that another one reads is a graph of its own,
//! in a private view.

mod conditions;
mod inputs;
mod kinds;
mod paths;
mod patterns;
mod scope;
mod traverse;
mod trees;
mod values;

use mediator::syntax::{
    Arrangement, Assembly, Expr, Head, HeadLabel, Item, Layout, Operator, Original, PieceLabels,
    Singled, Spec,
};
use mediator::{Diagnostic, Query, Span};
use oem::Label;

use self::scope::Scope;
use super::tree::{Tree, Words};
use crate::Context;
use crate::reading::Parsed;

struct Compiler<'c> {
    context: Context<'c>,
    spec: Spec,
    warnings: Vec<Diagnostic>,
    names: PieceLabels,
    /// All that the query reads.
    inputs: Vec<Original>,
    /// The view that pieces go into, and whether it is the answer.
    target: (Label, bool),
    count: usize,
}

pub fn for_answer(tree: &Tree, span: Span, context: Context<'_>) -> Parsed<Query> {
    let (answer, label) = context.answer();
    let (spec, warnings, names, inputs) = Default::default();
    let mut compiler =
        Compiler { context, spec, warnings, names, inputs, target: (answer, true), count: 0 };
    let layout = if context.defines.is_some() { Layout::Definition } else { Layout::Answer };
    compiler.graph((answer, label), layout, Scope::new(span), Vec::new(), tree)?;
    for assembly in compiler.spec.arrangements.iter_mut().filter_map(|it| it.assembly.as_mut()) {
        assembly.inputs = compiler.inputs.clone();
    }
    Ok(Query { spec: compiler.spec, answer, warnings: compiler.warnings })
}

fn edge(label: Label, value: Expr) -> Item {
    Item::Edge(HeadLabel::Constant(label), value)
}

fn nested(label: Label, items: Vec<Item>) -> Item {
    Item::Nested(Head { id: None, label: HeadLabel::Constant(label), items })
}

impl Compiler<'_> {
    fn number(&mut self) -> usize {
        self.count += 1;
        self.count
    }

    fn private_view(&mut self, purpose: &str) -> Label {
        let number = self.number();
        self.context.private_view(purpose, number)
    }

    /// Builds `tree` in `view`, with a root for each value of `keys`.
    fn graph(
        &mut self,
        (view, label): (Label, Label),
        layout: Layout,
        scope: Scope,
        keys: Vec<Expr>,
        tree: &Tree,
    ) -> Parsed<()> {
        let (inputs, sought, singled) = Default::default();
        let assembly = Some(Assembly { layout, inputs, sought, singled });
        self.spec.arrangements.push(Arrangement { assembly, label, ..Arrangement::of(view) });
        let outer = std::mem::replace(&mut self.target, (view, layout.is_final()));
        let root = scope.key(Assembly::ROOT, keys);
        self.piece(scope, root, Vec::new(), tree)?;
        self.target = outer;
        Ok(())
    }

    /// The assembly of `view`, if that is a graph of this query.
    fn assembly(&mut self, view: Label) -> Option<&mut Assembly> {
        self.spec.arrangements.iter_mut().find(|it| it.view == view)?.assembly.as_mut()
    }

    /// Has `view` list these edges one by one.
    fn single_out(&mut self, view: Label, edges: impl IntoIterator<Item = Singled>) {
        self.assembly(view).expect("edges are listed from a graph").singled.extend(edges);
    }

    /// Adds the rule that puts `tree` at a key, once for each binding of the variables that it uses.
    fn piece(&mut self, mut scope: Scope, at: Expr, order: Vec<Item>, tree: &Tree) -> Parsed<()> {
        let parts = self.parts(&mut scope, tree)?;
        let mut id = vec![Expr::text(&self.number().to_string())];
        id.extend(order.first().into_iter().flat_map(Item::expressions).cloned());
        id.extend(at.arguments().iter().cloned());
        id.extend(scope.keys(&scope.used(Words::default().tree(tree))));
        let id = scope.apply(Operator::Id(Head::UNSHOWN_ID.to_owned()), id);
        let items = [vec![edge(self.names.at, at)], order, vec![nested(self.names.tree, parts)]];
        self.spec.rules.push(scope.finish(self.target.0, Some(id), items.concat()));
        Ok(())
    }
}
