//! The text of an element as a reader sees it.

use ego_tree::iter::Edge;
use scraper::{ElementRef, Node};

use super::page::{attribute, classes};

/// Classes that by convention mark sort keys, footnote marks and text for screen readers.
const ASIDE_CLASSES: [&str; 10] = [
    "footnote-ref",
    "footnote-reference",
    "mw-cite-backlink",
    "mw-editsection",
    "mw-ref",
    "screen-reader-text",
    "sortkey",
    "sr-only",
    "visually-hidden",
    "visuallyhidden",
];

/// Replaces `out` with the text in `element`, white space collapsed.
///
/// Whether `element` itself is shown is for the caller to judge.
pub(crate) fn visible_text(element: ElementRef<'_>, out: &mut String) {
    gather(element, push_space, out);
}

/// The same text, cut at each `<br>` and at the edges of blocks. No line is empty.
pub(crate) fn visible_lines(element: ElementRef<'_>) -> Vec<String> {
    let mut text = String::new();
    gather(element, |out| out.push('\n'), &mut text);
    text.lines().map(str::trim).filter(|line| !line.is_empty()).map(str::to_owned).collect()
}

/// Replaces `out` with the text that is directly in `element`.
pub(crate) fn own_text(element: ElementRef<'_>, out: &mut String) {
    out.clear();
    for child in element.children() {
        match child.value() {
            Node::Text(text) => push_collapsed(out, text),
            Node::Element(_) => push_space(out),
            _ => {}
        }
    }
    out.truncate(out.trim_end().len());
}

fn gather(element: ElementRef<'_>, end_line: impl Fn(&mut String), out: &mut String) {
    out.clear();
    let (mut skipped, mut raised) = (None, None);
    for edge in element.children().flat_map(|child| child.traverse()) {
        match edge {
            Edge::Close(node) if skipped == Some(node.id()) => skipped = None,
            _ if skipped.is_some() => {}
            Edge::Open(node) => match (node.value(), ElementRef::wrap(node)) {
                (Node::Text(text), _) if raised.is_some() => out.extend(text.chars().map(raise)),
                (Node::Text(text), _) => push_collapsed(out, text),
                (_, Some(inner)) if is_hidden(inner) || is_aside(inner) => {
                    skipped = Some(node.id());
                }
                (_, Some(inner)) if breaks_line(inner) => end_line(out),
                (_, Some(inner)) if is_exponent(inner, out) => raised = Some(node.id()),
                _ => {}
            },
            Edge::Close(node) if raised == Some(node.id()) => raised = None,
            Edge::Close(node) if ElementRef::wrap(node).is_some_and(breaks_line) => end_line(out),
            Edge::Close(_) => {}
        }
    }
    out.truncate(out.trim_end().len());
}

/// Whether the page's own markup hides the element. Style sheets are not read.
pub(crate) fn is_hidden(element: ElementRef<'_>) -> bool {
    takes_no_room(element) || has_style(element, "visibility", "hidden")
}

pub(crate) fn takes_no_room(element: ElementRef<'_>) -> bool {
    attribute(element, "hidden").is_some_and(|how| how != "until-found")
        || has_style(element, "display", "none")
}

fn has_style(element: ElementRef<'_>, property: &str, value: &str) -> bool {
    let Some(style) = attribute(element, "style") else { return false };
    let mut declarations = style.split(';').filter_map(|declaration| declaration.split_once(':'));
    declarations.rfind(|(name, _)| name.trim().eq_ignore_ascii_case(property)).is_some_and(
        |(_, given)| given.split('!').next().unwrap_or(given).trim().eq_ignore_ascii_case(value),
    )
}

/// Whether the element is no part of the text around it.
pub(crate) fn is_aside(element: ElementRef<'_>) -> bool {
    match element.value().name() {
        "annotation" | "audio" | "canvas" | "datalist" | "desc" | "head" | "iframe" | "noembed"
        | "noframes" | "noscript" | "rp" | "rt" | "script" | "style" | "title" | "video" => true,
        "sup" if is_footnote_mark(element) => true,
        _ => {
            classes(element).any(|class| ASIDE_CLASSES.contains(&class))
                || attribute(element, "role") == Some("doc-noteref")
                || has_hiding_class(element)
                || is_link_to_footnote(element)
        }
    }
}

/// `hidden` and `d-none`, unless a class such as `md:block` or `d-md-block` shows it on wide screens.
fn has_hiding_class(element: ElementRef<'_>) -> bool {
    let may_show =
        |class: &str| class.contains(':') || class.starts_with("d-") && class != "d-none";
    classes(element).any(|class| matches!(class, "hidden" | "d-none"))
        && !classes(element).any(may_show)
}

fn is_footnote_mark(sup: ElementRef<'_>) -> bool {
    classes(sup).any(|class| class == "reference" || class.contains("footnote"))
        || sup.child_elements().any(links_within_page)
        || sup.text().find_map(|text| text.trim_start().chars().next()) == Some('[')
}

/// `<a href="#note"><sup>1</sup></a>`
fn is_link_to_footnote(element: ElementRef<'_>) -> bool {
    let only_child = element.first_child().filter(|child| child.next_sibling().is_none());
    only_child.and_then(ElementRef::wrap).is_some_and(|child| child.value().name() == "sup")
        && links_within_page(element)
}

fn links_within_page(element: ElementRef<'_>) -> bool {
    attribute(element, "href").is_some_and(|href| href.starts_with('#'))
}

/// Raised digits straight after a digit must stay raised, or 10⁶ would read as 106.
fn is_exponent(element: ElementRef<'_>, before: &str) -> bool {
    element.value().name() == "sup"
        && before.ends_with(|c: char| c.is_ascii_digit())
        && element.text().flat_map(str::chars).all(|c| raise(c) != c)
}

fn raise(c: char) -> char {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    match c {
        '-' | '−' => '⁻',
        '+' => '⁺',
        _ => c.to_digit(10).map_or(c, |digit| DIGITS[digit as usize]),
    }
}

#[rustfmt::skip]
fn breaks_line(element: ElementRef<'_>) -> bool {
    matches!(
        element.value().name(),
        "address" | "article" | "aside" | "blockquote" | "br" | "caption" | "center" | "dd"
            | "details" | "div" | "dl" | "dt" | "fieldset" | "figcaption" | "figure" | "footer"
            | "form" | "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "header" | "hr" | "legend" | "li"
            | "main" | "nav" | "ol" | "option" | "p" | "pre" | "section" | "summary" | "table"
            | "td" | "th" | "tr" | "ul"
    )
}

fn push_collapsed(out: &mut String, text: &str) {
    for c in text.chars() {
        match c {
            // Soft hyphens and zero-width spaces only say where a line may break.
            '\u{ad}' | '\u{200b}' | '\u{2060}' | '\u{feff}' => {}
            _ if c.is_whitespace() => push_space(out),
            _ => out.push(c),
        }
    }
}

fn push_space(out: &mut String) {
    if !out.is_empty() && !out.ends_with(' ') {
        out.push(' ');
    }
}
