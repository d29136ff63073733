//! From a file or a URL to sources: the settings that find their records, and a sample of those.

use std::path::Path;

use mediator::Supply;
use oem::{Collected, Label, Request, SourceError};
use wrappers::{FileSource, Settings, learn};

use super::address::Address;
use super::sample::Sample;
use super::{names, nesting};
use crate::problem::{Problem, count};
use crate::project::{SourceBlock, Surroundings, is_url};

/// How much of a source is looked at.
const MOST_RECORDS: usize = 10_000;
const MOST_REMOTE_RECORDS: usize = 1000;
const MOST_BYTES: usize = 16 << 20;
const MOST_WARNINGS: usize = 3;

const TABLES: &str = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_%' ORDER BY rowid";

pub struct Source {
    pub name: String,
    /// As they are to be written, so without secrets.
    pub settings: Settings,
    pub(super) format: String,
    /// The environment variables that the URL needs, and what each stands for.
    pub(super) variables: Vec<(String, String)>,
    pub(super) sample: Sample,
    pub warnings: Vec<Problem>,
}

/// The first records of a source.
struct Reading {
    settings: Settings,
    read: Collected,
    is_cut: bool,
}

impl Source {
    /// Whether its records are parts of those of `other`.
    pub(super) fn lies_within(&self, other: &Source) -> bool {
        let [own, outer] = [self, other].map(|source| &source.settings);
        let records = own.record.as_ref().zip(outer.record.as_ref());
        (&own.path, &own.url) == (&outer.path, &outer.url)
            && records.is_some_and(|(own, outer)| own.starts_with(&format!("{outer}/")))
    }

    /// The sources in a file or at a URL: several if it has several tables or lists.
    pub fn all_at(place: &str, around: &Surroundings<'_>) -> Result<Vec<Source>, SourceError> {
        let address = is_url(place).then(|| Address::new(place));
        let censor = |text: &str| address.as_ref().map_or(text.to_owned(), |it| it.censor(text));
        let settings = SourceBlock::at("", vec![place.to_owned()]).settings;
        let mut readings = find(settings, around).map_err(|error| SourceError {
            at: censor(&error.at),
            message: censor(&error.message),
            hint: error.hint.as_deref().map(censor),
            ..error
        })?;
        let shown = address.as_ref().map_or(place, |address| &address.url);
        readings.retain(|reading| !reading.read.lines.is_empty());
        if readings.is_empty() {
            let hint = "see what `medley extract` makes of it, or leave it out";
            return Err(SourceError::new(shown, "no records were found").hint(hint));
        }

        let stem = address.as_ref().map_or_else(|| stem(place), |address| address.name.clone());
        let is_one = readings.len() == 1;
        let source = |reading: Reading| {
            let part = reading.settings.table.as_ref().or(reading.settings.record.as_ref());
            let part = part.and_then(|part| part.rsplit(['/', '.']).next()).filter(|_| !is_one);
            let warning = |text: &String| Problem::warning(format!("{shown}{}", censor(text)));
            Source {
                name: names::plain(part.unwrap_or(&stem)),
                format: reading.format().to_owned(),
                variables: address.iter().flat_map(|it| it.variables.clone()).collect(),
                sample: Sample::new(
                    reading.read.records.objects().take(MOST_RECORDS),
                    reading.is_cut,
                    around.functions,
                ),
                warnings: reading.doubts().iter().map(warning).collect(),
                settings: Settings {
                    url: address.as_ref().map(|it| it.url.clone()),
                    ..reading.settings
                },
            }
        };
        Ok(readings.into_iter().map(source).collect())
    }
}

/// The name of a file without its extensions, or for a glob such as `sales/*.csv` that of its folder.
fn stem(path: &str) -> String {
    let names = Path::new(path).iter().rev().filter_map(|name| name.to_str());
    let mut stems = names.map(|name| {
        let name = name.trim_end_matches(".gz").trim_end_matches(".zst");
        name.rsplit_once('.').map_or(name, |(stem, _)| stem)
    });
    stems.find(|stem| stem.contains(char::is_alphanumeric)).unwrap_or_default().to_owned()
}

fn find(settings: Settings, around: &Surroundings<'_>) -> Result<Vec<Reading>, SourceError> {
    let read = |settings| Reading::new(settings, around);
    let with_record = |record: String| read(Settings { record: Some(record), ..settings.clone() });
    let first = match read(settings.clone()) {
        Ok(first) => first,
        // A database wants its table named, and a page without a table its records.
        Err(error) => {
            return match tables(&settings, around) {
                Some(tables) => tables.into_iter().map(read).collect(),
                None => Ok(vec![on_page(&settings, around).ok_or(error)?]),
            };
        }
    };
    let records = match first.format() {
        "xml" => nesting::in_xml(first.read.records.objects()),
        "json" if first.read.lines.len() == 1 && first.guess("record").is_none() => {
            nesting::in_json(first.read.records.first())
        }
        "text" => return Ok(vec![by_pattern(&first, with_record).unwrap_or(first)]),
        _ => Vec::new(),
    };
    if !records.is_empty() {
        return records.into_iter().map(with_record).collect();
    }
    // What was guessed of today's document is pinned, so that tomorrow's is read the same way.
    let pinned = first.guess("record").filter(|_| ["json", "html"].contains(&first.format()));
    let settings = Settings { record: pinned.map(str::to_owned), ..settings };
    Ok(vec![Reading { settings, ..first }])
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

/// The records of a page that has no table.
fn on_page(settings: &Settings, around: &Surroundings<'_>) -> Option<Reading> {
    let _ = FileSource::new;
    let embedded = Settings { format: Some("metadata".to_owned()), ..settings.clone() };
    Reading::new(embedded, around).ok().filter(|reading| !reading.read.lines.is_empty())
}

/// Plain text, cut up as its commonest line is. Other lines are kept whole.
fn by_pattern(
    lines: &Reading,
    with_record: impl Fn(String) -> Result<Reading, SourceError>,
) -> Option<Reading> {
    let texts = lines.read.records.objects().filter_map(|line| line.edges().next()?.value());
    let text = texts.map(|text| text.text).collect::<Vec<_>>().join("\n");
    let pattern =
        learn::text::pattern(&text, &[]).ok().filter(|it| !it.starts_with("^(?<text>"))?;
    let strict = with_record(pattern.clone()).ok()?;
    match strict.read.rejects.is_empty() && !strict.is_cut {
        true => Some(strict),
        false => with_record(format!("{pattern}|(?<other_text>.+)")).ok(),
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

    fn format(&self) -> &str {
        self.settings.format.as_deref().or(self.guess("format")).unwrap_or_default()
    }

    /// The first things that the reader had to say, each as it would follow the name of the file.
    fn doubts(&self) -> Vec<String> {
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
        rejected.into_iter().chain(warnings.take(MOST_WARNINGS)).collect()
    }
}
