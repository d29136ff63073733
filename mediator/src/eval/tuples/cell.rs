//! Values and origins as numbers.

use hashbrown::HashTable;
use oem::{Kind, Value};

use crate::eval::origin::source_of;
use crate::eval::partition::hash;
use crate::eval::term::KINDS;

const KIND_BITS: u32 = 3;

/// A value and its origin. The first cell of a row is its *header*, with the origin of the row itself.
#[derive(Clone, Copy)]
pub struct Cell {
    /// A symbol and a type. In a header, the number of the rule that made the row.
    pub value: u32,
    /// 0 is none.
    pub origin: u32,
}

impl Cell {
    /// Equal for equal spellings.
    #[inline]
    pub fn symbol(self) -> u32 {
        self.value >> KIND_BITS
    }
}

/// Numbered texts.
#[derive(Default)]
struct Texts {
    text: String,
    ends: Vec<usize>,
}

impl Texts {
    /// `None` if there are more than a cell can number.
    fn push(&mut self, text: &str) -> Option<u32> {
        self.text.push_str(text);
        self.ends.push(self.text.len());
        u32::try_from(self.ends.len() - 1).ok().filter(|number| number.leading_zeros() >= KIND_BITS)
    }

    #[inline]
    fn get(&self, number: u32) -> &str {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.text[start..self.ends[number as usize]]
    }
}

pub struct Dictionary {
    spellings: Texts,
    symbols: HashTable<u32>,
    origins: Texts,
    /// By origin.
    sources: Vec<Option<u32>>,
    /// Whether some value is a number, and so may equal another that is spelled differently.
    pub has_numbers: bool,
}

impl Dictionary {
    pub fn new() -> Dictionary {
        let (spellings, symbols, origins) =
            (Texts::default(), HashTable::new(), Texts { text: String::new(), ends: vec![0] });
        Dictionary { spellings, symbols, origins, sources: vec![None], has_numbers: false }
    }

    pub fn cell(&mut self, value: Value<'_>, origin: &str) -> Option<Cell> {
        let (Dictionary { spellings, symbols, .. }, own) = (&mut *self, hash(value.text));
        let symbol = match symbols.find(own, |symbol| spellings.get(*symbol) == value.text) {
            Some(symbol) => *symbol,
            None => {
                let symbol = spellings.push(value.text)?;
                *symbols.insert_unique(own, symbol, |symbol| hash(spellings.get(*symbol))).get()
            }
        };
        self.has_numbers |= matches!(value.kind, Kind::Integer | Kind::Real);
        Some(Cell {
            value: symbol << KIND_BITS | value.kind as u32,
            origin: self.number_origin(origin)?,
        })
    }

    /// The values of a row mostly share one, so only a repeat of the last is looked for.
    pub fn number_origin(&mut self, origin: &str) -> Option<u32> {
        let last = self.sources.len() as u32 - 1;
        if origin.is_empty() || origin == self.origins.get(last) {
            return Some(if origin.is_empty() { 0 } else { last });
        }
        self.sources.push(source_of(origin).map(|source| source as u32));
        self.origins.push(origin)
    }

    pub fn symbol_count(&self) -> usize {
        self.spellings.ends.len()
    }

    #[inline]
    pub fn value(&self, cell: Cell) -> Value<'_> {
        let kind = KINDS[(cell.value & ((1 << KIND_BITS) - 1)) as usize];
        Value { kind, text: self.spellings.get(cell.symbol()) }
    }

    #[inline]
    pub fn origin(&self, cell: Cell) -> &str {
        self.origins.get(cell.origin)
    }

    #[inline]
    pub fn source(&self, cell: Cell) -> Option<u32> {
        self.sources[cell.origin as usize]
    }

    pub fn has_several_sources(&self) -> bool {
        let mut sources = self.sources.iter().flatten();
        sources.next().is_some_and(|first| sources.any(|other| other != first))
    }
}

/// Rows of one width, header included. They lie in pages, so that growing moves nothing.
pub struct Grid {
    width: usize,
    pages: Vec<Vec<Cell>>,
    count: usize,
}

impl Grid {
    const PAGE_ROWS: usize = 1 << 14;

    pub fn new(columns: usize) -> Grid {
        Grid { width: columns + 1, pages: Vec::new(), count: 0 }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn row(&self, number: usize) -> &[Cell] {
        &self.pages[number / Grid::PAGE_ROWS][number % Grid::PAGE_ROWS * self.width..][..self.width]
    }

    #[inline]
    pub fn push(&mut self, row: &[Cell]) {
        if self.count.is_multiple_of(Grid::PAGE_ROWS) {
            self.pages.push(Vec::with_capacity(self.count.min(Grid::PAGE_ROWS) * self.width));
        }
        self.pages[self.count / Grid::PAGE_ROWS].extend_from_slice(row);
        self.count += 1;
    }

    /// Appends the rows in `parts`. Each new page is filled by one thread, since fresh memory is slow to touch.
    pub fn extend(&mut self, parts: &[Vec<Cell>], threads: usize) {
        let (page_cells, mut pages) = (Grid::PAGE_ROWS * self.width, Vec::<Vec<&[Cell]>>::new());
        let mut room = self.pages.len() * page_cells - self.count * self.width;
        for mut part in parts.iter().map(Vec::as_slice) {
            self.count += part.len() / self.width;
            while !part.is_empty() {
                if room == 0 {
                    pages.push(Vec::new());
                    room = page_cells;
                }
                let (now, later) = part.split_at(room.min(part.len()));
                match pages.last_mut() {
                    Some(page) => page.push(now),
                    None => {
                        self.pages.last_mut().into_iter().for_each(|it| it.extend_from_slice(now))
                    }
                }
                (room, part) = (room - now.len(), later);
            }
        }
        self.pages.extend(oem::parallel::map(pages.into_iter(), threads, |pieces| pieces.concat()));
    }
}
