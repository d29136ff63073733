//! Labels whose examples are equal, such as `votes=0` and `answers=0`, each get a place of their own.

use super::field::Learnt;
use super::hooks::words;
use super::list::List;
use super::outline::{Id, Outline};
use super::search::{Placement, Search, Sought};
use super::spots::{Spot, fold};
use crate::formats::html::page::attribute;

/// Where one label's value stands.
#[derive(Clone, Copy)]
pub struct Seat {
    pub element: Id,
    /// The largest element around it that holds no other seat.
    pub holder: Id,
    pub is_guess: bool,
}

impl<'s> Search<'s> {
    /// Seats for the labels that got the same elements from equal examples, and notes on them.
    pub(super) fn break_ties(
        &self,
        list: &List<'_>,
        placement: &Placement<'s>,
        fields: &[Learnt],
    ) -> (Vec<(&'s str, Seat)>, Vec<String>) {
        let (mut seats, mut notes, mut seen) = (Vec::new(), Vec::new(), Vec::new());
        let values =
            |label: &str| fields.iter().find(|it| it.field.label == label).map(|it| &it.values);
        for (sought, record) in placement.iter().filter(|_| self.is_strict()) {
            let is_tied = |it: &&(&'s Sought, usize)| {
                it.1 == *record
                    && fold(&it.0.value) == fold(&sought.value)
                    && values(&it.0.label) == values(&sought.label)
            };
            let labels = placement.iter().filter(is_tied).map(|it| &*it.0.label);
            let labels: Vec<&'s str> = labels.filter(|label| !seen.contains(label)).collect();
            if labels.iter().all(|label| *label == labels[0]) {
                continue;
            }
            seen.extend(&labels);
            let spots =
                sought.spots.iter().filter(|it| list.extents[*record].contains(&it.element));
            let own = seats_for(list, *record, &labels, &spots.collect::<Vec<_>>());
            let doubt = match &own {
                None => Some("they get the same value"),
                Some(own) => {
                    own.iter().any(|it| it.is_guess).then_some("which is which is a guess")
                }
            };
            notes.extend(doubt.map(|doubt| {
                format!(
                    "`{}` have equal examples, so {doubt}; add a record in which they differ",
                    labels.join("` and `")
                )
            }));
            seats.extend(labels.into_iter().zip(own.unwrap_or_default()));
        }
        (seats, notes)
    }
}

/// A seat for each of `labels` among the `spots` of their value in `record`, if there are enough.
/// A label takes the one that the page names for it, and the rest go in order.
fn seats_for(
    list: &List<'_>,
    record: usize,
    labels: &[&str],
    spots: &[&Spot],
) -> Option<Vec<Seat>> {
    let outline = list.outline;
    let innermost = |must_be_whole: bool| {
        let shown = spots.iter().filter(|it| it.take.needs_sight());
        let mut all: Vec<Id> =
            shown.filter(|it| it.is_whole || !must_be_whole).map(|it| it.element).collect();
        all.sort_unstable();
        all.dedup();
        let holds_another =
            |id: Id| all.iter().any(|it| *it != id && outline.subtree(id).contains(it));
        all.iter().copied().filter(|id| !holds_another(*id)).collect::<Vec<_>>()
    };
    let places = [true, false].into_iter().map(innermost).find(|it| it.len() >= labels.len())?;
    let seat = |&element: &Id| {
        let is_own =
            |id: &Id| places.iter().all(|it| *it == element || !outline.subtree(*id).contains(it));
        let holder = list.chain(record, element).take_while(is_own).last().unwrap_or(element);
        Seat { element, holder, is_guess: false }
    };
    let mut free: Vec<Seat> = places.iter().map(seat).collect();
    let mut named = Vec::new();
    for label in labels {
        let fitting: Vec<usize> =
            (0..free.len()).filter(|it| mentions(outline, free[*it].holder, label)).collect();
        named.push((fitting.len() == 1).then(|| free.remove(fitting[0])));
    }
    let is_guess = free.len() > 1;
    let mut rest = free.into_iter().map(|seat| Seat { is_guess, ..seat });
    named.into_iter().map(|seat| seat.or_else(|| rest.next())).collect()
}

/// Whether the element's names, text, caption or column have the label, in the singular or plural.
fn mentions(outline: &Outline<'_>, holder: Id, label: &str) -> bool {
    let is_caption =
        |id: &Id| matches!(outline.tag(*id), "dt" | "th") || outline.text(*id).ends_with(':');
    let caption = outline.before(holder).next().filter(is_caption);
    let column =
        outline.table_around(holder).filter(|_| outline.is_cell(holder)).and_then(|table| {
            let top = outline.subtree(table).find(|id| outline.tag(*id) == "tr")?;
            outline.children(top).nth(outline.before(holder).count())
        });
    let mut texts: Vec<&str> =
        caption.into_iter().chain(column).chain([holder]).map(|id| outline.text(id)).collect();
    for id in outline.subtree(holder) {
        let names =
            ["class", "id", "itemprop", "data-testid", "title", "aria-label", "alt", "href"];
        texts.extend(names.into_iter().filter_map(|name| attribute(outline.element(id), name)));
    }
    let stem = |word: &str| word.to_lowercase().trim_end_matches('s').to_owned();
    let known: Vec<String> = texts.into_iter().flat_map(words).map(stem).collect();
    words(label).all(|word| known.contains(&stem(word)))
}
