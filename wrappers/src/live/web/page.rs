//! One reply, with all that it takes to read it again.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use oem::live::{Field, Key};
use oem::{Batches, Kind, Object, Request, Sink, SourceError, Value};
use serde::{Deserialize, Serialize};

use super::envelope::descend;
use super::lookup::Lookup;
use super::{oai, query};
use crate::file_source::read_document;
use crate::formats::{Reader, may_hold_links};
use crate::transports::http::{Blob, Reply};
use crate::{Document, Header, Settings};

/// A download that is longer is not read to its end just to be looked at.
const SURVEYED_BATCHES: usize = 4;

#[derive(Clone)]
pub struct Page {
    /// Its address, with the secrets hidden.
    pub name: String,
    pub body: Blob,
    pub reading: Reading,
}

/// What the request, the reply, or the first page of its list has settled.
#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Reading {
    pub format: String,
    pub encoding: Option<String>,
    pub record: Option<String>,
    pub delimiter: Option<String>,
    pub header: Option<Header>,
    /// What its links are relative to.
    pub address: String,
    /// How many of its first records were on the page before.
    pub overlap: usize,
    pub given: Vec<Given>,
    pub is_oai: bool,
}

/// A value that the request asked for, and so one that each record has.
#[derive(Clone, Deserialize, Serialize)]
pub struct Given {
    pub field: String,
    #[serde(with = "StoredKey")]
    pub key: Key,
}

#[derive(Deserialize, Serialize)]
#[serde(remote = "Key")]
struct StoredKey {
    #[serde(with = "StoredKind")]
    kind: Kind,
    text: String,
}

#[derive(Deserialize, Serialize)]
#[serde(remote = "Kind")]
enum StoredKind {
    Text,
    Integer,
    Real,
    Boolean,
    Link,
}

impl Reading {
    pub fn new(reader: &Reader, settings: &Settings) -> Reading {
        Reading {
            format: reader.name.to_owned(),
            record: settings.record.clone(),
            delimiter: settings.delimiter.clone(),
            header: settings.header,
            is_oai: settings.record.as_deref() == Some(oai::RECORD),
            ..Reading::default()
        }
    }
}

/// What a page holds.
#[derive(Default)]
pub struct Survey {
    /// One for each record, whether or not it could be read.
    pub hashes: Vec<u64>,
    /// Whether the page was read to its end.
    pub is_whole: bool,
    /// Whether a record has neither a value nor an edge.
    pub has_blank: bool,
    /// How many records have a value by which to match them with a key of a batch.
    pub labelled: usize,
    pub guessed_record: Option<String>,
    pub guessed_delimiter: Option<String>,
    pub guessed_header: Option<Header>,
    /// What the reader said of a `record` setting that finds nothing.
    pub unmatched: Option<String>,
}

impl Page {
    pub fn document(&self) -> Document {
        self.body.document(&self.name).with_address(&self.reading.address)
    }

    fn settings(&self, base: &Settings) -> Settings {
        let Reading { encoding, record, delimiter, header, .. } = self.reading.clone();
        Settings { encoding, record, delimiter, header, ..base.clone() }
    }

    pub fn batches(
        &self,
        base: &Settings,
        request: &Request,
    ) -> Result<Batches<'static>, SourceError> {
        let reader = Reader::named(&self.reading.format)?;
        read_document(self.document(), reader, &self.settings(base), request)
    }

    pub fn may_hold_links(&self, base: &Settings) -> bool {
        let settings =
            Settings { format: Some(self.reading.format.clone()), ..self.settings(base) };
        may_hold_links(&self.document(), &settings).unwrap_or(false)
    }

    /// Reads all labels, so that what a query needs never changes where paging ends.
    pub fn survey(
        &self,
        base: &Settings,
        lookup: &Lookup,
        is_counted: bool,
    ) -> Result<Survey, SourceError> {
        let path = lookup.telling_field().map(Field::to_string);
        let key = lookup.doubtful_key().map(|key| key.text.to_lowercase());
        let mut surveyor = Surveyor { survey: Survey::default(), path, key };
        for (number, batch) in self.batches(base, &Request::default())?.enumerate() {
            if !is_counted && number >= SURVEYED_BATCHES && !surveyor.survey.hashes.is_empty() {
                return Ok(surveyor.survey);
            }
            batch?.read(&mut surveyor)?;
        }
        Ok(Survey { is_whole: true, ..surveyor.survey })
    }
}

/// What the links in `reply` are relative to. One such as `#top` takes over the query, so that has
/// its secrets hidden.
pub fn link_base(reply: &Reply) -> String {
    let mut address = reply.url.clone();
    address.set_query(Some(query::split(&reply.name).1).filter(|query| !query.is_empty()));
    address.into()
}

struct Surveyor {
    survey: Survey,
    path: Option<String>,
    /// What the value there must hold. A server may spell it in another case, or with a prefix.
    key: Option<String>,
}

impl Surveyor {
    fn count(&mut self, text: &str) {
        self.survey.hashes.push(FixedState::default().hash_one(text));
    }
}

impl Sink for Surveyor {
    fn record(&mut self, record: Object<'_>, _line: u64) {
        self.count(record.packed());
        self.survey.has_blank |= !record.has_edges() && record.value().is_none();
        if let Some(path) = &self.path {
            let mut found = Vec::new();
            descend(record, path, &mut found);
            let fits = |value: Value<'_>| {
                self.key.as_ref().is_none_or(|key| value.text.to_lowercase().contains(key))
            };
            self.survey.labelled += usize::from(found.iter().filter_map(Object::value).any(fits));
        }
    }

    fn reject(&mut self, _line: u64, _reason: &str, text: &str) {
        self.count(text);
    }

    fn warn(&mut self, _line: u64, message: &str) {
        if message.starts_with("`record` ") {
            self.survey.unmatched.get_or_insert_with(|| message.to_owned());
        }
    }

    fn guess(&mut self, setting: &str, value: &str) {
        match setting {
            "record" => self.survey.guessed_record = Some(value.to_owned()),
            "delimiter" => self.survey.guessed_delimiter = Some(value.to_owned()),
            "header" if value == "false" => self.survey.guessed_header = Some(Header::None),
            "header" => self.survey.guessed_header = Some(Header::Present),
            _ => {}
        }
    }
}
