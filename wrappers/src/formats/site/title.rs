//! What an object is called.

use oem::{Kind, Label, Object};

use super::markup::shortened;

const MAX_CHARACTERS: usize = 200;
/// Folded, and the best first.
const NAMING: &[&str] = &["title", "name", "fullname", "displayname", "headline", "label"];
const GIVEN: &[&str] = &["firstname", "givenname", "given"];
const FAMILY: &[&str] = &["lastname", "familyname", "surname", "family"];

pub struct Title {
    pub text: String,
    /// The label that gave it, which a list need not show again.
    pub from: Option<Label>,
}

/// `None` if the object has neither a value nor an id to go by.
pub fn of(object: Object<'_>) -> Option<Title> {
    let title = |text: &str, from| Title { text: shortened(text, MAX_CHARACTERS).into(), from };
    let values = || object.edges().filter_map(|edge| Some((edge.label(), plain_value(edge)?)));
    let named = |names: &[&str]| {
        names.iter().find_map(|name| values().find(|(label, _)| label.folded() == *name))
    };
    let of_edge = |(label, text): (Label, &str)| title(text, Some(label));
    let is_naming = |label: Label| ["title", "name"].iter().any(|it| label.folded().ends_with(it));
    plain_value(object)
        .map(|text| title(text, None))
        .or_else(|| named(NAMING).map(of_edge))
        .or_else(|| Some(title(&format!("{} {}", named(GIVEN)?.1, named(FAMILY)?.1), None)))
        .or_else(|| values().find(|(label, _)| is_naming(*label)).map(of_edge))
        .or_else(|| object.id().map(|id| title(id, None)))
        .or_else(|| values().next().map(of_edge))
}

fn plain_value(object: Object<'_>) -> Option<&str> {
    let value = object.value().filter(|value| value.kind != Kind::Link)?;
    Some(value.text).filter(|text| !text.trim().is_empty())
}
