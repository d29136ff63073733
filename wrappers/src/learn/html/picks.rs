//! Learning from elements that were pointed at, so that a value's place is beyond doubt.

use oem::{Collected, Label, SourceError};

use super::outline::{Id, Outline};
use super::search::Sought;
use super::spots::Readings;
use super::{best_wrapper, grouped};
use crate::formats::html::page::Page;
use crate::formats::html::take::Take;
use crate::learn::{Wrapper, excerpt};
use crate::{Document, Settings};

/// An example, at the element that has this number in document order.
pub struct Pick {
    pub label: String,
    pub element: usize,
    /// The one that holds the value, if the text does not.
    pub attribute: Option<String>,
    /// The part that is wanted, if not all is.
    pub value: Option<String>,
}

/// A wrapper for the records that are like those of the `picks`, which may come in any order, and
/// unlike those around the `unwanted` elements.
pub fn from_picks(
    document: &Document,
    settings: &Settings,
    picks: &[Pick],
    unwanted: &[usize],
) -> Result<Wrapper, SourceError> {
    let page = Page::load(document, settings, &mut Collected::default())?;
    let outline = Outline::new(&page);
    let mut named = picks.iter().map(|pick| &pick.element).chain(unwanted);
    if let Some(number) = named.find(|number| !outline.all().contains(number)) {
        return Err(SourceError::new(page.name(), format!("the page has no element {number}")));
    }
    let first_with = |label: &str| {
        picks.iter().position(|it| Label::fold(&it.label) == Label::fold(label)).unwrap_or(0)
    };
    // In the page's order, the values of one record are together.
    let mut in_order: Vec<&Pick> = picks.iter().collect();
    in_order.sort_by_key(|pick| pick.element);
    let readings = Readings::new(&outline);
    let seek =
        |pick: &Pick| pick.sought(&picks[first_with(&pick.label)].label, &outline, &readings);
    let examples = in_order.into_iter().map(seek).collect::<Result<_, _>>()?;
    let mut wrapper = best_wrapper(&outline, &grouped(examples), unwanted)?;
    wrapper.fields.sort_by_key(|field| first_with(&field.label));
    Ok(wrapper)
}

impl Pick {
    fn sought(
        &self,
        label: &str,
        outline: &Outline<'_>,
        readings: &Readings<'_>,
    ) -> Result<Sought, SourceError> {
        let take = self.attribute.clone().map_or(Take::Text, Take::Attribute);
        let value = self.value.clone().unwrap_or_else(|| outline.value(self.element, &take));
        let mut sought = Sought::new(readings, label, &value);
        // An element around it or within it may have the same value, and a sturdier selector.
        let holds = |outer: Id, inner: Id| outline.subtree(outer).contains(&inner);
        sought.spots.retain(|spot| match self.attribute {
            Some(_) => spot.element == self.element && spot.take == take,
            None => holds(spot.element, self.element) || holds(self.element, spot.element),
        });
        if !sought.spots.is_empty() {
            return Ok(sought);
        }
        let (message, hint) = match &self.value {
            Some(part) => (
                format!("the example `{label}={}` is not in its element", excerpt(part)),
                "give whole words of what the element has",
            ),
            None => (
                format!("the element for `{label}` has no value that can be read"),
                "choose the innermost element that shows the value",
            ),
        };
        Err(SourceError::new(outline.page.name(), message).hint(hint))
    }
}
