//! The documents of a source, as they are before any wrapper reads them.

use std::path::Path;

use oem::live::{Field, Key};
use oem::{Batch, Batches, Request, Source, SourceError};

use crate::file_source::read_document;
use crate::formats::Reader;
use crate::live::{Context, Veil, web};
use crate::{Document, FileSource, Settings};

/// A document to learn from.
#[derive(Clone)]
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

    /// A copy in memory, which cannot change between two readings, with `${NAME}` for each secret.
    pub fn held(&self, veil: &Veil) -> Result<Specimen, SourceError> {
        let text = veil.over_label(&self.text()?);
        let document = Document::from_bytes(self.document.name(), text);
        Ok(Specimen {
            document: document.with_address(self.document.address()),
            format: self.format,
            settings: Settings { encoding: Some("utf-8".to_owned()), ..self.settings.clone() },
        })
    }
}

/// The records of this one document.
impl Source for Specimen {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        let reader = Reader::named(self.format)?;
        let batches = read_document(self.document.clone(), reader, &self.settings, request)?;
        Ok(Box::new(batches.map(|batch| batch.map(|batch| batch as Box<dyn Batch>))))
    }
}
