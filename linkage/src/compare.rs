//! How alike two values of one label are.
//!
//! Each word looks for its counterpart on the other side: itself, itself run together with its
//! neighbours, a misspelling or an abbreviation. The likeness is the part of the words' weight
//! that finds one.

use crate::corpus::{Corpus, Word};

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
    /// Whether that counterpart, if it is a number or a code, is the same one.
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
        find_equal(a, b);
        find_joined(a, b);
        find_joined(b, a);
        find_similar(a, b);
        a.find_elsewhere(b, corpus.record(right));
        b.find_elsewhere(a, corpus.record(left));
        let (x, y) = (a.found(|_| true), b.found(|_| true));
        let alike = x.max(y).powf(0.5) * x.min(y).powf(1.0 - 0.5);
        Some(Likeness { alike, information, clash: clash(a, b) })
    }
}

fn closeness(a: f64, b: f64) -> f32 {
    if a == b {
        return 1.0;
    }
    let ratio = (a.abs().min(b.abs()) / a.abs().max(b.abs())) as f32;
    if a * b > 0.0 { 0.75 * ratio * ratio } else { 0.0 }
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

    /// Gives some credit for words that are under another label, or within a longer word.
    fn find_elsewhere(&mut self, other: &Side, whole_record: &[u32]) {
        for slot in self.slots.iter_mut().filter(|slot| !slot.is_settled) {
            if slot.word.len > 2 && whole_record.contains(&slot.id) {
                slot.found = slot.found.max(0.7);
                slot.is_settled = true;
            } else if slot.word.len >= 4 && slot.is_code() {
                let shared = longest_shared(slot.text.as_bytes(), other.joined.as_bytes());
                if shared >= 4 {
                    slot.found = slot.found.max(0.8 * shared as f32 / slot.text.len() as f32);
                }
            }
        }
    }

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
            Word { len: 4.., digits: 1.., .. } => 1.5,
            _ => 1.0,
        };
        kind * self.word.weight
    }

    fn is_code(&self) -> bool {
        self.word.digits > 0
    }

    fn is_stray_number(&self) -> bool {
        !self.is_settled && (self.is_code() || self.word.numeral.is_some())
    }

    fn settle(&mut self) {
        (self.found, self.is_settled) = (1.0, true);
    }
}

fn find_equal(a: &mut Side, b: &mut Side) {
    for ours in &mut a.slots {
        for theirs in &mut b.slots {
            let numeral = ours.word.numeral;
            if ours.id == theirs.id || (numeral.is_some() && numeral == theirs.word.numeral) {
                ours.settle();
                theirs.settle();
            }
        }
    }
}

/// Finds the words of `a` that `b` spells in several pieces.
fn find_joined(a: &mut Side, b: &mut Side) {
    for ours in a.slots.iter_mut().filter(|slot| !slot.is_settled && slot.word.len > 2) {
        for first in 0..b.slots.len() {
            let Slot { start, word, .. } = b.slots[first];
            if word.letters & !ours.word.letters != 0 || !b.joined[start..].starts_with(ours.text) {
                continue;
            }
            let end = start + ours.text.len();
            let pieces = b.slots[first..].iter().take_while(|slot| slot.start < end).count();
            if b.slots.get(first + pieces).map_or(b.joined.len(), |next| next.start) == end {
                ours.settle();
                b.slots[first..first + pieces].iter_mut().for_each(Slot::settle);
                break;
            }
        }
    }
}

fn find_similar<'c>(a: &mut Side<'c>, b: &mut Side<'c>) {
    for ours in a.slots.iter_mut().filter(|slot| slot.found == 0.0) {
        let mut best: Option<(f32, bool, &mut Slot)> = None;
        for theirs in b.slots.iter_mut().filter(|slot| slot.found == 0.0) {
            if let Some((found, is_same)) = resemblance(ours, theirs)
                && best.as_ref().is_none_or(|best| found > best.0)
            {
                best = Some((found, is_same, theirs));
            }
        }
        if let Some((found, is_same, theirs)) = best {
            // A misspelling is rare, but tells no more than the word that was meant.
            let weight = ours.word.weight.min(theirs.word.weight);
            for slot in [ours, theirs] {
                (slot.found, slot.is_settled, slot.word.weight) = (found, is_same, weight);
            }
        }
    }
}

/// How alike two unequal words are, and whether they can mean the same.
fn resemblance(a: &Slot, b: &Slot) -> Option<(f32, bool)> {
    let (short, long) = if a.word.len <= b.word.len { (a, b) } else { (b, a) };
    if (short.word.letters & !long.word.letters).count_ones() > 2
        || (a.word.numeral.is_some() && b.word.numeral.is_some() && short.word.len < 4)
    {
        return None;
    }
    let is_code = a.is_code() && b.is_code();
    if short.text.as_bytes()[0] == long.text.as_bytes()[0] && long.text.starts_with(short.text) {
        return match is_code {
            true if short.word.digits == long.word.digits => Some((0.8, true)),
            true => (short.word.len >= 4).then_some((0.5, false)),
            false => Some((0.8, true)),
        };
    }
    let allowed = match long.word.len {
        0..=2 => return None,
        3..=7 => 1,
        _ => 2,
    };
    if long.word.len - short.word.len <= allowed
        && (long.word.letters & !short.word.letters).count_ones() <= u32::from(allowed)
    {
        let edits = strsim::osa_distance(a.text, b.text);
        if edits <= usize::from(allowed) {
            let kept = 1.0 - 0.7 * edits as f32 / long.text.chars().count() as f32;
            return match is_code {
                true => Some((0.6 * kept, false)),
                false => long.text.chars().nth(2).map(|_| (kept, true)),
            };
        }
    }
    (!is_code && is_contraction(short.text, long.text)).then_some((0.7, true))
}

/// As `blvd` is of `boulevard`.
fn is_contraction(short: &str, long: &str) -> bool {
    let mut letters = long.bytes();
    short.len() <= 4
        && short.bytes().next() == long.bytes().next()
        && short.bytes().last() == long.bytes().last()
        && short.bytes().all(|letter| letters.any(|other| other == letter))
}

/// The length of the longest piece of `word` that is in `text`.
fn longest_shared(word: &[u8], text: &[u8]) -> usize {
    let mut longest = 0;
    for start in 0..word.len() {
        while let Some(piece) = word.get(start..=start + longest.max(3))
            && text.windows(piece.len()).any(|window| window[0] == piece[0] && window == piece)
        {
            longest = piece.len();
        }
    }
    longest
}

/// Both sides have a number or a code that the other lacks, of the same form, and the rest agrees.
fn clash(a: &Side, b: &Side) -> f32 {
    let strays = |side: &'_ Side| side.slots.iter().any(Slot::is_stray_number);
    if !strays(a) || !strays(b) {
        return 0.0;
    }
    let is_rival = |ours: &Slot, theirs: &Slot| {
        let is_number =
            |slot: &Slot| slot.word.numeral.is_some() || slot.word.digits == slot.word.len;
        let is_same_form = (is_number(ours) && is_number(theirs))
            || strsim::osa_distance(ours.text, theirs.text) * 2
                <= ours.text.len().max(theirs.text.len());
        is_same_form
            && !a.joined.contains(theirs.text) | (theirs.word.len < 4)
            && !b.joined.contains(ours.text) | (ours.word.len < 4)
            || is_same_form
                && ours.word.digits != theirs.word.digits
                && (ours.text.starts_with(theirs.text) || theirs.text.starts_with(ours.text))
    };
    let has_rivals = a.slots.iter().filter(|slot| slot.is_stray_number()).take(8).any(|ours| {
        b.slots
            .iter()
            .filter(|slot| slot.is_stray_number())
            .take(8)
            .any(|theirs| is_rival(ours, theirs))
    });
    if !has_rivals {
        return 0.0;
    }
    let rest = |side: &Side| side.found(|slot| !slot.is_stray_number());
    (rest(a) * rest(b)).sqrt()
}
