//! Finds each word's counterpart: itself, itself in pieces, a misspelling or an abbreviation.

use super::{Side, Slot};

/// The credit for an abbreviation, and for a word that the other record has under another label.
const NEARLY: f32 = 0.8;
/// The fewest bytes that two codes must share to be related.
const SHORTEST_PIECE: usize = 4;

pub fn with_each_other<'c>(a: &mut Side<'c>, b: &mut Side<'c>) {
    find_equal(a, b);
    find_joined(a, b);
    find_joined(b, a);
    find_acronyms(a, b);
    find_acronyms(b, a);
    find_similar(a, b);
}

/// Gives some credit for words that are under another label, and for codes that share a piece.
pub fn with_record(side: &mut Side, other: &Side, record: &[u32]) {
    for slot in side.slots.iter_mut().filter(|slot| !slot.is_settled) {
        if slot.word.len > 2 && record.contains(&slot.id) {
            slot.settle(NEARLY);
        } else if slot.is_code() {
            let shared = longest_shared(slot.text.as_bytes(), other.joined.as_bytes());
            slot.found = slot.found.max(0.8 * shared as f32 / slot.text.len() as f32);
        }
    }
}

fn find_equal(a: &mut Side, b: &mut Side) {
    for ours in &mut a.slots {
        let numeral = ours.word.numeral;
        for theirs in &mut b.slots {
            if ours.id == theirs.id || (numeral.is_some() && numeral == theirs.word.numeral) {
                ours.settle(1.0);
                theirs.settle(1.0);
            }
        }
    }
}

/// Finds the words of `a` that `b` spells in several pieces.
fn find_joined(a: &mut Side, b: &mut Side) {
    let can_be_joined = |slot: &Slot| slot.word.len > 2 || slot.word.numeral.is_none();
    for ours in a.slots.iter_mut().filter(|slot| !slot.is_settled && can_be_joined(slot)) {
        for first in 0..b.slots.len() {
            let Slot { start, word, .. } = b.slots[first];
            if word.letters & !ours.word.letters != 0 || !b.joined[start..].starts_with(ours.text) {
                continue;
            }
            let end = start + ours.text.len();
            let pieces = b.slots[first..].iter().take_while(|slot| slot.start < end).count();
            if b.slots.get(first + pieces).map_or(b.joined.len(), |next| next.start) == end {
                ours.settle(1.0);
                b.slots[first..first + pieces].iter_mut().for_each(|piece| piece.settle(1.0));
                break;
            }
        }
    }
}

/// Finds the words of `a` that are the initials of a run of words in `b`.
fn find_acronyms(a: &mut Side, b: &mut Side) {
    let can_be_acronym = |slot: &Slot| !slot.is_code() && (3..=6).contains(&slot.word.len);
    for ours in a.slots.iter_mut().filter(|slot| !slot.is_settled && can_be_acronym(slot)) {
        let starts_with =
            |(slot, initial): (&Slot, u8)| !slot.is_settled && slot.text.as_bytes()[0] == initial;
        let spells_it = |run: &[Slot]| run.iter().zip(ours.text.bytes()).all(starts_with);
        if let Some(first) = b.slots.windows(ours.text.len()).position(spells_it) {
            ours.settle(NEARLY);
            b.slots[first..][..ours.text.len()].iter_mut().for_each(|slot| slot.settle(NEARLY));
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
    let (short, long) = if a.word.chars <= b.word.chars { (a, b) } else { (b, a) };
    let are_codes = a.is_code() && b.is_code();
    let are_numerals = a.word.numeral.is_some() && b.word.numeral.is_some();
    if (short.word.letters & !long.word.letters).count_ones() > 2
        || (are_numerals && (!are_codes || short.word.chars < 5))
    {
        return None;
    }
    let starts_alike = short.text.as_bytes()[0] == long.text.as_bytes()[0];
    if starts_alike && long.is_code() == short.is_code() && long.text.starts_with(short.text) {
        return match are_codes && short.word.digits != long.word.digits {
            true => (short.text.len() >= SHORTEST_PIECE).then_some((0.5, false)),
            false => Some((NEARLY, true)),
        };
    }
    let most_edits = match long.word.chars {
        0..=2 => return None,
        9.. if starts_alike => 2,
        _ => 1,
    };
    if long.word.chars - short.word.chars <= most_edits
        && (long.word.letters & !short.word.letters).count_ones() <= 2
    {
        let edits = strsim::osa_distance(a.text, b.text);
        if edits <= usize::from(most_edits) {
            let kept = 1.0 - 0.7 * edits as f32 / f32::from(long.word.chars);
            return Some(if are_codes { (0.5 * kept, false) } else { (kept, true) });
        }
    }
    (starts_alike && !are_codes && is_contraction(short.text, long.text)).then_some((NEARLY, true))
}

/// As `blvd` is of `boulevard`, and `intl` of `international`.
fn is_contraction(short: &str, long: &str) -> bool {
    let mut letters = long.chars();
    short.len() <= 4
        && short.chars().next_back() == long.chars().next_back()
        && short.chars().all(|letter| letters.any(|other| other == letter))
}

/// The length of the longest piece of `word` that is in `text`, or 0 if that is too short.
fn longest_shared(word: &[u8], text: &[u8]) -> usize {
    let mut longest = 0;
    for start in 0..word.len() {
        while let Some(piece) = word.get(start..start + SHORTEST_PIECE.max(longest + 1))
            && memchr::memmem::find(text, piece).is_some()
        {
            longest = piece.len();
        }
    }
    longest
}
