//! JSON-LD scripts, read as the JSON that they are: no context is fetched or applied.

use oem::{Kind, Label, LabelCache, ObjectBuf, Value};

use super::{Items, short_name};
use crate::formats::html::page::attribute;
use crate::formats::json::tree::Json;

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
        for value in Json::all_in(&json) {
            match value {
                Ok(value) => {
                    Writer { out: &mut items.out, labels: &mut labels }.nodes(&value);
                    items.deliver(line);
                }
                Err(fault) => {
                    let reason = format!("the JSON-LD is not valid: {}", fault.message);
                    items.sink.reject(line, &reason, &text);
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
            _ if let Some(graph) = json.get("@graph") => {
                self.object(item, json, "@graph");
                self.nodes(graph);
            }
            _ => self.edge(item, json),
        }
    }

    fn edge(&mut self, label: Label, json: &Json) {
        match json {
            Json::Null => {}
            Json::Scalar(Kind::Text, text) => self.out.text(label, text),
            Json::Scalar(kind, text) => self.out.leaf(label, Value { kind: *kind, text }),
            Json::Array(values) => values.iter().for_each(|value| self.edge(label, value)),
            Json::Object(_) => match json.get("@list").or(json.get("@set")) {
                Some(values) => self.edge(label, values),
                None => self.object(label, json, "@value"),
            },
        }
    }

    /// `node` without its key `apart`. Keywords lose their `@`, which OEM's JSON form reserves.
    fn object(&mut self, label: Label, node: &Json, apart: &str) {
        let open = self.out.open(label);
        for (key, value) in
            node.members().iter().filter(|(key, _)| key != "@context" && key != apart)
        {
            let label = self.labels.get(short_name(key.strip_prefix('@').unwrap_or(key)));
            match value {
                Json::Scalar(Kind::Text, name) if key == "@type" => {
                    self.out.text(label, short_name(name))
                }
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
