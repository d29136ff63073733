//! Rows of text: found by the fast tokenizer where it can, and by the careful one elsewhere.

use super::blocks::Blocks;
use super::careful::{Careful, Form, MAX_COLUMNS};
use super::dialect::Dialect;
use crate::transports::count_lines;

pub(super) struct Rows<'a> {
    text: &'a str,
    careful: Careful<'a>,
    /// `None` for the rare dialects that only the careful tokenizer knows.
    fast: Option<Blocks<'a>>,
    next: usize,
    line: u64,
    ends: Vec<usize>,
}

pub(super) struct Row<'a> {
    text: &'a str,
    /// Where the row starts in the text, and where each of its cells ends.
    pub start: usize,
    ends: &'a [usize],
    delimiter_length: usize,
    pub line: u64,
    pub line_count: u64,
    pub form: Form,
}

impl<'a> Rows<'a> {
    /// The rows of `text`, which starts on `line`. Unless it `is_final`, its tail may be left over.
    pub fn new(text: &'a str, line: u64, dialect: &'a Dialect, is_final: bool) -> Rows<'a> {
        let whole_lines = || memchr::memrchr(b'\n', text.as_bytes()).map_or(0, |last| last + 1);
        let text = if is_final { text } else { &text[..whole_lines()] };
        let bytes = text.as_bytes();
        let fast = match (dialect.delimiter.as_bytes(), &dialect.comment) {
            (&[delimiter], None) if delimiter != b' ' && delimiter != 0 => {
                Some(Blocks::new(bytes, 0, delimiter, dialect.quote))
            }
            _ => None,
        };
        let careful = Careful { bytes, dialect, is_final };
        Rows { text, careful, fast, next: 0, line, ends: Vec::new() }
    }

    /// The same rows, found by the careful tokenizer alone.
    #[cfg(test)]
    pub fn carefully(self) -> Rows<'a> {
        Rows { fast: None, ..self }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Option<Row<'_>> {
        let (start, line) = (self.next, self.line);
        if start >= self.text.len() {
            return None;
        }
        self.ends.clear();
        let fast = self.fast.as_mut().and_then(|fast| fast.row(start, &mut self.ends));
        let (form, line_count) = match fast {
            Some(line_count) => (Form::Sound, line_count),
            None => self.next_carefully()?,
        };
        self.next = self.ends.last()? + 1;
        self.line += line_count;
        let delimiter_length = self.careful.dialect.delimiter.len();
        let (text, ends) = (self.text, &self.ends[..]);
        Some(Row { text, start, ends, delimiter_length, line, line_count, form })
    }

    #[cold]
    fn next_carefully(&mut self) -> Option<(Form, u64)> {
        self.ends.clear();
        let form = self.careful.row(self.next, &mut self.ends)?;
        let end = *self.ends.last()?;
        if let Some(fast) = &mut self.fast {
            fast.restart(end + 1);
        }
        Some((form, 1 + count_lines(&self.text[self.next..end])))
    }

    /// Where the last row that is certainly whole ends.
    pub fn last_boundary(mut self) -> usize {
        if memchr::memchr(self.careful.dialect.quote, self.text.as_bytes()).is_none() {
            return self.text.len();
        }
        loop {
            if let Some(fast) = &mut self.fast {
                self.next = fast.skip_rows(self.next);
            }
            if self.next == self.text.len() || self.next_carefully().is_none() {
                return self.next;
            }
            self.next = self.ends[self.ends.len() - 1] + 1;
        }
    }
}

impl<'a> Row<'a> {
    #[inline]
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    /// Why the row cannot be read, if it cannot.
    #[inline]
    pub fn fault(&self) -> Option<&'static str> {
        if self.form == Form::UnclosedQuote {
            Some("a quote is never closed (if quotes are just text here, set `quote = \"none\"`)")
        } else if self.width() > MAX_COLUMNS {
            Some("there are more than 100,000 cells, which is the limit")
        } else {
            None
        }
    }

    /// The row as it is written, without its line end.
    #[inline]
    pub fn raw(&self) -> &'a str {
        &self.text[self.start..self.ends[self.ends.len() - 1]]
    }

    /// A cell as it is written, with its quotes.
    #[inline(always)]
    pub fn cell(&self, index: usize) -> &'a str {
        &self.text[self.place(index)]
    }

    /// Where a cell is in the text.
    #[inline(always)]
    pub fn place(&self, index: usize) -> std::ops::Range<usize> {
        let start = match index {
            0 => self.start,
            _ => self.ends[index - 1] + self.delimiter_length,
        };
        start..self.ends[index]
    }

    pub fn cells(&self) -> impl Iterator<Item = &'a str> {
        (0..self.width()).map(|index| self.cell(index))
    }

    /// Whether the first cell starts with a letter or a digit, as most do.
    #[inline(always)]
    pub fn starts_with_word(&self) -> bool {
        self.ends[0] > self.start && self.text.as_bytes()[self.start].is_ascii_alphanumeric()
    }

    /// Whether all cells from the one at `first` on are empty.
    #[inline]
    pub fn is_blank_from(&self, first: usize, dialect: &Dialect, scratch: &mut String) -> bool {
        (first..self.width()).all(|index| {
            let cell = dialect.unquote(self.cell(index), scratch);
            !cell.as_bytes().first().is_some_and(u8::is_ascii_graphic) && cell.trim().is_empty()
        })
    }
}
