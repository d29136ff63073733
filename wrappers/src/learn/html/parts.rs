//! The things in a record that could be its fields, and labels for them.

use std::ops::Range;

use super::hooks::{Sort, is_among};
use super::list::List;
use super::outline::{Id, Outline};
use super::role::{Place, Role};
use super::spots::{Spot, Texture, after_caption};
use crate::formats::html::page::attribute;
use crate::formats::html::take::Take;
use crate::formats::html::text::{is_aside, visible_lines};

/// Words that make a good label alone, whatever else a class says.
const USUAL_LABELS: &str = "title name price author date rating score tag category description \
    summary location company brand year venue user rank availability salary comments site";
const EMPTY_WORDS: &str = "card item body content inner value text link label info meta wrapper";

/// The parts within `extent`, in document order.
pub fn of(outline: &Outline<'_>, extent: Range<Id>) -> Vec<Spot> {
    let (mut parts, mut id) = (Vec::<Spot>::new(), extent.start);
    let (mut link, mut image) = (None::<Id>, None);
    while id < extent.end {
        let mut add = |take| parts.push(Spot { element: id, take, is_whole: true, cost: 0.0 });
        let has =
            |name| attribute(outline.element(id), name).is_some_and(|it| !it.trim().is_empty());
        let text = outline.text(id);
        // A term within a record is the caption of a value, unless it leads somewhere.
        let is_caption = outline.tag(id) == "dt"
            && id != extent.start
            && (text.ends_with(':') || outline.subtree(id).all(|it| outline.tag(it) != "a"));
        if is_machinery(outline, id) || is_caption {
            id = outline.subtree(id).end;
            continue;
        }
        if outline.tag(id) == "a"
            && has("href")
            && link
                .is_none_or(|it| outline.text(it).len() < 8 && outline.text(it).len() < text.len())
        {
            link = Some(id);
        }
        image = image.or((outline.tag(id) == "img" && has("src")).then_some(id));
        let own = outline.value(id, &Take::OwnText);
        let mut is_leaf = false;
        if has("datetime") {
            add(Take::Attribute("datetime".to_owned()));
            is_leaf = true;
        } else if own.contains(char::is_alphanumeric) {
            let lines = visible_lines(outline.element(id));
            let is_plain =
                |child| outline.text(child).is_empty() || outline.dress(child).next().is_none();
            if (text.ends_with("...") || text.ends_with('…')) && has("title") {
                add(Take::Attribute("title".to_owned()));
            } else if (2..=5).contains(&lines.len()) {
                let is_own =
                    |line: &String| !outline.children(id).any(|it| outline.text(it) == line);
                for (number, line) in (1..).zip(&lines).filter(|it| is_own(it.1)) {
                    // A title may have a colon too, but a caption is an element of its own.
                    let is_marked = |take: &Take| {
                        outline.children(id).any(|it| matches!(take, Take::After(caption) if caption == outline.text(it)))
                    };
                    add(after_caption(line).filter(is_marked).unwrap_or(Take::Line(number)));
                }
            } else if 2 * own.len() >= text.len() && outline.children(id).all(is_plain) {
                add(Take::Text);
                is_leaf = link.is_some();
            } else {
                add(Take::OwnText);
            }
        }
        id = if is_leaf { outline.subtree(id).end } else { id + 1 };
    }
    for (element, name) in [(link, "href"), (image, "src")] {
        let take = Take::Attribute(name.to_owned());
        parts.extend(element.map(|element| Spot { element, take, is_whole: true, cost: 0.0 }));
    }
    parts
}

/// Whether the element is for working the page, and not for reading.
fn is_machinery(outline: &Outline<'_>, id: Id) -> bool {
    let element = outline.element(id);
    outline.is_hidden(id)
        || is_among("button select svg template dialog", outline.tag(id))
        || attribute(element, "aria-hidden") == Some("true")
        || attribute(element, "type") == Some("button")
        || is_aside(element)
}

/// `element` and those around it that hold nothing else: a link and its heading are one thing.
pub fn wrappers(list: &List<'_>, record: usize, element: Id) -> Vec<Id> {
    let text = list.outline.text(element);
    list.chain(record, element).take_while(|id| list.outline.text(*id) == text).collect()
}

/// A label for a part of `record`, other than those that are `taken`.
pub fn label<'t>(
    list: &List<'_>,
    record: usize,
    spot: &Spot,
    taken: impl Iterator<Item = &'t str>,
) -> String {
    let (outline, taken) = (list.outline, taken.collect::<Vec<_>>());
    let text = outline.text(spot.element);

    let wrappers = wrappers(list, record, spot.element);
    let mut labels: Vec<String> = Vec::new();
    match &spot.take {
        Take::Attribute(name) if name == "href" => return "link".to_owned(),
        Take::Attribute(name) if name == "src" => return "image".to_owned(),
        Take::Line(line) => labels.push(format!("line_{line}")),
        Take::After(caption) => labels.push(split(caption).join("_")),
        _ => {}
    }
    let caption = Role::new(list, record, spot.element, "", &[]).caption;
    labels.extend(caption.filter(|it| it.place != Place::Link).map(|it| split(&it.text).join("_")));
    let own: Vec<String> = outline.words(list.start(record)).collect();
    let mut names: Vec<_> =
        wrappers.iter().flat_map(|id| outline.hooks_of_sort(*id, Sort::Name)).collect();
    names.sort_by(|a, b| outline.hook(*a).cost.total_cmp(&outline.hook(*b).cost));
    let names: Vec<Vec<String>> =
        names.iter().map(|name| split(&outline.hook(*name).word)).collect();
    let usual = |word: &String| {
        let mut usual = USUAL_LABELS.split_ascii_whitespace();
        usual
            .find(|it| {
                word == it
                    || it.len() > 3
                        && word.len() <= it.len() + 4
                        && (word.starts_with(it)
                            || it.len() < 6 && *it != "date" && word.ends_with(it))
            })
            .map(str::to_owned)
    };
    labels.extend(
        names
            .iter()
            .flat_map(|words| words.iter().rev().filter(|it| !own.contains(it)).find_map(usual)),
    );
    let tags = || wrappers.iter().map(|id| outline.tag(*id));
    labels.extend(tags().any(|tag| is_among("h1 h2 h3 h4 h5 h6", tag)).then(|| "title".to_owned()));
    labels.extend(names.iter().map(|words| {
        let telling = words
            .iter()
            .filter(|it| !own.contains(it) && (words.len() == 1 || !is_among(EMPTY_WORDS, it)));
        telling.cloned().collect::<Vec<_>>().join("_")
    }));
    let group = list.chain(record, spot.element).nth(wrappers.len()).into_iter();
    let group = group.flat_map(|id| outline.words(id)).filter(|it| !own.contains(it));
    labels.extend(group.filter_map(|word| usual(&word.trim_end_matches('s').to_owned())));
    let leads_to = outline
        .hooks_of_sort(spot.element, Sort::Link)
        .flat_map(|it| split(&outline.hook(it).word));
    labels.extend(leads_to.filter(|it| is_among("tag author user category", it)));
    let is_first_title = !taken.contains(&"title") && tags().any(|tag| is_among("a strong b", tag));
    labels.push(String::from(match Texture::of(text) {
        _ if tags().any(|tag| tag == "time") => "date",
        _ if tags().any(|tag| tag == "dt") => "term",
        Texture::Money => "price",
        Texture::Figures if !text.contains(char::is_alphabetic) => "number",
        Texture::Words if is_first_title => "title",
        _ if text.len() > 60 || tags().any(|tag| tag == "dd") => "description",
        _ => "text",
    }));
    labels.retain(|label| oem::text::is_word(label) && label != "record");
    let numbered = (2..).map(|number| format!("{}_{number}", labels[0]));
    let mut free = labels.iter().cloned().chain(numbered).filter(|it| !taken.contains(&&**it));
    free.next().expect("there is no end of numbers")
}

/// The words of a name in lower case, with `camelCase` taken apart.
fn split(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (c, next) in name.chars().zip(name.chars().skip(1).chain([' '])) {
        spaced.extend(c.to_lowercase());
        spaced.extend((c.is_lowercase() && next.is_uppercase()).then_some(' '));
    }
    super::hooks::words(&spaced).map(str::to_owned).collect()
}
