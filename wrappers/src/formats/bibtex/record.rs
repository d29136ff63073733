//! Building the record of one entry.

use foldhash::HashMap;
use oem::{Label, Object, ObjectBuf, Request, SourceError, Value};

use super::crossref::{self, MAX_ANCESTORS, Parent, Parents, Reference};
use super::fields::{self, CITE_KEY, Content, ENTRY_TYPE};
use super::latex::Decoder;
use super::macros::{Expander, Macros};
use super::names;
use super::syntax::Entry;

/// What a field's name says, worked out once for each spelling.
#[derive(Clone, Copy)]
struct Meaning {
    label: Label,
    content: Content,
    is_wanted: bool,
    /// The label that stands for `and others`, if it is wanted.
    more: Option<Label>,
    reference: Option<Reference>,
    /// Whether the name has an ordinal, and so repeats its label on purpose.
    is_numbered: bool,
}

impl Meaning {
    fn of(name: &str, request: &Request) -> Meaning {
        let text = fields::label_of(name);
        let (label, content) = (Label::new(&text), Content::of(&text));
        let more = (content == Content::People).then(|| Label::new(&fields::more_label(&text)));
        Meaning {
            label,
            content,
            is_wanted: request.wants(label),
            more: more.filter(|more| request.wants(*more)),
            reference: Reference::of_field(name),
            is_numbered: name.contains(':'),
        }
    }
}

pub enum Fault {
    /// Costs this entry.
    Entry(String),
    Source(SourceError),
}

/// Turns the entries of one batch into records.
pub struct Builder<'a> {
    request: &'a Request,
    parents: &'a Parents,
    expander: Expander<'a>,
    meanings: HashMap<&'a str, Meaning>,
    entry_label: Label,
    entry_type: Meaning,
    cite_key: Meaning,
    /// The parents that the entry at hand names, by key.
    references: Vec<(Reference, String)>,
    givers: Givers,
    edges: EdgeWriter,
}

impl<'a> Builder<'a> {
    pub fn new(request: &'a Request, macros: &'a Macros, parents: &'a Parents) -> Builder<'a> {
        Builder {
            request,
            parents,
            expander: Expander::new(macros),
            meanings: HashMap::default(),
            entry_label: Label::new("entry"),
            entry_type: Meaning::of(ENTRY_TYPE, request),
            cite_key: Meaning::of(CITE_KEY, request),
            references: Vec::new(),
            givers: Givers::default(),
            edges: EdgeWriter::default(),
        }
    }

    /// The record of `entry`, which lies at `offset` in the document.
    ///
    /// `warn` is given the offset of the field in question, if the doubt is about one.
    pub fn build(
        &mut self,
        entry: &Entry<'a>,
        offset: usize,
        warn: &mut dyn FnMut(Option<usize>, &str),
    ) -> Result<Object<'_>, Fault> {
        self.edges.buffer.clear();
        self.references.clear();
        self.expander.start_entry();
        self.givers.start_record();
        let record = self.edges.buffer.open(self.entry_label);
        self.add_head(entry);
        for field in &entry.fields {
            let mut warn = |message: &str| warn(Some(field.at), message);
            let meaning = self.meaning(field.name);
            if field.lacks_comma {
                warn("a comma is missing before this field");
            }
            if self.givers.claim(meaning.label) == Claim::Repeated && !meaning.is_numbered {
                warn(&format!("the field `{}` is repeated; all its values are kept", field.name));
            }
            let text = self.expander.expand(entry.value(field), offset, |message| warn(&message));
            let text = text.map_err(Fault::Entry)?;
            if let Some(reference) = meaning.reference {
                self.references.extend(crossref::keys(text).map(|key| (reference, key.to_owned())));
            }
            self.edges.add(meaning, text, &mut warn);
        }
        if !self.references.is_empty() {
            self.inherit(entry.kind, &mut |message| warn(None, message)).map_err(Fault::Source)?;
        }
        self.edges.buffer.close(record, None, None);
        Ok(self.edges.buffer.first())
    }

    /// Adds the type and the key, unless a field such as `citekey:1` takes the place of one.
    fn add_head(&mut self, entry: &Entry<'_>) {
        let is_needed = |meaning: Meaning, name: &str| {
            let mut names = entry.fields.iter().filter_map(|field| field.name.strip_suffix(":1"));
            meaning.is_wanted && !names.any(|other| other == name)
        };
        if is_needed(self.entry_type, ENTRY_TYPE) {
            self.edges.add_in_lower_case(self.entry_type.label, entry.kind);
        }
        if is_needed(self.cite_key, CITE_KEY) {
            self.edges.buffer.text(self.cite_key.label, entry.key);
        }
    }

    fn meaning(&mut self, name: &'a str) -> Meaning {
        *self.meanings.entry(name).or_insert_with(|| Meaning::of(name, self.request))
    }

    /// Adds the fields that the entry lacks, from its nearest ancestor that has each.
    fn inherit(&mut self, kind: &str, warn: &mut dyn FnMut(&str)) -> Result<(), SourceError> {
        let own = std::mem::take(&mut self.references);
        let mut queue: Vec<_> = own.iter().map(|(how, key)| (*how, key.as_str(), kind)).collect();
        let mut ancestors: Vec<&Parent> = Vec::new();
        let mut next = 0;
        while let Some(&(reference, key, child_kind)) = queue.get(next) {
            next += 1;
            let Some(parent) = self.parents.get(key)? else {
                warn(&format!("this file has no entry `{key}` to inherit fields from"));
                continue;
            };
            if ancestors.iter().any(|known| std::ptr::eq(*known, parent)) {
                continue;
            }
            if ancestors.len() == MAX_ANCESTORS {
                warn(&format!(
                    "fields are inherited from the nearest {MAX_ANCESTORS} entries only"
                ));
                break;
            }
            ancestors.push(parent);
            self.givers.start_ancestor();
            for (name, text) in parent.bequest(reference, child_kind) {
                let meaning = self.meaning(name);
                if self.givers.claim(meaning.label) != Claim::Taken {
                    self.edges.add(meaning, text, &mut |_| ());
                }
            }
            for (how, keys) in parent.references() {
                queue.extend(crossref::keys(keys).map(|key| (how, key, parent.kind.as_str())));
            }
        }
        Ok(())
    }
}

/// Which entry last gave each label. Entries are numbered, so that nothing is ever cleared.
#[derive(Default)]
struct Givers {
    by_label: Vec<u64>,
    /// The number of the record's own entry, and that of the entry or ancestor being read.
    own: u64,
    current: u64,
}

#[derive(PartialEq, Eq)]
enum Claim {
    New,
    /// The same entry gave the label before.
    Repeated,
    /// The record has the label from a nearer entry.
    Taken,
}

impl Givers {
    fn start_record(&mut self) {
        self.current += 1;
        self.own = self.current;
    }

    fn start_ancestor(&mut self) {
        self.current += 1;
    }

    fn claim(&mut self, label: Label) -> Claim {
        let index = label.key() as usize;
        if index >= self.by_label.len() {
            self.by_label.resize(index + 1, 0);
        }
        match self.by_label[index] {
            giver if giver == self.current => Claim::Repeated,
            giver if giver >= self.own => Claim::Taken,
            _ => {
                self.by_label[index] = self.current;
                Claim::New
            }
        }
    }
}

#[derive(Default)]
struct EdgeWriter {
    buffer: ObjectBuf,
    decoder: Decoder,
    lower_case: String,
}

impl EdgeWriter {
    fn add(&mut self, meaning: Meaning, text: &str, warn: &mut impl FnMut(&str)) {
        match meaning.content {
            _ if !meaning.is_wanted && meaning.more.is_none() => {}
            Content::Latex => self.buffer.text(meaning.label, self.decoder.text(text)),
            Content::Verbatim => self.buffer.text(meaning.label, self.decoder.verbatim(text)),
            Content::People => self.add_people(meaning, text, warn),
        }
    }

    fn add_people(&mut self, meaning: Meaning, list: &str, warn: &mut impl FnMut(&str)) {
        for person in names::people(list) {
            if person.eq_ignore_ascii_case("others") {
                if let Some(more) = meaning.more {
                    self.buffer.leaf(more, Value::boolean(true));
                }
                continue;
            }
            let name = match names::in_spoken_order(person) {
                Some([whole, "", "", ""]) => self.decoder.text(whole),
                Some(parts) => self.decoder.words(&parts),
                None => {
                    warn(names::TOO_MANY_COMMAS);
                    self.decoder.text(person)
                }
            };
            self.buffer.text(meaning.label, name);
        }
    }

    fn add_in_lower_case(&mut self, label: Label, text: &str) {
        text.clone_into(&mut self.lower_case);
        self.lower_case.make_ascii_lowercase();
        self.buffer.text(label, &self.lower_case);
    }
}
