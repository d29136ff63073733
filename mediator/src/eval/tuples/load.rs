//! Turns what the general evaluator has made so far into grids. Anything but plain values gives `None`.

use std::sync::atomic::{AtomicBool, Ordering};

use bumpalo::Bump;
use oem::packed::Unpacker;

use super::cell::{Cell, Dictionary, Grid};
use crate::eval::fragment::Fragment;
use crate::eval::ledger::Ledger;
use crate::eval::partition::{Partitions, threads_for};
use crate::eval::rows::Rows;
use crate::eval::run::prefix;
use crate::eval::table::Table;
use crate::eval::term::Binding;
use crate::plan::{AtomPlan, Input};

/// The first of each kind of equal `fragments`, in order.
pub fn fragments(
    fragments: Partitions,
    columns: usize,
    dictionary: &mut Dictionary,
    threads: usize,
) -> Option<Grid> {
    let threads = threads_for(fragments.bytes, threads);
    let tables: Vec<Table> = oem::parallel::map(fragments.into_parts(), threads, Table::of);
    let groups =
        tables.iter().flat_map(|it| (0..it.group_count()).map(move |group| it.payloads(group)));
    let firsts = groups.filter_map(|equal| equal.map(Fragment::unpack).min_by_key(|it| it.order));
    let mut firsts: Vec<(u128, Fragment<'_>)> = firsts.map(|it| (prefix(it.order), it)).collect();
    firsts.sort_by_key(|(prefix, fragment)| (*prefix, fragment.order));

    let (mut grid, mut row) = (Grid::new(columns), Vec::new());
    for (_, fragment) in firsts {
        let origin = fragment.object.origin();
        row.clear();
        row.push(Cell { value: fragment.rule(), origin: dictionary.number_origin(origin)? });
        for edge in fragment.object.edges() {
            let value = edge.value().filter(|_| !edge.has_edges() && edge.id().is_none())?;
            row.push(
                dictionary
                    .cell(value, if edge.origin().is_empty() { origin } else { edge.origin() })?,
            );
        }
        (row.len() == columns + 1).then(|| grid.push(&row))?;
    }
    Some(grid)
}

/// The matches of an atom that does not read the recursion.
pub struct Base {
    pub grid: Grid,
    /// By row, if it reads a source: the batch and the place of its record, and whether it was used.
    records: Vec<[usize; 2]>,
    pub used: Vec<AtomicBool>,
}

impl Base {
    pub fn of(atom: &AtomPlan, rows: &Rows, dictionary: &mut Dictionary) -> Option<Base> {
        let columns = atom.exports.len() - 1;
        let mut base = Base { grid: Grid::new(columns), records: Vec::new(), used: Vec::new() };
        let (mut cells, arena) = (Vec::new(), Bump::new());
        for chunk in &rows.chunks {
            for row in Rows::within(&chunk.load()) {
                let mut row = Unpacker::new(row);
                let mut next =
                    || Binding::unpack(&mut row, &arena).term().filter(|it| it.object.is_empty());
                cells.clear();
                for _ in 0..columns {
                    let term = next()?;
                    cells.push(dictionary.cell(term.value?, term.origin)?);
                }
                let position = next()?;
                cells.insert(
                    0,
                    Cell { value: 0, origin: dictionary.number_origin(position.origin)? },
                );
                base.grid.push(&cells);
                if matches!(atom.input, Input::Source(_)) {
                    let mut position = Unpacker::new(position.value?.text);
                    base.records.push([(); 2].map(|()| position.sortable() as usize));
                    base.used.push(AtomicBool::new(false));
                }
            }
        }
        Some(base)
    }

    pub fn mark_used(&self, atom: &AtomPlan, ledgers: &[Ledger]) {
        let Input::Source(source) = atom.input else { return };
        for ([batch, index], _) in
            self.records.iter().zip(&self.used).filter(|it| it.1.load(Ordering::Relaxed))
        {
            ledgers[source].mark_used(*batch, *index);
        }
    }
}
