//! Records by regular expression: each match is a record, and each named group an edge.

use std::ops::Range;
use std::sync::Arc;

use oem::{Batches, Label, ObjectBuf, Request, Sink, SourceError};
use regex::{CaptureLocations, Regex, RegexBuilder};

use crate::transports::{Pieces, count_lines};
use crate::{Document, Settings};

/// With no `record` setting, each line is a record.
const WHOLE_LINE: &str = "(?<text>.+)";

/// Reads plain text. Records are labelled `item`.
///
/// The pattern is tried on one line at a time, so that `\s` or `[^"]` cannot run from a broken line
/// into the next, unless it asks for more by mentioning a line end or the `s` flag.
pub fn read(
    document: &Document,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let pattern = Pattern::new(settings.record.as_deref().unwrap_or(WHOLE_LINE), request)?;
    match pattern.spans_lines() {
        true => read_across_lines(document, settings, pattern),
        false => read_by_line(document, settings, pattern),
    }
}

pub(crate) fn is_read_by_line(settings: &Settings) -> bool {
    let pattern =
        Pattern::new(settings.record.as_deref().unwrap_or(WHOLE_LINE), &Request::default());
    pattern.is_ok_and(|pattern| !pattern.spans_lines())
}

fn read_by_line(
    document: &Document,
    settings: &Settings,
    pattern: Pattern,
) -> Result<Batches<'static>, SourceError> {
    let mut pieces = Pieces::new(document, settings)?;
    let document = document.clone();
    Ok(Box::new(std::iter::from_fn(move || {
        let piece = pieces.next(|text| text.rfind('\n').map(|end| end + 1)).transpose()?;
        let mut pattern = pattern.clone();
        Some(piece.map(|piece| {
            oem::batch(document.name(), move |sink| {
                for (line, text) in (piece.line..).zip(piece.text.lines()) {
                    pattern.read(text, 0..text.len(), line, sink);
                }
                Ok(())
            })
        }))
    })))
}

/// No cut is safe without running the pattern, which may look any distance ahead. So the text is
/// held whole; one thread finds the matches, and the slower work of finding groups is shared.
fn read_across_lines(
    document: &Document,
    settings: &Settings,
    pattern: Pattern,
) -> Result<Batches<'static>, SourceError> {
    let text = Arc::new(document.text(settings)?.read_to_end()?);
    let document = document.clone();
    let (mut start, mut line) = (0, 1);
    Ok(Box::new(std::iter::from_fn(move || {
        if start == text.len() {
            return None;
        }
        let mut end = start;
        while end < text.len() && end - start < document.batch_bytes() {
            let find = |at| pattern.regex.find_at(&text, at).map(|found| found.range());
            end = next_match(&text, end, find).map_or(text.len(), |found| found.end);
        }
        let (range, first_line) = (start..end, line);
        (start, line) = (end, line + count_lines(&text[range.clone()]));
        let (text, mut pattern) = (text.clone(), pattern.clone());
        Some(Ok(oem::batch(document.name(), move |sink| {
            pattern.read(&text, range, first_line, sink);
            Ok(())
        })))
    })))
}

/// The first match from `at` on that is not empty.
fn next_match(
    text: &str,
    mut at: usize,
    mut find: impl FnMut(usize) -> Option<Range<usize>>,
) -> Option<Range<usize>> {
    while at < text.len() {
        let found = find(at)?;
        if !found.is_empty() {
            return Some(found);
        }
        at = text.ceil_char_boundary(found.end + 1).max(found.end + 1);
    }
    None
}

#[derive(Clone)]
struct Pattern {
    regex: Regex,
    label: Label,
    /// The number and the label of each group that is wanted.
    groups: Vec<(usize, Label)>,
    locations: CaptureLocations,
    record: ObjectBuf,
}

impl Pattern {
    fn new(source: &str, request: &Request) -> Result<Pattern, SourceError> {
        let regex = RegexBuilder::new(source).multi_line(true).build().map_err(|error| {
            SourceError::setting(format!("`record` is not a usable regular expression: {error}"))
        })?;
        let named = regex.capture_names().enumerate();
        let mut groups: Vec<_> =
            named.filter_map(|(number, name)| Some((number, Label::new(name?)))).collect();
        if groups.is_empty() {
            return Err(SourceError::setting("`record` has no named group")
                .hint(r"name each part that you want: (?<level>\w+) (?<message>.*)"));
        }
        groups.retain(|(_, label)| request.wants(*label));
        let (label, locations) = (Label::new("item"), regex.capture_locations());
        Ok(Pattern { regex, label, groups, locations, record: ObjectBuf::default() })
    }

    fn spans_lines(&self) -> bool {
        let source = self.regex.as_str().replace(r"\\", "");
        let sets_s_flag = |group: &str| {
            group.chars().take_while(|flag| "imsxuUR".contains(*flag)).any(|flag| flag == 's')
        };
        ["\n", r"\n", r"\s\S", r"\S\s"].iter().any(|mention| source.contains(mention))
            || source.split("(?").skip(1).any(sets_s_flag)
    }

    /// Reads `range` of `text`, which starts on `line` and ends with a match or with the text.
    fn read(&mut self, text: &str, range: Range<usize>, mut line: u64, sink: &mut dyn Sink) {
        let mut at = range.start;
        while at < range.end {
            let find =
                |at| Some(self.regex.captures_read_at(&mut self.locations, text, at)?.range());
            let Some(found) = next_match(text, at, find) else {
                return reject_unless_blank(&text[at..range.end], line, sink);
            };
            let (gap, matched) = (&text[at..found.start], &text[found.clone()]);
            reject_unless_blank(gap, line, sink);
            line += count_lines(gap);
            if !matched.trim_start().is_empty() {
                self.build_record(text);
                sink.record(self.record.first(), line + blank_lines_before(matched));
            }
            line += count_lines(matched);
            at = found.end;
        }
    }

    fn build_record(&mut self, text: &str) {
        self.record.clear();
        let open = self.record.open(self.label);
        for (number, label) in &self.groups {
            if let Some((start, end)) = self.locations.get(*number) {
                self.record.text(*label, &text[start..end]);
            }
        }
        self.record.close(open, None, None);
    }
}

fn reject_unless_blank(gap: &str, line: u64, sink: &mut dyn Sink) {
    if !gap.trim_start().is_empty() {
        let reason = "the `record` pattern does not match this text";
        sink.reject(line + blank_lines_before(gap), reason, gap.trim());
    }
}

fn blank_lines_before(text: &str) -> u64 {
    count_lines(&text[..text.len() - text.trim_start().len()])
}
