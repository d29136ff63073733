//! Reading a JSON document.

use oem::{Batches, Request, SourceError};

use super::path::{Walk, dotted};
use super::survey::{SURVEYED_BYTES, Survey};
use crate::Settings;
use crate::formats::spans::{self, Found};
use crate::transports::{Document, Pieces};

/// How many paths a piece of advice lists.
const LISTED_PATHS: usize = 8;

pub fn read(
    document: &Document,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    read_pieces(document.name(), Pieces::new(document, settings)?, settings, request)
}

pub(super) fn read_pieces(
    name: &str,
    mut pieces: Pieces,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let start = pieces.peek(SURVEYED_BYTES)?;
    let survey = Survey::of(&start[..start.floor_char_boundary(SURVEYED_BYTES)]);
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
