//! What to read when `record` is not set, and selectors that say so.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use ego_tree::NodeId;
use foldhash::HashSet;
use scraper::{ElementRef, Selector};

use super::grid::{cells_of, row_groups, rows_of};
use super::page::{Page, ancestors, attribute, classes, with_ancestors};
use super::text::is_hidden;

/// The table with the most data. Ties go to the first, and any shown table beats a hidden one.
pub(crate) fn largest_data_table(page: &Page) -> Option<ElementRef<'_>> {
    let tables: Vec<_> = page.named("table").collect();
    let holders = with_ancestors(&tables);
    let ranked = tables.iter().filter(|table| !is_furniture(**table)).filter_map(|table| {
        let is_shown = !is_hidden(*table) && !ancestors(*table).any(is_hidden);
        Some((Reverse((is_shown, data_cells(*table, &holders)?)), *table))
    });
    ranked.min_by_key(|(rank, _)| *rank).map(|(_, table)| table)
}

/// Whether the page says that the table is for layout or navigation.
fn is_furniture(table: ElementRef<'_>) -> bool {
    let is_navigation = |element: ElementRef<'_>| {
        element.value().name() == "nav"
            || attribute(element, "role") == Some("navigation")
            || classes(element).any(|class| class == "navbox")
    };
    matches!(attribute(table, "role"), Some("presentation" | "none"))
        || is_navigation(table)
        || ancestors(table).any(is_navigation)
}

/// How many cells hold text and no table, or `None` if the table only lays the page out.
///
/// A table of data has header cells, or else two rows of several such cells.
fn data_cells(table: ElementRef<'_>, holders: &HashSet<NodeId>) -> Option<usize> {
    let (mut total, mut wide_rows, mut has_header) = (0, 0, false);
    for row in row_groups(table).into_iter().flat_map(rows_of) {
        let plain = cells_of(row).filter(|cell| !holders.contains(&cell.id()));
        let mut count = 0;
        for cell in plain.filter(|cell| cell.text().any(|text| !text.trim().is_empty())) {
            has_header |= cell.value().name() == "th";
            count += 1;
        }
        total += count;
        wide_rows += usize::from(count > 1);
    }
    (has_header || wide_rows > 1).then_some(total)
}

/// A selector for `element` alone: by id or class if it can be, else by position.
pub(crate) fn selector_for(page: &Page, element: ElementRef<'_>) -> String {
    let is_unique = |written: &String| {
        Selector::parse(written).is_ok_and(|selector| page.select(&selector).len() == 1)
    };
    let tag = element.value().name();
    let by_class = plain_classes(element).take(4).map(|class| format!("{tag}.{class}"));
    let mut short = by_id(element).into_iter().chain(by_class).chain([tag.to_owned()]);
    if let Some(selector) = short.find(is_unique) {
        return selector;
    }
    let mut steps = vec![by_position(element)];
    for ancestor in ancestors(element) {
        let is_body = ancestor.value().name() == "body";
        let anchor = by_id(ancestor).filter(is_unique).or(is_body.then(|| "body".to_owned()));
        if let Some(anchor) = anchor {
            steps.push(anchor);
            break;
        }
        steps.push(by_position(ancestor));
    }
    steps.reverse();
    steps.join(" > ")
}

fn by_id(element: ElementRef<'_>) -> Option<String> {
    let id = attribute(element, "id").filter(|id| is_identifier(id))?;
    Some(format!("{}#{id}", element.value().name()))
}

fn by_position(element: ElementRef<'_>) -> String {
    let tag = element.value().name();
    let is_alike = |sibling: &ElementRef<'_>| sibling.value().name() == tag;
    let before = element.prev_siblings().filter_map(ElementRef::wrap);
    let mut after = element.next_siblings().filter_map(ElementRef::wrap);
    if !is_identifier(tag) {
        return format!(":nth-child({})", before.count() + 1);
    }
    match before.filter(is_alike).count() {
        0 if !after.any(|sibling| is_alike(&sibling)) => tag.to_owned(),
        earlier => format!("{tag}:nth-of-type({})", earlier + 1),
    }
}

/// The `tag.class` that most looks like a list of records, to give as an example.
pub(super) fn repeated_element(page: &Page) -> Option<String> {
    let mut tally = BTreeMap::<_, (usize, usize)>::new();
    for element in page.elements().filter(|element| element.child_elements().nth(1).is_some()) {
        if let Some(class) = plain_classes(element).next() {
            let (count, text) = tally.entry((element.value().name(), class)).or_default();
            *count += 1;
            *text += element.text().map(|text| text.trim().len()).sum::<usize>();
        }
    }
    let repeated = tally.into_iter().filter(|(_, (count, _))| *count > 2);
    let ((tag, class), _) = repeated.max_by_key(|(_, (count, text))| count * text)?;
    Some(format!("{tag}.{class}"))
}

/// The `tag.class` or `tag#id` of the page that a one-word selector may be a misspelling of.
pub(super) fn nearest_selector(page: &Page, written: &str) -> Option<String> {
    let word = written.rsplit(['.', '#']).next().filter(|word| is_identifier(word))?;
    let names = page.elements().flat_map(|element| {
        let id = attribute(element, "id").filter(|id| is_identifier(id)).map(|id| ('#', id));
        let names = plain_classes(element).map(|class| ('.', class)).chain(id);
        names.map(move |(mark, name)| (name, (element.value().name(), mark)))
    });
    let names: BTreeMap<_, _> = names.collect();
    let name = oem::nearest(word, names.keys().copied())?;
    let (tag, mark) = names[name];
    Some(format!("{tag}{mark}{name}"))
}

fn plain_classes(element: ElementRef<'_>) -> impl Iterator<Item = &str> {
    classes(element).filter(|class| is_identifier(class))
}

/// Whether CSS takes `name` without escapes.
pub(crate) fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_'))
}
