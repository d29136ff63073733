//! Wrappers that leave a table to the table reader, which knows of spanning cells and headers.

use foldhash::HashSet;
use oem::Label;

use super::kin::Kin;
use super::outline::{Id, Outline};
use super::record::{self, Choice};
use super::search::Sought;
use super::spots::fold;
use crate::formats::html::guess::selector_for;
use crate::formats::html::page::attribute;
use crate::formats::html::table::Sheet;
use crate::learn::{Wrapper, excerpt};

pub struct Table {
    pub id: Id,
    pub sheet: Sheet,
}

impl Table {
    pub fn at(outline: &Outline<'_>, id: Id) -> Option<Table> {
        Sheet::of(outline.page, outline.element(id)).map(|sheet| Table { id, sheet })
    }

    /// Whether a cell's place in its row may not be its column.
    pub fn has_spanning_cells(&self, outline: &Outline<'_>) -> bool {
        let spans = |cell: Id| {
            ["rowspan", "colspan"].iter().any(|name| {
                attribute(outline.element(cell), name).is_some_and(|it| it.trim() != "1")
            })
        };
        let has_data = |row: &Id| outline.children(*row).any(|cell| outline.tag(cell) == "td");
        let rows = outline.subtree(self.id).filter(|id| outline.tag(*id) == "tr");
        rows.filter(has_data).any(|row| !outline.is_banner(row) && outline.children(row).any(spans))
    }

    /// The text of each of the sheet's rows that is one cell across the table.
    pub fn banners(&self, outline: &Outline<'_>) -> Vec<&str> {
        let banners = outline.subtree(self.id).filter(|id| outline.is_banner(*id));
        let texts: HashSet<&str> = banners.map(|id| outline.text(id)).collect();
        let is_banner = |row: &&Vec<String>| {
            row.len() > 1
                && row.iter().all(|text| *text == row[0])
                && texts.contains(&*oem::text::clean(&row[0]))
        };
        self.sheet.rows.iter().filter(is_banner).map(|row| &*row[0]).collect()
    }

    /// The column of each label, by the rows that have most of each group's values.
    /// Gives the names of the columns from the left, and how many values they account for.
    pub fn columns(&self, groups: &[Vec<Sought>]) -> (Vec<String>, usize) {
        let rows: Vec<Vec<String>> = self
            .sheet
            .rows
            .iter()
            .map(|row| row.iter().map(|text| fold(&oem::text::clean(text))).collect())
            .collect();
        let mut votes: Vec<(&str, Vec<usize>)> = Vec::new();
        for group in groups {
            let values: Vec<String> = group.iter().map(|sought| fold(&sought.value)).collect();
            let shared =
                |row: &&Vec<String>| values.iter().filter(|value| row.contains(value)).count();
            let Some(row) = rows.iter().rev().max_by_key(shared) else { continue };
            for (sought, value) in group.iter().zip(&values) {
                let place = votes
                    .iter()
                    .position(|(label, _)| *label == sought.label)
                    .unwrap_or_else(|| {
                        votes.push((&sought.label, vec![0; row.len()]));
                        votes.len() - 1
                    });
                votes[place]
                    .1
                    .iter_mut()
                    .zip(row)
                    .for_each(|(votes, text)| *votes += usize::from(text == value));
            }
        }
        let (mut names, mut placed) = (vec![None; self.sheet.labels.len()], 0);
        for (label, votes) in votes {
            let free = (0..names.len())
                .rev()
                .filter(|column| names[*column].is_none() && votes[*column] > 0);
            if let Some(column) =
                free.max_by_key(|it| (votes[*it], self.sheet.labels[*it] == Label::new(label)))
            {
                names[column] = Some(label);
                placed += votes[column];
            }
        }
        let is_renamed =
            |(name, own): (&Option<&str>, &Label)| name.is_some_and(|name| name != own.as_str());
        let count =
            names.iter().zip(&self.sheet.labels).rposition(is_renamed).map_or(0, |last| last + 1);
        let name = |(column, own): (usize, &Label)| match names[column] {
            Some(name) => name.to_owned(),
            None if names.iter().flatten().any(|name| Label::new(name) == *own) => {
                format!("column_{}", column + 1)
            }
            None => own.as_str().to_owned(),
        };
        (self.sheet.labels.iter().enumerate().take(count).map(name).collect(), placed)
    }

    /// A wrapper for this table, and for any others with the same header.
    pub fn wrapper(
        &self,
        outline: &Outline<'_>,
        columns: Vec<String>,
        former: Option<&Choice>,
    ) -> Wrapper {
        let has_same_header = |id: &Id| {
            *id == self.id
                || self.sheet.has_header
                    && outline.trail(*id) == outline.trail(self.id)
                    && Table::at(outline, *id)
                        .is_some_and(|it| it.sheet.labels == self.sheet.labels)
        };
        let tables = outline.holders(outline.hooks(self.id)[0]).iter().copied();
        let kin = Kin { members: tables.filter(has_same_header).collect(), ..Kin::default() };
        let choice =
            record::choose(outline, self.id, &kin, former).filter(|it| it.matches == kin.members);
        let record = choice
            .map_or_else(|| selector_for(outline.page, outline.element(self.id)), |it| it.css);
        let note = self.banners(outline).first().map(|text| {
            format!("a cell across the table, such as `{}`, is a record too", excerpt(text))
        });
        Wrapper { record, columns, notes: note.into_iter().collect(), ..Wrapper::default() }
    }
}
