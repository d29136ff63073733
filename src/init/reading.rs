//! Reads the first records of a file or a URL, with the settings that find them.

use std::path::Path;

use mediator::Supply;
use oem::{Collected, Label, Request, SourceError};
use wrappers::learn::{self, Specimen};
use wrappers::live::Context;
use wrappers::{Header, Settings};

use super::write::quote;
use super::{names, nesting};
use crate::problem::count;
use crate::project::{SourceBlock, Surroundings};

/// How much of a source is looked at.
pub const MOST_RECORDS: usize = 10_000;
const MOST_REMOTE_RECORDS: usize = 1000;
const MOST_BYTES: usize = 16 << 20;
const MOST_WARNINGS: usize = 3;

const TABLES: &str = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_%' ORDER BY rowid";

/// The first records of a source.
pub struct Reading {
    pub settings: Settings,
    pub read: Collected,
    pub is_cut: bool,
}

/// A reading for each table or list that `settings` lead to.
pub fn find(settings: Settings, around: &Surroundings<'_>) -> Result<Vec<Reading>, SourceError> {
    let read = |settings| Reading::new(settings, around);
    let first = match read(settings.clone()) {
        Ok(first) => first,
        Err(error) if error.message.contains("the page has no table") => {
            let found = proposed(&settings, around).or_else(|| embedded(&settings, around));
            return Ok(vec![found.ok_or(error)?]);
        }
        Err(error) => {
            return tables(&settings, around).ok_or(error)?.into_iter().map(read).collect();
        }
    };
    let records = match first.format() {
        "xml" => nesting::in_xml(first.read.records.objects()),
        "json" if first.read.lines.len() == 1 && first.guess("record").is_none() => {
            nesting::in_json(first.read.records.first())
        }
        _ => Vec::new(),
    };
    if !records.is_empty() {
        let with_record = |record| read(Settings { record: Some(record), ..settings.clone() });
        return records.into_iter().map(with_record).collect();
    }
    let is_headless = first
        .read
        .records
        .objects()
        .take(1)
        .flat_map(|row| row.edges())
        .all(|cell| names::is_positional(cell.label()));
    let better = match first.format() {
        "text" => by_pattern(&settings, around),
        // Such a table is often no more than the page's layout.
        "html" if is_headless => proposed(&settings, around),
        "csv" if matches!(first.guess("delimiter"), None | Some("none" | "space")) => {
            let as_text = Settings { format: Some("text".to_owned()), ..settings.clone() };
            let is_log = |it: &Reading| it.settings.record.iter().any(|it| it.contains("(?<time>"));
            by_pattern(&as_text, around).filter(is_log)
        }
        _ => None,
    };
    // What was guessed of today's document is pinned, so that tomorrow's is read the same way.
    let record = first.guess("record").filter(|_| ["json", "html"].contains(&first.format()));
    let header = (first.guess("header") == Some("false")).then_some(Header::None);
    let settings = Settings { record: record.map(str::to_owned), header, ..settings };
    Ok(vec![better.unwrap_or(Reading { settings, ..first })])
}

/// Settings for each table of a SQLite file.
fn tables(settings: &Settings, around: &Surroundings<'_>) -> Option<Vec<Settings>> {
    settings.path.first()?;
    let listing = Settings { query: Some(TABLES.to_owned()), ..settings.clone() };
    let listing = Reading::new(listing, around).ok()?;
    let names =
        listing.read.records.objects().filter_map(|row| row.get(Label::new("name"))?.value());
    Some(names.map(|name| Settings { table: Some(name.to_string()), ..settings.clone() }).collect())
}

/// The repeated records of a page.
fn proposed(settings: &Settings, around: &Surroundings<'_>) -> Option<Reading> {
    let pages = Specimen::all(Path::new(""), settings, &[], &Context::default()).ok()?;
    let page = pages.first()?;
    let wrapper = learn::html::propose(&page.document, &page.settings).ok()??;
    let fields = wrapper.fields.into_iter().map(|field| (field.label, field.selector.into()));
    let (record, columns) = (Some(wrapper.record), wrapper.columns);
    let settings = Settings { record, columns, fields: fields.collect(), ..settings.clone() };
    Reading::new(settings, around).ok()
}

/// What a page embeds.
fn embedded(settings: &Settings, around: &Surroundings<'_>) -> Option<Reading> {
    let settings = Settings { format: Some("metadata".to_owned()), ..settings.clone() };
    Reading::new(settings, around).ok().filter(|reading| !reading.read.lines.is_empty())
}

/// Plain text, cut up as its commonest line is. Other lines are kept whole.
fn by_pattern(settings: &Settings, around: &Surroundings<'_>) -> Option<Reading> {
    let read = |record| Reading::new(Settings { record, ..settings.clone() }, around).ok();
    let lines = read(None)?.read.records;
    let texts = lines.objects().filter_map(|line| line.edges().next()?.value());
    let text = texts.map(|text| text.text).collect::<Vec<_>>().join("\n");
    let pattern =
        learn::text::pattern(&text, &[]).ok().filter(|it| !it.starts_with("^(?<text>"))?;
    let strict = read(Some(pattern.clone()))?;
    match strict.read.rejects.is_empty() && !strict.is_cut {
        true => Some(strict),
        false => read(Some(format!("{pattern}|(?<other_text>.+)"))),
    }
}

impl Reading {
    fn new(settings: Settings, around: &Surroundings<'_>) -> Result<Reading, SourceError> {
        let block = SourceBlock { name: "source".to_owned(), settings, ..SourceBlock::default() };
        let (source, most) = match block.open(around)? {
            Supply::Whole(source) => (source, MOST_RECORDS),
            Supply::Live(live) => {
                let most = if live.is_remote() { MOST_REMOTE_RECORDS } else { MOST_RECORDS };
                (live.read(&[], Some(most + 1), around.threads)?.0, most)
            }
        };
        let (mut read, mut batches) = (Collected::default(), source.open(&Request::default())?);
        let is_full = |read: &Collected| {
            let bytes: usize = read.records.objects().map(|record| record.packed().len()).sum();
            read.lines.len() > most || bytes > MOST_BYTES && read.lines.len() > 1
        };
        while !is_full(&read)
            && let Some(batch) = batches.next()
        {
            batch?.read(&mut read)?;
        }
        Ok(Reading { settings: block.settings, is_cut: is_full(&read), read })
    }

    fn guess(&self, setting: &str) -> Option<&str> {
        let found = self.read.guesses.iter().find(|(name, _)| name == setting);
        found.map(|(_, value)| value.as_str())
    }

    pub fn format(&self) -> &str {
        self.settings.format.as_deref().or(self.guess("format")).unwrap_or_default()
    }

    /// What to say of JSON that keeps its records under their ids.
    fn keyed(&self) -> Option<String> {
        let is_one = self.format() == "json" && self.read.lines.len() == 1;
        let path = is_one.then(|| nesting::keyed(self.read.records.first(), 0))??;
        let nest = |inner, step: &Label| format!("<{} {{{inner}}}>", quote::label(*step));
        let pattern = path.iter().rev().fold("<Id {| Rest}>".to_owned(), nest);
        Some(format!(
            ": this is read as one record, but seems to hold one under each key; for an object each, \
             make the rule `<VIEW(Id) VIEW {{<id Id> Rest}}> :- <item {{{pattern}}}>@SOURCE.`"
        ))
    }

    /// The first things that the reader had to say, each as it would follow the name of the file.
    pub fn doubts(&self) -> Vec<String> {
        let at = |line: u64| if line == 0 { String::new() } else { format!(":{line}") };
        let rejected = self.read.rejects.first().map(|(line, reason)| {
            let rejects = count(self.read.rejects.len() as u64, "record");
            format!("{}: {reason} ({rejects} rejected)", at(*line))
        });
        let mut seen = foldhash::HashSet::default();
        let warnings = self.read.warnings.iter();
        let warnings =
            warnings.filter(|(_, message)| seen.insert(message.split(oem::SUCH_AS).next()));
        let warnings = warnings.map(|(line, message)| format!("{}: {message}", at(*line)));
        rejected.into_iter().chain(self.keyed()).chain(warnings.take(MOST_WARNINGS)).collect()
    }
}
