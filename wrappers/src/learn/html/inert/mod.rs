//! A page written out again, with nothing in it that runs, loads or navigates.

mod css;

use std::fmt::Write;

use ego_tree::iter::Edge;
use oem::{Collected, SourceError};
use scraper::{ElementRef, Node};

use super::outline::{Id, Outline};
use crate::formats::html::page::{Page, attribute};
use crate::{Document, Settings};

/// The policy is a second guard, for whoever shows the page.
const START: &str = "<!DOCTYPE html><meta http-equiv=\"Content-Security-Policy\" \
    content=\"default-src 'none'; style-src 'unsafe-inline'\">";

#[rustfmt::skip]
const ATTRIBUTES: [&str; 22] = [
    "align", "bgcolor", "border", "cellpadding", "cellspacing", "class", "color", "colspan", "dir",
    "height", "hidden", "id", "itemprop", "lang", "media", "rowspan", "scope", "size", "span",
    "start", "valign", "width",
];

/// The page as HTML. Each element has its number as `data-n`. A link or an image has its address as
/// `data-address`, and the name of the attribute that held it as `data-attribute`.
pub fn inert(document: &Document, settings: &Settings) -> Result<String, SourceError> {
    let page = Page::load(document, settings, &mut Collected::default())?;
    let outline = Outline::new(&page);
    let (mut out, mut skipped) = (START.to_owned(), None);
    for edge in page.root().traverse() {
        match edge {
            Edge::Close(node) if skipped == Some(node.id()) => skipped = None,
            _ if skipped.is_some() => {}
            Edge::Open(node) => match (node.value(), ElementRef::wrap(node)) {
                (Node::Text(text), _) => push_escaped(&mut out, text),
                (_, Some(element)) => match shown_as(element) {
                    None => skipped = Some(node.id()),
                    Some("style") => {
                        open(&mut out, "style", element, outline.id(element));
                        out += &css::inert(&element.text().collect::<String>());
                        out += "</style>";
                        skipped = Some(node.id());
                    }
                    Some(tag) => open(&mut out, tag, element, outline.id(element)),
                },
                _ => {}
            },
            Edge::Close(node) => match ElementRef::wrap(node).and_then(shown_as) {
                None | Some("br" | "col" | "hr" | "wbr") => {}
                Some(tag) => _ = write!(out, "</{tag}>"),
            },
        }
    }
    Ok(out)
}

/// Only the tags that are named here are ever written. With none, the element's content goes too.
#[rustfmt::skip]
fn shown_as(element: ElementRef<'_>) -> Option<&str> {
    match element.value().name() {
        tag @ ("a" | "abbr" | "address" | "article" | "aside" | "b" | "bdi" | "big" | "blockquote"
            | "body" | "br" | "caption" | "center" | "cite" | "code" | "col" | "colgroup" | "dd"
            | "del" | "div" | "dl" | "dt" | "em" | "figcaption" | "figure" | "font" | "footer"
            | "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "head" | "header" | "hr" | "html" | "i"
            | "ins" | "kbd" | "li" | "main" | "mark" | "nav" | "ol" | "p" | "pre" | "q" | "rt"
            | "ruby" | "s" | "section" | "small" | "strike" | "strong" | "style" | "sub" | "sup"
            | "table" | "tbody" | "td" | "tfoot" | "th" | "thead" | "time" | "tr" | "tt" | "u"
            | "ul" | "wbr") => Some(tag),
        "details" | "fieldset" | "form" | "hgroup" | "legend" | "menu" | "summary" => Some("div"),
        "audio" | "base" | "canvas" | "datalist" | "embed" | "frameset" | "iframe" | "input"
            | "link" | "meta" | "noembed" | "noframes" | "noscript" | "object" | "script"
            | "select" | "svg" | "template" | "title" | "video" => None,
        _ => Some("span"),
    }
}

fn open(out: &mut String, tag: &str, element: ElementRef<'_>, number: Id) {
    _ = write!(out, "<{tag} data-n=\"{number}\"");
    let mut add = |name: &str, value: &str| {
        _ = write!(out, " {name}=\"");
        push_escaped(out, value);
        out.push('"');
    };
    for (name, value) in element.value().attrs() {
        match name {
            "style" => add(name, &css::inert(value)),
            _ if ATTRIBUTES.contains(&name) => add(name, value),
            _ => {}
        }
    }
    let is_image = element.value().name() == "img";
    let holders: &[&str] = if is_image { &["data-src", "src"] } else { &["href"] };
    let held = holders.iter().find_map(|name| Some((name, attribute(element, name)?.trim())));
    if let Some((name, address)) = held.filter(|(_, address)| !address.is_empty()) {
        add("data-attribute", name);
        add("data-address", address);
    }
    if is_image {
        add("data-image", attribute(element, "alt").unwrap_or_default());
    }
    out.push('>');
}

fn push_escaped(out: &mut String, text: &str) {
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            _ => out.push(c),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(html: &str) -> String {
        inert(&Document::from_bytes("a.html", html), &Settings::default()).unwrap()[START.len()..]
            .to_owned()
    }

    #[test]
    fn elements_keep_their_look_and_the_numbers_of_the_whole_page() {
        let page = written(
            "<script>1</script><p class=a style='color: red' onclick=x data-n=9>1 &lt; 2<br>\
             <a href=' /b ' target=_top>b</a><img src=c.png alt='\"c\"'>",
        );
        let expected = "<p data-n=\"4\" class=\"a\" style=\"color: red\">1 &lt; 2<br data-n=\"5\">\
            <a data-n=\"6\" data-attribute=\"href\" data-address=\"/b\">b</a><span data-n=\"7\" \
            data-attribute=\"src\" data-address=\"c.png\" data-image=\"&quot;c&quot;\"></span></p>";
        assert!(page.contains(expected), "{page}");
    }

    #[test]
    fn nothing_is_left_that_runs_loads_or_navigates() {
        for hostile in [
            "<meta http-equiv=refresh content='0;url=bad'><base href=bad><link rel=icon href=bad>",
            "<body onload=bad background=bad><iframe src=bad>bad</iframe><embed src=bad>",
            "<form action=bad><button formaction=bad>go</button><input type=image src=bad></form>",
            "<svg><style>bad</style><image href=bad /></svg><video poster=bad></video>",
            "<picture><source srcset=bad></picture><template><script>bad</script></template>",
            "<noscript><p title='</noscript><img src=bad>'></noscript><!-- bad -->",
            "<frameset><frame src=bad></frameset>",
        ] {
            assert!(!written(hostile).contains("bad"), "{}", written(hostile));
        }
        for smuggled in ["<xmp><img></xmp>", "<math><style>&lt;/style>&lt;img></style></math>"] {
            let again = Document::from_bytes("b.html", written(smuggled));
            let again = Page::load(&again, &Settings::default(), &mut Collected::default());
            assert_eq!(again.unwrap().named("img").count(), 0, "{smuggled}");
        }
    }
}
