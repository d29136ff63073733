//! What a field takes from an element that it matches: the part of a selector after `@`.

use std::fmt;

use scraper::ElementRef;

use super::page::Page;
use super::text::{own_text, visible_lines, visible_text};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Take {
    Text,
    /// The text as written, hidden or not.
    RawText,
    /// The text that is in no child element.
    OwnText,
    /// One line of the text, counting from 1.
    Line(usize),
    /// The rest of the first line that starts with a caption.
    After(String),
    Attribute(String),
}

impl Take {
    /// `name` is in lower case, but for a caption.
    pub fn named(name: String) -> Take {
        if let Some(caption) = Take::caption_in(&name) {
            return Take::After(caption.to_owned());
        }
        let line = name.strip_prefix("line(").and_then(|rest| rest.strip_suffix(')')?.parse().ok());
        match (name.as_str(), line) {
            (_, Some(number @ 1..)) => Take::Line(number),
            ("textcontent", _) => Take::RawText,
            ("owntext", _) => Take::OwnText,
            _ => Take::Attribute(name),
        }
    }

    /// The `Phone:` of `after("Phone:")`.
    pub fn caption_in(name: &str) -> Option<&str> {
        let quoted = name.strip_prefix("after(")?.strip_suffix(')')?;
        let within = |quote| {
            quoted.strip_prefix(quote)?.strip_suffix(quote).filter(|it| !it.contains(quote))
        };
        within('"').or_else(|| within('\''))
    }

    /// Whether a hidden element gives nothing.
    pub fn needs_sight(&self) -> bool {
        matches!(self, Take::Text | Take::OwnText | Take::Line(_) | Take::After(_))
    }

    /// Replaces `out` with what `element` gives.
    pub fn read(&self, page: &Page, element: ElementRef<'_>, out: &mut String) {
        out.clear();
        match self {
            Take::Text => visible_text(element, out),
            Take::RawText => out.extend(element.text()),
            Take::OwnText => own_text(element, out),
            Take::Line(number) => out.extend(visible_lines(element).into_iter().nth(number - 1)),
            Take::After(caption) => {
                let rest = |line: &String| {
                    Some(
                        oem::text::clean(line)
                            .strip_prefix(caption.as_str())?
                            .trim_start()
                            .to_owned(),
                    )
                };
                out.extend(visible_lines(element).iter().find_map(rest));
            }
            Take::Attribute(name) => out.extend(page.attribute(element, name)),
        }
    }
}

/// As it follows a selector.
impl fmt::Display for Take {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Take::Text => Ok(()),
            Take::RawText => f.write_str(" @textContent"),
            Take::OwnText => f.write_str(" @ownText"),
            Take::Line(number) => write!(f, " @line({number})"),
            Take::After(caption) => write!(f, " @after(\"{caption}\")"),
            Take::Attribute(name) => write!(f, " @{name}"),
        }
    }
}
