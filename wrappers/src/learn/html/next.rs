//! The link to a list's next page.

use super::hooks::{Sort, is_among, words};
use super::list::List;
use super::outline::{Id, Outline};
use crate::formats::html::page::attribute;
use crate::formats::html::selector::Path;

const ONWARD: &str =
    "next older weiter nächste suivant suivante siguiente próxima successiva volgende";
/// What may stand beside one of those in a link's text.
const FILLERS: &str = "page posts entries results go to the seite página";
const ARROWS: [&str; 5] = ["›", "→", ">", "»", "次へ"];

/// A selector for it that holds on later pages too, so none by position.
pub fn link(list: &List<'_>) -> Option<String> {
    let outline = list.outline;
    let is_in_a_record = |id: Id| {
        let owner = list.owner(id).filter(|_| list.extents.len() > 1);
        owner.is_some_and(|record| outline.subtree(list.start(record)).contains(&id))
    };
    let links = outline.all().filter(|id| address(outline, *id).is_some() && !is_in_a_record(*id));
    let mut links: Vec<(u8, Id)> = links.filter_map(|id| Some((rank(outline, id)?, id))).collect();
    links.sort_unstable();
    links.into_iter().find_map(|(_, id)| {
        let leads_only_there = |css: &String| {
            let whole = List::new(outline, &[0], false);
            let found = Path::parse(css, "").map(|path| whole.find(&path, 0)).unwrap_or_default();
            !found.is_empty()
                && found.iter().all(|it| address(outline, *it) == address(outline, id))
        };
        selectors(outline, id).into_iter().find(leads_only_there).map(|css| format!("{css} @href"))
    })
}

fn address<'p>(outline: &Outline<'p>, id: Id) -> Option<&'p str> {
    let href = attribute(outline.element(id), "href")
        .filter(|_| matches!(outline.tag(id), "a" | "link"))?;
    (!href.is_empty() && !href.starts_with('#') && !href.starts_with("javascript:")).then_some(href)
}

fn says_next(text: &str) -> bool {
    let text = text.to_lowercase();
    words(&text).any(|word| is_among(ONWARD, word))
        && words(&text).all(|word| is_among(ONWARD, word) || is_among(FILLERS, word))
}

fn is_named_next(word: &str) -> bool {
    let word = word.to_lowercase();
    word.contains("next") && !word.starts_with("__")
}

/// How sure it is that the link leads on. Lower is surer.
fn rank(outline: &Outline<'_>, id: Id) -> Option<u8> {
    let (element, text) = (outline.element(id), outline.text(id));
    let has = |name, test: &dyn Fn(&str) -> bool| attribute(element, name).is_some_and(test);
    let is_in_pager = || {
        let is_pager =
            |id| outline.tag(id) == "nav" || outline.words(id).any(|it| it.starts_with("pag"));
        outline.lineage(id).take(4).any(is_pager)
    };
    if has("rel", &|rel| is_among(rel, "next")) {
        Some(u8::from(outline.tag(id) == "link"))
    } else if says_next(text) || has("aria-label", &says_next) || has("title", &says_next) {
        Some(2)
    } else if outline.lineage(id).take(2).any(|id| outline.words(id).any(|it| it == "next")) {
        Some(3)
    } else {
        ARROWS
            .iter()
            .position(|arrow| *arrow == text)
            .filter(|_| is_in_pager())
            .map(|at| 4 + at as u8)
    }
}

fn selectors(outline: &Outline<'_>, id: Id) -> Vec<String> {
    let (element, tag) = (outline.element(id), outline.tag(id));
    let quoted = |text: &str| {
        let mut quoted = String::new();
        oem::text::write_quoted(&mut quoted, text);
        quoted
    };
    let names = |id| {
        let names =
            outline.hooks_of_sort(id, Sort::Name).chain(outline.hooks_of_sort(id, Sort::Id));
        names.map(|hook| outline.hook(hook))
    };
    let mut selectors = Vec::new();
    if attribute(element, "rel").is_some_and(|rel| is_among(rel, "next")) {
        selectors.push(format!("{tag}[rel~=next]"));
    }
    selectors.extend(
        names(id).filter(|it| is_named_next(&it.word)).map(|it| format!("{tag}{}", it.css)),
    );
    let around = outline.parent(id).into_iter().flat_map(names);
    selectors
        .extend(around.filter(|it| is_named_next(&it.word)).map(|it| format!("{} {tag}", it.css)));
    for name in ["aria-label", "title"] {
        let label = attribute(element, name).filter(|label| says_next(label));
        selectors.extend(label.map(|label| format!("{tag}[{name}={}]", quoted(label))));
    }
    if !outline.text(id).is_empty() {
        // On another page, a record's own link may hold the same word.
        let by_text = format!("{tag}:contains({})", quoted(outline.text(id)));
        for holder in outline.lineage(id).skip(1).take(3) {
            let marks = names(holder)
                .map(|hook| &*hook.css)
                .chain((outline.tag(holder) == "nav").then_some("nav"));
            selectors.extend(marks.map(|mark| format!("{mark} {by_text}")));
        }
        selectors.push(by_text);
    }
    selectors
}
