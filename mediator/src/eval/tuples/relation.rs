//! A view that is held as tuples, which become objects only while they are read.

use std::ops::Range;
use std::sync::Arc;

use oem::packed::put_text;
use oem::{Label, ObjectBuf};

use super::cell::{Dictionary, Grid};
use crate::eval::trace;
use crate::report::ViewCounts;

pub struct Relation {
    pub(super) label: Label,
    pub(super) columns: Vec<Label>,
    pub(super) grid: Grid,
    pub(super) dictionary: Arc<Dictionary>,
    /// Whether the objects say where they came from.
    pub keeps_origins: bool,
}

impl Relation {
    pub fn counts(&self) -> ViewCounts {
        let is_mixed = |number: &usize| {
            let mut sources =
                self.grid.row(*number).iter().filter_map(|it| self.dictionary.source(*it));
            sources.next().is_some_and(|first| sources.any(|other| other != first))
        };
        let candidates = if self.dictionary.has_several_sources() { self.grid.count() } else { 0 };
        let from_several_sources = (0..candidates).filter(is_mixed).count() as u64;
        ViewCounts {
            objects: self.grid.count() as u64,
            from_several_sources,
            conflicts_resolved: 0,
        }
    }

    pub fn objects(&self, numbers: Range<usize>) -> ObjectBuf {
        let (mut out, dictionary) = (ObjectBuf::default(), &*self.dictionary);
        for row in numbers.map(|number| self.grid.row(number)) {
            let open = out.open(self.label);
            for (label, cell) in self.columns.iter().zip(&row[1..]) {
                match self.keeps_origins && cell.origin != row[0].origin {
                    true => {
                        out.leaf_from(*label, dictionary.value(*cell), dictionary.origin(*cell))
                    }
                    false => out.leaf(*label, dictionary.value(*cell)),
                }
            }
            out.close_from(
                open,
                None,
                None,
                if self.keeps_origins { dictionary.origin(row[0]) } else { "" },
            );
        }
        out
    }

    /// A text for each object.
    pub fn traces(&self, numbers: Range<usize>) -> String {
        let (mut out, mut own) = (String::new(), String::new());
        for row in numbers.map(|number| self.grid.row(number)) {
            own.clear();
            let origins = row[1..].iter().map(|cell| self.dictionary.origin(*cell));
            trace::write_uncontested(row[0].value, origins, &mut own);
            put_text(&mut out, &own);
        }
        out
    }
}
