//! The groups of one rule's matches that one thread has met, with their aggregates so far.

use std::ops::Range;

use bumpalo::Bump;
use hashbrown::HashTable;
use oem::bytes::same;
use oem::packed::{Unpacker, put_number, put_text};
use oem::{Label, LabelCache};

use super::accumulator::Accumulator;
use crate::eval::partition::{Shuffle, hash};
use crate::plan::head::{Build, Total};

/// Part of [`Groups::text`], which is [packed](Groups::pack) long before it could outgrow this.
#[derive(Clone, Copy, Default)]
pub(super) struct Text([u32; 2]);

impl Text {
    #[inline(always)]
    fn range(self) -> Range<usize> {
        self.0[0] as usize..self.0[1] as usize
    }
}

#[derive(Default)]
pub struct Groups {
    text: String,
    pub(super) groups: Vec<Group>,
    tallies: Vec<Tally>,
    accumulators: Vec<Accumulator>,
    index: HashTable<u32>,
    /// What the accumulators hold beyond themselves.
    pub held: usize,
}

/// The matches that give one id.
pub(super) struct Group {
    hash: u64,
    /// The number of the object in the head.
    pub build: usize,
    pub key: Text,
    /// These four are from the earliest match. Only a [uniform](Build::is_uniform) object has the fragment.
    pub label: Label,
    order: Text,
    pub origin: Text,
    pub fragment: Text,
    last_tally: Option<u32>,
}

/// One edge of a group that is computed from aggregates.
pub(super) struct Tally {
    /// Among the parts of the object.
    pub place: usize,
    pub label: Label,
    pub order: Text,
    accumulators: Range<u32>,
    previous: Option<u32>,
}

/// What a match, or the earliest of several, says of its group.
#[derive(Clone, Copy)]
pub struct Entrant<'e> {
    pub build: usize,
    /// The object's id or, if that is [simple](Build::simple_id), just its argument.
    pub key: &'e str,
    pub label: Label,
    pub order: &'e str,
    pub origin: &'e str,
}

fn keep(text: &mut String, part: &str) -> Text {
    text.push_str(part);
    Text([text.len() - part.len(), text.len()].map(|at| at as u32))
}

/// Orders nearly always differ in their first eight bytes.
#[inline(always)]
fn precedes(order: &str, other: &[u8]) -> bool {
    match order.as_bytes().first_chunk().zip(other.first_chunk()) {
        Some((own, other)) if own != other => u64::from_be_bytes(*own) < u64::from_be_bytes(*other),
        _ => order.as_bytes() < other,
    }
}

impl Groups {
    pub fn bytes(&self) -> usize {
        let parts =
            self.groups.len() * size_of::<Group>() + self.tallies.len() * size_of::<Tally>();
        self.text.len() + parts + self.accumulators.len() * size_of::<Accumulator>() + self.held
    }

    #[inline]
    pub(super) fn text(&self, part: &Text) -> &str {
        &self.text[part.range()]
    }

    /// The number of the entrant's group, and whether it is the earliest there so far.
    #[inline(always)]
    pub fn enter(
        &mut self,
        Entrant { build, key, label, order, origin }: Entrant<'_>,
    ) -> (usize, bool) {
        let (Groups { text, groups, index, .. }, hash) = (self, hash(key));
        let is_own = |it: &Group| {
            it.build == build && same(&text.as_bytes()[it.key.range()], key.as_bytes())
        };
        let Some(&number) = index.find(hash, |group| is_own(&groups[*group as usize])) else {
            let [key, order, origin] = [key, order, origin].map(|part| keep(text, part));
            index.insert_unique(hash, groups.len() as u32, |known| groups[*known as usize].hash);
            groups.push(Group {
                hash,
                build,
                key,
                label,
                order,
                origin,
                fragment: Text::default(),
                last_tally: None,
            });
            return (groups.len() - 1, true);
        };
        let group = &mut groups[number as usize];
        let is_earliest = precedes(order, &text.as_bytes()[group.order.range()]);
        if is_earliest {
            (group.label, group.order, group.origin) =
                (label, keep(text, order), keep(text, origin));
        }
        (number as usize, is_earliest)
    }

    pub fn keep_fragment(&mut self, group: usize, payload: &[&str]) {
        let start = self.text.len();
        self.text.extend(payload.iter().copied());
        self.groups[group].fragment = Text([start, self.text.len()].map(|at| at as u32));
    }

    /// The number of a group's tally for this part of the head and this label.
    #[inline(always)]
    pub fn tally(
        &mut self,
        group: usize,
        (place, total): (usize, &Total),
        label: Label,
        order: &str,
    ) -> usize {
        let mut next = self.groups[group].last_tally;
        while let Some(number) = next {
            let tally = &mut self.tallies[number as usize];
            if tally.place == place && tally.label == label {
                if precedes(order, &self.text.as_bytes()[tally.order.range()]) {
                    (tally.label, tally.order) = (label, keep(&mut self.text, order));
                }
                return number as usize;
            }
            next = tally.previous;
        }
        let start = self.accumulators.len() as u32;
        self.accumulators.extend(total.folds.iter().map(Accumulator::new));
        let (accumulators, order) =
            (start..self.accumulators.len() as u32, keep(&mut self.text, order));
        let previous = self.groups[group].last_tally.replace(self.tallies.len() as u32);
        self.tallies.push(Tally { place, label, order, accumulators, previous });
        self.tallies.len() - 1
    }

    #[inline]
    pub fn accumulator(&mut self, tally: usize, fold: usize) -> &mut Accumulator {
        &mut self.accumulators[self.tallies[tally].accumulators.start as usize + fold]
    }

    /// In the order in which they were made, each with its accumulators.
    pub(super) fn tallies(&self, group: &Group) -> impl Iterator<Item = (&Tally, &[Accumulator])> {
        let tally = |number: u32| &self.tallies[number as usize];
        let all = std::iter::successors(group.last_tally.map(tally), |it| it.previous.map(tally));
        all.collect::<Vec<&Tally>>().into_iter().rev().map(|tally| {
            (
                tally,
                &self.accumulators
                    [tally.accumulators.start as usize..tally.accumulators.end as usize],
            )
        })
    }

    /// Turns each group into a row under its key.
    pub fn pack(self, out: &mut Shuffle<'_>) {
        let mut row = String::new();
        for group in &self.groups {
            row.clear();
            put_number(&mut row, group.build as u64);
            put_text(&mut row, group.label.as_str());
            [&group.order, &group.origin, &group.fragment]
                .into_iter()
                .for_each(|it| put_text(&mut row, self.text(it)));
            for (tally, accumulators) in self.tallies(group) {
                put_number(&mut row, tally.place as u64);
                put_text(&mut row, tally.label.as_str());
                put_text(&mut row, self.text(&tally.order));
                accumulators.iter().for_each(|accumulator| accumulator.pack(&mut row));
            }
            out.push(self.text(&group.key), &[&row]);
        }
    }

    /// Adds a row that [`pack`](Self::pack) made of a group of `head`.
    pub(super) fn absorb(
        &mut self,
        head: &Build,
        (key, row): (&str, &str),
        labels: &mut LabelCache,
    ) {
        let (mut row, arena) = (Unpacker::new(row), Bump::new());
        let (build, label) = (row.number() as usize, labels.get(row.text()));
        let [order, origin, fragment] = [(); 3].map(|()| row.text());
        let (group, is_earliest) = self.enter(Entrant { build, key, label, order, origin });
        if is_earliest {
            self.keep_fragment(group, &[fragment]);
        }
        while !row.is_empty() {
            let place = row.number() as usize;
            let total = head.total(build, place);
            let tally = self.tally(group, (place, total), labels.get(row.text()), row.text());
            for (number, fold) in total.folds.iter().enumerate() {
                self.accumulator(tally, number).absorb(fold, &mut row, &arena);
            }
        }
    }
}
