//! Recognises the recursions that only copy values between flat objects, and plans them over columns.

use oem::Label;

use crate::plan::head::PartKind;
use crate::plan::joins::{Key, Pipeline};
use crate::plan::steps::Step;
use crate::plan::{AtomPlan, Input, RulePlan};
use crate::syntax::{Expr, HeadLabel, Mode, Operand, Path, Pattern, Relation, Slot};

/// So many symbols fit one key.
pub const MOST_COLUMNS: usize = 4;

/// The label of a rule's objects and of their edges, if each has no id and one edge with each label.
pub fn columns_of(rule: &RulePlan) -> Option<(Label, Vec<Label>)> {
    let label = |part: &crate::plan::head::Part| match &part.kind {
        PartKind::Edge(HeadLabel::Constant(label), _) if part.over.is_empty() => Some(*label),
        _ => None,
    };
    let columns: Vec<Label> = rule.head.parts.iter().map(label).collect::<Option<_>>()?;
    let are_distinct = (1..columns.len()).all(|at| !columns[..at].contains(&columns[at]));
    let is_flat =
        rule.head.id.is_none() && are_distinct && (1..=MOST_COLUMNS).contains(&columns.len());
    is_flat.then_some((rule.head.label.constant()?, columns))
}

/// A value of a match: the atom, and the cell of its row.
#[derive(Clone, Copy)]
pub struct Place {
    pub atom: usize,
    pub cell: usize,
}

/// A recursive rule.
pub struct Copier<'p> {
    pub rule: &'p RulePlan,
    /// By atom: the place in the stratum of the view that it reads, if it is there.
    pub relations: Vec<Option<usize>>,
    /// By atom: the cell that holds each of its variables.
    cells: Vec<Vec<(Slot, usize)>>,
    pub head: Vec<Place>,
    /// The sides of each `!=`.
    pub unequal: Vec<[Place; 2]>,
}

/// One stage of a join: the cells of its atom that make the key, and where the other side has them.
pub struct Lookup {
    pub atom: usize,
    pub cells: Vec<usize>,
    pub from: Vec<Place>,
}

impl<'p> Copier<'p> {
    /// `columns` are those of each of the stratum's `views`.
    pub fn of(rule: &'p RulePlan, views: &[usize], columns: &[Vec<Label>]) -> Option<Copier<'p>> {
        if !rule.tail.is_empty()
            || rule.order.len() != rule.atoms.len()
            || rule.slots.iter().any(|it| it.is_label)
        {
            return None;
        }
        let relation =
            |atom: &AtomPlan| views.iter().position(|view| atom.input == Input::View(*view));
        let relations: Vec<Option<usize>> = rule.atoms.iter().map(relation).collect();
        let cells = rule.atoms.iter().zip(&relations).map(|(atom, relation)| match relation {
            Some(relation) => cells_in_view(atom, &columns[*relation]),
            // A row has its exports and then its position, which becomes the header.
            None => (!atom.reads_any(views))
                .then(|| atom.exports.iter().copied().zip(1..atom.exports.len()).collect()),
        });
        let cells = cells.collect::<Option<_>>()?;
        let mut copier = Copier { rule, relations, cells, head: Vec::new(), unequal: Vec::new() };

        for part in &rule.head.parts {
            let PartKind::Edge(_, value) = &part.kind else { return None };
            copier.head.push(copier.owned(value)?);
        }
        for condition in &rule.conditions {
            let Step::Test(test) = &condition.step else { return None };
            (test.relation == Relation::NotEqual && !test.negated).then_some(())?;
            copier.unequal.push([copier.owned(&test.left)?, copier.owned(&test.right)?]);
        }
        Some(copier)
    }

    fn within(&self, atom: usize, slot: Slot) -> Option<Place> {
        self.cells[atom]
            .iter()
            .find(|(own, _)| *own == slot)
            .map(|(_, cell)| Place { atom, cell: *cell })
    }

    /// Where a variable has the value that counts.
    fn owned(&self, value: &Expr) -> Option<Place> {
        let slot = value.as_slot()?;
        self.within(self.rule.slots[slot].owner?, slot)
    }

    pub fn lookups(&self, pipeline: &Pipeline) -> Option<Vec<Lookup>> {
        let (mut joined, mut lookups) = (vec![pipeline.first?], Vec::new());
        for join in pipeline.stages.iter().map(|stage| &stage.join) {
            let sides = |key: &Key| {
                let Key::Shared(slot) = key else { return None };
                let from = joined.iter().find_map(|atom| self.within(*atom, *slot))?;
                Some((self.within(join.atom, *slot)?.cell, from))
            };
            let (cells, from): (Vec<usize>, _) =
                join.keys.iter().map(sides).collect::<Option<_>>()?;
            (cells.len() <= MOST_COLUMNS).then_some(())?;
            lookups.push(Lookup { atom: join.atom, cells, from });
            joined.push(join.atom);
        }
        Some(lookups)
    }
}

/// The cells of a pattern such as `<view {<a X> <b Y>}>`, which every tuple matches just once.
fn cells_in_view(atom: &AtomPlan, columns: &[Label]) -> Option<Vec<(Slot, usize)>> {
    let is_plain = |pattern: &Pattern| {
        let Pattern { object, identity, label, rest, .. } = pattern;
        pattern.mode == Mode::Required
            && pattern.id.is_none()
            && pattern.each_edge.is_none()
            && [object, identity, label, rest].iter().all(|it| it.is_none())
    };
    let record = &atom.pattern;
    let is_bare = matches!((&record.path, &record.value), (Path::Label(_), Operand::Anything));
    (is_plain(record) && is_bare && atom.conditions.is_empty()).then_some(())?;
    let mut cells: Vec<(Slot, usize)> = Vec::new();
    for member in &record.members {
        let Path::Label(label) = member.path else { return None };
        let cell = 1 + columns.iter().position(|column| *column == label)?;
        match &member.value {
            _ if !is_plain(member) || !member.members.is_empty() => return None,
            Operand::Anything => {}
            Operand::Variable(own) if cells.iter().all(|(slot, _)| *slot != own.slot) => {
                cells.push((own.slot, cell))
            }
            _ => return None,
        }
    }
    Some(cells)
}
