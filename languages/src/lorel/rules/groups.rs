//! Groups and their aggregates.

use mediator::Span;
use mediator::syntax::{Aggregate, Expr, HeadLabel, Item, Mode, Operator, Relation};

use super::builder::Builder;
use super::{Compiler, Table};
use crate::lorel::tree::{self, Bindings, GroupBy, Grouping, VariableId};

impl Compiler<'_> {
    pub(super) fn groups(&mut self, grouping: &Grouping, span: Span) -> Table {
        let Grouping { bindings, by, fields } = grouping;
        let table = self.table("groups", self.free().in_grouping(grouping));
        if matches!(by, GroupBy::Keys(keys) if keys.is_empty()) {
            Builder::new(self, &table, span).finish(Vec::new(), Vec::new());
        }
        let mut rule = Builder::new(self, &table, span);
        rule.bind(bindings);
        let id = match by {
            GroupBy::Keys(keys) => keys.iter().map(|key| rule.group_key(key)).collect(),
            GroupBy::EachBinding => rule.binding(bindings),
        };
        let items = fields.iter().map(|(label, value)| match value {
            tree::Expr::Aggregate { kind, distinct, argument, span } => {
                let arguments = rule.arguments(*kind, *distinct, argument.as_deref(), bindings);
                let operator = Operator::Aggregate { kind: *kind, distinct: *distinct };
                Item::Edge(
                    HeadLabel::Constant(*label),
                    Expr::Apply { operator, arguments, span: *span },
                )
            }
            other => rule.item(other, Some(*label)),
        });
        let items = items.collect();
        rule.finish(id, items);
        table
    }
}

impl Builder<'_, '_> {
    /// The part of a group's id for one key. Bindings that have no value for it make a group too.
    fn group_key(&mut self, key: &tree::Expr) -> Expr {
        if let tree::Expr::Variable(variable) = key {
            return self.value_or_identity(*variable);
        }
        let mut value = self.value(key, Mode::Optional);
        if value.as_slot().is_none() {
            let (computed, variable) = (self.call("coalesce", vec![value]), self.fresh("Key"));
            value = Expr::Variable(variable);
            self.compare(value.clone(), Relation::Equal, computed);
        }
        self.keys.push((key.clone(), value.clone()));
        self.apply(Operator::OrAbsent, vec![value])
    }

    /// Equal values are one, but objects that have only edges are each their own.
    fn value_or_identity(&mut self, variable: VariableId) -> Expr {
        let (value, identity) = (self.own_value(variable), self.key(variable));
        let value = self.call("text", vec![Expr::Variable(value)]);
        self.call("coalesce", vec![value, Expr::Variable(identity)])
    }

    /// What an aggregate runs over, and then what it must count once however often the rule matches.
    fn arguments(
        &mut self,
        kind: Aggregate,
        distinct: bool,
        argument: Option<&tree::Expr>,
        bindings: &Bindings,
    ) -> Vec<Expr> {
        let minds_repeats = !distinct && !matches!(kind, Aggregate::Min | Aggregate::Max);
        self.counted = minds_repeats.then(|| self.binding(bindings));
        let value = match (kind, argument) {
            (Aggregate::Count, Some(tree::Expr::Variable(variable))) if distinct => {
                self.value_or_identity(*variable)
            }
            (_, None) | (Aggregate::Count, Some(tree::Expr::Variable(_))) => Expr::text("*"),
            (_, Some(argument)) => self.value(argument, Mode::Optional),
        };
        let mut arguments = vec![value];
        if let Some(counted) = self.counted.take() {
            // With nothing to tell matches apart, all are one.
            arguments.extend(if counted.is_empty() { vec![Expr::text("*")] } else { counted });
        }
        arguments
    }
}
