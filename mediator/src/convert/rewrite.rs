//! Copying records with their columns converted.

use bumpalo::Bump;
use oem::{Kind, Object, ObjectBuf, Sink, SourceError, Value};

use super::Converted;
use super::route::Route;
use crate::functions::convention::Clue;

/// How much of a value a warning quotes.
const QUOTED_CHARACTERS: usize = 80;

/// A sink that converts each record and passes it on.
pub struct Rewriter<'a> {
    source: &'a Converted,
    sink: &'a mut dyn Sink,
    record: ObjectBuf,
    arena: Bump,
    is_found: Vec<bool>,
    /// A sink cannot fail, so the error waits here, and no more records pass.
    error: Option<SourceError>,
}

impl<'a> Rewriter<'a> {
    pub fn new(source: &'a Converted, sink: &'a mut dyn Sink) -> Rewriter<'a> {
        let is_found = vec![false; source.columns.len()];
        let (record, arena) = Default::default();
        Rewriter { source, sink, record, arena, is_found, error: None }
    }

    /// For each column, whether it had a value.
    pub fn finish(self) -> Result<Vec<bool>, SourceError> {
        self.error.map_or(Ok(self.is_found), Err)
    }

    fn rewrite_edges(
        &mut self,
        of: Object<'_>,
        route: &Route,
        line: u64,
    ) -> Result<(), SourceError> {
        for edge in of.edges() {
            match route.follow(edge.label()) {
                Some(route) => self.rewrite(edge, route, line)?,
                None => self.record.copy(edge),
            }
        }
        Ok(())
    }

    fn rewrite(&mut self, object: Object<'_>, route: &Route, line: u64) -> Result<(), SourceError> {
        let (label, id, origin) = (object.label(), object.id(), object.origin());
        let open = self.record.open(label);
        self.rewrite_edges(object, route, line)?;
        let Some((number, value)) = route.cell(object) else {
            self.record.close_from(open, object.value(), id, origin);
            return Ok(());
        };
        self.is_found[number] = true;
        let (column, verdict) = (&self.source.columns[number], self.verdict(number, value)?);

        // The first result takes the place of the value. Any others become edges after it.
        let (mut open, mut has_failed) = (Some(open), true);
        column.apply(value, verdict, &self.arena, &mut |result| {
            has_failed = false;
            let text = if result.kind == Kind::Text { result.text.trim() } else { result.text };
            if !text.is_empty() {
                let id = id.filter(|_| open.is_some());
                let open = open.take().unwrap_or_else(|| self.record.open(label));
                self.record.close_from(open, Some(Value { text, ..result }), id, origin);
            }
        });
        if let Some(open) = open {
            self.record.close_unless_empty(open, None, id);
        }
        if has_failed {
            let (call, path, text) = (column.call(verdict), &column.path, quote(value.text));
            let message = format!("convert: {call} cannot read this `{path}`, so it is left out");
            self.sink.warn(line, &format!("{message}: {text}"));
        }
        Ok(())
    }

    /// The argument that selects the column's convention, if `value` depends on one.
    fn verdict(
        &self,
        column: usize,
        value: Value<'_>,
    ) -> Result<Option<&'static str>, SourceError> {
        if self.source.columns[column].clue(value, &self.arena) == Clue::Silent {
            return Ok(None);
        }
        Ok(self.source.verdicts()?[column].map(|choice| choice.argument))
    }
}

impl Sink for Rewriter<'_> {
    fn record(&mut self, record: Object<'_>, line: u64) {
        if self.error.is_some() {
            return;
        }
        self.record.clear();
        self.arena.reset();
        match self.rewrite(record, &self.source.route, line) {
            Ok(()) => self.sink.record(self.record.first(), line),
            Err(error) => self.error = Some(error),
        }
    }

    fn reject(&mut self, line: u64, reason: &str, text: &str) {
        self.sink.reject(line, reason, text);
    }

    fn warn(&mut self, line: u64, message: &str) {
        self.sink.warn(line, message);
    }

    fn guess(&mut self, setting: &str, value: &str) {
        self.sink.guess(setting, value);
    }
}

fn quote(text: &str) -> String {
    let mut quoted = String::new();
    match text.char_indices().nth(QUOTED_CHARACTERS) {
        Some((cut, _)) => oem::text::write_quoted(&mut quoted, &format!("{}…", &text[..cut])),
        None => oem::text::write_quoted(&mut quoted, text),
    }
    quoted
}
