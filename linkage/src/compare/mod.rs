//! How alike two values of one label are.
//!
//! Each word looks for its counterpart on the other side, and the likeness is the part of the words'
//! weight that finds one.

mod align;
mod clash;

use crate::corpus::{Corpus, Word};

/// A word that one side leaves out costs less than one that it replaces, by this power.
const OMISSION: f32 = 0.4;

#[derive(Clone, Copy, Debug)]
pub struct Likeness {
    /// From 0 to 1.
    pub alike: f32,
    /// The weight of the words on the lighter side.
    pub information: f32,
    /// From 0 to 1: how surely the two differ in a number or a code and in little else.
    pub clash: f32,
}

/// Compares values, and keeps its buffers from one to the next.
pub struct Comparer<'c> {
    corpus: &'c Corpus,
    left: Side<'c>,
    right: Side<'c>,
}

#[derive(Default)]
struct Side<'c> {
    slots: Vec<Slot<'c>>,
    /// The words run together.
    joined: String,
}

struct Slot<'c> {
    id: u32,
    word: Word,
    text: &'c str,
    /// Where it starts in `joined`.
    start: usize,
    /// From 0 to 1: how good a counterpart it has found.
    found: f32,
    /// Whether that counterpart can mean the same. A code with another digit cannot.
    is_settled: bool,
}

impl<'c> Comparer<'c> {
    pub fn new(corpus: &'c Corpus) -> Self {
        Comparer { corpus, left: Side::default(), right: Side::default() }
    }

    /// Nothing if either record lacks the label.
    pub fn compare(&mut self, left: usize, right: usize, label: usize) -> Option<Likeness> {
        let corpus = self.corpus;
        let (ours, theirs) = (corpus.field(left, label), corpus.field(right, label));
        if ours.is_empty() || theirs.is_empty() {
            return None;
        }
        let weight = |ids: &[u32]| ids.iter().map(|id| corpus.word(*id).weight).sum::<f32>();
        let information = weight(ours).min(weight(theirs));
        if let Some((a, b)) = corpus.amount(left, label).zip(corpus.amount(right, label)) {
            return Some(Likeness { alike: closeness(a, b), information, clash: 0.0 });
        }
        if ours == theirs {
            return Some(Likeness { alike: 1.0, information, clash: 0.0 });
        }
        let (a, b) = (&mut self.left, &mut self.right);
        a.load(corpus, ours);
        b.load(corpus, theirs);
        align::with_each_other(a, b);
        align::with_record(a, b, corpus.record(right));
        align::with_record(b, a, corpus.record(left));
        let (x, y) = (a.found(|_| true), b.found(|_| true));
        let (more, less) = (x.max(y), x.min(y));
        let alike = more * less.powf(OMISSION);
        Some(Likeness { alike, information, clash: clash::measure(a, b) })
    }
}

/// Amounts that are merely close are never clearly alike.
fn closeness(a: f64, b: f64) -> f32 {
    if a == b {
        return 1.0;
    }
    let ratio = (a.abs().min(b.abs()) / a.abs().max(b.abs())) as f32;
    if a * b > 0.0 { 0.7 * ratio * ratio } else { 0.0 }
}

impl<'c> Side<'c> {
    fn load(&mut self, corpus: &'c Corpus, ids: &[u32]) {
        self.slots.clear();
        self.joined.clear();
        for id in ids {
            let (word, text) = (*corpus.word(*id), corpus.spelling(*id));
            let start = self.joined.len();
            self.slots.push(Slot { id: *id, word, text, start, found: 0.0, is_settled: false });
            self.joined.push_str(text);
        }
    }

    /// The part of these words' weight that has found a counterpart.
    fn found(&self, counts: impl Fn(&Slot) -> bool) -> f32 {
        let (mut found, mut total) = (0.0, 0.0);
        for slot in self.slots.iter().filter(|slot| counts(slot)) {
            let weight = slot.weight();
            found += weight * slot.found;
            total += weight;
        }
        if total > 0.0 { found / total } else { 1.0 }
    }
}

impl Slot<'_> {
    fn weight(&self) -> f32 {
        let kind = match self.word {
            Word { len: 1, digits: 0, .. } => 0.5,
            Word { chars: 4.., digits: 1.., .. } => 1.5,
            _ => 1.0,
        };
        kind * self.word.weight * self.word.weight.sqrt()
    }

    fn is_code(&self) -> bool {
        self.word.digits > 0
    }

    fn settle(&mut self, found: f32) {
        (self.found, self.is_settled) = (self.found.max(found), true);
    }
}
