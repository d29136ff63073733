//! The abbreviations that `@string` defines, and the built-in months.

use std::sync::{PoisonError, RwLock};

use foldhash::HashMap;

use super::syntax::Part;

/// How much text macros may add to one entry or definition. Definitions can double at each step.
const MAX_EXPANSION_BYTES: usize = 1 << 20;
/// How much text all the definitions of a document may hold.
const MAX_DEFINED_BYTES: usize = 64 << 20;

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// The month that `word` names, in full or by three or more letters.
pub fn month(word: &str) -> Option<&'static str> {
    let word = word.strip_suffix('.').unwrap_or(word);
    let is_named =
        |name: &&str| name.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
    MONTHS.into_iter().find(is_named).filter(|_| word.len() >= 3)
}

/// Every definition so far, with its offset in the document.
///
/// A batch thus sees what was in force at each of its entries, however far the cutting has got.
#[derive(Default)]
pub struct Macros(RwLock<Definitions>);

#[derive(Default)]
struct Definitions {
    by_name: HashMap<String, Vec<(usize, String)>>,
    bytes: usize,
}

impl Macros {
    pub fn define(&self, name: &str, offset: usize, text: &str) -> Result<(), String> {
        let mut definitions = self.0.write().unwrap_or_else(PoisonError::into_inner);
        definitions.bytes += text.len();
        if definitions.bytes > MAX_DEFINED_BYTES {
            return Err(format!("the macros hold more than {} MB", MAX_DEFINED_BYTES >> 20));
        }
        let versions = definitions.by_name.entry(name.to_ascii_lowercase()).or_default();
        versions.push((offset, text.to_owned()));
        Ok(())
    }

    /// Appends the text that `name`, in lower case, has at `offset`, if it has any.
    fn append(&self, name: &str, offset: usize, out: &mut String) -> Option<()> {
        let definitions = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let defined = definitions.by_name.get(name).and_then(|versions| {
            versions[..versions.partition_point(|(at, _)| *at < offset)].last()
        });
        out.push_str(defined.map(|(_, text)| text.as_str()).or_else(|| month(name))?);
        Some(())
    }
}

/// Joins the parts of values, one entry after another.
pub struct Expander<'m> {
    macros: &'m Macros,
    bytes_added: usize,
    name: String,
    text: String,
}

impl<'m> Expander<'m> {
    pub fn new(macros: &'m Macros) -> Expander<'m> {
        Expander { macros, bytes_added: 0, name: String::new(), text: String::new() }
    }

    pub fn start_entry(&mut self) {
        self.bytes_added = 0;
    }

    /// The text of the value at `offset`. An undefined macro stands for its own name.
    #[inline]
    pub fn expand<'a>(
        &'a mut self,
        parts: &[Part<'a>],
        offset: usize,
        mut warn: impl FnMut(String),
    ) -> Result<&'a str, String> {
        if let [Part::Text(text)] = parts {
            return Ok(text);
        }
        self.text.clear();
        for part in parts {
            match *part {
                Part::Text(text) => self.text.push_str(text),
                Part::Macro(name) => {
                    let start = self.text.len();
                    name.clone_into(&mut self.name);
                    self.name.make_ascii_lowercase();
                    if self.macros.append(&self.name, offset, &mut self.text).is_none() {
                        warn(format!("no @string defines `{name}`, so the name is kept as text"));
                        self.text.push_str(name);
                    }
                    self.bytes_added += self.text.len() - start;
                }
            }
            if self.bytes_added > MAX_EXPANSION_BYTES {
                return Err(format!("macros expand to more than {} MB", MAX_EXPANSION_BYTES >> 20));
            }
        }
        Ok(&self.text)
    }
}
