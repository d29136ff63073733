//! Learning a wrapper for an HTML page.
//!
//! The page becomes an [`Outline`], and each example a list of `spots`. The `search` tries each
//! element around an example as its record. `kin` says which elements are records of that kind, and
//! `role` which elements of those are like the example's. These two judge by the markup alone.
//! `record` and `field` then look for the selectors that agree with them best, and are made of the
//! sturdiest `hooks`.

mod cut;
mod field;
mod hooks;
mod inert;
mod kin;
mod list;
mod marks;
mod next;
mod outline;
mod parts;
mod picks;
mod propose;
mod record;
mod repair;
mod role;
mod routes;
mod search;
mod spots;
mod starts;
mod table;
mod ties;

#[cfg(test)]
mod tests;

use oem::{Collected, Label, SourceError};

use self::field::Learnt;
pub use self::inert::inert;
use self::list::List;
pub use self::marks::Marks;
use self::outline::{Id, Outline};
pub use self::picks::{Pick, from_picks};
pub use self::repair::repair;
use self::search::{Found, Search, Sought};
use self::spots::Readings;
use self::table::Table;
use super::Wrapper;
use crate::formats::html::page::Page;
use crate::{Document, Settings};

/// A wrapper for the page's most prominent list or table, if it has one.
///
/// Of `settings`, only `encoding` counts.
pub fn propose(document: &Document, settings: &Settings) -> Result<Option<Wrapper>, SourceError> {
    let page = Page::load(document, settings, &mut Collected::default())?;
    Ok(propose::wrapper(&Outline::new(&page)))
}

/// A wrapper for the records that are like the `examples`, which are labels and values, and unlike
/// those that hold an `unwanted` value. A label that comes again starts another record, or gives
/// another value of the same one. There is an error for each value that is not on the page.
pub fn from_examples(
    document: &Document,
    settings: &Settings,
    examples: &[(String, String)],
    unwanted: &[String],
) -> Result<Wrapper, Vec<SourceError>> {
    let page = Page::load(document, settings, &mut Collected::default()).map_err(|it| vec![it])?;
    let outline = Outline::new(&page);
    let (readings, mut missing) = (Readings::new(&outline), Vec::new());
    let mut seek = |label: &str, value: &str| {
        let sought = Sought::new(&readings, label, value);
        missing.extend(sought.spots.is_empty().then(|| readings.missing(label, &sought.value)));
        sought
    };
    let first_spelling = |label: &str| {
        examples
            .iter()
            .map(|it| &*it.0)
            .find(|it| Label::fold(it) == Label::fold(label))
            .unwrap_or_default()
    };
    let groups =
        grouped(examples.iter().map(|(label, value)| seek(first_spelling(label), value)).collect());
    let best_spots = |Sought { spots, .. }| {
        let has_whole = spots.iter().any(|spot| spot.is_whole);
        spots.into_iter().filter(move |spot| spot.is_whole == has_whole).map(|spot| spot.element)
    };
    let unwanted: Vec<_> =
        unwanted.iter().flat_map(|value| best_spots(seek("except", value))).collect();
    if !missing.is_empty() {
        return Err(missing);
    }
    best_wrapper(&outline, &groups, &unwanted).map_err(|error| vec![error])
}

fn best_wrapper(
    outline: &Outline<'_>,
    groups: &[Vec<Sought>],
    unwanted: &[Id],
) -> Result<Wrapper, SourceError> {
    let found = Search { outline, groups, unwanted, former: None }.best();
    let as_table = unwanted.is_empty().then(|| as_table(outline, groups, found.as_ref())).flatten();
    as_table.or(found.map(|found| found.into_wrapper(outline))).ok_or_else(|| {
        SourceError::new(outline.page.name(), "no selectors give all of the examples").hint(
            "take the values from one record, and add others one by one to see which does not fit",
        )
    })
}

impl Sought {
    fn new(readings: &Readings<'_>, label: &str, value: &str) -> Sought {
        let value = oem::text::clean(value).split_whitespace().collect::<Vec<_>>().join(" ");
        let spots = if value.is_empty() { Vec::new() } else { readings.find(&value) };
        Sought { label: label.to_owned(), value, spots }
    }
}

impl Found {
    fn into_wrapper(self, outline: &Outline<'_>) -> Wrapper {
        let list = List::new(outline, &self.record.matches, self.takes_siblings);
        let mut notes = self.notes;
        if self.strays > 0 {
            notes.push("the examples are not all from the same record".to_owned());
        }
        let counts = |it: &Learnt| it.field.selector.contains(":nth-");
        if self.record.matches.len() == 1 && self.fields.iter().any(counts) {
            notes.push(
                "if the page has more records, take all the examples from one of them".to_owned(),
            );
        }
        match self.advertisements {
            0 => {}
            1 => notes.push("an element that is marked as advertising is left out".to_owned()),
            count => {
                notes.push(format!("{count} elements that are marked as advertising are left out"))
            }
        }
        Wrapper {
            record: self.record.css,
            fields: self.fields.into_iter().map(|learnt| learnt.field).collect(),
            columns: Vec::new(),
            next: next::link(&list),
            notes,
        }
    }
}

/// The examples of each record. If every label comes as often, the nth values go together.
fn grouped(examples: Vec<Sought>) -> Vec<Vec<Sought>> {
    let count = |label: &str| examples.iter().filter(|it| it.label == label).count();
    let is_even = examples.windows(2).all(|pair| count(&pair[0].label) == count(&pair[1].label));
    let mut groups: Vec<Vec<Sought>> = Vec::new();
    for sought in examples {
        let from = if is_even { 0 } else { groups.len().saturating_sub(1) };
        match groups[from..]
            .iter_mut()
            .find(|group| group.iter().all(|it| it.label != sought.label))
        {
            Some(group) => group.push(sought),
            None => groups.push(vec![sought]),
        }
    }
    groups
}

/// The table that has the examples as cells, if selectors would mistake its columns or its header.
fn as_table(
    outline: &Outline<'_>,
    groups: &[Vec<Sought>],
    found: Option<&Found>,
) -> Option<Wrapper> {
    let all: usize = groups.iter().map(Vec::len).sum();
    let spots = groups.first()?.first()?.spots.iter().filter(|spot| spot.is_whole);
    let mut tables: Vec<_> = spots.filter_map(|spot| outline.table_around(spot.element)).collect();
    tables.sort_unstable();
    tables.dedup();
    let is_within = |table, found: &Found| {
        found.record.matches.iter().any(|id| outline.subtree(table).contains(id))
    };
    let found = found.filter(|found| found.strays == 0 && found.record.matches.len() > 1);
    tables.retain(|table| found.is_none_or(|found| is_within(*table, found)));
    tables.into_iter().filter_map(|id| Table::at(outline, id)).find_map(|table| {
        let (columns, placed) = table.columns(groups);
        let is_mistaken = found.is_none_or(|found| {
            let rows =
                found.record.matches.iter().filter(|id| outline.subtree(table.id).contains(id));
            let is_foot = |id: &Id| outline.tag(*id) == "tfoot";
            let totals =
                outline.children(table.id).filter(is_foot).flat_map(|foot| outline.children(foot));
            let totals = totals.filter(|row| !outline.is_banner(*row));
            let data = table.sheet.rows.len() - table.banners(outline).len();
            let counts_cells = found
                .fields
                .iter()
                .any(|it| it.field.selector.contains(":nth-") || it.quality < 0.9);
            counts_cells
                && (table.has_spanning_cells(outline) || rows.count() + totals.count() != data)
        });
        (table.sheet.has_header && placed == all && is_mistaken).then(|| Wrapper {
            next: next::link(&List::new(outline, &[table.id], false)),
            ..table.wrapper(outline, columns, None)
        })
    })
}
