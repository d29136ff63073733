//! The objects that another medley sent, as records.

use std::io::{BufRead, BufReader};
use std::sync::Arc;

use oem::live::Question;
use oem::{Batch, Batches, Kind, Label, Object, ObjectBuf, Request, Sink, Source, SourceError};

use super::reading::Reading;
use crate::Settings;
use crate::formats::oem_text;
use crate::live::kept::{Blob, Entry};
use crate::transports::http::Reply;

/// The objects of one view, as OEM text with a line for each.
pub struct Part {
    view: Label,
    body: Blob,
    warning: Option<String>,
    pub requests: usize,
}

impl Part {
    pub fn new(view: Label, Reply { body, warning, requests, .. }: Reply) -> Part {
        Part { view, body, warning, requests }
    }

    fn count(&self) -> Result<usize, SourceError> {
        let count = |body| BufReader::new(body).split(b'\n').try_fold(0, |n, it| it.map(|_| n + 1));
        let counted = self.body.open().and_then(count);
        counted.map_err(|error| SourceError::new("", format!("the reply cannot be read: {error}")))
    }
}

/// Leaves only the start of the whole answer, and says whether a view had more than `enough` may hold.
pub fn cut_after_first_full(
    parts: &mut Vec<Part>,
    enough: Option<usize>,
) -> Result<bool, SourceError> {
    let Some(enough) = enough else { return Ok(false) };
    for place in 0..parts.len() {
        if parts[place].count()? >= enough {
            parts.truncate(place + 1);
            return Ok(true);
        }
    }
    Ok(false)
}

pub struct Records {
    reading: Arc<Reading>,
    question: Question,
    bodies: Vec<(Label, Blob)>,
    warnings: Vec<String>,
}

impl Records {
    pub fn new(reading: Arc<Reading>, question: Question, parts: Vec<Part>) -> Records {
        let warnings = parts.iter().filter_map(|part| part.warning.clone()).collect();
        let bodies = parts.into_iter().map(|part| (part.view, part.body)).collect();
        Records { reading, question, bodies, warnings }
    }

    pub fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    pub fn to_entry(&self) -> Entry {
        let blobs = self.bodies.iter().map(|(view, body)| (view.to_string(), body.clone()));
        Entry { question: self.question.clone(), blobs: blobs.collect(), note: String::new() }
    }

    pub fn from_entry(reading: Arc<Reading>, Entry { question, blobs, .. }: Entry) -> Records {
        let bodies = blobs.into_iter().map(|(view, body)| (Label::new(&view), body)).collect();
        Records { reading, question, bodies, warnings: Vec::new() }
    }

    fn batches(&self, view: Label, body: &Blob) -> Result<Batches<'_>, SourceError> {
        let name = format!("{}/{view}", self.reading.address);
        let settings = Settings { encoding: Some("utf-8".to_owned()), ..Settings::default() };
        let batches = oem_text::read(&body.document(&name), &settings, &Request::default())?;
        let label = self.reading.label.unwrap_or(view);
        Ok(Box::new(batches.map(move |batch| {
            batch.map(|batch| oem::batch(&name, move |sink| self.read(batch, label, sink)))
        })))
    }

    /// The server calls each object `answer`.
    fn read(
        &self,
        batch: Box<dyn Batch>,
        label: Label,
        sink: &mut dyn Sink,
    ) -> Result<(), SourceError> {
        let (mut record, mut minds_links) = (ObjectBuf::default(), self.reading.links.is_none());
        batch.read(&mut oem::intercept(sink, |answer, line, sink| {
            record.clear();
            let open = record.open(label);
            let wanted = answer.edges().filter(|edge| self.question.request.wants(edge.label()));
            wanted.for_each(|edge| record.copy(edge));
            record.close(open, answer.value(), answer.id());
            // A place among some of the view's objects would depend on the plan.
            let line = if self.is_partial() { 0 } else { line };
            if minds_links && holds_link(record.first()) {
                minds_links = false;
                sink.warn(line, LINKS_NOT_FOLLOWED);
            }
            sink.record(record.first(), line);
        }))
    }
}

const LINKS_NOT_FOLLOWED: &str = "its objects have links, which rules can copy but not follow; \
    set links = true to read it whole and follow them, or links = false to leave it so";

fn holds_link(object: Object<'_>) -> bool {
    object.value().is_some_and(|value| value.kind == Kind::Link) || object.edges().any(holds_link)
}

impl Source for Records {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        let objects = self.bodies.iter().flat_map(|(view, body)| {
            self.batches(*view, body).unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
        });
        let warnings = oem::batch(&self.reading.address, |sink| {
            self.warnings.iter().for_each(|warning| sink.warn(0, warning));
            Ok(())
        });
        Ok(Box::new(objects.chain([Ok(warnings)])))
    }

    fn has_links(&self) -> bool {
        self.reading.follows_links()
    }

    fn is_partial(&self) -> bool {
        !self.question.choices.is_empty() || !self.question.filters.is_empty()
    }
}
