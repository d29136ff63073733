//! Which elements are records, and advice when that choice looks wrong.

use std::cmp::Reverse;

use foldhash::HashMap;
use oem::{Label, SourceError};
use serde::{Deserialize, Serialize};

use super::tokens::{Token, Tokens, local_name, name_length};
use crate::formats::spans::Found;

/// How many names a guess or a piece of advice lists.
const LISTED_NAMES: usize = 12;

/// One alternative of the `record` setting: `item`, `dc:title` or `channel/item`.
struct Path {
    written: String,
    /// The element's name, then its ancestors'.
    steps: Vec<Label>,
    has_matched: bool,
}

/// An element name that was met outside the records, or as a record.
struct Name {
    written: String,
    qualified: Label,
    local: Label,
    count: u64,
    records: u64,
}

/// Follows the elements above the records.
#[derive(Default)]
pub struct Selection {
    /// Empty for the default, the root's children.
    paths: Vec<Path>,
    names: Vec<Name>,
    numbers: HashMap<String, usize>,
    /// The open elements, as places in `names`.
    open: Vec<usize>,
    record_bytes: usize,
    wrapper: Option<Wrapper>,
}

/// A default record that seems to be a mere container of the real ones.
#[derive(Clone, Serialize, Deserialize)]
struct Wrapper {
    name: usize,
    bytes: usize,
    repeated: String,
}

/// What a selection has met so far, without labels, whose numbers differ between processes.
#[derive(Serialize, Deserialize)]
pub struct Tally {
    matched_paths: Vec<bool>,
    /// Each name as it is written, with its two counts.
    names: Vec<(String, u64, u64)>,
    open: Vec<usize>,
    record_bytes: usize,
    wrapper: Option<Wrapper>,
}

impl Selection {
    pub fn new(record: Option<&str>) -> Result<Selection, SourceError> {
        let record = record.map(str::trim).filter(|record| !record.is_empty());
        let paths = record.into_iter().flat_map(|record| record.split('|')).map(|written| {
            let steps = written.trim().trim_start_matches('/').rsplit('/');
            if !steps.clone().all(|step| name_length(step.as_bytes()) == step.len().max(1)) {
                let error = SourceError::setting(format!("`{written}` is not an element's name"));
                return Err(
                    error.hint("write `record` as `item`, `book|article` or `channel/item`")
                );
            }
            let steps = steps.map(Label::new).collect();
            Ok(Path { written: written.trim().to_owned(), steps, has_matched: false })
        });
        Ok(Selection { paths: paths.collect::<Result<_, _>>()?, ..Selection::default() })
    }

    pub fn is_default(&self) -> bool {
        self.paths.is_empty()
    }

    /// The names that make an element a record wherever it is.
    pub fn plain_names(&self) -> Vec<Label> {
        self.paths.iter().filter(|path| path.steps.len() == 1).map(|path| path.steps[0]).collect()
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn innermost(&self) -> Option<&str> {
        self.open.last().map(|number| self.names[*number].written.as_str())
    }

    /// Enters an element and says whether it is a record.
    pub fn enter(&mut self, name: &str) -> bool {
        let number = self.number(name);
        self.open.push(number);
        let mut is_record = self.paths.is_empty() && self.open.len() == 2;
        for path in &mut self.paths {
            let mut open = self.open.iter().rev().map(|number| &self.names[*number]);
            let is_next =
                |step| open.next().is_some_and(|n| n.local == step || n.qualified == step);
            if path.steps.iter().copied().all(is_next) {
                (is_record, path.has_matched) = (true, true);
            }
        }
        self.names[number].count += u64::from(!is_record);
        is_record
    }

    #[inline]
    fn number(&mut self, name: &str) -> usize {
        self.numbers.get(name).copied().unwrap_or_else(|| {
            let (qualified, local) = (Label::new(name), Label::new(local_name(name)));
            self.names.push(Name { written: name.into(), qualified, local, count: 0, records: 0 });
            *self.numbers.entry(name.into()).or_insert(self.names.len() - 1)
        })
    }

    pub fn tally(&self) -> Tally {
        Tally {
            matched_paths: self.paths.iter().map(|path| path.has_matched).collect(),
            names: self.names.iter().map(|n| (n.written.clone(), n.count, n.records)).collect(),
            open: self.open.clone(),
            record_bytes: self.record_bytes,
            wrapper: self.wrapper.clone(),
        }
    }

    /// Makes a new selection go on from another's `tally`.
    pub fn resume(&mut self, tally: Tally) {
        for (path, has_matched) in self.paths.iter_mut().zip(tally.matched_paths) {
            path.has_matched = has_matched;
        }
        for (written, count, records) in tally.names {
            let number = self.number(&written);
            (self.names[number].count, self.names[number].records) = (count, records);
        }
        (self.open, self.record_bytes, self.wrapper) =
            (tally.open, tally.record_bytes, tally.wrapper);
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }

    /// Takes note of the record that was just entered, whose markup is `text`.
    pub fn count_record(&mut self, text: &str) {
        let Some(&name) = self.open.last() else { return };
        self.names[name].records += 1;
        self.record_bytes += text.len();
        let is_most_so_far = 2 * text.len() > self.record_bytes;
        if self.is_default() && is_most_so_far && self.names[name].records == 1 {
            let wrapper = |repeated| Wrapper { name, bytes: text.len(), repeated };
            self.wrapper = repeated_element(text).map(wrapper);
        }
    }

    /// Reports on the choice of records, once the document has ended.
    pub fn report(&self, found: &mut Vec<Found>) {
        let mut warn = |message| found.push(Found::Warning(None, message));
        let mut passed_over: Vec<_> = self.names.iter().filter(|name| name.count > 0).collect();
        passed_over.sort_by_key(|name| Reverse(name.count));
        for Path { written, .. } in self.paths.iter().filter(|path| !path.has_matched) {
            let names = passed_over.iter().map(|name| name.local.as_str());
            let unmatched = format!("`record` names `{written}`, which matches no element");
            if let Some(nearest) = oem::nearest(written, names) {
                warn(format!("{unmatched}; did you mean `{nearest}`?"));
            } else if self.record_bytes == 0 {
                let counted = |name: &&Name| format!("{} ({})", name.local, name.count);
                let names: Vec<_> = passed_over.iter().take(LISTED_NAMES).map(counted).collect();
                warn(format!("{unmatched}; the commonest are {}", names.join(", ")));
            }
        }
        if let Some(Wrapper { name, bytes, repeated }) = &self.wrapper
            && self.names[*name].records == 1
            && 2 * bytes > self.record_bytes
        {
            warn(format!(
                "most of the file is one record, <{}>; to read each <{repeated}> in it as a \
                 record, set `record = \"{repeated}\"`",
                self.names[*name].local
            ));
        }
        if self.is_default() && self.record_bytes > 0 {
            let records = self.names.iter().filter(|name| name.records > 0);
            let mut names: Vec<_> = records.map(|name| name.local.as_str()).collect();
            if names.len() > LISTED_NAMES {
                names.splice(LISTED_NAMES.., ["…"]);
            }
            found.push(Found::Guess(names.join("|")));
        }
    }
}

/// The outermost element with structure that repeats in `text` and makes up most of it.
fn repeated_element(text: &str) -> Option<String> {
    let mut tokens = Tokens { text, at: 0 };
    // The start of each open element, and whether it has children.
    let mut open: Vec<(usize, bool)> = Vec::new();
    // The count and bytes of each name at each depth.
    let mut tally: HashMap<(usize, &str), (usize, usize)> = HashMap::default();
    while let Some(token) = tokens.next().ok()? {
        let (name, start, has_structure) = match token {
            Token::Start(tag) => {
                if let Some((_, has_children)) = open.last_mut() {
                    *has_children = true;
                }
                if !tag.is_empty {
                    open.push((tag.at, false));
                    continue;
                }
                (tag.name, tag.at, tag.has_attributes())
            }
            Token::End(name) => {
                open.pop().map(|(start, has_children)| (name, start, has_children))?
            }
            _ => continue,
        };
        if has_structure {
            let (count, bytes) = tally.entry((open.len(), name)).or_default();
            (*count, *bytes) = (*count + 1, *bytes + tokens.at - start);
        }
    }
    let most = tally.into_iter().filter(|(_, (count, bytes))| *count > 1 && 2 * bytes > text.len());
    most.map(|(key, _)| key).min().map(|(_, name)| local_name(name).to_owned())
}
