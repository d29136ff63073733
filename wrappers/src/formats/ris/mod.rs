//! RIS, the tagged format that reference databases export.
//!
//! This module finds the records and their tags. [`record`] gives them the labels of BibTeX.

mod labels;
mod record;
#[cfg(test)]
mod tests;

use oem::{Batches, Request, Sink, SourceError, batch};

use self::labels::Role;
use self::record::Builder;
use crate::Settings;
use crate::transports::{Document, Piece, Pieces};

const NO_RECORDS: &str = "no RIS record was found; if this is another format, set `format`";
const NO_TYPE: &str = "this record has no `TY` line";
const NO_END: &str = "this record has no `ER` line; it ends where the next one starts";
const CUT_OFF: &str = "the file ends within this record: if it is whole, end it with `ER  -`";

/// Reads each reference as a record labelled `entry`.
pub fn read(
    document: &Document,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let mut pieces = Pieces::new(document, settings)?;
    // This looks much like RIS and is often saved as such, but its tags mean other things.
    if pieces.peek(64)?.trim_start().starts_with("PMID-") {
        return Err(SourceError::new(document.name(), "this is PubMed's MEDLINE format, not RIS")
            .hint("export it as CSV, or have a reference manager convert it to RIS"));
    }
    let (name, request) = (document.name().to_owned(), request.clone());
    let pieces = std::iter::from_fn(move || pieces.next(after_last_record).transpose());
    Ok(Box::new(pieces.map(move |piece| {
        let (piece, request) = (piece?, request.clone());
        Ok(batch(&name, move |sink| {
            read_piece(&piece, &request, sink);
            Ok(())
        }))
    })))
}

/// The offset after the last whole `ER` line.
fn after_last_record(text: &str) -> Option<usize> {
    let mut end = text.rfind('\n')? + 1;
    for line in text[..end].split_inclusive('\n').rev() {
        if is_end(line) {
            return Some(end);
        }
        end -= line.len();
    }
    None
}

fn is_end(line: &str) -> bool {
    line.trim_start().strip_prefix("ER").is_some_and(|after| after.trim() == "-")
}

/// A tag with its text, which includes any continuation lines.
#[derive(Clone, Copy)]
struct Field<'a> {
    tag: &'a str,
    text: &'a str,
}

/// A line such as `TI  - Title`.
struct TagLine<'a> {
    tag: &'a str,
    /// The offset of the text.
    start: usize,
    /// Whether the dash has the two spaces before it that the standard asks for.
    is_standard: bool,
}

impl<'a> TagLine<'a> {
    fn parse(line: &'a str) -> Option<TagLine<'a>> {
        let tagged = line.trim_start_matches([' ', '\t', '\u{feff}']);
        let is_in_tag = |byte: &u8| byte.is_ascii_uppercase() || byte.is_ascii_digit();
        let (tag, after) = tagged.split_at(tagged.bytes().take_while(is_in_tag).count());
        let dashed = after.trim_start_matches([' ', '\t', '\u{a0}']);
        // A word processor turns the hyphen into a dash.
        let text = dashed.strip_prefix(['-', '–'])?;
        let gap = &after[..after.len() - dashed.len()];
        let is_standard = !matches!(gap, "" | " ");
        let is_tag = (2..=5).contains(&tag.len())
            && tag.starts_with(|c: char| c.is_ascii_uppercase())
            && (is_standard || tag.len() == 2 && text.starts_with(char::is_whitespace));
        is_tag.then(|| TagLine { tag, start: line.len() - text.len(), is_standard })
    }

    /// Whether this is a tag, and not prose like `UK - based trials` that happens to start a line.
    fn counts_in(&self, record: Option<&Open>) -> bool {
        let is_known = || !matches!(labels::role(self.tag, "", ""), Role::Other);
        self.is_standard || self.tag == "TY" || record.is_some_and(|r| !r.is_standard || is_known())
    }
}

/// Where the record being gathered starts, and what is known of it.
struct Open {
    line: u64,
    start: usize,
    /// The offset of the last field's text.
    text_start: usize,
    has_type: bool,
    /// Whether its first line is spaced as the standard asks.
    is_standard: bool,
}

fn read_piece(piece: &Piece, request: &Request, sink: &mut dyn Sink) {
    let text = piece.text.as_str();
    let mut builder = Builder::new(request);
    let mut fields: Vec<Field<'_>> = Vec::new();
    let mut open: Option<Open> = None;
    let mut finish = |record: Open, fields: &mut Vec<_>, sink: &mut dyn Sink| {
        if !record.has_type {
            sink.warn(record.line, NO_TYPE);
        }
        let object = builder.build(fields, &mut |message| sink.warn(record.line, message));
        sink.record(object, record.line);
        fields.clear();
    };
    let mut has_records = piece.line > 1;
    let mut end = 0;
    for (line, number) in text.split_inclusive('\n').zip(piece.line..) {
        end += line.len();
        let mut tagged = TagLine::parse(line);
        let mut start = end - line.len();
        if is_end(line) || tagged.as_ref().is_some_and(|t| t.tag == "ER" && t.is_standard) {
            if let Some(record) = open.take() {
                finish(record, &mut fields, sink);
            }
            has_records = true;
            // Where files were joined, the next record can start on the same line.
            start += tagged.map_or(line.len(), |tagged| tagged.start);
            tagged = TagLine::parse(&text[start..end]);
        }
        let tagged = tagged.filter(|tagged| tagged.counts_in(open.as_ref()));
        let Some(TagLine { tag, start: indent, is_standard }) = tagged else {
            // Between records this is a banner or a running number.
            if let (Some(record), Some(field)) = (&open, fields.last_mut()) {
                field.text = &text[record.text_start..end];
            }
            continue;
        };
        if let Some(record) = open.take_if(|record| tag == "TY" && record.has_type) {
            sink.warn(record.line, NO_END);
            finish(record, &mut fields, sink);
        }
        let first = Open { line: number, start, text_start: 0, has_type: false, is_standard };
        let record = open.get_or_insert(first);
        record.has_type |= tag == "TY";
        record.text_start = start + indent;
        fields.push(Field { tag, text: &text[record.text_start..end] });
        has_records = true;
    }
    if let Some(record) = open {
        sink.reject(record.line, CUT_OFF, text[record.start..].trim_end());
    } else if piece.is_last && !has_records && !text.trim().is_empty() {
        sink.warn(0, NO_RECORDS);
    }
}
