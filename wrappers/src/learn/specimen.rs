//! The documents of a source, as they are before any wrapper reads them.

use std::path::Path;

use oem::SourceError;
use oem::live::{Field, Key};

use crate::formats::Reader;
use crate::live::{Context, web};
use crate::{Document, FileSource, Settings};

/// A document to learn from.
pub struct Specimen {
    pub document: Document,
    /// The name of the reader that it would get.
    pub format: &'static str,
    /// The source's settings, with the encoding that a server named.
    pub settings: Settings,
}

impl Specimen {
    /// Each file of a source, or the first page of the request that takes `values`.
    /// Paths are relative to `folder`.
    pub fn all(
        folder: &Path,
        settings: &Settings,
        values: &[(Field, Key)],
        context: &Context,
    ) -> Result<Vec<Specimen>, SourceError> {
        if settings.url.is_some() || !settings.requests.is_empty() {
            return Ok(vec![web::first_page(settings, values, context)?]);
        }
        let of_file = |document| {
            let format = Reader::choose(&document, settings)?.name;
            Ok(Specimen { document, format, settings: settings.clone() })
        };
        FileSource::new(folder, settings.clone())?.documents()?.into_iter().map(of_file).collect()
    }

    pub fn text(&self) -> Result<String, SourceError> {
        self.document.text(&self.settings)?.read_to_end()
    }
}
