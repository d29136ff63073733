//! The fast tokenizer: it classifies 64 bytes at a time into bit masks, one bit for each byte.
//!
//! It knows only well-formed CSV, in which quotes strictly alternate between opening and closing.
//! It notices anything else, and leaves that row to the [careful](super::careful) tokenizer.

use oem::bytes::mask;

use super::careful::{MAX_COLUMNS, MAX_QUOTED_BYTES};

const WIDTH: usize = 64;

/// A scan of text from the start of a row.
pub(super) struct Blocks<'a> {
    bytes: &'a [u8],
    delimiter: u8,
    quote: u8,
    /// Where the next block starts.
    next: usize,
    /// What the last block passes on: all ones inside quotes, and facts about its last byte.
    in_quotes: u64,
    quote_may_open: u64,
    quote_just_closed: u64,
    /// The marks of the current block that have not been visited.
    delimiters: u64,
    row_ends: u64,
    quoted_line_ends: u64,
    irregular: u64,
}

impl<'a> Blocks<'a> {
    pub fn new(bytes: &'a [u8], start: usize, delimiter: u8, quote: u8) -> Blocks<'a> {
        Blocks {
            bytes,
            delimiter,
            quote,
            next: start,
            in_quotes: 0,
            quote_may_open: 1,
            quote_just_closed: 0,
            delimiters: 0,
            row_ends: 0,
            quoted_line_ends: 0,
            irregular: 0,
        }
    }

    /// Starts afresh at the row that begins at `start`.
    pub fn restart(&mut self, start: usize) {
        *self = Blocks::new(self.bytes, start, self.delimiter, self.quote);
    }

    /// Appends where each cell of the row at `start` ends, and returns how many lines it has.
    ///
    /// After `None`, the row needs care and the scan must be restarted.
    #[inline(always)]
    pub fn row(&mut self, start: usize, ends: &mut Vec<usize>) -> Option<u64> {
        let mut lines = 1;
        loop {
            let base = self.next.wrapping_sub(WIDTH);
            let stops = self.row_ends | self.quoted_line_ends | self.irregular;
            let stop = stops & stops.wrapping_neg();
            let mut delimiters = self.delimiters & stop.wrapping_sub(1);
            self.delimiters ^= delimiters;
            while delimiters != 0 {
                ends.push(base + delimiters.trailing_zeros() as usize);
                delimiters &= delimiters - 1;
            }
            if stop & self.row_ends != 0 {
                self.row_ends ^= stop;
                ends.push(base + stop.trailing_zeros() as usize);
                return Some(lines);
            } else if stop & self.quoted_line_ends != 0 {
                self.quoted_line_ends ^= stop;
                lines += 1;
            } else if stop != 0 || ends.len() > MAX_COLUMNS || !self.advance(start) {
                return None;
            }
        }
    }

    /// The start of the first row, from the one at `start` on, that needs care or is incomplete.
    pub fn skip_rows(&mut self, mut start: usize) -> usize {
        self.restart(start);
        while self.irregular == 0 && self.advance(start) {
            let regular = (self.irregular & self.irregular.wrapping_neg()).wrapping_sub(1);
            if self.row_ends & regular != 0 {
                start = self.next - (self.row_ends & regular).leading_zeros() as usize;
            }
        }
        start
    }

    /// Classifies the next block, unless the text is at its end or the row may pass a limit.
    #[inline(always)]
    fn advance(&mut self, row_start: usize) -> bool {
        let Some(rest) = self.bytes.get(self.next..) else { return false };
        if self.next + WIDTH - row_start > MAX_QUOTED_BYTES {
            return false;
        }
        let mut padded;
        let block: &[u8; WIDTH] = match rest.first_chunk() {
            Some(block) => block,
            None => {
                padded = [0; WIDTH];
                padded[..rest.len()].copy_from_slice(rest);
                &padded
            }
        };
        let (delimiters, line_ends) = (mask(block, self.delimiter), mask(block, b'\n'));
        let quotes = mask(block, self.quote);
        let inside = running_parity(quotes) ^ self.in_quotes;
        let (opening, closing) = (quotes & inside, quotes & !inside);
        // A doubled quote closes and at once reopens, so quotes may stand beside each other too.
        let borders = delimiters | line_ends | quotes;
        self.irregular = opening & !(borders << 1 | self.quote_may_open)
            | (closing << 1 | self.quote_just_closed) & !borders;
        self.delimiters = delimiters & !line_ends & !inside;
        self.row_ends = line_ends & !inside;
        self.quoted_line_ends = line_ends & inside;
        self.in_quotes = (inside >> 63).wrapping_neg();
        self.quote_may_open = borders >> 63;
        self.quote_just_closed = closing >> 63;
        self.next += WIDTH;
        true
    }
}

/// Sets each bit that has an odd number of `bits` at or below it.
#[inline(always)]
fn running_parity(bits: u64) -> u64 {
    [1, 2, 4, 8, 16, 32].into_iter().fold(bits, |bits, shift| bits ^ bits << shift)
}
