//! Finds the matches that an aggregate [counts once](Fold::once_per).

use std::ops::Range;

use hashbrown::HashTable;
use oem::packed::{put_number, put_text};

use super::accumulator::KEY_END;
use crate::eval::expr::Scope;
use crate::eval::partition::hash;
use crate::eval::term::Term;
use crate::plan::head::Fold;

pub enum Verdict<'k> {
    New,
    Repeat,
    /// Another task may meet it too, so the aggregate must remember its key.
    Unknown {
        key: &'k str,
    },
}

#[derive(Default)]
pub struct Repeats {
    key: String,
    /// The latest record, and what has been counted of it.
    record: String,
    keys: String,
    index: HashTable<Range<usize>>,
}

impl Repeats {
    /// Whether it remembers nothing, so that the groups can be numbered anew.
    pub fn is_idle(&self) -> bool {
        self.keys.is_empty()
    }

    /// Judges the `value` that the match in `scope` offers to a fold in this group and tally.
    #[inline]
    pub fn judge<'a>(
        &mut self,
        fold: &'a Fold,
        [group, tally]: [usize; 2],
        value: Term<'a>,
        scope: Scope<'_, 'a>,
    ) -> Verdict<'_> {
        if fold.once_per.is_empty() {
            return Verdict::New;
        }
        let spell = |term: Option<Term<'a>>| term.map_or("", |term| term.spelling(scope.arena));
        let write_key = |out: &mut String| {
            fold.once_per.iter().for_each(|part| put_text(out, spell(scope.value(part).ok())));
            out.push(KEY_END);
            out.push_str(spell(Some(value)));
        };
        let Some(record) = fold.record.map(|slot| spell(scope.bindings[slot].term())) else {
            self.key.clear();
            write_key(&mut self.key);
            return Verdict::Unknown { key: &self.key };
        };
        if record != self.record {
            record.clone_into(&mut self.record);
            self.keys.clear();
            self.index.clear();
        }

        let start = self.keys.len();
        for number in [group, tally, fold.slot] {
            put_number(&mut self.keys, number as u64);
        }
        write_key(&mut self.keys);
        let (keys, own) = (&self.keys, &self.keys[start..]);
        if self.index.find(hash(own), |known| keys[known.clone()] == *own).is_some() {
            self.keys.truncate(start);
            return Verdict::Repeat;
        }
        self.index.insert_unique(hash(own), start..keys.len(), |known| hash(&keys[known.clone()]));
        Verdict::New
    }
}
