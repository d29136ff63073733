//! A database's row, given as a JSON value for each column, as the edges of a record.

use oem::{Label, ObjectBuf, Request};

use super::item::Items;
use super::lexer::Lexer;
use crate::formats::spans::Parsed;

/// How the values of one column are read.
#[derive(Clone, Copy)]
pub struct Cell {
    pub label: Label,
    /// Whether its numbers are decimals, of which no digit may be lost.
    pub is_decimal: bool,
}

pub struct CellReader<'a> {
    request: &'a Request,
    items: Items,
}

impl CellReader<'_> {
    pub fn new(request: &Request) -> CellReader<'_> {
        CellReader { request, items: Items::new(Request::default()) }
    }

    /// Appends the edges of `text`, in which each value follows a comma, or says what is wrong.
    pub fn append(
        &mut self,
        text: &str,
        cells: &[Cell],
        out: &mut ObjectBuf,
    ) -> Result<(), String> {
        let mut lexer = Lexer { text, at: 0 };
        cells.iter().try_for_each(|cell| {
            self.cell(*cell, &mut lexer, out)
                .map_err(|fault| format!("in column `{}`, {}", cell.label, fault.message))
        })
    }

    #[inline]
    fn cell(&mut self, cell: Cell, lexer: &mut Lexer<'_>, out: &mut ObjectBuf) -> Parsed<()> {
        if !lexer.eat(b',') {
            return Err(lexer.expected("a value"));
        }
        if !self.request.wants(cell.label) {
            return lexer.skip(1);
        }
        self.items.keeps_all_digits = cell.is_decimal;
        self.items.value(cell.label, lexer, out, 1)
    }
}
