//! A pattern that only passes some cells of a row on to a join needs no matcher.

use oem::{Label, Value};

use super::term::{Binding, Term};
use crate::plan::{AtomPlan, RulePlan};

pub struct Straight {
    record: Label,
    /// Those that a row must have, but that are not passed on.
    required: Vec<Label>,
    /// One for each export but the last, which is the position.
    columns: Vec<Column>,
    keeps_record: bool,
}

struct Column {
    label: Label,
    is_required: bool,
    keeps_origin: bool,
}

impl Straight {
    pub fn of(rule: &RulePlan, atom: &AtomPlan) -> Option<Straight> {
        let (record, fields, steps) = atom.as_flat()?;
        let (position, exports) = atom.exports.split_last()?;
        let column = |slot: &usize| {
            let field = fields.iter().find(|field| field.slot == *slot)?;
            let keeps_origin = rule.slots[*slot].keeps_origin;
            Some(Column { label: field.label, is_required: field.required, keeps_origin })
        };
        let required = fields.iter().filter(|it| it.required && !exports.contains(&it.slot));
        (steps.len() == fields.len() && !rule.is_direct()).then_some(Straight {
            record,
            required: required.map(|field| field.label).collect(),
            columns: exports.iter().map(column).collect::<Option<_>>()?,
            keeps_record: rule.slots[*position].keeps_origin,
        })
    }

    /// Appends to `out` what [`Matcher::pack`](super::matcher::Matcher::pack) would, and says whether the row matches.
    #[inline(always)]
    pub fn pack(
        &self,
        (record, cells): (Label, &[(Label, &str)]),
        [position, origin]: [&str; 2],
        out: &mut String,
    ) -> bool {
        let cell = |label: Label| cells.iter().find(|(own, _)| *own == label).map(|it| it.1);
        let one = |text| Binding::One(Term::of(Value::text(text), origin));
        if record != self.record || self.required.iter().any(|label| cell(*label).is_none()) {
            return false;
        }
        for column in &self.columns {
            match cell(column.label) {
                Some(text) => one(text).pack(out, column.keeps_origin),
                None if column.is_required => return false,
                None => Binding::Unbound.pack(out, false),
            }
        }
        one(position).pack(out, self.keeps_record);
        true
    }
}
