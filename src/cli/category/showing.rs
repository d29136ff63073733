//! The commands that show the categories: as text for people, and as records.

use clap::Args;
use console::{Alignment, measure_text_width, pad_str};
use oem::{Collected, Kind, Label, ObjectBuf, Value};

use super::{Desk, name};
use crate::cli::printing::Printing;
use crate::curation::categories::{
    Branch, Categories, Child, Collection, Counts, Direction, Found, Gain,
};
use crate::curation::objects::Attribute;
use crate::problem::{Error, count};
use crate::publish::Destination;
use crate::why::{BOLD, DIM, PLAIN, Page};

/// A deeper category is indented no further, and a wider cell pads no other.
const DEEPEST: usize = 24;
const WIDEST: usize = 40;

#[derive(Args)]
pub struct Search {
    /// Where to start: a category, or going up also an object
    #[arg(value_name = "NAME", value_parser = name)]
    pub start: String,
    /// Keep only what has these attributes: of its own, or on a membership that the search came by
    #[arg(value_name = "LABEL=VALUE", value_parser = Attribute::parse)]
    pub wanted: Vec<Attribute>,
    #[command(flatten)]
    pub printing: Printing,
}

impl Desk<'_> {
    pub(in crate::cli) fn list(
        &self,
        name: Option<&str>,
        printing: &Printing,
    ) -> Result<(), Error> {
        let (categories, destination) = self.open(printing, "under")?;
        let tree = categories.tree(name.map(|name| categories.find(name)).transpose()?);
        if tree.is_empty() {
            self.terminal
                .note("the project has no category yet; `medley category add NAME` makes one");
        }
        let collection = self.collection_for(&categories);
        let counts = categories.counts(&collection);
        let for_people = |page: &mut Page| {
            let row = |Branch { category, depth, found, is_first }: &Branch<'_>| {
                let size =
                    if *is_first { in_words(counts[*category]) } else { "as above".to_owned() };
                (
                    2 * DEEPEST.min(*depth),
                    [found.subject.as_str().to_owned(), size, written(&found.attributes)],
                )
            };
            write_columns(page, tree.iter().map(row).collect());
        };
        let records = || {
            let mut records = Records::new(&categories, self);
            for Branch { category, found, .. } in &tree {
                let Counts { members, objects, gone } = counts[*category];
                let counts = [("members", members), ("objects", objects), ("gone", gone)]
                    .map(|(label, count)| (label, count.to_string()));
                let counts = counts
                    .iter()
                    .map(|(label, text)| (*label, Value { kind: Kind::Integer, text }));
                records.found(found, "under", counts);
            }
            records.all
        };
        Printing::write(&destination, for_people, records)?;
        self.terminal.show(&categories.gone_from(&collection));
        Ok(())
    }

    pub(in crate::cli) fn search(&self, search: Search, direction: Direction) -> Result<(), Error> {
        let side = if direction == Direction::Down { "under" } else { "above" };
        let (categories, destination) = self.open(&search.printing, side)?;
        if direction == Direction::Down {
            categories.find(&search.start)?;
        }
        let collection = match direction {
            Direction::Up if categories.has(&search.start) => Collection::default(),
            Direction::Up => self.collection(),
            Direction::Down => self.collection_for(&categories),
        };
        let start = categories.subject(&search.start, &collection)?;
        let mut found = categories.search(&start, direction, &collection)?;
        self.terminal.show(&Categories::sift(&mut found, &search.wanted, &collection)?);
        self.write_found((&categories, &collection), &found, side, &destination)
    }

    pub(super) fn gone(&self, printing: &Printing) -> Result<(), Error> {
        let (categories, destination) = self.open(printing, "under")?;
        let collection = self.collection_for(&categories);
        let gone = categories.gone(&collection);
        if let Some(run) = collection.run.filter(|_| gone.is_empty()) {
            self.terminal.note(&format!("no member is missing from run {run}"));
        }
        self.write_found((&categories, &collection), &gone, "under", &destination)
    }

    pub(super) fn why(&self, name: &str, id: &str, printing: &Printing) -> Result<(), Error> {
        let (categories, destination) = self.open(printing, "path")?;
        let root = categories.find(name)?;
        let collection = if categories.has(id) { Collection::default() } else { self.collection() };
        let subject = categories.subject(id, &collection)?;
        let (gains, file) =
            (categories.gains(root, &subject, &collection)?, self.file_name(&categories));
        if gains.is_empty() {
            self.terminal.note(&format!(
                "{} lies under `{name}`, and gains nothing there",
                subject.as_str()
            ));
        }
        let for_people = |page: &mut Page| {
            let row = |Gain { attribute, giver, path, line }: &Gain<'_>| {
                let giver = match giver {
                    (category, Some(child)) => format!("{child} in {category}"),
                    (category, None) => (*category).to_owned(),
                };
                (
                    0,
                    [
                        attribute.to_string(),
                        format!("{file}:{line}"),
                        format!("from {giver}"),
                        path.join(" > "),
                    ],
                )
            };
            write_columns(page, gains.iter().map(row).collect());
        };
        let records = || {
            let mut records = Records::new(&categories, self);
            gains.iter().for_each(|gain| records.gain(gain));
            records.all
        };
        Printing::write(&destination, for_people, records)
    }

    fn open(&self, printing: &Printing, list: &str) -> Result<(Categories, Destination), Error> {
        let destination = printing.destination(&self.database.project)?;
        Ok((self.categories()?, destination.with_lists(vec![list.to_owned()])))
    }

    fn collection_for(&self, categories: &Categories) -> Collection {
        if categories.has_members() { self.collection() } else { Collection::default() }
    }

    fn file_name(&self, categories: &Categories) -> String {
        self.database.project.relative(categories.text.name.as_ref())
    }

    fn write_found(
        &self,
        (categories, collection): (&Categories, &Collection),
        all: &[Found<'_>],
        side: &str,
        destination: &Destination,
    ) -> Result<(), Error> {
        let is_gone =
            |it: &Found<'_>| matches!(&it.subject, Child::Object(id) if collection.lacks(id));
        let for_people = |page: &mut Page| {
            let file = self.file_name(categories);
            let row = |found: &Found<'_>| {
                let gone = is_gone(found).then(|| format!("gone, at {file}:{}", found.line));
                let (name, through) = (found.subject.as_str().to_owned(), found.through.join(", "));
                (
                    0,
                    [
                        name,
                        format!("{side} {through}"),
                        written(&found.attributes),
                        gone.unwrap_or_default(),
                    ],
                )
            };
            write_columns(page, all.iter().map(row).collect());
        };
        let records = || {
            let mut records = Records::new(categories, self);
            for found in all {
                records.found(
                    found,
                    side,
                    is_gone(found).then_some(("gone", Value::boolean(true))),
                );
            }
            records.all
        };
        Printing::write(destination, for_people, records)
    }
}

/// Each row is an indent and its cells.
fn write_columns<const N: usize>(page: &mut Page, rows: Vec<(usize, [String; N])>) {
    let start = |indent: usize, column: usize| if column == 0 { indent } else { 0 };
    let widths: [usize; N] = std::array::from_fn(|column| {
        let ends = rows
            .iter()
            .map(|(indent, cells)| start(*indent, column) + measure_text_width(&cells[column]));
        ends.filter(|end| *end <= WIDEST).max().unwrap_or(0)
    });
    for (indent, cells) in &rows {
        let padded: [_; N] = std::array::from_fn(|column| {
            let width = widths[column].saturating_sub(start(*indent, column));
            pad_str(&cells[column], width, Alignment::Left, None)
        });
        let styles = [BOLD, DIM].into_iter().chain(std::iter::repeat(PLAIN));
        page.line(*indent, &padded.iter().map(|cell| &**cell).zip(styles).collect::<Vec<_>>());
    }
}

fn written(attributes: &[&Attribute]) -> String {
    attributes.iter().map(ToString::to_string).collect::<Vec<String>>().join(" ")
}

/// As in `5 objects (2 here, 1 gone)`.
fn in_words(Counts { members, objects, gone }: Counts) -> String {
    let here = (0 < members && members < objects).then(|| format!("{members} here"));
    let remarks: Vec<String> =
        here.into_iter().chain((gone > 0).then(|| format!("{gone} gone"))).collect();
    let objects = count(objects, "object");
    if remarks.is_empty() { objects } else { format!("{objects} ({})", remarks.join(", ")) }
}

struct Records {
    all: Collected,
    file: String,
}

impl Records {
    fn new(categories: &Categories, desk: &Desk<'_>) -> Records {
        Records { all: Collected::default(), file: desk.file_name(categories) }
    }

    fn found<'v>(
        &mut self,
        found: &Found<'_>,
        side: &str,
        more: impl IntoIterator<Item = (&'v str, Value<'v>)>,
    ) {
        let (label, id) = match &found.subject {
            Child::Category(_) => ("category", None),
            Child::Object(id) => ("member", Some(id.as_str())),
        };
        let out = &mut self.all.records;
        let record = out.open(Label::new(label));
        texts(out, "name", id.is_none().then(|| found.subject.as_str()));
        texts(out, side, found.through.iter().copied());
        more.into_iter().for_each(|(label, value)| out.leaf(Label::new(label), value));
        let attributes = out.open(Label::new("attributes"));
        found.attributes.iter().for_each(|it| out.leaf(it.label, it.value.value()));
        out.close_unless_empty(attributes, None, None);
        texts(out, "at", [&*format!("{}:{}", self.file, found.line)]);
        out.close(record, None, id);
    }

    fn gain(&mut self, Gain { attribute, giver: (category, child), path, line }: &Gain<'_>) {
        let out = &mut self.all.records;
        let record = out.open(Label::new("attribute"));
        texts(out, "label", [attribute.label.as_str()]);
        out.leaf(Label::new("value"), attribute.value.value());
        texts(out, "category", [*category]);
        texts(out, "member", *child);
        texts(out, "path", path.iter().copied());
        texts(out, "at", [&*format!("{}:{line}", self.file)]);
        out.close(record, None, None);
    }
}

fn texts<'t>(out: &mut ObjectBuf, label: &str, texts: impl IntoIterator<Item = &'t str>) {
    texts.into_iter().for_each(|text| out.text(Label::new(label), text));
}
