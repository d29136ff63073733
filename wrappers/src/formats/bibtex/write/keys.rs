//! Citation keys: an object's own if BibTeX can take it, or else one like `codd1970relational`.

use foldhash::{HashMap, HashSet};
use oem::Object;
use unicode_normalization::UnicodeNormalization;

use super::{Labels, text_of};
use crate::formats::bibtex::names::is_suffix;

const MAX_STEM_BYTES: usize = 60;
const SMALL_WORDS: [&str; 9] = ["a", "an", "the", "on", "of", "in", "to", "for", "and"];

/// The key that an object would have if it were alone.
pub struct Wish {
    /// Its `citekey`.
    pub given: Option<String>,
    stem: String,
    /// Whether the stem says nothing about the object, so that it always takes a suffix.
    is_vague: bool,
}

impl Wish {
    pub fn of(object: Object<'_>, labels: &Labels) -> Wish {
        let given = text_of(object, labels.cite_key);
        let stem = given
            .map(|given| given.chars().filter(|c| fits_key(*c)).collect())
            .filter(|stem: &String| !stem.is_empty())
            .or_else(|| citation(object, labels))
            .or_else(|| object.id().and_then(slug));
        Wish {
            given: given.map(str::to_owned),
            is_vague: stem.is_none(),
            stem: stem.or_else(|| slug(object.label().as_str())).unwrap_or_else(|| "entry".into()),
        }
    }

    fn is_own_key(&self) -> bool {
        self.given.as_ref() == Some(&self.stem)
    }
}

/// Whether `c` can stand in a key, both for BibTeX and inside `\cite`.
fn fits_key(c: char) -> bool {
    !c.is_whitespace() && !c.is_control() && !r#"\{}%#~^,"="#.contains(c)
}

/// The first family name, the year, and the first word of the title that says something.
fn citation(object: Object<'_>, labels: &Labels) -> Option<String> {
    let text = |label| text_of(object, label);
    let person = text(labels.author).or_else(|| text(labels.editor)).unwrap_or_default();
    let before_comma = person.split(',').next().unwrap_or_default();
    let family = before_comma.split(' ').rfind(|word| !is_suffix(word)).and_then(letters);
    let mut words = text(labels.title).unwrap_or_default().split([' ', '-']).filter_map(letters);
    let word = words.find(|word| !SMALL_WORDS.contains(&word.as_str()));
    family.as_ref().or(word.as_ref())?;
    Some([family, text(labels.year).and_then(letters), word].into_iter().flatten().collect())
}

/// `paper("10.1/x")` gives `paper-10-1-x`.
fn slug(text: &str) -> Option<String> {
    let words: Vec<_> = text.split(|c: char| !c.is_alphanumeric()).filter_map(letters).collect();
    let mut slug = words.join("-");
    slug.truncate(MAX_STEM_BYTES);
    (!slug.is_empty()).then_some(slug)
}

/// The ASCII letters and digits that `word` comes down to, in lower case.
fn letters(word: &str) -> Option<String> {
    let unstroked = word.nfkd().flat_map(char::to_lowercase).map(|c| match c {
        'ł' => 'l',
        'ø' => 'o',
        'đ' => 'd',
        'ı' => 'i',
        'ß' => 's',
        other => other,
    });
    let kept: String = unstroked.filter(char::is_ascii_alphanumeric).take(MAX_STEM_BYTES).collect();
    (!kept.is_empty()).then_some(kept)
}

/// FNV-1a, which is the same on every machine and in every version.
pub fn fingerprint(text: &str) -> u32 {
    text.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

/// How many objects wish for each key, in lower case as BibTeX compares them.
#[derive(Default)]
pub struct Census(HashMap<String, u32>);

impl Census {
    pub fn count(&mut self, wish: Wish) {
        let count = self.0.entry(wish.stem.to_lowercase()).or_default();
        *count = count.saturating_add(1);
    }
}

/// Hands out keys that differ.
pub struct Keys {
    wished: HashMap<String, u32>,
    own_keys_taken: HashSet<String>,
    /// How often each key with a fingerprint has been asked for.
    suffixed: HashMap<String, u64>,
}

impl Keys {
    pub fn new(census: Census) -> Keys {
        Keys { wished: census.0, own_keys_taken: HashSet::default(), suffixed: HashMap::default() }
    }

    /// Objects that share a stem are told apart by their fingerprints and not by their order,
    /// so that a key never passes to another work when the output changes.
    pub fn assign(&mut self, wish: &Wish, fingerprint: u32) -> String {
        let folded = wish.stem.to_lowercase();
        let is_alone = self.wished.get(&folded) == Some(&1) && !wish.is_vague;
        if is_alone || wish.is_own_key() && self.own_keys_taken.insert(folded) {
            return wish.stem.clone();
        }
        let base = format!("{}-{:06x}", wish.stem, fingerprint >> 8);
        let count = self.suffixed.entry(base.to_lowercase()).or_default();
        loop {
            *count += 1;
            let key = if *count == 1 { base.clone() } else { format!("{base}.{count}") };
            if !self.wished.contains_key(&key.to_lowercase()) {
                return key;
            }
        }
    }
}
