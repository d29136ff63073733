//! JSON-LD scripts, read as the JSON that they are: no context is fetched or applied.

use oem::{Label, LabelCache, ObjectBuf, Value};
use serde_json::{Deserializer, Map, Value as Json};

use super::{Items, short_name};
use crate::formats::html::page::attribute;

pub(super) fn read(items: &mut Items<'_>) {
    let page = items.page;
    let mut labels = LabelCache::default();
    for script in page.named("script") {
        let media_type = attribute(script, "type").and_then(|given| given.split(';').next());
        if !media_type.is_some_and(|given| given.trim().eq_ignore_ascii_case("application/ld+json"))
        {
            continue;
        }
        let (text, line) = (script.text().collect::<String>(), page.line(script));
        // Pages often break lines within strings, which JSON forbids.
        let json = unwrapped(&text).replace(|c: char| c.is_ascii_control(), " ");
        for value in Deserializer::from_str(&json).into_iter() {
            match value {
                Ok(value) => {
                    Writer { out: &mut items.out, labels: &mut labels }.nodes(&value);
                    items.deliver(line);
                }
                Err(error) => {
                    let error = error.to_string();
                    let fault = error.split(" at line ").next().unwrap_or(&error);
                    items.sink.reject(line, &format!("the JSON-LD is not valid: {fault}"), &text);
                    break;
                }
            }
        }
    }
}

/// Without the comment and CDATA marks that hide a script from old parsers, or a final `;`.
fn unwrapped(mut text: &str) -> &str {
    const OPENERS: [&str; 5] = ["<!--", "<![CDATA[", "//", "/*", "*/"];
    const CLOSERS: [&str; 6] = ["-->", "]]>", "//", "/*", "*/", ";"];
    while let Some(rest) = OPENERS.iter().find_map(|mark| text.trim_start().strip_prefix(mark)) {
        text = rest;
    }
    while let Some(rest) = CLOSERS.iter().find_map(|mark| text.trim_end().strip_suffix(mark)) {
        text = rest;
    }
    text
}

/// Its recursion is bounded by the JSON parser's own limit on nesting.
struct Writer<'a> {
    out: &'a mut ObjectBuf,
    labels: &'a mut LabelCache,
}

impl Writer<'_> {
    /// An item for each node at the top, in an array or in a `@graph`.
    fn nodes(&mut self, json: &Json) {
        let item = self.labels.get("item");
        match json {
            Json::Array(nodes) => nodes.iter().for_each(|node| self.nodes(node)),
            Json::Object(node) if node.contains_key("@graph") => {
                self.object(item, node, "@graph");
                self.nodes(&node["@graph"]);
            }
            _ => self.edge(item, json),
        }
    }

    fn edge(&mut self, label: Label, json: &Json) {
        match json {
            Json::Null => {}
            Json::Bool(truth) => self.out.leaf(label, Value::boolean(*truth)),
            Json::String(text) => self.out.text(label, text),
            Json::Number(number) => {
                let (numeral, mut scratch) = (number.to_string(), String::new());
                let value = Value::from_numeral(&numeral, &mut scratch);
                self.out.leaf(label, value.unwrap_or(Value::text(&numeral)));
            }
            Json::Array(values) => values.iter().for_each(|value| self.edge(label, value)),
            Json::Object(node) => match node.get("@list").or(node.get("@set")) {
                Some(values) => self.edge(label, values),
                None => self.object(label, node, "@value"),
            },
        }
    }

    /// `node` without its key `apart`. Keywords lose their `@`, which OEM's JSON form reserves.
    fn object(&mut self, label: Label, node: &Map<String, Json>, apart: &str) {
        let open = self.out.open(label);
        for (key, value) in node.iter().filter(|(key, _)| *key != "@context" && *key != apart) {
            let label = self.labels.get(short_name(key.strip_prefix('@').unwrap_or(key)));
            match value {
                Json::String(name) if key == "@type" => self.out.text(label, short_name(name)),
                _ => self.edge(label, value),
            }
        }
        let mut own = ObjectBuf::default();
        if let Some(value) = node.get("@value") {
            Writer { out: &mut own, labels: self.labels }.edge(label, value);
        }
        let value = own.objects().next().and_then(|object| object.value());
        self.out.close_unless_empty(open, value, None);
    }
}
