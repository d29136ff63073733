//! A comparison in words, short enough to read however much differs.

use oem::{ObjectBuf, SourceError};

use super::compare::{Change, LabelChange, Numbered, content};
use super::{Difference, Part, Recording};

const SHOWN_OBJECTS: usize = 5;
const SHOWN_LABELS: usize = 8;
const VALUE_CHARACTERS: usize = 70;
/// How much of their common start two long values keep.
const CONTEXT_CHARACTERS: usize = 20;

/// How one part fared.
pub struct Verdict {
    pub is_as_expected: bool,
    /// One line or more.
    pub text: String,
}

impl Verdict {
    pub fn of(part: &Part, actual: &ObjectBuf, recording: &Recording) -> Result<Self, SourceError> {
        let size = part.count(actual.objects().count());
        let same = Verdict { is_as_expected: true, text: format!("{part}: {size}, as expected\n") };
        if recording.is_exactly(part, actual) {
            return Ok(same);
        }
        let text = match recording.expected(part)? {
            None => format!("{part}: {size}, new\n"),
            Some(expected) => match Difference::between(&expected, actual) {
                difference if difference.is_none() => return Ok(same),
                difference => format!("{part}: {size}; {}", describe(part, &difference)),
            },
        };
        Ok(Verdict { is_as_expected: false, text })
    }

    /// For a part whose expected output could not be read.
    pub fn written_anew(part: &Part, actual: &ObjectBuf) -> Verdict {
        let size = part.count(actual.objects().count());
        Verdict { is_as_expected: false, text: format!("{part}: {size}, written anew\n") }
    }

    pub fn gone(part: &Part) -> Verdict {
        Verdict { is_as_expected: false, text: format!("{part}: gone\n") }
    }
}

fn describe(part: &Part, Difference { changes, moved }: &Difference<'_>) -> String {
    let verb = |change: &Change<'_>| match change {
        Change::Changed(..) => "changed",
        Change::Added(_) => "added",
        Change::Removed(_) => "removed",
    };
    let (mut counts, mut lines) = (Vec::new(), Vec::new());
    for kind in ["changed", "added", "removed"] {
        let all: Vec<_> = changes.iter().filter(|change| verb(change) == kind).collect();
        counts.extend((!all.is_empty()).then(|| format!("{} {kind}", all.len())));
        for change in all.iter().take(SHOWN_OBJECTS) {
            let (Change::Changed(it, _) | Change::Added(it) | Change::Removed(it)) = change;
            lines.push(format!("{kind:7} {}", name(part, *it)));
            if let Change::Changed(_, labels) = change {
                lines.extend(labels.iter().take(SHOWN_LABELS).map(label_line));
                lines.extend(more(labels.len(), SHOWN_LABELS).map(|more| format!("  … {more}")));
            }
        }
        if let Some(more) = more(all.len(), SHOWN_OBJECTS) {
            let tally = (kind == "changed").then(|| format!("; in all: {}", tally(&all)));
            lines.push(format!("… {more} {kind}{}", tally.unwrap_or_default()));
        }
    }
    if let Some(moved) = moved {
        counts.push("in another order".to_owned());
        lines.push(format!("moved   {}", name(part, *moved)));
    }
    lines.iter().fold(counts.join(", ") + "\n", |text, line| text + "  " + line + "\n")
}

fn more(all: usize, shown: usize) -> Option<String> {
    (all > shown).then(|| format!("and {} more", all - shown))
}

/// As in `price in 20, tag in 3`.
fn tally(changes: &[&Change<'_>]) -> String {
    let mut counts = std::collections::BTreeMap::<&str, usize>::new();
    for change in changes {
        let Change::Changed(_, labels) = change else { continue };
        labels.iter().for_each(|label| *counts.entry(&label.path).or_default() += 1);
    }
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    let shown = counts.iter().take(SHOWN_LABELS);
    let shown = shown.map(|(path, count)| format!("{} in {count}", cut(path)));
    shown.chain(more(counts.len(), SHOWN_LABELS)).collect::<Vec<_>>().join(", ")
}

/// Its id, or else its number and its first value.
fn name(part: &Part, (number, object): Numbered<'_>) -> String {
    object.id().map(cut).unwrap_or_else(|| {
        let first = object.edges().next().filter(|_| object.value().is_none()).unwrap_or(object);
        let first = cut(&format!("{} {}", first.label(), content(first)));
        format!("{} {} ({first})", part.noun(), number + 1)
    })
}

/// Leaves out the values at either end that stayed.
fn label_line(LabelChange { path, old, new }: &LabelChange) -> String {
    let is_same = |(old, new): &(&String, &String)| old == new;
    let before = old.iter().zip(new).take_while(is_same).count();
    let ends = old[before..].iter().rev().zip(new[before..].iter().rev());
    let after = ends.take_while(is_same).count();
    // One that stayed shows where the others were.
    let (before, after) = (before.saturating_sub(1), after.saturating_sub(1));
    let [old, new] = [old, new].map(|values| {
        let kept = values[before..values.len() - after].iter().map(String::as_str);
        let all = (before > 0).then_some("…").into_iter().chain(kept);
        let text = all.chain((after > 0).then_some("…")).collect::<Vec<_>>().join(", ");
        if text.is_empty() { "nothing".to_owned() } else { text }
    });
    let shared = old.chars().zip(new.chars()).take_while(|(old, new)| old == new).count();
    let is_long = [&old, &new].iter().any(|text| text.chars().count() > VALUE_CHARACTERS);
    let skipped = if is_long { shared.saturating_sub(CONTEXT_CHARACTERS) } else { 0 };
    let [old, new] = [old, new].map(|text| match skipped {
        0 => cut(&text),
        _ => cut(&['…'].into_iter().chain(text.chars().skip(skipped)).collect::<String>()),
    });
    format!("  {}: {old} → {new}", cut(path))
}

fn cut(text: &str) -> String {
    let mut shown: String = text.chars().take(VALUE_CHARACTERS).collect();
    shown.extend((shown.len() < text.len()).then_some('…'));
    shown.replace('\n', " ")
}
