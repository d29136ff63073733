//! Telling JSON from JSON Lines, and choosing where the records of a document are.

use oem::{Batches, Request, SourceError};

use super::lexer::value_end;
use super::lines;
use super::path::{Walk, dotted};
use super::survey::{SURVEYED_BYTES, Survey};
use crate::Settings;
use crate::formats::spans::{self, Found};
use crate::transports::{Document, Pieces};

/// How many paths a piece of advice lists.
const LISTED_PATHS: usize = 8;
/// Enough to see how the first line begins.
const OPENING_BYTES: usize = 256;

/// Reads JSON, or JSON Lines if that is what the file holds and `format` does not say otherwise.
pub fn read(
    document: &Document,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let mut pieces = Pieces::new(document, settings)?;
    if settings.format.is_none() && has_an_object_a_line(opening(&mut pieces, SURVEYED_BYTES)?) {
        return Ok(lines::batches(document.name(), pieces, settings, request));
    }
    read_document(document.name(), pieces, settings, request)
}

/// Reads JSON Lines, or JSON that is spread over many lines, none of which is a record.
pub fn read_lines(
    document: &Document,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let mut pieces = Pieces::new(document, settings)?;
    if is_indented(opening(&mut pieces, OPENING_BYTES)?) {
        return read_document(document.name(), pieces, settings, request);
    }
    Ok(lines::batches(document.name(), pieces, settings, request))
}

/// The first `bytes` of the text and no more, so that batch sizes never change a guess.
fn opening(pieces: &mut Pieces, bytes: usize) -> Result<&str, SourceError> {
    let text = pieces.peek(bytes)?;
    Ok(text[..text.floor_char_boundary(bytes)].trim_ascii_start())
}

fn has_an_object_a_line(opening: &str) -> bool {
    let is_object =
        |line: &&str| line.starts_with('{') && value_end(line.as_bytes(), 0) == Some(line.len());
    let lines = opening.lines().map(str::trim_ascii).filter(|line| !line.is_empty());
    lines.take(2).filter(is_object).count() == 2
}

/// Whether the first line only opens brackets.
fn is_indented(opening: &str) -> bool {
    opening.split_once('\n').is_some_and(|(first, rest)| match first.trim_ascii_end() {
        "[" | "[{" => true,
        // A lone `{` before a whole record is only a broken line.
        "{" => !rest.starts_with('{'),
        _ => false,
    })
}

fn read_document(
    name: &str,
    mut pieces: Pieces,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let survey = Survey::of(opening(&mut pieces, SURVEYED_BYTES)?);
    let walk = match settings.record.as_deref().map(dotted) {
        Some(path) => {
            let mut walk = Walk::new(path, request);
            walk.if_unmatched = Some(unmatched(path, &survey));
            walk
        }
        None => default_walk(&survey, request),
    };
    Ok(spans::batches(name, pieces, walk))
}

fn default_walk(survey: &Survey, request: &Request) -> Walk {
    let mut walk = Walk::new(survey.wrapped_array().unwrap_or(""), request);
    if let Some(path) = survey.wrapped_array() {
        walk.is_guess = true;
        walk.preface.push(Found::Guess(path.to_owned()));
    } else if let Some(path) = survey.main_array() {
        let message = format!(
            "the whole file is one record; to read the array that makes up most of it, set \
             `record = \"{path}\"`, or else `record = \"\"`"
        );
        walk.preface.push(Found::Warning(None, message));
    }
    walk
}

fn unmatched(path: &str, survey: &Survey) -> String {
    let listed: Vec<_> = survey.paths().take(LISTED_PATHS).collect();
    let advice = match oem::nearest(path, survey.paths()) {
        Some(nearest) => format!("; did you mean `{nearest}`?"),
        None if listed.is_empty() => "; without `record`, the top level is read".to_owned(),
        None => format!("; there are arrays of objects at `{}`", listed.join("`, `")),
    };
    format!("`record` names `{path}`, which is not in the file{advice}")
}
