//! The attributes by which medley's own XML states what plain XML cannot.

use oem::{Kind, Label, Value};

use super::dtd::Dtd;
use super::references::push_attribute;
use super::tokens::Tag;
use crate::formats::spans::{Fault, Parsed};

pub const NAMESPACE: &str = "urn:medley:oem";

#[derive(Default)]
pub struct Stated {
    pub id: Option<String>,
    pub label: Option<Label>,
    kind: Option<Kind>,
    /// The exact value, or the id that a link leads to.
    text: Option<String>,
}

impl Stated {
    pub fn read(tag: Tag<'_>, prefix: &str, dtd: &Dtd) -> Parsed<Stated> {
        let mut stated = Stated::default();
        for attribute in tag.attributes() {
            let (written, raw) = attribute?;
            let Some(name) = written.strip_prefix(prefix) else { continue };
            let mut value = String::new();
            // Doubtful references are reported where all of the tag's attributes are read.
            push_attribute(&mut value, raw, dtd, &mut drop);
            let value = unescape(value);
            match (name, value.as_str()) {
                ("id", _) => stated.id = Some(value),
                ("label", label) => stated.label = Some(Label::new(label)),
                ("value", _) => stated.text = Some(value),
                ("ref", _) => (stated.kind, stated.text) = (Some(Kind::Link), Some(value)),
                ("type", "integer") => stated.kind = Some(Kind::Integer),
                ("type", "real") => stated.kind = Some(Kind::Real),
                ("type", "boolean") => stated.kind = Some(Kind::Boolean),
                _ => return Err(Fault::new(tag.at, format!("{written}=\"{raw}\" has no meaning"))),
            }
        }
        Ok(stated)
    }

    /// The value of the element whose own text is `content`.
    pub fn value<'a>(
        &'a self,
        content: &'a str,
        scratch: &'a mut String,
    ) -> Result<Option<Value<'a>>, String> {
        let Some(text) = self.text.as_deref().or(Some(content).filter(|text| !text.is_empty()))
        else {
            return Ok(None);
        };
        let kind = self.kind.unwrap_or(Kind::Text);
        let value = match kind {
            Kind::Text | Kind::Link => Some(Value { kind, text }),
            Kind::Boolean => text.parse().ok().map(Value::boolean),
            Kind::Integer => Value::from_numeral(text, scratch).filter(|value| value.kind == kind),
            Kind::Real => Value::from_numeral(text, scratch).map(|value| Value { kind, ..value }),
        };
        value
            .map(Some)
            .ok_or_else(|| format!("`{text}` is not of the type that its element states"))
    }
}

/// Replaces each `\uXXXX`, the spelling of a backslash and of characters that XML cannot hold.
fn unescape(text: String) -> String {
    let Some((start, escaped)) = text.split_once("\\u") else { return text };
    let mut out = start.to_owned();
    for part in escaped.split("\\u") {
        let number = part.get(..4).and_then(|digits| u32::from_str_radix(digits, 16).ok());
        match number.and_then(char::from_u32) {
            Some(character) => out.extend([character.encode_utf8(&mut [0; 4]), &part[4..]]),
            None => out.extend(["\\u", part]),
        }
    }
    out
}
