//! A source's `fields`, with its groups laid flat.

use serde_json::{Map, Value as Json};
use wrappers::learn::Field;

/// A field as the project file has it.
pub struct Written {
    /// The keys that lead to it.
    pub path: Vec<String>,
    /// With a dotted label, and a selector that starts from the record even if it is in a group.
    pub field: Field,
}

impl Written {
    pub fn all(fields: &Map<String, Json>) -> Vec<Written> {
        let mut all = Vec::new();
        flatten(fields, &["fields".to_owned()], "", ".", &mut all);
        all
    }
}

/// The selector that leads through `outer` and then `inner`.
pub fn joined(outer: &str, inner: &str) -> String {
    match (outer, inner) {
        (".", only) | (only, ".") => only.to_owned(),
        _ => format!("{outer} {inner}"),
    }
}

fn flatten(
    fields: &Map<String, Json>,
    path: &[String],
    prefix: &str,
    outer: &str,
    out: &mut Vec<Written>,
) {
    for (key, value) in fields.iter().filter(|(key, _)| path.len() == 1 || *key != "record") {
        let (path, label) = ([path, std::slice::from_ref(key)].concat(), format!("{prefix}{key}"));
        match value {
            Json::String(selector) => {
                out.push(Written {
                    path,
                    field: Field { label, selector: joined(outer, selector), convert: None },
                });
            }
            // A group may be written like a source.
            Json::Object(listed) if key == "fields" && path.len() > 2 => {
                flatten(listed, &path, prefix, outer, out)
            }
            Json::Object(group) => {
                let record = group.get("record").and_then(Json::as_str).unwrap_or(".");
                flatten(group, &path, &format!("{label}."), &joined(outer, record), out);
            }
            _ => {}
        }
    }
}
