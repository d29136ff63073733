//! Notices the small differences that make another thing: a part, a volume, a model number.

use super::{Side, Slot};

/// Of a long text, only the first few stray numbers are looked at.
const MOST_STRAYS: usize = 8;
/// Words after which a number surely counts, and a single letter is no initial.
const COUNTED: [&str; 14] = [
    "appendix", "band", "book", "chapter", "class", "episode", "model", "part", "season", "teil",
    "tome", "type", "vol", "volume",
];

/// From 0 to 1: how surely two aligned values name different things, whatever else they share.
pub fn measure(a: &Side, b: &Side) -> f32 {
    if are_renumbered(a, b) || are_relettered(a, b) || is_sequel(a, b) || is_sequel(b, a) {
        return 1.0;
    }
    let (mut has_rivals, mut is_plain) = (false, false);
    for (ours, word_before) in strays(a) {
        for (theirs, other_before) in strays(b).filter(|(slot, _)| are_rivals(ours, slot, a, b)) {
            has_rivals = true;
            is_plain |= word_before == other_before || !is_number(ours) || !is_number(theirs);
        }
    }
    if !has_rivals {
        return 0.0;
    }
    // A piece of a code, which the other side writes in one word, is no further difference.
    let rest = |side: &Side, other: &Side| {
        side.found(|slot| !is_stray(slot) && (slot.is_settled || !other.joined.contains(slot.text)))
    };
    let both = rest(a, b) * rest(b, a);
    // Two bare numbers in different places may count different things.
    if is_plain { both.sqrt() } else { both * both }
}

/// A number or a code that the other side lacks.
fn is_stray(slot: &Slot) -> bool {
    !slot.is_settled && (slot.is_code() || slot.word.numeral.is_some())
}

/// Each with the word before it.
fn strays<'s, 'c>(side: &'s Side<'c>) -> impl Iterator<Item = (&'s Slot<'c>, Option<u32>)> {
    let before = [None].into_iter().chain(side.slots.iter().map(|slot| Some(slot.id)));
    side.slots.iter().zip(before).filter(|(slot, _)| is_stray(slot)).take(MOST_STRAYS)
}

fn is_number(slot: &Slot) -> bool {
    slot.word.numeral.is_some() || slot.word.digits == slot.word.chars
}

/// Whether two strays are of one kind. A model number is no rival to a stock number or a size.
fn are_rivals(ours: &Slot, theirs: &Slot, a: &Side, b: &Side) -> bool {
    let (x, y) = (ours.text, theirs.text);
    if x.starts_with(y) || y.starts_with(x) {
        // One has more digits, unless the other merely continues in its next word.
        return if x.len() > y.len() { !b.joined.contains(x) } else { !a.joined.contains(y) };
    }
    if is_number(ours) && is_number(theirs) {
        return ours.word.digits.abs_diff(theirs.word.digits) <= 2;
    }
    let is_inside = |code: &str, other: &Side| code.len() >= 4 && other.joined.contains(code);
    !is_inside(x, b) && !is_inside(y, a) && strsim::osa_distance(x, y) * 2 <= x.len().max(y.len())
}

/// The same word is followed by another number or letter: "volume 1 part 2" and "volume 2 part 1",
/// or "vitamin A" and "vitamin C". Unless it is a counting word, that must be the only difference.
fn are_renumbered(a: &Side, b: &Side) -> bool {
    let is_only_difference = || {
        let mut slots = a.slots.iter().chain(&b.slots);
        slots.all(|slot| slot.is_settled || slot.word.len == 1 || slot.word.numeral.is_some())
    };
    let lacks = |side, word: &Slot, count| !counts(side).any(|c| (c.0.id, c.1) == (word.id, count));
    counts(a).any(|(word, count)| {
        counts(b).any(|(same, other)| same.id == word.id && other != count && lacks(a, word, other))
            && lacks(b, word, count)
            && (COUNTED.contains(&word.text) || is_only_difference())
    })
}

/// The two are equal but for one letter that stands alone, or a sign: "hepatitis B vaccine" and
/// "hepatitis C vaccine", "AA" and "AAA", "S21" and "S21+".
fn are_relettered(a: &Side, b: &Side) -> bool {
    if a.slots.len() != b.slots.len() {
        return false;
    }
    let mut changes = a.slots.iter().zip(&b.slots).filter(|(ours, theirs)| ours.id != theirs.id);
    let (Some((ours, theirs)), None) = (changes.next(), changes.next()) else { return false };
    let [x, y] = [ours, theirs].map(|slot| slot.text.trim_end_matches(['+', '#']));
    if x == y {
        // "B+ trees" is also written "B+trees", where the plus is dropped.
        let is_last = ours.start + ours.text.len() == a.joined.len();
        let is_sure = |slot: &Slot| slot.text.ends_with("++") || slot.text.ends_with('#');
        return ours.is_code() || (x.len() == 1 && (is_last || is_sure(ours) || is_sure(theirs)));
    }
    if is_letter(ours) && is_letter(theirs) {
        // A letter that comes first, or is one of many, is likely an initial.
        let letters = a.slots.iter().filter(|slot| is_letter(slot)).count();
        return ours.start > 0 && (letters == 1 || letters * 3 < a.slots.len());
    }
    !ours.is_code() && x.bytes().chain(y.bytes()).all(|letter| letter == x.as_bytes()[0])
}

/// Of an alphabet. A longer character may be a whole word.
fn is_letter(slot: &Slot) -> bool {
    slot.word.chars == 1 && slot.word.len <= 2 && !slot.is_code()
}

#[derive(Clone, Copy, PartialEq)]
enum Count {
    Number(u16),
    Letter(u32),
}

/// Each word that a number or a counting letter follows, and what follows it.
fn counts<'s, 'c>(side: &'s Side<'c>) -> impl Iterator<Item = (&'s Slot<'c>, Count)> {
    let counts = side.slots.iter().zip(&side.slots[1..]).filter_map(|(word, next)| {
        let is_letter = next.word.len == 1 && !next.is_code();
        let is_last = next.start + 1 == side.joined.len();
        let is_doubtful =
            if is_letter { !is_last || next.is_settled } else { next.word.digits > 2 };
        if is_doubtful && !COUNTED.contains(&word.text) {
            return None;
        }
        let letter = is_letter.then_some(Count::Letter(next.id));
        Some((word, next.word.numeral.map(Count::Number).or(letter)?))
    });
    counts.take(MOST_STRAYS)
}

/// `later` is `first` and a small number, as "Night Train 2" is "Night Train".
fn is_sequel(first: &Side, later: &Side) -> bool {
    let [title @ .., number] = &later.slots[..] else { return false };
    let title = match title {
        [title @ .., word] if !word.is_settled && COUNTED.contains(&word.text) => title,
        _ => title,
    };
    is_stray(number)
        && matches!(number.word.numeral, Some(2..=9))
        && (number.text.len() == 1 || number.text.starts_with(['i', 'v']))
        && title.iter().map(|slot| slot.id).eq(first.slots.iter().map(|slot| slot.id))
}
