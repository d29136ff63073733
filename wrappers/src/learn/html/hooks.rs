//! What a selector can hold an element by, and how likely each hold is to outlast a redesign.

use scraper::ElementRef;

use crate::formats::html::guess::is_identifier;
use crate::formats::html::page::{attribute, classes};

/// The cost of a step by position, on the scale of [`Hook::cost`].
pub const POSITION: f64 = 6.0;
/// The cost of a class that a build tool made up, and will make up anew.
pub const GENERATED: f64 = 9.0;

/// One simple selector, such as `.price` or `[itemprop="name"]`.
pub struct Hook {
    pub css: String,
    pub sort: Sort,
    /// The class or value that it is made of.
    pub word: String,
    /// Lower is sturdier.
    pub cost: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Tag,
    /// It says what the element is.
    Name,
    Id,
    /// It says how the element looks, or a build tool made it up.
    Style,
    /// It tells one record from the next: `odd`, `active`.
    State,
    /// Where a link leads.
    Link,
    /// An attribute is there.
    Mark,
}

const PLAIN_TAGS: &str = "div span center font section";
const TELLING_TAGS: &str = "h1 h2 h3 h4 h5 h6 article time address cite blockquote main dt title";
const NAMING_ATTRIBUTES: &str = "itemprop property data-testid data-test data-test-id data-qa \
    data-cy data-field data-label data-role data-component data-slot slot headers rel";
const STATES: &str = "odd even alt first last active selected current open show fade featured \
    highlight highlighted disabled clearfix hidden";
const UTILITIES: &str = "flex grid row col block inline container border rounded shadow relative \
    absolute truncate italic underline uppercase capitalize btn group grow shrink transition small \
    bold left right center wrapper wrap inner sortable";
const UTILITY_PREFIXES: &str = "p px py pt pb pl pr ps pe m mx my mt mb ml mr ms me w h d g z min \
    max text bg font fw fs flex grid col row gap space items justify self align border rounded \
    shadow ring leading tracking overflow object aspect opacity inline float pull position top \
    bottom left right btn line whitespace divide cursor transition duration size shrink order \
    offset no fa u tw lh color";
/// Names that look like utilities.
const MICROFORMATS: &str =
    "h-entry h-card h-event h-product p-name p-author p-summary p-price p-category u-url";
const TOOL_PREFIXES: &str = "css sc jsx jss svelte styled emotion astro ng";

pub fn is_among(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|listed| listed == word)
}

/// The hooks of `element`, with its tag first.
pub fn of(element: ElementRef<'_>) -> Vec<Hook> {
    let tag = element.value().name();
    let hook = |css, sort, word: &str, cost| Hook { css, sort, word: word.to_owned(), cost };
    let (css, cost) = match tag {
        _ if !is_identifier(tag) => ("*", 4.0),
        _ if is_among(TELLING_TAGS, tag) || tag.contains('-') => (tag, 1.5),
        _ if is_among(PLAIN_TAGS, tag) => (tag, 3.5),
        _ => (tag, 2.2),
    };
    let mut hooks = vec![hook(css.to_owned(), Sort::Tag, tag, cost)];
    classes(element).for_each(|class| of_class(class, &mut hooks));
    for (name, value) in element.value().attrs().filter(|(name, _)| is_identifier(name)) {
        let is_word = is_quotable(value) && !words(value).any(is_made_up);
        let exactly = || format!("[{name}=\"{value}\"]");
        match name {
            "id" if is_word && is_identifier(value) && !value.contains(char::is_numeric) => {
                hooks.push(hook(format!("#{value}"), Sort::Id, value, 1.1));
            }
            "itemtype" if is_quotable(value) => {
                let kind = value.rsplit('/').next().unwrap_or(value);
                hooks.push(hook(format!("[itemtype$=\"{kind}\"]"), Sort::Name, kind, 1.2));
            }
            "name" if is_word && tag == "meta" => {
                hooks.push(hook(exactly(), Sort::Name, value, 0.8))
            }
            "role" if is_word => hooks.push(hook(exactly(), Sort::Mark, value, 2.5)),
            "rel" if !is_among("author tag next bookmark category", value) => {}
            _ if is_word && is_among(NAMING_ATTRIBUTES, name) => {
                hooks.push(hook(exactly(), Sort::Name, value, 0.8));
            }
            "href" => hooks.extend(
                destination(value)
                    .map(|start| hook(format!("[href^=\"{start}\"]"), Sort::Link, start, 3.0)),
            ),
            _ if name.starts_with("data-") && !name.starts_with("data-v-") => {
                let cost = if words(name).any(is_made_up) { 8.0 } else { 2.6 };
                hooks.push(hook(format!("[{name}]"), Sort::Mark, &name["data-".len()..], cost));
            }
            _ => {}
        }
    }
    if attribute(element, "itemscope").is_some() {
        hooks.push(hook("[itemscope]".to_owned(), Sort::Mark, "", 2.6));
    }
    hooks
}

fn of_class(class: &str, hooks: &mut Vec<Hook>) {
    let mut add = |css, sort, word: &str, cost| {
        hooks.push(Hook { css, sort, word: word.to_owned(), cost });
    };
    if !is_identifier(class) {
        if is_quotable(class) {
            add(format!("[class~=\"{class}\"]"), Sort::Style, class, 7.0);
        }
        return;
    }
    let first = class.split('-').next().unwrap_or(class);
    let has_more = first.len() < class.len();
    let is_scale = class.ends_with(char::is_numeric)
        && class.trim_end_matches(char::is_numeric).len() <= 3
        && class.len() <= 5;
    let (sort, cost) = if has_more && is_among(TOOL_PREFIXES, first) {
        (Sort::Style, GENERATED)
    } else if is_among(STATES, class) || has_more && matches!(first, "is" | "has") {
        (Sort::State, 5.5)
    } else if is_among(MICROFORMATS, class) {
        (Sort::Name, 0.8)
    } else if is_among(UTILITIES, class)
        || is_scale
        || has_more && is_among(UTILITY_PREFIXES, first)
    {
        (Sort::Style, 4.5)
    } else if let Some(stem) = before_hash(class) {
        if words(stem).any(|word| word.len() > 2) {
            add(format!("[class*=\"{stem}\"]"), Sort::Name, stem, 2.0);
        }
        (Sort::Style, GENERATED)
    } else if class.len() < 3 {
        (Sort::Name, 2.5)
    } else {
        (Sort::Name, if class.contains("--") { 1.8 } else { 1.0 })
    };
    add(format!(".{class}"), sort, class, cost);
}

/// What stands before the made-up part of a class, if it has one: `Card_title__` of `Card_title__x7Qp2`.
fn before_hash(class: &str) -> Option<&str> {
    let offset = |word: &str| word.as_ptr().addr() - class.as_ptr().addr();
    let of_module = class.rsplit_once("__").filter(|(stem, hash)| {
        stem.contains('_') && hash.len() == 5 && !hash.chars().all(char::is_lowercase)
    });
    let hash =
        of_module.map(|(_, hash)| hash).or_else(|| words(class).find(|it| is_made_up(it)))?;
    Some(&class[..offset(hash)])
}

pub fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// Whether `word` looks like a hash or a serial number.
fn is_made_up(word: &str) -> bool {
    let pairs = || word.chars().zip(word.chars().skip(1));
    let digits = word.chars().filter(char::is_ascii_digit).count();
    let has_inner_digit = pairs().any(|(a, b)| a.is_ascii_digit() && b.is_alphabetic());
    let capitals = word.chars().filter(|c| c.is_uppercase()).count();
    let humps = pairs().filter(|(a, b)| a.is_lowercase() && b.is_uppercase()).count();
    digits > 2
        || digits == word.len()
        || word.len() > 4 && has_inner_digit
        || word.len() > 4 && humps > 0 && 3 * capitals >= word.len()
}

fn is_quotable(value: &str) -> bool {
    (1..=60).contains(&value.len())
        && !value.contains(|c: char| c.is_control() || matches!(c, '"' | '\'' | '\\'))
}

/// The start that links of one kind share: a host, or the first part of a path.
fn destination(href: &str) -> Option<&str> {
    let from = href.find("//").map_or(usize::from(href.starts_with('/')), |slashes| slashes + 2);
    let end = from + href[from..].find(['/', '?', ':'])? + 1;
    Some(&href[..end]).filter(|start| is_quotable(start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_are_told_apart_by_their_spelling() {
        let sturdiest = |class| {
            let mut hooks = Vec::new();
            of_class(class, &mut hooks);
            (hooks[0].sort == Sort::Name).then(|| hooks.swap_remove(0).css)
        };
        for class in ["price_color", "card__title", "productName", "text"] {
            assert_eq!(sturdiest(class), Some(format!(".{class}")));
        }
        for class in ["css-1x2y3z", "kXyZab", "x1a2b3c", "mt-4", "ml5", "md:flex", "odd", "row"] {
            assert_eq!(sturdiest(class), None, "{class}");
        }
        assert_eq!(sturdiest("Card_title__aBcde").unwrap(), "[class*=\"Card_title__\"]");
        assert_eq!(sturdiest("_price_1x9ab_12").unwrap(), "[class*=\"_price_\"]");
    }
}
