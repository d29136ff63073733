//! An edit can give an object a wanted value that no record has. Its id then joins those that the rules find.

use std::sync::Arc;

use oem::live::Filter;
use oem::{Collected, Label, Value};

use super::formula::passing;
use super::key_rule::{column, equate, head, loosely, reading};
use super::{KeyRule, Need, Planner};
use crate::syntax::{Expr, Rule, Variable};

/// The values of one label that a call wants.
pub struct Sought<'s> {
    pub label: Label,
    /// The view of the call's keys, and the column that holds these values, if one does.
    pub keys: Option<(Label, usize)>,
    pub filters: &'s [Filter],
}

impl Planner<'_> {
    /// The rules that add to `candidates` the objects with ids like those of `model` which edits give such a value.
    pub(super) fn edited_ids(
        &mut self,
        model: &Rule,
        Sought { label, keys, filters }: Sought<'_>,
        candidates: Label,
    ) -> Vec<KeyRule> {
        let (table, span, arity) = (self.key_view(), model.span, model.head.id_arguments().len());
        self.given.push((table, Arc::new(self.edited_values(model, label, table))));

        let mut rule = Rule::new(candidates, head(candidates, &[]), span);
        let cells: Vec<Variable> =
            (0..=arity).map(|_| Variable { slot: rule.temporary(), span }).collect();
        let (value, mut needs) = (Expr::Variable(cells[arity]), Vec::new());
        let arguments: Vec<Expr> = cells[..arity].iter().copied().map(Expr::Variable).collect();
        rule.head = head(candidates, &arguments);
        rule.atoms.push(reading(table, cells.into_iter().enumerate()));
        rule.comparisons.extend(filters.iter().map(|filter| passing(value.clone(), filter)));
        if let Some((keys, number)) = keys {
            let key = Variable { slot: rule.temporary(), span };
            rule.atoms.push(reading(keys, std::iter::once((number, key))));
            rule.comparisons.push(equate(loosely(&value), loosely(&Expr::Variable(key))));
            needs.push(Need::Keys(keys));
        }
        // This only declares the view, whose objects are given.
        let declaration = Rule::new(table, head(table, &[]), span);
        vec![KeyRule { rule: declaration, needs: Vec::new() }, KeyRule { rule, needs }]
    }

    /// A row for each value that an edit gives `label`: the arguments of its object's id, and then the value.
    fn edited_values(&self, model: &Rule, label: Label, table: Label) -> Collected {
        let (edits, form) = (&self.program.spec.edits, model.id_form());
        let columns: Vec<Label> = (0..=model.head.id_arguments().len()).map(column).collect();
        let mut rows = Collected::default();
        for number in edits.of(model.view).into_iter().flat_map(|own| &own.numbers) {
            let action = &edits.all()[*number].action;
            let Some((_, values)) = action.given().filter(|(own, _)| *own == label) else {
                continue;
            };
            let Some((name, arguments)) = oem::id::parse(action.ids()[0]) else { continue };
            if form != Some((name.to_owned(), arguments.len())) {
                continue;
            }
            for value in values {
                let cells = arguments.iter().map(|it| Value::text(it)).chain([value.value()]);
                let open = rows.records.open(table);
                columns.iter().zip(cells).for_each(|(column, it)| rows.records.leaf(*column, it));
                rows.records.close(open, None, None);
            }
        }
        rows
    }
}
