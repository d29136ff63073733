//! Every record as numbered words, and how rare each word is.

use std::convert::Infallible;
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::lists::{Lists, chunks};
use crate::{Records, text};

/// A value with more words is a description rather than a name.
pub const LONG_TEXT: usize = 15;

pub struct Corpus {
    pub labels: usize,
    pub words: Vec<Word>,
    spellings: String,
    /// The words of each label of each record.
    fields: Lists<u32>,
    /// For each label that holds amounts, such as prices, that of each record.
    amounts: Vec<Option<Vec<Option<f64>>>>,
}

#[derive(Clone, Copy)]
pub struct Word {
    start: usize,
    /// How many records have it.
    pub records: u32,
    /// What it tells about a record: the rarer, the more.
    pub weight: f32,
    /// A bit for each of its bytes, to rule out a typo at a glance.
    pub letters: u32,
    pub numeral: Option<u16>,
    /// In bytes.
    pub len: u8,
    pub chars: u8,
    pub digits: u8,
}

impl Corpus {
    pub fn read(records: &dyn Records, threads: usize) -> Corpus {
        let (count, labels) = (records.count(), records.labels());
        let mut corpus = Corpus {
            labels,
            words: Vec::new(),
            spellings: String::new(),
            fields: Lists::default(),
            amounts: Vec::new(),
        };
        let amounts: Vec<_> = (0..labels).map(|label| amounts(records, label)).collect();
        let split = |_, chunk: std::ops::Range<usize>| {
            let (mut lines, is_cancelled) = (String::new(), records.is_cancelled());
            for (record, label) in chunk.flat_map(|r| (0..labels).map(move |label| (r, label))) {
                if let Some(amount) = amounts[label].as_ref().and_then(|all| all[record]) {
                    lines.push_str(&amount.to_string());
                } else if !is_cancelled {
                    text::write_words(records.values(record, label), &mut lines);
                }
                lines.push('\n');
            }
            Ok::<_, Infallible>(lines)
        };
        let (mut known, hasher, mut field) = (HashTable::new(), RandomState::default(), Vec::new());
        let Ok(()) = oem::parallel::map_in_order(chunks(count), threads, split, |lines| {
            for line in lines.lines() {
                for spelling in line.split_ascii_whitespace() {
                    field.push(corpus.intern(spelling, &mut known, &hasher));
                }
                corpus.fields.push(field.drain(..));
            }
            Ok(())
        });
        corpus.amounts = amounts;
        corpus.weigh(count);
        corpus
    }

    fn intern(&mut self, spelling: &str, known: &mut HashTable<u32>, hasher: &RandomState) -> u32 {
        let hash = hasher.hash_one(spelling);
        if let Some(id) = known.find(hash, |id| self.spelling(*id) == spelling) {
            return *id;
        }
        let id = self.words.len() as u32;
        self.words.push(Word {
            start: self.spellings.len(),
            records: 0,
            weight: 0.0,
            letters: spelling.bytes().fold(0, |bits, byte| bits | 1 << (byte % 32)),
            numeral: text::numeral(spelling),
            len: spelling.len() as u8,
            chars: spelling.chars().count() as u8,
            digits: spelling.chars().filter(|char| char.is_numeric()).count() as u8,
        });
        self.spellings.push_str(spelling);
        known.insert_unique(hash, id, |id| hasher.hash_one(self.spelling(*id)));
        id
    }

    fn weigh(&mut self, count: usize) {
        let mut last_seen = vec![u32::MAX; self.words.len()];
        for record in 0..count {
            for id in self.fields.span(record * self.labels..(record + 1) * self.labels) {
                if std::mem::replace(&mut last_seen[*id as usize], record as u32) != record as u32 {
                    self.words[*id as usize].records += 1;
                }
            }
        }
        for word in &mut self.words {
            word.weight = Corpus::weight(count, word.records);
        }
    }

    /// The weight of a word that `records` of `count` records have.
    pub fn weight(count: usize, records: u32) -> f32 {
        // A handful of records says little about which words are rare.
        ((count as f32 + 20.0) / (records as f32 + 1.0)).ln().max(0.2)
    }

    pub fn word(&self, id: u32) -> &Word {
        &self.words[id as usize]
    }

    pub fn spelling(&self, id: u32) -> &str {
        let word = self.word(id);
        &self.spellings[word.start..word.start + usize::from(word.len)]
    }

    pub fn field(&self, record: usize, label: usize) -> &[u32] {
        &self.fields[record * self.labels + label]
    }

    /// The words of all its labels.
    pub fn record(&self, record: usize) -> &[u32] {
        self.fields.span(record * self.labels..(record + 1) * self.labels)
    }

    pub fn holds_amounts(&self, label: usize) -> bool {
        self.amounts[label].is_some()
    }

    pub fn amount(&self, record: usize, label: usize) -> Option<f64> {
        self.amounts[label].as_ref()?[record]
    }

    pub fn are_equal(&self, left: usize, right: usize) -> bool {
        (0..self.labels).all(|label| self.field(left, label) == self.field(right, label))
    }
}

/// A label holds amounts if its values are numbers, and not all whole as years and postcodes are.
fn amounts(records: &dyn Records, label: usize) -> Option<Vec<Option<f64>>> {
    let read = |record| match records.values(record, label) {
        [value] => text::amount(value),
        _ => None,
    };
    let present = (0..records.count()).filter(|record| !records.values(*record, label).is_empty());
    let sample: Vec<_> = present.step_by(records.count() / 5000 + 1).map(read).collect();
    let numbers = sample.iter().flatten().count();
    let fractions = sample.iter().flatten().filter(|(_, has_fraction)| *has_fraction).count();
    (numbers * 5 >= sample.len() * 4 && fractions * 10 > numbers)
        .then(|| (0..records.count()).map(|record| Some(read(record)?.0)).collect())
}
