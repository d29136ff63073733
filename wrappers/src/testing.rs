//! What the readers' tests share.

use oem::{Collected, Request, SourceError};
use proptest::test_runner::{Config, RngSeed};

use crate::formats::Reader;
use crate::{Document, Settings};

/// A property test that tries the same `cases` on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1995), failure_persistence: None, ..Config::default() }
}

/// Settings from the JSON form of a `[sources.NAME]` block.
pub fn settings(json: &str) -> Settings {
    serde_json::from_str(json).expect("the test's settings are valid")
}

/// All that the reader of `format` makes of `document`.
pub fn collect(
    format: &str,
    document: &Document,
    settings: &Settings,
) -> Result<Collected, SourceError> {
    Collected::read((Reader::named(format)?.read)(document, settings, &Request::default())?)
}

/// Each record as `label=value` pairs: `id=1 name=Ann`.
pub fn pairs(collected: &Collected) -> Vec<String> {
    let pair = |edge: oem::Object<'_>| format!("{}={}", edge.label(), edge.value().unwrap());
    let records = collected.records.objects();
    records.map(|record| record.edges().map(pair).collect::<Vec<_>>().join(" ")).collect()
}

/// The lines of rejects or warnings.
pub fn lines(notes: &[(u64, String)]) -> Vec<u64> {
    notes.iter().map(|(line, _)| *line).collect()
}

pub fn guess<'a>(collected: &'a Collected, setting: &str) -> Option<&'a str> {
    collected.guesses.iter().find(|(name, _)| name == setting).map(|(_, value)| value.as_str())
}

/// Every file beneath `folder`, in order.
pub fn files_in(folder: &std::path::Path) -> Vec<std::path::PathBuf> {
    let found = glob::glob(&folder.join("**/*").to_string_lossy()).expect("the pattern is valid");
    found.flatten().filter(|path| path.is_file()).collect()
}
