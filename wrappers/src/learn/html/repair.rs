//! New selectors for a page that has changed, from the values that the old ones gave.

use std::cmp::Reverse;

use oem::{Collected, Label, SourceError};

use super::field::{Evidence, FieldSearch, Learnt};
use super::hooks::{is_among, words};
use super::list::List;
use super::outline::Outline;
use super::record::Choice;
use super::role::{STRUCK, is_named_for, is_struck};
use super::search::{Former, Search, Sought};
use super::spots::{Readings, Texture};
use super::table::Table;
use super::{next, parts};
use crate::formats::html::page::Page;
use crate::formats::html::selector::Path;
use crate::formats::html::take::Take;
use crate::learn::{Field, Wrapper};
use crate::{Document, Settings};

/// A wrapper that gives records like `known` from the page as it is now. The selectors of `former`
/// that still do so stay. Each record is a list of labels and values, of which some may have gone.
/// A label for which nothing was found has no field.
pub fn repair(
    document: &Document,
    settings: &Settings,
    former: &Wrapper,
    known: &[Vec<(String, String)>],
) -> Result<Wrapper, SourceError> {
    let page = Page::load(document, settings, &mut Collected::default())?;
    let outline = Outline::new(&page);
    let readings = Readings::new(&outline);
    let spelt = |label: &'_ str| {
        let field =
            former.fields.iter().find(|field| Label::fold(&field.label) == Label::fold(label));
        field
            .map(|field| field.label.clone())
            .or(former.fields.is_empty().then(|| label.to_owned()))
    };
    let seek = |record: &Vec<(String, String)>| {
        let sought = record
            .iter()
            .filter_map(|(label, value)| Some(Sought::new(&readings, &spelt(label)?, value)));
        sought.filter(|sought| !sought.spots.is_empty()).collect::<Vec<_>>()
    };
    let mut groups: Vec<Vec<Sought>> = known.iter().map(seek).filter(|it| !it.is_empty()).collect();
    // A long text that is still there shows that its record is; a year or a price may be another's.
    groups
        .sort_by_key(|group| Reverse(group.iter().map(|it| it.value.len().min(30)).sum::<usize>()));

    let record = Choice::written(&outline, &former.record, 0.0);
    let search = Search {
        outline: &outline,
        groups: &groups,
        unwanted: &[],
        former: Some(Former { record: record.clone(), fields: &former.fields }),
    };
    let mut found = search.best().ok_or_else(|| {
        SourceError::new(page.name(), "no record of the last good run is on the page").hint(
            "see whether it is an error or a login page; if not, learn anew with `--example LABEL=VALUE`",
        )
    })?;
    let list = List::new(&outline, &found.record.matches, found.takes_siblings);
    let table = outline.table_around(list.start(0)).filter(|_| former.fields.is_empty());
    let table = table.and_then(|id| Table::at(&outline, id)).map(|it| (it.columns(&groups), it));
    let given = found.fields.iter().flat_map(|it| &it.gives).filter(|gives| **gives).count();
    let taken: Vec<_> =
        found.fields.iter().flat_map(|it| it.values.iter().flatten()).map(|it| it.0).collect();
    for learnt in &mut found.fields {
        let Some(old) = former.fields.iter().find(|it| it.label == learnt.field.label) else {
            continue;
        };
        if old.selector == learnt.field.selector {
            continue;
        }
        let is_outdated = is_outdated(&outline, old, learnt);
        if still_works(&list, old, learnt, &taken, is_outdated) {
            learnt.field = old.clone();
        } else if is_outdated {
            let values: Vec<&str> = learnt.values.iter().flatten().map(|it| &*it.1).collect();
            found.notes.push(format!(
                "the old values of `{}` are now struck out, so its selector is a guess",
                old.label
            ));
            if let Some(guess) = by_likeness(&list, &old.label, &values, &taken) {
                learnt.field = guess;
            }
        }
    }
    let mut wrapper = match table {
        Some(((columns, placed), table)) if placed >= given => {
            table.wrapper(&outline, columns, record.as_ref())
        }
        _ => found.into_wrapper(&outline),
    };
    for field in &former.fields {
        if wrapper.fields.iter().any(|it| it.label == field.label) {
            continue;
        }
        let old = known
            .iter()
            .flatten()
            .filter(|(label, _)| Label::fold(label) == Label::fold(&field.label));
        let old: Vec<&str> = old.map(|(_, value)| &**value).collect();
        if still_matches(&list, &field.selector) {
            wrapper.fields.push(field.clone());
        } else if let Some(guess) = by_likeness(&list, &field.label, &old, &taken) {
            wrapper.notes.push(format!(
                "no old value of `{}` is on the page, so its selector is a guess",
                field.label
            ));
            wrapper.fields.push(guess);
        }
    }
    wrapper.fields.sort_by_key(|new| former.fields.iter().position(|old| old.label == new.label));
    let whole = List::new(&outline, &[0], false);
    let kept = former.next.clone().filter(|next| still_matches(&whole, next));
    wrapper.next = kept.or_else(|| next::link(&list));
    Ok(wrapper)
}

/// Whether the field's old values now stand struck out, though it is not one for such values.
fn is_outdated(outline: &Outline<'_>, old: &Field, learnt: &Learnt) -> bool {
    let wants_struck = words(&old.label).chain(words(&old.selector)).any(|word| {
        is_among(STRUCK, word) || is_among("del s list regular compare rrp msrp", word)
    });
    !wants_struck && learnt.values.iter().flatten().all(|it| is_struck(outline, it.0))
}

/// Whether the `old` selector gives new values of the same sort, while the old ones stand elsewhere.
/// A position may have come to mean something else, so it takes more than a match to show that.
fn still_works(
    list: &List<'_>,
    old: &Field,
    learnt: &Learnt,
    taken: &[usize],
    is_outdated: bool,
) -> bool {
    let Ok((path, attribute)) = Path::with_attribute(&old.selector, "") else { return false };
    let Some((model, _)) = learnt.values.iter().flatten().next() else { return false };
    let (outline, take) = (list.outline, attribute.map_or(Take::Text, Take::named));
    let texture = |id| Texture::of(&outline.value(id, &take));
    let is_current = |id: &usize| {
        let is_named_figure = texture(*id) != Texture::Words
            && is_named_for(outline, *id, &old.label)
            && !is_named_for(outline, *model, &old.label);
        (is_outdated || is_named_figure)
            && !outline.value(*id, &take).is_empty()
            && texture(*id) == texture(*model)
            && !taken.iter().any(|it| outline.subtree(*id).contains(it))
    };
    let found: Vec<_> = list.sample().into_iter().flat_map(|it| list.find(&path, it)).collect();
    let filled = learnt.values.iter().filter(|values| !values.is_empty()).count();
    2 * found.len() > filled && found.iter().all(is_current)
}

fn still_matches(list: &List<'_>, selector: &str) -> bool {
    let Ok((path, attribute)) = Path::with_attribute(selector, "") else { return false };
    let take = attribute.map_or(Take::Text, Take::named);
    let mut found = list.sample().into_iter().flat_map(|record| list.find(&path, record));
    found.any(|id| !list.outline.value(id, &take).is_empty())
}

/// The field for a label whose `old` values have all changed, as prices and links do: the one part
/// of a record that no other field has, and that is named for the label or looks like its values.
fn by_likeness(list: &List<'_>, label: &str, old: &[&str], taken: &[usize]) -> Option<Field> {
    let (outline, texture) = (list.outline, Texture::of(old.first()?));
    list.sample().into_iter().take(5).find_map(|record| {
        let mut spots = parts::of(outline, list.extents[record].clone());
        spots.retain(|spot| {
            let is_taken = spot.take.needs_sight()
                && outline.lineage(spot.element).any(|id| taken.contains(&id));
            !is_taken && Texture::of(&outline.value(spot.element, &spot.take)) == texture
        });
        let is_named = |spot: &&_| {
            parts::label(list, record, spot, std::iter::empty()) == label.to_lowercase()
        };
        let only = spots.first().filter(|_| spots.len() == 1 && texture != Texture::Words);
        let spot = spots.iter().find(is_named).or(only)?;
        let value = outline.value(spot.element, &spot.take);
        let evidence = [Evidence { record, value: &value, spots: vec![spot] }];
        FieldSearch { list, label, evidence: &evidence, taken, former: None }
            .best()
            .map(|it| it.field)
    })
}
