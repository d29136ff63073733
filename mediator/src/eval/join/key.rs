//! The keys that rows are joined on.

use oem::packed::{Unpacker, put_number, put_text};
use oem::{Label, Number};

use crate::eval::matcher::Matcher;
use crate::eval::term::Binding;
use crate::plan::RulePlan;
use crate::plan::joins::Key;
use crate::syntax::Slot;

/// A key that is one value of a row, just as it is packed there.
#[derive(Clone, Copy)]
pub struct PlainKey {
    column: usize,
}

impl PlainKey {
    /// For rows that hold these `slots`.
    pub fn of(rule: &RulePlan, keys: &[Key], slots: &[Slot]) -> Option<PlainKey> {
        let [Key::Shared(slot)] = keys else { return None };
        let column = slots.iter().position(|own| own == slot)?;
        (!rule.slots[*slot].is_label).then_some(PlainKey { column })
    }

    /// What [`write_key`] would write. `None` leaves it to that.
    #[inline]
    pub fn read(self, row: &str) -> Option<&str> {
        let mut row = Unpacker::new(row);
        (0..self.column).for_each(|_| Binding::skip(&mut row));
        Binding::packed_spelling(&mut row)
    }
}

/// Replaces `out` by one side's key. `None` if part of it has no value.
#[inline]
pub fn write_key<'a>(
    out: &mut String,
    keys: &'a [Key],
    is_left: bool,
    matcher: &Matcher<'a>,
) -> Option<()> {
    out.clear();
    let scope = matcher.scope();
    for key in keys {
        let (term, is_label) = match key {
            Key::Shared(slot) => (matcher.bindings[*slot].term()?, scope.slots[*slot].is_label),
            Key::Equal(left, right) => (
                scope.raw(if is_left { left } else { right }).ok()?,
                scope.compares_labels(left, right),
            ),
        };
        let text = term.spelling(matcher.arena);
        match key {
            _ if is_label => put_text(out, &Label::fold(text)),
            // `=` may read text as a number, so all spellings of a number must meet.
            Key::Equal(..) if let Some(number) = Number::read(text) => {
                put_number(out, 0);
                put_number(out, (number.as_f64() + 0.0).to_bits());
            }
            _ => put_text(out, text),
        }
    }
    Some(())
}
