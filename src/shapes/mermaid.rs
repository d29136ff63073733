//! A picture as a Mermaid flowchart.

use super::Shown;
use super::picture::{Arrow, Figure, Picture, Stroke};

pub fn mermaid(shown: Shown<'_>) -> String {
    let (picture, mut out) = (Picture::of(shown), String::from("flowchart LR\n"));
    picture.figures.iter().for_each(|figure| draw(figure, 1, &mut out));
    for Arrow { from, to, label, stroke } in &picture.arrows {
        let line = match stroke {
            Stroke::Containment => format!("-->|\"{}\"|", escaped(label)),
            Stroke::Link => format!("-.->|\"{}\"|", escaped(label)),
            Stroke::IntoEdge => "===".to_owned(),
            Stroke::OutOfEdge => "==>".to_owned(),
        };
        out += &format!("  n{from} {line} n{to}\n");
    }
    out
}

fn draw(Figure { id, lines, is_edge, inside }: &Figure, depth: usize, out: &mut String) {
    let indent = "  ".repeat(depth);
    let label = lines.iter().map(|line| escaped(line)).collect::<Vec<String>>().join("<br>");
    if inside.is_empty() {
        let (open, close) = if *is_edge { ("{{", "}}") } else { ("(", ")") };
        *out += &format!("{indent}n{id}{open}\"{label}\"{close}\n");
        return;
    }
    // Mermaid draws no arrow between a subgraph and what is in it, so arrows end at its title.
    *out += &format!("{indent}subgraph g{id} [\" \"]\n{indent}  n{id}[\"{label}\"]\n");
    *out += &format!("{indent}  style n{id} fill:none,stroke:none\n");
    inside.iter().for_each(|inner| draw(inner, depth + 1, out));
    *out += &format!("{indent}end\n");
}

/// Mermaid finds HTML, Markdown and directives even in quotes, so other signs go by their numbers.
fn escaped(text: &str) -> String {
    let is_plain = |at: usize, c: char| match c {
        '+' => at > 0,
        '*' => at > 0 && text.matches('*').count() == 1,
        '_' => {
            text[..at].ends_with(char::is_alphanumeric)
                && text[at + 1..].starts_with(char::is_alphanumeric)
        }
        ':' => text[at + 1..].starts_with(' '),
        _ => c.is_alphanumeric() || " ?,()".contains(c),
    };
    let spelled = |(at, c): (usize, char)| match is_plain(at, c) {
        true => c.to_string(),
        false => format!("#{};", u32::from(c)),
    };
    if text.is_empty() { " ".to_owned() } else { text.char_indices().map(spelled).collect() }
}
