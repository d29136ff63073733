//! From a query to rules.
//!
//! A `select` is one rule, whose id is made of the identities of its variables' objects: each binding
//! builds one answer, however often its paths and conditions match. What a rule cannot hold (a nested
//! query, groups, a hard `or` or `not`) is a private view, a [`Table`], which ranges over the outer
//! variables that it uses and is joined back on their identities.

mod builder;
mod conditions;
mod groups;
mod values;

use std::collections::HashMap;

use mediator::Span;
use mediator::syntax::{Arrangement, Expr, Form, Item, Mode, Path, Pattern, SortKey, Spec};
use oem::Label;

use self::builder::Builder;
use super::tree::{Body, Free, Query, Select, Variable, VariableId};
use crate::Context;

/// A private view, whose objects belong to one binding of the `outer` variables each.
#[derive(Clone)]
struct Table {
    view: Label,
    outer: Vec<VariableId>,
}

impl Table {
    /// For each outer variable, the label of the edge that holds its identity.
    fn keys(&self) -> Vec<Label> {
        (1..=self.outer.len()).map(|number| private("outer", number)).collect()
    }
}

/// A label that no query or spec is likely to use.
fn private(purpose: &str, number: usize) -> Label {
    Label::new(&format!("_{purpose}#{number}"))
}

/// `query` for a reader that does not count its answers. Repeats would only multiply the join.
fn as_set(query: &Query) -> Query {
    let is_cut = query.limit.is_some() || query.offset > 0;
    Query { distinct: query.distinct || !is_cut, ..query.clone() }
}

struct Compiler<'q> {
    context: Context<'q>,
    variables: &'q [Variable],
    spec: Spec,
    /// The table of each variable that ranges over one.
    ranges: HashMap<VariableId, Table>,
    tables: usize,
}

/// The rules for `query`, and the view that is its answer.
pub fn for_answer(query: &Query, variables: &[Variable], context: Context<'_>) -> (Spec, Label) {
    let (view, label) = context.answer();
    let mut compiler =
        Compiler { context, variables, spec: Spec::default(), ranges: HashMap::new(), tables: 0 };
    let arrangement = compiler.fill(&Table { view, outer: Vec::new() }, query, &query.labels());
    let form = if query.first().is_object { Form::Unwrapped } else { Form::WithoutId };
    compiler.spec.arrangements.push(Arrangement { form, label, ..arrangement });
    (compiler.spec, view)
}

impl<'q> Compiler<'q> {
    fn free(&self) -> Free<'q> {
        Free(self.variables)
    }

    fn table(&mut self, purpose: &str, mut outer: Vec<VariableId>) -> Table {
        outer.sort_unstable();
        outer.dedup();
        self.tables += 1;
        Table { view: self.context.private_view(purpose, self.tables), outer }
    }

    /// A table of the answers to `query`, with its columns under these `labels`.
    fn answers(&mut self, query: &Query, labels: &[Option<Label>]) -> Table {
        self.answers_within(self.free().in_query(query), query, labels)
    }

    fn answers_within(
        &mut self,
        outer: Vec<VariableId>,
        query: &Query,
        labels: &[Option<Label>],
    ) -> Table {
        let table = self.table("select", outer);
        let arrangement = self.fill(&table, query, labels);
        self.spec.arrangements.push(arrangement);
        table
    }

    /// Adds the rules that build `table`, and returns what is then to be done to it.
    fn fill(&mut self, table: &Table, query: &Query, labels: &[Option<Label>]) -> Arrangement {
        let mut hidden = Vec::new();
        match &query.body {
            Body::Select(select) => {
                hidden.extend((1..=select.hidden.len()).map(|number| private("sort", number)));
                self.select(table, select, labels, &hidden, query.span);
            }
            Body::Union(parts) => {
                for (number, part) in parts.iter().enumerate() {
                    let side = self.side(table, part, labels);
                    self.copy(table, number, side, None, query.span);
                }
            }
            Body::Intersect(sides) | Body::Except(sides) => {
                let mode = if matches!(query.body, Body::Except(_)) {
                    Mode::Negated
                } else {
                    Mode::Required
                };
                let left = self.side(table, &sides[0], labels);
                let right = self.side(table, &as_set(&sides[1]), labels);
                self.copy(table, 0, left, Some((mode, right)), query.span);
            }
        }
        let columns: Vec<Option<Label>> =
            labels.iter().copied().chain(hidden.iter().copied().map(Some)).collect();
        let order = query.order.iter().filter_map(|sort| {
            Some(SortKey {
                label: columns[sort.column]?,
                descending: sort.descending,
                span: sort.span,
            })
        });
        Arrangement {
            order: order.collect(),
            hidden,
            distinct: query.distinct,
            within: table.keys(),
            offset: query.offset,
            limit: query.limit,
            form: Form::WithoutId,
            ..Arrangement::of(table.view)
        }
    }

    fn select(
        &mut self,
        table: &Table,
        select: &Select,
        labels: &[Option<Label>],
        hidden: &[Label],
        span: Span,
    ) {
        let mut rule = Builder::new(self, table, span);
        rule.bind(&select.bindings);
        let id = rule.binding(&select.bindings);
        let shown = select.columns.iter().map(|column| &column.value).zip(labels.iter().copied());
        let sorted_by = select.hidden.iter().zip(hidden.iter().copied().map(Some));
        let items = shown.chain(sorted_by).map(|(value, label)| rule.item(value, label)).collect();
        rule.finish(id, items);
    }

    /// The view of one of the queries that `table` combines. Its columns take the names of the first's.
    fn side(&mut self, table: &Table, query: &Query, labels: &[Option<Label>]) -> Label {
        let labels: Vec<Option<Label>> =
            labels.iter().zip(query.labels()).map(|(first, own)| first.or(own)).collect();
        self.answers_within(table.outer.clone(), query, &labels).view
    }

    /// Copies the objects of `side` into `table`, if need be only those that a `rival` view has or lacks.
    fn copy(
        &mut self,
        table: &Table,
        number: usize,
        side: Label,
        rival: Option<(Mode, Label)>,
        span: Span,
    ) {
        // The keys of the outer variables are among the edges that are copied and compared.
        let mut rule = Builder::new(self, &Table { view: table.view, outer: Vec::new() }, span);
        let (identity, edge) = (rule.fresh("Answer"), rule.fresh("Edge"));
        let object = rival.map(|_| rule.fresh("Content"));
        let each_edge =
            Pattern { mode: Mode::Optional, object: Some(edge), ..Pattern::new(Path::Any, span) };
        let whole = |view| Pattern { object, ..Pattern::new(Path::Label(view), span) };
        rule.add_atom(
            Pattern { identity: Some(identity), members: vec![each_edge], ..whole(side) },
            None,
        );
        if let Some((mode, view)) = rival {
            rule.add_atom(Pattern { mode, ..whole(view) }, None);
        }
        let id = vec![Expr::text(&number.to_string()), Expr::Variable(identity)];
        rule.finish(id, vec![Item::Splice(Expr::Variable(edge))]);
    }
}
