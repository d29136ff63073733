//! Writing JSON Lines and JSON.

use std::io::{self, Write};

use oem::bytes::append;
use oem::text::write_quoted;
use oem::{Edges, Kind, Label, Object, Source, Value};

use crate::output::group::Grouper;
use crate::output::shape::{Changed, NodeId, ROOT, Shape};
use crate::output::{WriteError, WriteSettings, pass};

/// Writes one object a line.
pub fn write_lines(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    let shape = Shape::of(objects, settings)?;
    let form = JsonForm::of_records(&shape, settings);
    pass::render(objects, settings, out, |text, object, grouper| {
        form.object(text, ROOT, object, grouper)?;
        text.push('\n');
        Ok(())
    })
}

/// Writes one array, still with one object a line.
pub fn write(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    let shape = Shape::of(objects, settings)?;
    let form = JsonForm::of_records(&shape, settings);
    out.write_all(b"[")?;
    let mut items = WithoutFirstComma { out, has_begun: false };
    pass::render(objects, settings, &mut items, |text, object, grouper| {
        text.push_str(",\n");
        Ok(form.object(text, ROOT, object, grouper)?)
    })?;
    Ok(items.out.write_all(if items.has_begun { b"\n]\n" } else { b"]\n" })?)
}

/// No batch knows whether it holds the first object, so each puts a comma before all of its own.
struct WithoutFirstComma<'a> {
    out: &'a mut (dyn Write + Send),
    has_begun: bool,
}

impl Write for WithoutFirstComma<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.has_begun || bytes.is_empty() {
            return self.out.write(bytes);
        }
        self.has_begun = true;
        Ok(1)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// How the objects of one shape look as JSON.
pub(crate) struct JsonForm<'a> {
    shape: &'a Shape,
    /// For each node, what comes before its first value: `"title":` or `"author":[`.
    openings: Vec<String>,
    /// Lists of which a record shows all or none.
    together: Vec<Label>,
}

impl<'a> JsonForm<'a> {
    pub fn new(shape: &'a Shape) -> JsonForm<'a> {
        let openings = shape.nodes().iter().map(|node| {
            let mut opening = String::new();
            write_key(&mut opening, node.label.as_str());
            opening + if node.is_list { ":[" } else { ":" }
        });
        JsonForm { shape, openings: openings.collect(), together: Vec::new() }
    }

    fn of_records(shape: &'a Shape, settings: &WriteSettings) -> JsonForm<'a> {
        let together = settings.lists.iter().filter(|_| settings.lists_go_together);
        JsonForm { together: together.map(|label| Label::new(label)).collect(), ..Self::new(shape) }
    }

    /// Appends all the edges of one label, as they stand after its key.
    pub fn run(
        &self,
        out: &mut String,
        node: NodeId,
        edges: Edges<'_>,
        grouper: &mut Grouper,
    ) -> Result<(), Changed> {
        let (opening, closing) = if self.shape[node].is_list { ("[", "]") } else { ("", "") };
        out.push_str(opening);
        for edge in edges {
            self.edge(out, node, edge, grouper)?;
            out.push(',');
        }
        close(out, closing);
        Ok(())
    }

    /// Appends what `edge` leads to: a bare value if that says it all, else an object.
    #[inline(always)]
    pub fn edge(
        &self,
        out: &mut String,
        node: NodeId,
        edge: Object<'_>,
        grouper: &mut Grouper,
    ) -> Result<(), Changed> {
        match edge.value() {
            Some(value) if value.kind != Kind::Link && !edge.has_edges() && edge.id().is_none() => {
                write_value(out, value);
                Ok(())
            }
            _ => self.object(out, node, edge, grouper),
        }
    }

    // Throughout, a comma follows every item, and `close` takes back the last.
    fn object(
        &self,
        out: &mut String,
        node: NodeId,
        object: Object<'_>,
        grouper: &mut Grouper,
    ) -> Result<(), Changed> {
        out.push('{');
        let mut member = |key: &str, value: Value<'_>| {
            append(out, key);
            write_value(out, value);
            out.push(',');
        };
        if let Some(id) = object.id() {
            member("\"@id\":", Value::text(id));
        }
        if node == ROOT {
            member("\"@label\":", Value::text(object.label().as_str()));
        }
        if let Some(value) = object.value() {
            member(if value.kind == Kind::Link { "\"@ref\":" } else { "\"@value\":" }, value);
        }
        grouper.with_edges(&self.shape[node], object, |edges, grouper| {
            self.members(out, node, edges, grouper)
        })?;
        let has = |label: &&Label| object.get(**label).is_some();
        if node == ROOT && self.together.iter().any(|label| has(&label)) {
            for lacking in self.together.iter().filter(|label| !has(label)) {
                write_key(out, lacking.as_str());
                out.push_str(":[],");
            }
        }
        close(out, "}");
        Ok(())
    }

    #[inline]
    fn members(
        &self,
        out: &mut String,
        parent: NodeId,
        edges: Edges<'_>,
        grouper: &mut Grouper,
    ) -> Result<(), Changed> {
        let (mut node, mut label, mut in_list) = (parent, None, false);
        for edge in edges {
            if label != Some(edge.label()) {
                if in_list {
                    close(out, "],");
                }
                node = self.shape.child(parent, edge.label(), node)?;
                (label, in_list) = (Some(edge.label()), self.shape[node].is_list);
                append(out, &self.openings[node]);
            } else if !in_list {
                return Err(Changed);
            }
            self.edge(out, node, edge, grouper)?;
            out.push(',');
        }
        if in_list {
            close(out, "],");
        }
        Ok(())
    }
}

#[inline(always)]
fn close(out: &mut String, closing: &str) {
    if out.ends_with(',') {
        out.truncate(out.len() - 1);
    }
    out.push_str(closing);
}

#[inline(always)]
fn write_value(out: &mut String, value: Value<'_>) {
    match value.kind {
        Kind::Text | Kind::Link => write_quoted(out, value.text),
        Kind::Integer | Kind::Real | Kind::Boolean => append(out, value.text),
    }
}

/// A label that could be taken for one of OEM's own keys gets one more `@`.
fn write_key(out: &mut String, label: &str) {
    let bare = label.trim_start_matches('@');
    if bare != label && matches!(bare, "id" | "label" | "value" | "ref") {
        write_quoted(out, &format!("@{label}"));
    } else {
        write_quoted(out, label);
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::output::WriteSettings;
    use crate::output::testing::{text, text_with};

    #[test]
    fn ids_links_and_values_with_edges() {
        let author = json!([["=", "Ann"], ["orcid", "0-1"]]);
        let paper = json!([["&", "p(\"x\")"], ["author", author], ["cites", "&q"], ["none", []]]);
        assert_eq!(
            text("jsonl", json!([["paper", paper], ["count", 4.5]])),
            r#"{"@id":"p(\"x\")","@label":"paper","author":{"@value":"Ann","orcid":"0-1"},"cites":{"@ref":"q"},"none":{}}
{"@label":"count","@value":4.5}
"#
        );
    }

    #[test]
    fn a_label_that_repeats_anywhere_is_an_array_everywhere_on_its_path() {
        let first = json!([["Tag", 1], ["part", [["tag", true]]]]);
        let second = json!([["tag", 2], ["n", "x,"], ["TAG", 3]]);
        assert_eq!(
            text("jsonl", json!([["r", first], ["s", second]])),
            r#"{"@label":"r","Tag":[1],"part":{"tag":true}}
{"@label":"s","Tag":[2,3],"n":"x,"}
"#
        );
    }

    #[test]
    fn lists_are_pinned_at_any_depth() {
        let settings = WriteSettings { lists: vec!["A".into()], ..Default::default() };
        assert_eq!(
            text_with("jsonl", json!([["r", [["a", 1], ["b", [["a", 2]]]]]]), &settings),
            "{\"@label\":\"r\",\"a\":[1],\"b\":{\"a\":[2]}}\n"
        );
    }

    #[test]
    fn labels_never_collide_with_reserved_keys() {
        assert_eq!(
            text("jsonl", json!([["r", [["&", "x"], ["@id", 1], ["@@id", 2], ["@type", 3]]]])),
            "{\"@id\":\"x\",\"@label\":\"r\",\"@@id\":1,\"@@@id\":2,\"@type\":3}\n"
        );
    }

    #[test]
    fn json_is_one_array_even_of_nothing() {
        assert_eq!(text("json", json!([])), "[]\n");
        assert_eq!(
            text("json", json!([["a", []], ["b", []]])),
            "[\n{\"@label\":\"a\"},\n{\"@label\":\"b\"}\n]\n"
        );
    }
}
