//! From a file or a URL to sources: the settings that find their records, and a sample of those.

use std::path::Path;

use oem::SourceError;
use wrappers::Settings;

use super::address::Address;
use super::names;
use super::reading::{self, MOST_RECORDS, Reading};
use super::sample::Sample;
use crate::problem::Problem;
use crate::project::{SourceBlock, Surroundings, is_url};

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
        let mut readings = reading::find(settings, around).map_err(|error| SourceError {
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
