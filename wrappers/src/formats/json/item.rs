//! One JSON value as a record.

use std::borrow::Cow;

use oem::object::Open;
use oem::{Kind, Label, LabelCache, ObjectBuf, Request, Value};

use super::lexer::{Lexer, Scalar};
use crate::formats::spans::{Parsed, Parser};

/// The parser of one batch.
pub struct Items {
    request: Request,
    item: Label,
    labels: LabelCache,
    scratch: String,
    /// Whether the record has a `@label`. medley wrote it then, and meant even its empty parts.
    is_own_form: bool,
    /// Whether a decimal that no real can hold stays text instead of being rounded.
    pub keeps_all_digits: bool,
}

/// What the keys of medley's own form (`@id`, `@label`, `@ref`, `@value`) say of an object.
#[derive(Default)]
struct Stated<'a> {
    id: Option<Scalar<'a>>,
    value: Option<Scalar<'a>>,
    is_link: bool,
}

impl Parser for Items {
    fn parse(
        &mut self,
        text: &str,
        out: &mut ObjectBuf,
        _: &mut Vec<(usize, String)>,
    ) -> Parsed<()> {
        let mut lexer = Lexer { text, at: 0 };
        self.record(&mut lexer, out)?;
        lexer.peek().map_or(Ok(()), |_| Err(lexer.expected("the end of the record")))
    }
}

impl Items {
    pub fn new(request: Request) -> Items {
        let (labels, scratch) = Default::default();
        let item = Label::new("item");
        Items { request, item, labels, scratch, is_own_form: false, keeps_all_digits: false }
    }

    /// Appends the next value as a record, unless it is null or empty text.
    fn record(&mut self, lexer: &mut Lexer<'_>, out: &mut ObjectBuf) -> Parsed<()> {
        self.is_own_form = false;
        if lexer.peek() != Some(b'[') {
            return self.value(self.item, lexer, out, 0);
        }
        // A row written as an array stays one record.
        let open = out.open(self.item);
        self.value(self.item, lexer, out, 0)?;
        out.close(open, None, None);
        Ok(())
    }

    #[inline]
    pub fn value(
        &mut self,
        label: Label,
        lexer: &mut Lexer<'_>,
        out: &mut ObjectBuf,
        depth: usize,
    ) -> Parsed<()> {
        match lexer.peek() {
            Some(b'{') => self.object(label, lexer, out, depth)?,
            Some(b'[') => {
                let mut has_more = lexer.enter(b']', depth)?;
                while has_more {
                    self.value(label, lexer, out, depth + 1)?;
                    has_more = lexer.has_more(b']')?;
                }
            }
            _ => match lexer.scalar()? {
                Scalar::Text(quoted) => {
                    if let Some(text) = tidy(quoted.text(&mut self.scratch), self.is_own_form) {
                        out.leaf(label, Value::text(&text));
                    }
                }
                Scalar::Number(numeral) if self.keeps_all_digits => {
                    out.leaf(label, decimal(numeral, &mut self.scratch));
                }
                other => {
                    if let Some(value) = exact_value(other, &mut self.scratch) {
                        out.leaf(label, value);
                    }
                }
            },
        }
        Ok(())
    }

    fn object(
        &mut self,
        label: Label,
        lexer: &mut Lexer<'_>,
        out: &mut ObjectBuf,
        depth: usize,
    ) -> Parsed<()> {
        let mut open = out.open(label);
        let edges_start = out.packed().len();
        let mut stated = Stated::default();
        let mut has_more = lexer.enter(b'}', depth)?;
        while has_more {
            let key = lexer.key()?.text(&mut self.scratch);
            match (key, lexer.peek()) {
                ("@id", Some(b'"')) => stated.id = Some(lexer.scalar()?),
                ("@ref", Some(b'"')) => {
                    (stated.value, stated.is_link) = (Some(lexer.scalar()?), true)
                }
                ("@value", Some(next)) if next != b'{' && next != b'[' => {
                    (stated.value, stated.is_link) = (Some(lexer.scalar()?), false);
                }
                ("@label", Some(b'"')) if depth == 0 && !self.is_own_form => {
                    let name = exact_value(lexer.scalar()?, &mut self.scratch);
                    let label = name.map_or(label, |name| self.labels.get(name.text));
                    open = relabel(open, label, edges_start, out);
                    self.is_own_form = true;
                }
                _ => match self.labels.get(unreserved(key)) {
                    edge if depth == 0 && !self.request.wants(edge) => lexer.skip(1)?,
                    edge => self.value(edge, lexer, out, depth + 1)?,
                },
            }
            has_more = lexer.has_more(b'}')?;
        }
        self.close(open, stated, out, depth == 0);
        Ok(())
    }

    fn close(&mut self, open: Open, stated: Stated<'_>, out: &mut ObjectBuf, is_record: bool) {
        let mut id_scratch = String::new();
        let id = stated.id.and_then(|id| exact_value(id, &mut id_scratch)).map(|id| id.text);
        let value = stated.value.and_then(|value| exact_value(value, &mut self.scratch));
        let text;
        let value = match value {
            Some(id) if stated.is_link => Some(Value::link(id.text)),
            Some(Value { kind: Kind::Text, text: raw }) => {
                text = tidy(raw, self.is_own_form);
                text.as_deref().map(Value::text)
            }
            other => other,
        };
        if is_record || self.is_own_form {
            out.close(open, value, id);
        } else {
            out.close_unless_empty(open, value, id);
        }
    }
}

/// The label under `key`. One that is spelt like a key of medley's own is written with an extra `@`.
#[inline]
fn unreserved(key: &str) -> &str {
    let is_escaped = key.starts_with("@@")
        && matches!(key.trim_start_matches('@'), "id" | "label" | "ref" | "value");
    &key[usize::from(is_escaped)..]
}

/// Text as OEM holds it, or `None` if it is empty. In medley's own form, spaces at its ends stay.
#[inline]
fn tidy(raw: &str, is_own_form: bool) -> Option<Cow<'_, str>> {
    if is_own_form && (raw.is_empty() || raw.trim().len() < raw.len()) {
        return Some(raw.into());
    }
    Some(oem::text::clean(raw)).filter(|text| !text.is_empty())
}

/// Opens an object again under another label, keeping its edges. It seldom has any yet.
fn relabel(open: Open, label: Label, edges_start: usize, out: &mut ObjectBuf) -> Open {
    let edges = out.packed()[edges_start..].to_owned();
    out.discard(open);
    let open = out.open(label);
    out.copy_all(oem::Edges::from_packed(&edges));
    open
}

#[inline]
pub(super) fn exact_value<'a>(scalar: Scalar<'a>, scratch: &'a mut String) -> Option<Value<'a>> {
    Some(match scalar {
        Scalar::Null => return None,
        Scalar::Boolean(truth) => Value::boolean(truth),
        Scalar::Text(quoted) => Value::text(quoted.text(scratch)),
        Scalar::Number(text) if is_plain_real(text) => Value { kind: Kind::Real, text },
        // A number too large for a real stays as written.
        Scalar::Number(text) => Value::from_numeral(text, scratch).unwrap_or(Value::text(text)),
    })
}

/// `numeral` as a number if that loses no digit, and else as text.
fn decimal<'a>(numeral: &'a str, scratch: &'a mut String) -> Value<'a> {
    fn digits(numeral: &str) -> impl Iterator<Item = char> {
        let mantissa = numeral.split(['e', 'E']).next().unwrap_or(numeral);
        mantissa.trim_matches(['-', '0', '.']).chars().filter(|c| *c != '.')
    }
    let is_padded = numeral.contains('.') && !numeral.contains(['e', 'E']);
    let plain =
        if is_padded { numeral.trim_end_matches('0').trim_end_matches('.') } else { numeral };
    let number = Value::from_numeral(plain, scratch);
    number.filter(|number| digits(number.text).eq(digits(plain))).unwrap_or(Value::text(plain))
}

/// Whether a JSON number is a real in its plain spelling already: 15 digits always survive.
#[inline]
fn is_plain_real(number: &str) -> bool {
    let digits = number.strip_prefix('-').unwrap_or(number).as_bytes();
    digits.len() <= 16
        && digits.iter().filter(|byte| !byte.is_ascii_digit()).eq(b".")
        && !digits.ends_with(b"0")
        && !digits.starts_with(b"0.000000")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn the_shortcut_for_reals_changes_nothing(number in r"-?(0|[1-9][0-9]{0,9})\.0{0,8}[0-9]{1,9}") {
            let (mut short, mut long) = (String::new(), String::new());
            let value = exact_value(Scalar::Number(&number), &mut short);
            prop_assert_eq!(value, Value::from_numeral(&number, &mut long));
        }
    }
}
