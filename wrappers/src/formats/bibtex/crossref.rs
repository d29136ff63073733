//! Inheritance through `crossref` and BibLaTeX's `xdata`.
//!
//! A parent may stand anywhere in the document. The first entry that names one has the document
//! scanned for all of them, so a file without any pays nothing, and only parents are kept.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};
use oem::SourceError;

use super::blocks::{Block, Blocks};
use super::macros::Expander;
use super::survey::Survey;
use super::syntax::Entry;
use crate::Settings;
use crate::transports::Document;

/// How many entries one entry can inherit from, directly or not. This also ends cycles.
pub const MAX_ANCESTORS: usize = 32;

/// Fields that identify an entry. With their volume's DOI, all its papers would fuse into one.
const NOT_INHERITED: &str = "citekey crossref doi entryset entrysubtype entrytype execute ids \
    indexsorttitle indextitle label options presort related relatedoptions relatedstring \
    relatedtype shorthand shorthandintro shorttitle sortkey sorttitle xdata xref";

/// The way that a field names parents.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reference {
    Crossref,
    /// A list of keys, whose every field is inherited as it is.
    Xdata,
}

impl Reference {
    pub fn of_field(name: &str) -> Option<Reference> {
        if name.eq_ignore_ascii_case("crossref") {
            Some(Reference::Crossref)
        } else {
            name.eq_ignore_ascii_case("xdata").then_some(Reference::Xdata)
        }
    }
}

/// The keys in the text of a field that names parents.
pub fn keys(text: &str) -> impl Iterator<Item = &str> {
    text.split(',').map(str::trim).filter(|key| !key.is_empty())
}

/// An entry that another names, with its macros expanded.
pub struct Parent {
    pub kind: String,
    fields: Vec<(String, String)>,
}

impl Parent {
    pub fn references(&self) -> impl Iterator<Item = (Reference, &str)> {
        self.fields.iter().filter_map(|(name, text)| Some((Reference::of_field(name)?, &**text)))
    }

    /// The fields on offer to a child of this kind, under their names in the child.
    pub fn bequest(&self, reference: Reference, child_kind: &str) -> Vec<(&str, &str)> {
        let is_inherited = |name: &str| match reference {
            Reference::Crossref => !is_among(name, NOT_INHERITED),
            Reference::Xdata => Reference::of_field(name).is_none(),
        };
        let renamings = renamings(&self.kind, child_kind);
        let has = |name: &str| self.fields.iter().any(|(own, _)| own.eq_ignore_ascii_case(name));
        let lacked: Vec<_> = renamings.iter().filter(|(_, new)| !has(new)).collect();
        let mut bequest = Vec::new();
        for (name, text) in self.fields.iter().filter(|(name, _)| is_inherited(name)) {
            let renaming = renamings.iter().find(|(old, _)| old.eq_ignore_ascii_case(name));
            if let Some((_, new)) = renaming.filter(|renaming| lacked.contains(renaming)) {
                bequest.push((*new, text.as_str()));
            }
            // In classic BibTeX a chapter with no title of its own goes by the book's.
            if renaming.is_none_or(|(old, _)| *old == "title") {
                bequest.push((name, text));
            }
        }
        bequest
    }
}

/// What the titles of a whole are called in its parts.
fn renamings(parent_kind: &str, child_kind: &str) -> &'static [(&'static str, &'static str)] {
    const PARTS: &str = "inbook bookinbook suppbook incollection suppcollection inreference inproceedings conference";
    if is_among(parent_kind, "mvbook mvcollection mvreference mvproceedings") {
        &[("title", "maintitle"), ("subtitle", "mainsubtitle"), ("titleaddon", "maintitleaddon")]
    } else if is_among(parent_kind, "periodical") {
        &[("title", "journaltitle"), ("subtitle", "journalsubtitle")]
    } else if is_among(parent_kind, "book collection reference proceedings")
        && is_among(child_kind, PARTS)
    {
        &[("title", "booktitle"), ("subtitle", "booksubtitle"), ("titleaddon", "booktitleaddon")]
    } else {
        &[]
    }
}

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|other| other.eq_ignore_ascii_case(word))
}

/// The parents in one document.
pub struct Parents {
    document: Document,
    settings: Settings,
    by_key: OnceLock<Result<HashMap<String, Parent>, SourceError>>,
}

impl Parents {
    pub fn new(document: &Document, settings: &Settings) -> Parents {
        Parents { document: document.clone(), settings: settings.clone(), by_key: OnceLock::new() }
    }

    /// The first entry with this key, which some entry must name as its parent.
    pub fn get(&self, key: &str) -> Result<Option<&Parent>, SourceError> {
        let by_key = self.by_key.get_or_init(|| self.collect()).as_ref().map_err(Clone::clone)?;
        Ok(by_key.get(&key.to_lowercase()))
    }

    fn collect(&self) -> Result<HashMap<String, Parent>, SourceError> {
        let mut named = HashSet::default();
        self.scan(|entry, text_of| {
            for (index, field) in entry.fields.iter().enumerate() {
                if Reference::of_field(field.name).is_some() {
                    named.extend(keys(&text_of(index)).map(str::to_lowercase));
                }
            }
        })?;
        let mut by_key = HashMap::default();
        self.scan(|entry, text_of| {
            if let Some(key) = named.take(&entry.key.to_lowercase()) {
                let names = entry.fields.iter().map(|field| field.name.to_owned());
                let fields = names.zip((0..entry.fields.len()).map(text_of)).collect();
                by_key.insert(key, Parent { kind: entry.kind.to_owned(), fields });
            }
        })?;
        Ok(by_key)
    }

    /// Visits every entry, with a function that gives the text of its nth field.
    ///
    /// Faults are passed over here: the batch that holds the entry reports them.
    fn scan(
        &self,
        mut visit: impl FnMut(&Entry<'_>, &mut dyn FnMut(usize) -> String),
    ) -> Result<(), SourceError> {
        let mut survey = Survey::new(&self.document, &self.settings)?;
        while let Some(section) = survey.next_section()? {
            let (mut entry, mut expander) = (Entry::default(), Expander::new(&section.macros));
            for frame in &section.frames {
                let mut blocks = Blocks::new(&section.text, frame);
                while let Some((block, range)) = blocks.next(&mut entry) {
                    if block == Block::Entry {
                        expander.start_entry();
                        visit(&entry, &mut |index| {
                            let parts = entry.value(&entry.fields[index]);
                            let text = expander.expand(parts, section.offset + range.start, drop);
                            text.unwrap_or_default().to_owned()
                        });
                    }
                }
            }
        }
        Ok(())
    }
}
