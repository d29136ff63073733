//! Values that a rule passed over in a way that its author may not expect, kept for a warning each.

use std::collections::BTreeMap;

use oem::{Object, Value};
use serde::{Deserialize, Serialize};

use super::origin::RecordId;
use super::term::Term;
use crate::report::Position;
use crate::{Diagnostic, Span};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Doubt {
    /// A call in a head failed, or an aggregate could not take a value.
    LeftOut,
    /// A call in a body failed.
    DroppedMatch,
    /// Text that looks like a number, and is none, met a comparison, `min` or `max`.
    NotANumber,
    /// `resolve view.*` kept one of several values that one record gave this label.
    CutList(#[serde(deserialize_with = "interned")] Spelling),
    /// An object of this view had too many claims to keep them all.
    ShortTrace,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "Vec<Entry>", into = "Vec<Entry>")]
pub struct Doubts(BTreeMap<(Span, Doubt), Occurrences>);

/// That of a label. Under this name, serde does not try to borrow it.
type Spelling = &'static str;
type Entry = ((Span, Doubt), Occurrences);

fn interned<'d, D: serde::Deserializer<'d>>(text: D) -> Result<Spelling, D::Error> {
    String::deserialize(text).map(|text| oem::Label::new(&text).as_str())
}

impl From<Vec<Entry>> for Doubts {
    fn from(entries: Vec<Entry>) -> Doubts {
        Doubts(entries.into_iter().collect())
    }
}

impl From<Doubts> for Vec<Entry> {
    fn from(doubts: Doubts) -> Vec<Entry> {
        doubts.0.into_iter().collect()
    }
}

/// How often a doubt arose, and for which value in the earliest record.
#[derive(Clone, Serialize, Deserialize)]
pub struct Occurrences {
    count: u64,
    record: Option<RecordId>,
    input: String,
}

/// Whether a person would read `value` as a number, or a date, although rules read it as text.
pub fn only_looks_numeric(value: Value<'_>) -> bool {
    let is_plain_integer = value.text.bytes().all(|byte| byte.is_ascii_digit());
    !is_plain_integer
        && value.text.chars().take(2).any(|c| c.is_ascii_digit())
        && value.number().is_none()
}

/// Whether `value` is a number with marks or a unit, such as `1,200`, which sorts as text.
pub fn is_unconverted_number(value: Value<'_>) -> bool {
    // Two points make a date, a version or an address.
    only_looks_numeric(value)
        && (value.text.contains(',') || value.text.matches('.').count() < 2)
        && !value.text.contains(|c: char| c.is_alphabetic() || "-/:".contains(c))
}

impl Doubts {
    pub fn note(&mut self, span: Span, doubt: Doubt, input: Term<'_>) {
        let record = RecordId::of(input.origin);
        match self.0.get_mut(&(span, doubt)) {
            Some(known) if known.record < record => known.count += 1,
            _ => {
                let whole = || Object::from_packed(input.object).to_string();
                let input = input.value.map_or_else(whole, |value| value.text.to_owned());
                self.add((span, doubt), Occurrences { count: 1, record, input });
            }
        }
    }

    pub fn merge(&mut self, other: Doubts) {
        other.0.into_iter().for_each(|(key, occurrences)| self.add(key, occurrences));
    }

    fn add(&mut self, key: (Span, Doubt), mut new: Occurrences) {
        if let Some(known) = self.0.remove(&key) {
            let count = known.count + new.count;
            let is_earlier = (known.record, &known.input) <= (new.record, &new.input);
            new = Occurrences { count, ..if is_earlier { known } else { new } };
        }
        self.0.insert(key, new);
    }

    /// Those whose places the warnings give.
    pub fn records(&self) -> impl Iterator<Item = RecordId> {
        self.0.values().filter_map(|occurrences| occurrences.record)
    }

    pub fn into_warnings(
        self,
        place_of: impl Fn(RecordId) -> Option<Position>,
    ) -> impl Iterator<Item = Diagnostic> {
        self.0.into_iter().map(move |((span, doubt), Occurrences { count, record, input })| {
            let mut values = String::new();
            oem::text::write_quoted(&mut values, &input.chars().take(80).collect::<String>());
            values.extend(record.and_then(&place_of).map(|place| format!(" ({place})")));
            values.extend((count > 1).then(|| format!(" and {} more", count - 1)));

            let convert = "`convert` in medley.toml reads a whole column of numbers or dates, in any spelling";
            let hint = if only_looks_numeric(Value::text(&input)) { convert } else { "`coalesce(call, fallback)` gives a value where the call fails" };
            let (message, hint) = match doubt {
                Doubt::LeftOut => (format!("this failed on {values}, which the result leaves out"), hint),
                Doubt::DroppedMatch => (format!("this failed on {values}, so the rule does not match there"), hint),
                Doubt::NotANumber => (
                    format!("this did not read {values} as a number"),
                    "`number(…)` reads it, and so does `convert` for a whole column; a date compares with text",
                ),
                Doubt::ShortTrace => (
                    format!("an object of `{input}` has too many records for the memory, so `why` will list only those that decide it"),
                    "its values are unaffected; to keep every claim, raise `--memory` and add `--force`",
                ),
                Doubt::CutList(label) => (
                    format!("this keeps one `{label}` where one record gives several, and drops {values}"),
                    "give the label a `resolve` line of its own; `one_record` and `all` keep lists whole",
                ),
            };
            Diagnostic::warning(span, message).hint(hint)
        })
    }
}
