//! Text as HTML, and the frame around every page.

use std::borrow::Cow;
use std::fmt::{self, Write};

use base64::Engine;
use ring::digest::{SHA256, digest};

use super::STYLE;

/// `write!` to a `String`, which cannot fail.
macro_rules! put {
    ($out:expr, $($format:tt)*) => {{
        use std::fmt::Write as _;
        _ = write!($out, $($format)*);
    }};
}
pub(super) use put;

/// Displays as text and nothing else, in an element or in a quoted attribute.
pub struct Text<'t>(pub &'t str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut start = 0;
        for (at, byte) in self.0.bytes().enumerate() {
            let replacement = match byte {
                b'&' => "&amp;",
                b'<' => "&lt;",
                b'>' => "&gt;",
                b'"' => "&quot;",
                b'\t' | b'\n' | b'\r' => continue,
                ..0x20 | 0x7f => "\u{fffd}",
                _ => continue,
            };
            f.write_str(&self.0[start..at])?;
            f.write_str(replacement)?;
            start = at + 1;
        }
        f.write_str(&self.0[start..])
    }
}

/// Displays with its thousands set apart.
pub struct Count(pub usize);

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 < 1000 {
            return write!(f, "{}", self.0);
        }
        Count(self.0 / 1000).fmt(f)?;
        f.write_char(',')?;
        write!(f, "{:03}", self.0 % 1000)
    }
}

pub fn objects(count: usize) -> String {
    format!("{} object{}", Count(count), if count == 1 { "" } else { "s" })
}

pub fn shortened(text: &str, characters: usize) -> Cow<'_, str> {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}…", text[..end].trim_end()).into(),
        None => text.into(),
    }
}

/// Shows up to `characters` of `text`, as a hyperlink if all of it is a web address.
pub fn value(out: &mut String, text: &str, characters: usize) {
    let shown = shortened(text, characters);
    if is_web_address(text) {
        put!(out, "<a href=\"{}\" rel=\"nofollow noreferrer\">{}</a>", Text(text), Text(&shown));
    } else {
        put!(out, "{}", Text(&shown));
    }
}

fn is_web_address(text: &str) -> bool {
    let starts = |it: &&str| text.get(..it.len()).is_some_and(|own| own.eq_ignore_ascii_case(it));
    ["http://", "https://"].iter().any(starts)
        && !text.contains(|c: char| c.is_whitespace() || c.is_control())
        && url::Url::parse(text).is_ok()
}

/// Where a page gets the stylesheet.
#[derive(Clone, Copy)]
pub enum Style {
    Within,
    At(&'static str),
}

/// A page up to its content. `trail` leads from the index to it, as titles and addresses.
pub fn start(title: &str, style: Style, trail: &[(&str, &str)]) -> String {
    let (allowed, element) = match style {
        Style::Within => {
            let hash = digest(&SHA256, STYLE.as_bytes());
            let hash = base64::engine::general_purpose::STANDARD.encode(hash);
            (format!("'sha256-{hash}'"), format!("<style>{STYLE}</style>"))
        }
        // To some browsers, no other file is `'self'`.
        Style::At(address) => {
            ("'self' file:".to_owned(), format!("<link rel=\"stylesheet\" href=\"{address}\">"))
        }
    };
    let mut out = format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; \
         style-src {allowed}; base-uri 'none'; form-action 'none'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title>\n{element}\n</head>\n<body>\n",
        Text(title)
    );
    if !trail.is_empty() {
        out.push_str("<header><nav aria-label=\"Breadcrumb\"><ol>");
        for (title, address) in trail {
            put!(out, "<li><a href=\"{address}\">{}</a></li>", Text(title));
        }
        out.push_str("</ol></nav></header>\n");
    }
    out + "<main>\n"
}

pub const END: &str = "</main>\n</body>\n</html>\n";
