//! The declarations inside a `<!DOCTYPE […]>`, and the limits on what they may expand to.

use foldhash::HashMap;
use memchr::memchr2_iter;

use super::links::Role;
use super::references::{numbered_character, push_attribute, written_reference};
use super::tokens::{name_length, remark_length, split_quoted};
use crate::formats::spans::{Fault, Parsed};
use crate::limits::MAX_RECORD_BYTES;

/// How deeply entities may refer to entities.
const MAX_ENTITY_DEPTH: usize = 32;
/// Entities and default attributes may add this many bytes to any document,
const FREE_EXPANSION_BYTES: u64 = 10 << 20;
/// and this many more for each byte of its records.
const MAX_EXPANSION_RATIO: u64 = 20;

#[derive(Default)]
pub struct Dtd {
    /// Replacement texts, or `None` for external entities, in order of declaration.
    entities: Vec<Option<String>>,
    /// The place in `entities` of each `&name;`.
    numbers: HashMap<String, usize>,
    weights: Vec<Option<Weight>>,
    elements: HashMap<String, Attributes>,
}

/// What is declared of one element's attributes.
#[derive(Default)]
pub struct Attributes {
    pub roles: HashMap<String, Role>,
    /// Names and values.
    pub defaults: Vec<(String, String)>,
    default_bytes: u64,
}

/// The work of expanding some text, known without doing it.
#[derive(Clone, Copy, Default)]
struct Weight {
    bytes: u64,
    depth: usize,
}

const ENDLESS: Weight = Weight { bytes: u64::MAX, depth: MAX_ENTITY_DEPTH + 1 };

impl Dtd {
    /// Reads what follows `<!DOCTYPE`. Faults are at offset 0.
    pub fn parse(doctype: &str, warn: &mut dyn FnMut(String)) -> Parsed<Dtd> {
        let mut dtd = Dtd::default();
        let mut parameters = HashMap::default();
        dtd.declare_all(internal_subset(doctype), &mut parameters, 0)?;
        // Defaults may use entities, and entities may hold elements that have defaults.
        dtd.weigh_entities();
        let mut elements = std::mem::take(&mut dtd.elements);
        let mut defaults: Vec<_> = elements.iter_mut().collect();
        defaults.sort_unstable_by_key(|(element, _)| *element);
        let mut allowance = Allowance::default();
        for (_, attributes) in defaults {
            for (name, value) in &mut attributes.defaults {
                let raw = std::mem::take(value);
                allowance.spend(&dtd, &raw).map_err(|fault| Box::new(Fault { at: 0, ..*fault }))?;
                push_attribute(value, &raw, &dtd, warn);
                attributes.default_bytes += (name.len() + value.len()) as u64;
            }
        }
        dtd.elements = elements;
        dtd.weigh_entities();
        Ok(dtd)
    }

    /// The text of the entity written as `&name;`: `Some(None)` if it is external.
    pub fn entity(&self, written: &str) -> Option<Option<&str>> {
        self.numbers.get(written).map(|number| self.entities[*number].as_deref())
    }

    #[inline]
    pub fn attributes(&self, element: &str) -> Option<&Attributes> {
        if self.elements.is_empty() { None } else { self.elements.get(element) }
    }

    pub fn declares_ids(&self) -> bool {
        self.elements.values().any(|element| element.roles.values().any(|role| *role == Role::Id))
    }

    fn declare_all(
        &mut self,
        mut text: &str,
        parameters: &mut HashMap<String, String>,
        depth: usize,
    ) -> Parsed<()> {
        loop {
            text = text.trim_ascii_start();
            if text.is_empty() || text.starts_with(']') {
                return Ok(());
            } else if let Some(length) = remark_length(text) {
                text = &text[length..];
            } else if let Some((name, rest)) =
                text.strip_prefix('%').and_then(|t| t.split_once(';'))
            {
                if depth == MAX_ENTITY_DEPTH {
                    return Err(too_deep(0));
                }
                // The first declaration of anything holds, so once is enough to include these.
                let included = parameters.get_mut(name).map(std::mem::take).unwrap_or_default();
                self.declare_all(&included, parameters, depth + 1)?;
                text = rest;
            } else {
                let (words, rest) = split_declaration(text).ok_or_else(|| {
                    let start: String = text.chars().take_while(|c| *c != '\n').take(40).collect();
                    Fault::new(0, format!("the DOCTYPE has a broken declaration: {start}"))
                })?;
                self.declare(&words, parameters);
                text = rest;
            }
        }
    }

    fn declare(&mut self, words: &[&str], parameters: &mut HashMap<String, String>) {
        match *words {
            ["ENTITY", "%", name, value, ..] => {
                let text = replacement_text(value).unwrap_or_default();
                parameters.entry(name.to_owned()).or_insert(text);
            }
            ["ENTITY", name, value, ..] => {
                self.numbers.entry(format!("&{name};")).or_insert_with(|| {
                    self.entities.push(replacement_text(value));
                    self.entities.len() - 1
                });
            }
            ["ATTLIST", element, ref definitions @ ..] => {
                self.elements.entry(element.to_owned()).or_default().declare(definitions);
            }
            _ => {}
        }
    }

    fn weigh_entities(&mut self) {
        let mut weights = vec![None; self.entities.len()];
        for number in 0..weights.len() {
            self.weigh_entity(number, &mut weights, 0);
        }
        self.weights = weights;
    }

    fn weigh_entity(&self, number: usize, weights: &mut [Option<Weight>], depth: usize) -> Weight {
        if let Some(weight) = weights[number] {
            return weight;
        } else if depth > MAX_ENTITY_DEPTH {
            return ENDLESS;
        }
        let text = self.entities[number].as_deref().unwrap_or_default();
        let mut sum = Weight { bytes: text.len() as u64, depth: 1 };
        for at in memchr2_iter(b'&', b'<', text.as_bytes()) {
            let part =
                self.weigh(&text[at..], |inner| self.weigh_entity(inner, weights, depth + 1));
            sum.bytes = sum.bytes.saturating_add(part.bytes);
            sum.depth = sum.depth.max(part.depth + 1);
        }
        *weights[number].insert(sum)
    }

    /// What the DTD adds to the reference or the tag that `text` starts with.
    fn weigh(&self, text: &str, entity: impl FnOnce(usize) -> Weight) -> Weight {
        match text.strip_prefix('<') {
            Some(tag) => {
                let attributes = self.attributes(&tag[..name_length(tag.as_bytes())]);
                Weight { bytes: attributes.map_or(0, |found| found.default_bytes), depth: 0 }
            }
            None => {
                self.numbers.get(written_reference(text)).copied().map(entity).unwrap_or_default()
            }
        }
    }
}

impl Attributes {
    fn declare(&mut self, definitions: &[&str]) {
        let mut words =
            definitions.iter().copied().filter(|w| !matches!(*w, "#FIXED" | "NOTATION"));
        while let (Some(name), Some(kind), Some(default)) =
            (words.next(), words.next(), words.next())
        {
            if self.roles.contains_key(name) {
                continue;
            }
            let role = match kind {
                "ID" => Role::Id,
                "IDREF" | "IDREFS" => Role::Reference,
                _ => Role::Plain,
            };
            self.roles.insert(name.to_owned(), role);
            if let Some((value, _)) = split_quoted(default) {
                self.defaults.push((name.to_owned(), value.to_owned()));
            }
        }
    }
}

/// Keeps a document's expansion in proportion to its size. Only text that passes is ever expanded.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Allowance {
    read: u64,
    added: u64,
}

impl Allowance {
    pub fn spend(&mut self, dtd: &Dtd, text: &str) -> Parsed<()> {
        if dtd.entities.is_empty() && dtd.elements.is_empty() {
            return Ok(());
        }
        self.read += text.len() as u64;
        let in_proportion = FREE_EXPANSION_BYTES + MAX_EXPANSION_RATIO * self.read;
        let limit = in_proportion.min(self.added + MAX_RECORD_BYTES as u64);
        for at in memchr2_iter(b'&', b'<', text.as_bytes()) {
            let weight = dtd.weigh(&text[at..], |number| dtd.weights[number].unwrap_or(ENDLESS));
            self.added = self.added.saturating_add(weight.bytes);
            if weight.depth > MAX_ENTITY_DEPTH {
                return Err(too_deep(at));
            } else if self.added > limit {
                let message = format!(
                    "entity expansion passes the limit of {} MB plus {MAX_EXPANSION_RATIO} times \
                     the text read, or of {} MB in one record",
                    FREE_EXPANSION_BYTES >> 20,
                    MAX_RECORD_BYTES >> 20,
                );
                return Err(Fault::new(at, message));
            }
        }
        Ok(())
    }
}

fn too_deep(at: usize) -> Box<Fault> {
    let limit = format!("the limit of {MAX_ENTITY_DEPTH} levels");
    Fault::new(at, format!("an entity refers to itself, or entities nest deeper than {limit}"))
}

/// What follows the `[` of a DOCTYPE.
fn internal_subset(mut doctype: &str) -> &str {
    while let Some(at) = doctype.find(['"', '\'', '[']) {
        match split_quoted(&doctype[at..]) {
            Some((_, rest)) => doctype = rest,
            None => return &doctype[at + 1..],
        }
    }
    ""
}

/// The words of the `<!…>` that `text` starts with, and the rest. A quote or a group is one word.
fn split_declaration(text: &str) -> Option<(Vec<&str>, &str)> {
    let (mut words, mut rest) = (Vec::new(), text.strip_prefix("<!")?);
    loop {
        rest = rest.trim_ascii_start();
        let length = match rest.as_bytes().first()? {
            b'>' => return Some((words, &rest[1..])),
            b'"' | b'\'' => split_quoted(rest)?.0.len() + 2,
            b'(' => rest.find(')')? + 1,
            _ => rest.find(|c: char| c.is_ascii_whitespace() || ">\"'(".contains(c))?,
        };
        words.push(&rest[..length]);
        rest = &rest[length..];
    }
}

/// An entity's quoted value, in which numbered characters are replaced at once and names on use.
fn replacement_text(quoted: &str) -> Option<String> {
    let (mut rest, _) = split_quoted(quoted)?;
    let mut text = String::new();
    while let Some(at) = rest.find('&') {
        let written = written_reference(&rest[at..]);
        text.push_str(&rest[..at]);
        match numbered_character(written) {
            Some(character) => text.push(character),
            None => text.push_str(written),
        }
        rest = &rest[at + written.len()..];
    }
    Some(text + rest)
}
