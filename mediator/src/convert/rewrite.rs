//! Copying records with their columns converted.

use std::sync::atomic::{AtomicBool, Ordering};

use bumpalo::Bump;
use oem::{Kind, Object, ObjectBuf, SUCH_AS, Sink, SourceError, Value};

use super::Converted;
use super::route::Route;
use crate::functions::convention::Clue;

/// How much of a value a warning quotes.
const QUOTED_CHARACTERS: usize = 80;

/// Converts the records of one batch.
pub struct Rewriter<'a> {
    source: &'a Converted,
    /// For each column, whether it has had a value in this pass.
    is_found: &'a [AtomicBool],
    /// For each column, the convention that some value here was read by.
    verdicts: Vec<Option<&'static str>>,
    record: ObjectBuf,
    /// About `record`.
    warnings: Vec<String>,
    arena: Bump,
    /// A sink cannot fail, so the error waits here, and no more records pass.
    error: Option<SourceError>,
}

impl<'a> Rewriter<'a> {
    pub fn new(source: &'a Converted, is_found: &'a [AtomicBool]) -> Rewriter<'a> {
        let verdicts = vec![None; source.columns.len()];
        let (record, warnings, arena) = Default::default();
        Rewriter { source, is_found, verdicts, record, warnings, arena, error: None }
    }

    pub fn pass_on(&mut self, record: Object<'_>, line: u64, sink: &mut dyn Sink) {
        if self.error.is_some() {
            return;
        }
        self.record.clear();
        self.arena.reset();
        match self.rewrite(record, &self.source.route) {
            Ok(()) => sink.record(self.record.first(), line),
            Err(error) => self.error = Some(error),
        }
        self.warnings.drain(..).for_each(|warning| sink.warn(line, &warning));
    }

    /// Reports the conventions that were used as guesses.
    pub fn finish(self, sink: &mut dyn Sink) -> Result<(), SourceError> {
        for (column, verdict) in self.source.columns.iter().zip(self.verdicts) {
            if verdict.is_some() {
                sink.guess(&format!("convert.{}", column.key()), &column.call(verdict));
            }
        }
        self.error.map_or(Ok(()), Err)
    }

    fn rewrite_edges(&mut self, of: Object<'_>, route: &Route) -> Result<(), SourceError> {
        for edge in of.edges() {
            match route.follow(edge.label()) {
                Some(route) => self.rewrite(edge, route)?,
                None => self.record.copy(edge),
            }
        }
        Ok(())
    }

    fn rewrite(&mut self, object: Object<'_>, route: &Route) -> Result<(), SourceError> {
        let (label, id, origin) = (object.label(), object.id(), object.origin());
        let open = self.record.open(label);
        self.rewrite_edges(object, route)?;
        let Some((number, value)) = route.cell(object) else {
            self.record.close_from(open, object.value(), id, origin);
            return Ok(());
        };
        // Writing every time would make the threads contend.
        if !self.is_found[number].load(Ordering::Relaxed) {
            self.is_found[number].store(true, Ordering::Relaxed);
        }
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
            self.warnings
                .push(format!("convert: `{path}` loses what {call} cannot read{SUCH_AS}{text}"));
        } else if let Some(currency) = column.currency(value)
            && let Some(first) = self.source.first_currency(number)?.filter(|it| *it != currency)
        {
            let (path, text) = (&column.path, quote(value.text));
            self.warnings.push(format!(
                "convert: `{path}` drops its currencies, but mixes {first} with others{SUCH_AS}{text}"
            ));
        }
        Ok(())
    }

    /// The argument that selects the column's convention, if `value` depends on one.
    fn verdict(
        &mut self,
        column: usize,
        value: Value<'_>,
    ) -> Result<Option<&'static str>, SourceError> {
        if self.source.columns[column].clue(value, &self.arena) == Clue::Silent {
            return Ok(None);
        }
        self.verdicts[column] = self.source.verdicts()?[column].map(|choice| choice.argument);
        Ok(self.verdicts[column])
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
