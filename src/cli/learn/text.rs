//! Learning from plain text.

use oem::SourceError;
use wrappers::learn::text::{self, PatternError};
use wrappers::learn::{Specimen, excerpt, nearest};

use super::preview::Preview;
use super::{Example, failure};
use crate::problem::Error;

/// Whether text that no other format claims is CSV: by its name, or because it reads cleanly as
/// such and each example is a cell.
pub fn is_table(specimen: &Specimen, as_csv: Option<Preview>, examples: &[Example]) -> bool {
    let is_clean = |read: Preview| {
        let is_usual = |(setting, value): &(String, String)| {
            setting == "delimiter" && [",", ";", "|", "tab", "\t"].contains(&value.as_str())
        };
        let has_no_header =
            |(setting, value): &(String, String)| setting == "header" && value == "false";
        let (cells, notices) = (read.values(), &read.notices);
        notices.guesses.iter().any(is_usual)
            && !notices.guesses.iter().any(has_no_header)
            && notices.warnings.is_empty()
            && examples.iter().all(|example| cells.iter().any(|cell| cell.1 == example.1))
    };
    matches!(specimen.document.extension().as_deref(), Some("csv" | "tsv" | "tab" | "psv"))
        || as_csv.is_some_and(is_clean)
}

/// The `record` pattern for the records that are like `examples`.
pub fn pattern(specimen: &Specimen, examples: &[Example]) -> Result<String, Error> {
    let (name, content) = (specimen.document.name(), specimen.text()?);
    let missing = |(label, value): &Example| {
        let message = format!("the example `{label}={}` is not in the text", excerpt(value));
        let hint = nearest(value, content.lines()).map(|(place, line)| {
            format!("the nearest text is `{}`, on line {}", excerpt(line), place + 1)
        });
        SourceError { hint, ..SourceError::new(name, message) }
    };
    text::pattern(&content, examples).map_err(|error| match error {
        PatternError::NotFound(examples) => failure(examples.iter().map(missing).collect()),
        PatternError::Empty => SourceError::new(name, error.to_string()).into(),
        other => SourceError::new(name, other.to_string())
            .hint("take the first value of each label from one record")
            .into(),
    })
}
