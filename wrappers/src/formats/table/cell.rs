//! The text of a cell: on one line, and unable to command the terminal.

use oem::{Kind, Object};

/// Appends an edge's value, then whatever lies beneath it: `Ann {orcid: 0-1}`.
pub fn write_edge(out: &mut String, edge: Object<'_>) {
    write_value(out, edge);
    if edge.has_edges() || edge.value().is_none() {
        out.push_str(if edge.value().is_some() { " {" } else { "{" });
        for (index, inner) in edge.edges().enumerate() {
            out.push_str(if index > 0 { ", " } else { "" });
            out.extend([inner.label().as_str(), ": "]);
            write_edge(out, inner);
        }
        out.push('}');
    }
}

pub fn write_value(out: &mut String, object: Object<'_>) {
    if let Some(value) = object.value() {
        out.extend([if value.kind == Kind::Link { "&" } else { "" }, value.text]);
    }
}

/// Makes cells harmless and short, and counts those that it cut.
pub struct Tidier {
    pub max_characters: usize,
    pub shortened: usize,
}

impl Tidier {
    pub fn tidy(&mut self, raw: &str) -> String {
        let (mut cell, mut characters) = (String::new(), raw.chars());
        for c in characters.by_ref().take(self.max_characters) {
            let reorders = matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if c.is_control() || reorders {
                cell.extend(c.escape_default());
            } else {
                cell.push(c);
            }
        }
        if characters.next().is_some() {
            self.shortened += 1;
            cell.push('…');
        }
        cell
    }
}
