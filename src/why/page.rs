//! Text for a terminal, into which other people's values are fitted.

use crate::problem::steers;
use console::{Style, measure_text_width, truncate_str};
use oem::provenance::Resolution;

/// However narrow the terminal, a value gets this many columns.
const LEAST_ROOM: usize = 24;

pub const PLAIN: &Style = &Style::new();
pub const BOLD: &Style = &Style::new().bold();
pub const ITALIC: &Style = &Style::new().italic();
pub const DIM: &Style = &Style::new().dim();

pub struct Page {
    text: String,
    width: usize,
}

impl Page {
    /// Without a `width`, nothing is cut.
    pub fn new(width: Option<usize>) -> Page {
        Page { text: String::new(), width: width.unwrap_or(usize::MAX) }
    }

    pub fn into_text(self) -> String {
        self.text
    }

    pub fn blank(&mut self) {
        self.text.push('\n');
    }

    /// Sets `parts` two spaces apart. One that does not fit goes to a further line.
    pub fn line(&mut self, indent: usize, parts: &[(&str, &Style)]) {
        let (mut used, mut gap) = (0, indent);
        for (part, style) in parts.iter().filter(|(part, _)| !part.is_empty()) {
            let part = harmless(part);
            if used > 0 && used + gap + measure_text_width(part.trim_end()) > self.width {
                self.end_line();
                (used, gap) = (0, indent + 2);
            }
            let room = self.room(used + gap);
            let part = match measure_text_width(part.trim_end()) > room {
                true => truncate_str(&part, room, "…"),
                false => part.as_str().into(),
            };
            // Padding stays outside the style, where the end of the line can trim it.
            let (words, padding) = part.split_at(part.trim_end().len());
            self.text += &format!("{:gap$}{}{padding}", "", style.apply_to(words));
            (used, gap) = (used + gap + measure_text_width(&part), 2);
        }
        self.end_line();
    }

    /// Sets `value` after `head` on one line, cut if need be.
    pub fn row(&mut self, indent: usize, head: &str, value: &str) {
        let room = self.room(indent + measure_text_width(head) + 2);
        self.text += &format!(
            "{:indent$}{}  {}",
            "",
            harmless(head),
            truncate_str(&harmless(value), room, "…")
        );
        self.end_line();
    }

    fn end_line(&mut self) {
        self.text.truncate(self.text.trim_end_matches(' ').len());
        self.blank();
    }

    fn room(&self, indent: usize) -> usize {
        self.width.saturating_sub(indent).max(LEAST_ROOM)
    }

    /// `values` without the start that they share, if a cut would otherwise hide how they differ.
    pub fn contrasted(&self, indent: usize, mut values: Vec<String>) -> Vec<String> {
        let [first, _, ..] = &values[..] else { return values };
        let shared =
            |other: &String| first.chars().zip(other.chars()).take_while(|(a, b)| a == b).count();
        let shared = values.iter().map(shared).min().unwrap_or(0);
        let (room, start) = (self.room(indent), first.chars().take(shared).collect::<String>());
        let is_cut = values.iter().any(|value| measure_text_width(value) > room);
        if is_cut && measure_text_width(&start) > room * 3 / 4 {
            for value in &mut values {
                *value = ['…'].into_iter().chain(value.chars().skip(shared - room / 4)).collect();
            }
        }
        values
    }

    /// A value with the mark of whether it was kept, and its style.
    pub fn marked(value: &str, is_kept: bool) -> (String, Style) {
        match is_kept {
            true => (format!("✓ {value}"), Style::new().green()),
            false => (format!("✗ {value}"), Style::new().red()),
        }
    }
}

/// `text` without what would steer a terminal, break the line or turn its direction.
fn harmless(text: &str) -> String {
    text.replace(steers, "\u{fffd}")
}

/// As in `by vote, prefer(b) at spec.msl:3`.
pub fn resolve_line(resolution: Option<&Resolution>) -> String {
    let line = |it: &Resolution| format!("by {} at {}", it.strategies.join(", "), it.at);
    resolution.map(line).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(parts: &[&str]) -> String {
        let (mut page, plain) = (Page::new(Some(30)), Style::new());
        page.line(2, &parts.iter().map(|part| (*part, &plain)).collect::<Vec<_>>());
        page.into_text()
    }

    #[test]
    fn a_line_keeps_to_the_width() {
        assert_eq!(set(&["a  ", "", "b "]), "  a    b\n");
        assert_eq!(set(&[&"語".repeat(20), "why"]), format!("  {}…\n    why\n", "語".repeat(13)));
    }

    #[test]
    fn data_cannot_steer_the_terminal() {
        assert_eq!(set(&["\x1b[2J\u{9b}\n\u{202e}"]), "  \u{fffd}[2J\u{fffd}\u{fffd}\u{fffd}\n");
    }

    #[test]
    fn long_values_show_where_they_differ() {
        let values = || ["one", "two"].map(|end| format!("{} {end}", "x".repeat(40))).to_vec();
        assert_eq!(Page::new(Some(28)).contrasted(4, values()), ["…xxxxx one", "…xxxxx two"]);
        assert_eq!(Page::new(None).contrasted(4, values()), values());
    }
}
