//! Reading up to a file's first record: `sep=`, comments, titles and the header.

use oem::SourceError;

use super::careful::Form;
use super::dialect::{Dialect, NO_DELIMITER, Stated};
use super::rows::Rows;
use super::sniff::sniff;
use crate::formats::layout::{Layout, SAMPLE_ROWS, SampleRow, starts_with_header};
use crate::transports::{Notes, Pieces, count_lines};
use crate::{Document, Header, Settings};

/// How much text is looked at: the first of these sizes to hold [`ENOUGH_ROWS`].
const SAMPLE_SIZES: [usize; 5] = [64 << 10, 256 << 10, 1 << 20, 4 << 20, MAX_FIRST_ROW_BYTES];
const MAX_FIRST_ROW_BYTES: usize = 16 << 20;
const ENOUGH_ROWS: usize = 8;

/// What must be known to read any piece of a file.
pub(super) struct Table {
    pub dialect: Dialect,
    pub layout: Layout,
    /// The header as it is written, to know it again in files that were joined end to end.
    pub header_text: Option<String>,
    pub guesses_comments: bool,
}

/// Consumes all that comes before the first record. There is no table if the file has no rows.
pub(super) fn read(
    pieces: &mut Pieces,
    document: &Document,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Option<Table>, SourceError> {
    let mut stated = Stated::of(document, settings)?;
    if let Some(delimiter) = read_sep_line(pieces)? {
        stated.delimiter.get_or_insert(delimiter);
    }
    if let Some(Header::Line(line)) = settings.header {
        skip_to_line(pieces, line)?;
    }
    let start_line = pieces.line();
    let Some(sample) = Sample::take(pieces, &stated, settings)? else {
        let limit = MAX_FIRST_ROW_BYTES >> 20;
        let message = format!("the first row does not end within {limit} MB, which is the limit");
        return Err(SourceError::at_line(document.name(), start_line, message)
            .hint("check that its quotes are closed, and that `format` is right"));
    };
    if let Some(Header::Line(line)) = settings.header
        && sample.rows.first().is_none_or(|row| row.line != line)
    {
        let error = SourceError::setting(format!("`header` is {line}, but that line is no row"));
        return Err(SourceError { at: document.name().to_owned(), ..error }
            .hint("give the number of the line that names the columns, counting from 1"));
    }
    if sample.rows.is_empty() {
        notes.warn(0, "the file has no rows");
        return Ok(None);
    }
    sample.note_guesses(&stated, notes);
    let layout = Layout::find(&sample.rows, settings, notes);
    let first = &sample.places[layout.start];
    if layout.has_header
        && let Some(fault) = first.fault
    {
        let line = sample.rows[layout.start].line;
        return Err(SourceError::at_line(document.name(), line, format!("in the header, {fault}"))
            .hint("mend the line, or give the header's real line with `header`"));
    }
    let header_text = match layout.has_header {
        true => Some(pieces.peek(first.end)?[first.start..first.end].to_owned()),
        false => None,
    };
    // The header's line end is left, and reads as an empty row.
    pieces.skip(if layout.has_header { first.end } else { first.start });
    let guesses_comments = settings.comment.is_none();
    Ok(Some(Table { dialect: sample.dialect, layout, header_text, guesses_comments }))
}

/// Excel's way for a file to name its delimiter: a first line `sep=;`.
fn read_sep_line(pieces: &mut Pieces) -> Result<Option<String>, SourceError> {
    let Some((line, _)) = pieces.peek(4096)?.split_once('\n') else { return Ok(None) };
    let bare = line.replace('"', "");
    let Some(rest) = ["sep=", "SEP=", "Sep="].iter().find_map(|key| bare.strip_prefix(key)) else {
        return Ok(None);
    };
    // Saving the file again pads the line like any other: `sep=;;;`.
    let is_alone = |delimiter: &char| rest.trim_end().chars().all(|c| c == *delimiter);
    let Some(delimiter) = rest.chars().next().filter(is_alone) else { return Ok(None) };
    let length = line.len() + 1;
    pieces.skip(length);
    Ok(Some(delimiter.to_string()))
}

fn skip_to_line(pieces: &mut Pieces, line: u64) -> Result<(), SourceError> {
    while pieces.line() < line {
        let text = pieces.peek(1)?;
        match text.find('\n').map_or(text.len(), |end| end + 1) {
            0 => break,
            length => pieces.skip(length),
        }
    }
    Ok(())
}

/// Whether `line` is a comment by its looks. `#ff0000` and `#id` are not.
pub(super) fn looks_like_comment(line: &str) -> bool {
    line.strip_prefix('#').is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', '#']))
}

/// The first rows of a file.
struct Sample {
    dialect: Dialect,
    rows: Vec<SampleRow>,
    places: Vec<Place>,
    has_comments: bool,
}

/// Where a sample row lies in the unconsumed text.
struct Place {
    start: usize,
    end: usize,
    fault: Option<&'static str>,
}

impl Sample {
    /// `None` if not even one row is short enough to be seen whole.
    fn take(
        pieces: &mut Pieces,
        stated: &Stated,
        settings: &Settings,
    ) -> Result<Option<Sample>, SourceError> {
        let line = pieces.line();
        let mut sample = None;
        for size in SAMPLE_SIZES {
            let text = pieces.peek(size)?;
            let is_final = text.len() < size;
            let text = &text[..text.floor_char_boundary(size)];
            let taken = Sample::beneath_comments(text, line, is_final, stated, settings);
            if is_final || taken.rows.len() >= ENOUGH_ROWS {
                return Ok(Some(taken));
            }
            sample = Some(taken);
        }
        Ok(sample.filter(|sample| !sample.rows.is_empty()))
    }

    fn beneath_comments(
        text: &str,
        line: u64,
        is_final: bool,
        stated: &Stated,
        settings: &Settings,
    ) -> Sample {
        let may_have_comments =
            settings.comment.is_none() && !matches!(settings.header, Some(Header::Line(_)));
        let is_skipped =
            |line: &&str| looks_like_comment(line.trim_end()) || line.trim().is_empty();
        let skipped = text.split_inclusive('\n').take_while(is_skipped);
        let start = if may_have_comments { skipped.map(str::len).sum() } else { 0 };
        let dialect = sniff(&text[start..], is_final, stated);
        let from = |start: usize| {
            let line = line + count_lines(&text[..start]);
            Sample::starting_at(text, start, line, is_final, dialect.clone())
        };
        let sample = from(start);
        let comments = text[..start].trim_end();
        if comments.is_empty() || sample.rows.is_empty() || settings.header == Some(Header::None) {
            return sample;
        }
        // The last comment may be the header: `# x,y`.
        let last_start = comments.rfind('\n').map_or(0, |end| end + 1);
        let mut with_last = from(last_start);
        let is_header = dialect.delimiter != NO_DELIMITER
            && !comments[last_start..].contains(", ")
            && with_last
                .rows
                .first()
                .is_some_and(|row| row.cells.len() == sample.rows[0].cells.len())
            && !starts_with_header(&sample.rows);
        if !is_header {
            return sample;
        }
        let name = &mut with_last.rows[0].cells[0];
        if !name.starts_with("# of ") {
            *name = name.trim_start_matches('#').to_owned();
        }
        with_last
    }

    fn starting_at(
        text: &str,
        start: usize,
        line: u64,
        is_final: bool,
        dialect: Dialect,
    ) -> Sample {
        let (mut sample_rows, mut places) = (Vec::new(), Vec::new());
        let mut rows = Rows::new(&text[start..], line, &dialect, is_final);
        let (mut scratch, mut follows_blank) = (String::new(), false);
        while sample_rows.len() < SAMPLE_ROWS
            && let Some(row) = rows.next()
        {
            if row.form == Form::Comment || row.is_blank_from(0, &dialect, &mut scratch) {
                follows_blank |= row.form != Form::Comment;
                continue;
            }
            let cells = row.cells().map(|cell| dialect.unquote(cell, &mut scratch).to_owned());
            let follows_blank = std::mem::take(&mut follows_blank);
            sample_rows.push(SampleRow { line: row.line, cells: cells.collect(), follows_blank });
            let start = start + row.start;
            places.push(Place { start, end: start + row.raw().len(), fault: row.fault() });
        }
        let has_comments = !text[..start].trim().is_empty();
        Sample { dialect, rows: sample_rows, places, has_comments }
    }

    fn note_guesses(&self, stated: &Stated, notes: &mut Notes) {
        if stated.delimiter.is_none() {
            notes.guess("delimiter", self.dialect.delimiter_name());
        }
        if stated.quote.is_none() && self.dialect.quote != b'"' {
            notes.guess("quote", char::from(self.dialect.quote));
        }
        if self.has_comments {
            notes.guess("comment", "#");
        }
    }
}
