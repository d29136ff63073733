//! The sources that `trust` tells apart, and what each says of one label of one object.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::super::Candidate;
use crate::eval::origin::{source_of, stamp_of};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Speaker<Text> {
    /// A source of the project.
    Project(usize),
    /// The number of a stamp, and its value.
    Named(usize, Text),
    /// The facts in the rules.
    Spec,
}

impl Speaker<&str> {
    fn of(origin: &str, stamp: Option<usize>) -> Speaker<&str> {
        let named = stamp.and_then(|stamp| Some(Speaker::Named(stamp, stamp_of(origin, stamp)?)));
        named.or_else(|| source_of(origin).map(Speaker::Project)).unwrap_or(Speaker::Spec)
    }
}

impl<Text> Speaker<Text> {
    fn map<'s, Other>(&'s self, change: impl Fn(&'s Text) -> Other) -> Speaker<Other> {
        match self {
            Speaker::Project(source) => Speaker::Project(*source),
            Speaker::Named(stamp, name) => Speaker::Named(*stamp, change(name)),
            Speaker::Spec => Speaker::Spec,
        }
    }
}

/// Numbers speakers as they come.
#[derive(Default)]
pub struct Speakers {
    all: Vec<Speaker<String>>,
    index: HashTable<u32>,
}

impl Speakers {
    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn get(&self, number: u32) -> Speaker<&str> {
        self.all[number as usize].map(String::as_str)
    }

    pub fn iter(&self) -> impl Iterator<Item = Speaker<&str>> {
        self.all.iter().map(|speaker| speaker.map(String::as_str))
    }

    pub fn find(&self, speaker: Speaker<&str>) -> Option<u32> {
        self.index.find(hash(speaker), |number| self.get(*number) == speaker).copied()
    }

    pub fn add(&mut self, speaker: Speaker<&str>) -> u32 {
        self.find(speaker).unwrap_or_else(|| {
            let (number, all) = (self.all.len() as u32, &mut self.all);
            all.push(speaker.map(|name| (*name).to_owned()));
            let rehash = |number: &u32| hash(all[*number as usize].map(String::as_str));
            self.index.insert_unique(hash(speaker), number, rehash);
            number
        })
    }
}

fn hash(speaker: Speaker<&str>) -> u64 {
    FixedState::default().hash_one(speaker)
}

/// A source has one voice, which its records share if they disagree.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ballot {
    /// Values are numbered in order of first appearance.
    pub value: u32,
    pub source: u32,
    pub records: u32,
    pub of_records: u32,
}

/// The ballots on one question. It reuses its buffers.
#[derive(Default)]
pub struct Poll {
    /// In order of value, and then of source.
    pub ballots: Vec<Ballot>,
    /// The value of each candidate.
    pub values: Vec<u32>,
    order: Vec<usize>,
}

impl Poll {
    pub fn take(
        &mut self,
        candidates: &[Candidate<'_>],
        stamp: Option<usize>,
        mut number: impl FnMut(Speaker<&str>) -> u32,
    ) {
        let Poll { ballots, values, order } = self;
        order.clear();
        order.extend(0..candidates.len());
        order.sort_unstable_by_key(|at| (candidates[*at].spelling, candidates[*at].origin));
        ballots.clear();
        values.clear();
        values.resize(candidates.len(), 0);
        // Until all are known, a value goes by the place of its first candidate.
        for same in order.chunk_by(|a, b| candidates[*a].spelling == candidates[*b].spelling) {
            let value = same.iter().min().map_or(0, |first| *first as u32);
            same.iter().for_each(|at| values[*at] = value);
            for record in same.chunk_by(|a, b| candidates[*a].origin == candidates[*b].origin) {
                let origin = candidates[record[0]].origin;
                // As in `vote`, a record counts once, and so does each fact.
                let records = if origin.is_empty() { record.len() as u32 } else { 1 };
                let source = number(Speaker::of(origin, stamp));
                ballots.push(Ballot { value, source, records, of_records: 0 });
            }
        }
        let mut count = 0;
        for at in 0..values.len() {
            let first = values[at] as usize;
            values[at] = if first == at { count } else { values[first] };
            count += u32::from(first == at);
        }
        ballots.iter_mut().for_each(|ballot| ballot.value = values[ballot.value as usize]);
        merge_by_source(ballots);
    }
}

fn merge_by_source(ballots: &mut Vec<Ballot>) {
    ballots.sort_unstable_by_key(|ballot| (ballot.source, ballot.value));
    ballots.dedup_by(|later, first| {
        let is_same = (later.source, later.value) == (first.source, first.value);
        first.records += if is_same { later.records } else { 0 };
        is_same
    });
    for own in ballots.chunk_by_mut(|a, b| a.source == b.source) {
        let records = own.iter().map(|ballot| ballot.records).sum();
        own.iter_mut().for_each(|ballot| ballot.of_records = records);
    }
    ballots.sort_unstable();
}
