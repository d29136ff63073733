//! Labels, interned so that comparing two is comparing two integers.

use std::fmt;
use std::sync::{LazyLock, Mutex, PoisonError};

use foldhash::HashMap;

/// The name of an edge.
///
/// Two labels are equal when they differ only in case or in inner spaces, hyphens and underscores.
/// Each still remembers its own spelling, for output.
#[derive(Clone, Copy)]
pub struct Label {
    spelling: u32,
    key: u32,
}

struct Entry {
    text: &'static str,
    folded: &'static str,
}

#[derive(Default)]
struct Index {
    by_spelling: HashMap<&'static str, Label>,
    by_folded: HashMap<&'static str, u32>,
    registry: Option<Registry>,
}

/// Keeps the list of labels that several processes share. It adds the spelling unless the list has it,
/// and gives all that it has not given before, in order.
pub type Registry = Box<dyn FnMut(&str) -> Vec<String> + Send>;

impl Index {
    fn add(&mut self, text: &str) -> Label {
        let spelling = u32::try_from(ENTRIES.count()).expect("memory ends before 2^32 labels");
        let (text, folded): (&'static str, &'static str) =
            (String::from(text).leak(), Label::fold(text).leak());
        let key = *self.by_folded.entry(folded).or_insert(spelling);
        ENTRIES.push(Entry { text, folded });
        let label = Label { spelling, key };
        self.by_spelling.insert(text, label);
        label
    }
}

// Entries are never removed, so reading one takes no lock.
static ENTRIES: boxcar::Vec<Entry> = boxcar::Vec::new();
static INDEX: LazyLock<Mutex<Index>> = LazyLock::new(Mutex::default);

impl Label {
    /// Interns `text`. This takes a lock: in a loop over data, use a [`LabelCache`].
    pub fn new(text: &str) -> Label {
        let mut index = INDEX.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(label) = index.by_spelling.get(text) {
            return *label;
        }
        let Some(registry) = &mut index.registry else { return index.add(text) };
        registry(text).iter().for_each(|spelling| _ = index.add(spelling));
        index.by_spelling[text]
    }

    /// Every spelling that this process knows, in the order of their numbers.
    pub fn all() -> impl Iterator<Item = &'static str> {
        ENTRIES.iter().map(|(_, entry)| entry.text)
    }

    /// From now on labels have the numbers that they have in every process with this `registry`, so those can read
    /// each other's packed objects. `known` is the start of its list.
    ///
    /// It panics if a label has been made already.
    pub fn share(known: &[String], registry: Registry) {
        let mut index = INDEX.lock().unwrap_or_else(PoisonError::into_inner);
        assert_eq!(ENTRIES.count(), 0, "labels are shared before any is made");
        known.iter().for_each(|spelling| _ = index.add(spelling));
        index.registry = Some(registry);
    }

    /// The form in which labels are compared: `First Name` gives `firstname`.
    ///
    /// Separators at either end stay, so `_id` is not `id`.
    pub fn fold(text: &str) -> String {
        let is_separator = |c: char| c.is_whitespace() || c == '-' || c == '_';
        let text = text.trim();
        let start = text.len() - text.trim_start_matches(is_separator).len();
        let end = text.trim_end_matches(is_separator).len().max(start);
        let inner = text[start..end].chars().filter(|c| !is_separator(*c));
        let kept = text[..start].chars().chain(inner).chain(text[end..].chars());
        kept.flat_map(char::to_lowercase).collect()
    }

    /// The label as it was written.
    #[inline]
    pub fn as_str(self) -> &'static str {
        ENTRIES[self.spelling as usize].text
    }

    /// The label's [folded](Label::fold) form.
    #[inline]
    pub fn folded(self) -> &'static str {
        ENTRIES[self.spelling as usize].folded
    }

    /// A small number that equal labels share. It holds only within this process.
    #[inline]
    pub fn key(self) -> u32 {
        self.key
    }

    #[inline]
    pub(crate) fn spelling(self) -> u32 {
        self.spelling
    }

    /// Whether this is the first spelling seen of its label, so that one number describes it.
    #[inline]
    pub(crate) fn is_first_spelling(self) -> bool {
        self.spelling == self.key
    }

    #[inline]
    pub(crate) fn from_parts(spelling: u32, key: u32) -> Label {
        Label { spelling, key }
    }
}

impl PartialEq for Label {
    #[inline]
    fn eq(&self, other: &Label) -> bool {
        self.key == other.key
    }
}

impl Eq for Label {}

impl std::hash::Hash for Label {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

/// One thread's memory of the labels it has met, which spares it the interner's lock.
#[derive(Default)]
pub struct LabelCache(HashMap<&'static str, Label>);

impl LabelCache {
    #[inline]
    pub fn get(&mut self, text: &str) -> Label {
        if let Some(label) = self.0.get(text) {
            return *label;
        }
        let label = Label::new(text);
        self.0.insert(label.as_str(), label);
        label
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_inner_separators_do_not_matter() {
        assert_eq!(Label::new("first_name"), Label::new("First Name"));
        assert_eq!(Label::new("ÉTÉ-2"), Label::new("été2"));
        assert_eq!(Label::new("First Name").as_str(), "First Name");
    }

    #[test]
    fn outer_separators_matter() {
        assert_ne!(Label::new("_id"), Label::new("id"));
        assert_ne!(Label::new("-"), Label::new("_"));
    }
}
