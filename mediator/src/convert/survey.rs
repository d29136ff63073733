//! Looking through a source from its start: for a column's first value, or for the paths it has.

use oem::{Label, Object, Request, Sink, Source, SourceError, Value};
use serde::{Deserialize, Serialize};

use super::Converted;

/// Suggestions come from this many records, this many labels deep, and at most this many paths.
const SAMPLED_RECORDS: usize = 1000;
const SAMPLED_DEPTH: usize = 6;
const SAMPLED_PATHS: usize = 1000;

/// The first thing that `pick` makes of a value of the column. No more is read than that takes.
pub fn first_in_column<T>(
    source: &Converted,
    column: usize,
    pick: impl Fn(Value<'_>) -> Option<T>,
) -> Result<Option<T>, SourceError> {
    let mut first = None;
    let mut batches = source.inner.open(&source.route.request())?;
    while first.is_none()
        && let Some(batch) = batches.next()
    {
        batch?.read(&mut EachRecord(|record: Object<'_>| {
            source.route.for_each_cell(record, &mut |number, value| {
                if number == column && first.is_none() {
                    first = pick(value);
                }
            });
        }))?;
    }
    Ok(first)
}

struct EachRecord<F>(F);

impl<F: FnMut(Object<'_>)> Sink for EachRecord<F> {
    fn record(&mut self, record: Object<'_>, _line: u64) {
        (self.0)(record);
    }
}

/// The paths of a source's first records.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Sample {
    records: usize,
    /// The dotted paths that lead to values, each with the number of the first record to have it.
    paths: Vec<(String, usize)>,
}

impl Sample {
    pub fn of(source: &dyn Source) -> Result<Sample, SourceError> {
        let mut survey = Survey::default();
        let mut batches = source.open(&Request::default())?;
        while survey.sample.records < SAMPLED_RECORDS
            && let Some(batch) = batches.next()
        {
            batch?.read(&mut survey)?;
        }
        Ok(survey.sample)
    }

    pub fn append(&mut self, later: Sample) {
        for (path, record) in later.paths {
            let record = self.records + record;
            if record <= SAMPLED_RECORDS
                && self.paths.len() < SAMPLED_PATHS
                && self.paths.iter().all(|(known, _)| *known != path)
            {
                self.paths.push((path, record));
            }
        }
        self.records += later.records;
    }

    /// Warns of each of the `missing` paths, unless the source has no records at all.
    pub fn warn_of_missing(&self, missing: &[&str], is_partial: bool, sink: &mut dyn Sink) {
        if self.records == 0 {
            return;
        }
        let paths = || self.paths.iter().map(|(path, _)| path.as_str());
        for path in missing {
            let is_deeper = |other: &&str| {
                other
                    .rsplit_once('.')
                    .is_some_and(|(_, last)| Label::fold(last) == Label::fold(path))
            };
            let nearest = paths().find(is_deeper).or_else(|| oem::nearest(path, paths()));
            if nearest.is_none() && is_partial {
                continue;
            }
            let suggestion =
                nearest.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
            sink.warn(0, &format!("convert: no record has a value for `{path}`{suggestion}"));
        }
    }
}

#[derive(Default)]
struct Survey {
    sample: Sample,
    known: foldhash::HashSet<String>,
}

impl Survey {
    fn note(&mut self, object: Object<'_>, prefix: &str, depth: usize) {
        for edge in object.edges() {
            let path = format!("{prefix}{}", edge.label());
            let has_room = self.sample.paths.len() < SAMPLED_PATHS;
            if edge.value().is_some() && has_room && self.known.insert(path.clone()) {
                self.sample.paths.push((path.clone(), self.sample.records));
            }
            if edge.has_edges() && depth < SAMPLED_DEPTH {
                self.note(edge, &(path + "."), depth + 1);
            }
        }
    }
}

impl Sink for Survey {
    fn record(&mut self, record: Object<'_>, _line: u64) {
        self.sample.records += 1;
        if self.sample.records <= SAMPLED_RECORDS {
            self.note(record, "", 1);
        }
    }
}
