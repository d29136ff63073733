//! Writing XML: an element for each object, and attributes in medley's namespace for what XML lacks.

use std::fmt::Write as _;
use std::io::Write;
use std::iter::repeat_n;

use oem::{Kind, Object, Source, Value};

use crate::output::{WriteError, WriteSettings, pass};

const OPENING: &str =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<objects xmlns:oem=\"urn:medley:oem\">\n";

pub fn write(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    out.write_all(OPENING.as_bytes())?;
    pass::render(objects, settings, out, |text, object, (): &mut ()| {
        write_element(text, object, 1);
        Ok(())
    })?;
    Ok(out.write_all(b"</objects>\n")?)
}

fn write_element(out: &mut String, object: Object<'_>, depth: usize) {
    let label = object.label().as_str();
    out.extend(repeat_n("  ", depth));
    out.push('<');
    let name_start = out.len();
    write_name(out, label);
    let name = name_start..out.len();
    if out[name.clone()] != *label {
        write_attribute(out, "label", label);
    }
    if let Some(id) = object.id() {
        write_attribute(out, "id", id);
    }
    let content = object.value().and_then(|value| write_value(out, value, object.has_edges()));
    if let Some(text) = content {
        out.push('>');
        write_content(out, text);
    } else if object.has_edges() {
        out.push_str(">\n");
        object.edges().for_each(|edge| write_element(out, edge, depth + 1));
        out.extend(repeat_n("  ", depth));
    } else {
        return out.push_str("/>\n");
    }
    out.push_str("</");
    out.extend_from_within(name);
    out.push_str(">\n");
}

/// Appends the attributes that `value` needs, and returns its text if that is still to be written.
fn write_value<'a>(out: &mut String, value: Value<'a>, has_edges: bool) -> Option<&'a str> {
    match value.kind {
        Kind::Text => {}
        Kind::Integer => write_attribute(out, "type", "integer"),
        Kind::Real => write_attribute(out, "type", "real"),
        Kind::Boolean => write_attribute(out, "type", "boolean"),
        Kind::Link => {
            write_attribute(out, "ref", value.text);
            return None;
        }
    }
    if has_edges || !survives_as_content(value.text) {
        write_attribute(out, "value", value.text);
        return None;
    }
    Some(value.text)
}

/// Whether XML can hold `text`, and collapsing its white space would change nothing.
fn survives_as_content(text: &str) -> bool {
    let is_kept = |c: char| is_xml_char(c) && !c.is_whitespace();
    text.split(' ').all(|word| !word.is_empty() && word.chars().all(is_kept))
}

fn write_content(out: &mut String, text: &str) {
    if memchr::memchr3(b'&', b'<', b'>', text.as_bytes()).is_none() {
        return out.push_str(text);
    }
    text.chars().for_each(|c| write_char(out, c));
}

fn write_attribute(out: &mut String, name: &str, text: &str) {
    out.extend([" oem:", name, "=\""]);
    for c in text.chars() {
        match c {
            '"' => out.push_str("&quot;"),
            '\t' => out.push_str("&#9;"),
            '\n' => out.push_str("&#10;"),
            '\r' => out.push_str("&#13;"),
            _ if c == '\\' || !is_xml_char(c) => {
                write!(out, "\\u{:04X}", u32::from(c)).expect("a String takes any text");
            }
            _ => write_char(out, c),
        }
    }
    out.push('"');
}

fn write_char(out: &mut String, c: char) {
    match c {
        '&' => out.push_str("&amp;"),
        '<' => out.push_str("&lt;"),
        '>' => out.push_str("&gt;"),
        _ => out.push(c),
    }
}

fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// Appends `label`, with `_` for whatever a name cannot hold.
fn write_name(out: &mut String, label: &str) {
    let is_inner = |c: char| c.is_ascii_digit() || c == '-' || c == '.';
    if label.is_empty() || label.starts_with(is_inner) {
        out.push('_');
    }
    out.extend(label.chars().map(|c| if is_name_letter(c) || is_inner(c) { c } else { '_' }));
}

/// Letters that every edition of XML allows. Parsers in wide use refuse some that the fifth added.
fn is_name_letter(c: char) -> bool {
    matches!(c,
        'a'..='z' | 'A'..='Z' | 'À'..='Ö' | 'Ø'..='ö' | 'ø'..='ı' | 'Ĵ'..='ľ' | 'Ł'..='ň' | 'Ŋ'..='ž'
        | 'Ύ'..='Ρ' | 'Σ'..='ώ' | 'Ё' | 'А'..='я' | 'ё'
        | 'ぁ'..='ゔ' | 'ァ'..='ヺ' | '一'..='龥' | '가'..='힣')
}

#[cfg(test)]
mod tests {
    use serde_json::{Value as Json, json};

    use super::OPENING;
    use crate::output::testing::text;

    fn elements(objects: Json) -> String {
        let document = text("xml", objects);
        document.strip_prefix(OPENING).unwrap().strip_suffix("</objects>\n").unwrap().to_owned()
    }

    #[test]
    fn attributes_hold_what_elements_cannot() {
        let by = json!([["=", "Ann"], ["no", true]]);
        let paper =
            json!([["&", "p(\"x\")"], ["2nd title", "T"], ["n", 7], ["to", "&q"], ["by", by]]);
        assert_eq!(
            elements(json!([["paper", paper]])),
            r#"  <paper oem:id="p(&quot;x&quot;)">
    <_2nd_title oem:label="2nd title">T</_2nd_title>
    <n oem:type="integer">7</n>
    <to oem:ref="q"/>
    <by oem:value="Ann">
      <no oem:type="boolean">true</no>
    </by>
  </paper>
"#
        );
    }

    #[test]
    fn text_cannot_break_out_or_lose_its_spacing() {
        assert_eq!(
            elements(json!([["a", "</a> & \\ ]]>"], ["b", "x\ny \\ \u{1}\u{ffff}"]])),
            "  <a>&lt;/a&gt; &amp; \\ ]]&gt;</a>\n  <b oem:value=\"x&#10;y \\u005C \\u0001\\uFFFF\"/>\n"
        );
    }
}
