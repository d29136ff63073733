//! Helpers for the tests of writers.

use oem::{Collected, Kind, Label, ObjectBuf, Value};
use serde_json::Value as Json;

use super::{OutputFormat, WriteError, WriteSettings};

/// Objects from `[label, content]` pairs, which unlike JSON's keys can repeat in any order.
///
/// Content is a value, `"&id"` for a link, or a list of pairs, where `=` is the value and `&` the id.
pub fn objects(pairs: Json) -> Collected {
    let mut collected = Collected::default();
    for pair in pairs.as_array().unwrap() {
        append(&mut collected.records, pair[0].as_str().unwrap(), &pair[1]);
    }
    collected
}

fn append(buffer: &mut ObjectBuf, label: &str, content: &Json) {
    let open = buffer.open(Label::new(label));
    let (mut value, mut id) = (Some(content).filter(|content| !content.is_array()), None);
    for pair in content.as_array().into_iter().flatten() {
        match pair[0].as_str().unwrap() {
            "=" => value = Some(&pair[1]),
            "&" => id = pair[1].as_str(),
            label => append(buffer, label, &pair[1]),
        }
    }
    let spelled = value.map(Json::to_string).unwrap_or_default();
    let value = value.map(|value| match value {
        Json::String(text) => text.strip_prefix('&').map_or(Value::text(text), Value::link),
        Json::Bool(truth) => Value::boolean(*truth),
        _ => {
            Value { kind: if value.is_f64() { Kind::Real } else { Kind::Integer }, text: &spelled }
        }
    });
    buffer.close(open, value, id);
}

pub fn bytes(
    format: &str,
    objects: &dyn oem::Source,
    settings: &WriteSettings,
) -> Result<Vec<u8>, WriteError> {
    let mut out = Vec::new();
    OutputFormat::named(format).unwrap().write(objects, settings, &mut out)?;
    Ok(out)
}

pub fn text_with(format: &str, pairs: Json, settings: &WriteSettings) -> String {
    String::from_utf8(bytes(format, &objects(pairs), settings).unwrap()).unwrap()
}

pub fn text(format: &str, pairs: Json) -> String {
    text_with(format, pairs, &WriteSettings::default())
}
