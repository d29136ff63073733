//! The `fields` setting, and the edges that it takes from a record.

use std::cell::Cell;

use oem::{Label, ObjectBuf, Request, Sink, SourceError};
use scraper::ElementRef;
use serde_json::{Map, Value as Json};

use super::Witness;
use super::page::{Page, ancestors, with_ancestors};
use super::selector::Path;
use super::take::Take;
use super::text::is_hidden;

pub(super) struct Fields(Vec<Field>);

struct Field {
    label: Label,
    /// With the names of the groups around it: `author.name`.
    name: String,
    written: String,
    path: Path,
    gives: Gives,
    best: Cell<Outcome>,
}

enum Gives {
    Value(Take),
    Group(Fields),
}

/// How near a field came to a value, from worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    NoMatch,
    Hidden,
    Empty,
    Found,
}

impl Fields {
    /// Checks every field, and keeps those that `request` wants.
    pub fn new(setting: &Map<String, Json>, request: &Request) -> Result<Fields, SourceError> {
        let mut fields = Fields::parse(setting.iter(), "")?;
        fields.0.retain(|field| request.wants(field.label));
        Ok(fields)
    }

    fn parse<'a>(
        entries: impl Iterator<Item = (&'a String, &'a Json)>,
        prefix: &str,
    ) -> Result<Fields, SourceError> {
        let fields = entries.map(|(key, value)| Field::parse(key, value, prefix));
        fields.collect::<Result<_, _>>().map(Fields)
    }

    /// Hands `sink` an `item` for each of `records`, then warns of the fields that gave nothing.
    pub fn read<'a>(
        &self,
        page: &'a Page,
        records: &[ElementRef<'a>],
        sink: &mut dyn Sink,
        witness: Witness<'_>,
    ) {
        let label = Label::new("item");
        let mut reader = Reader { page, out: ObjectBuf::default(), text: String::new(), witness };
        let starts = with_ancestors(if self.reach_siblings() { records } else { &[] });
        for record in records {
            (reader.witness)(None, *record);
            reader.out.clear();
            let item = reader.out.open(label);
            reader.edges(self, *record, &|sibling| starts.contains(&sibling.id()));
            reader.out.close(item, None, None);
            sink.record(reader.out.first(), page.line(*record));
        }
        if let Some(first) = records.first() {
            self.warn_of_misses(page.line(*first), sink);
        }
    }

    fn reach_siblings(&self) -> bool {
        self.0.iter().any(|field| {
            field.path.reaches_siblings()
                || matches!(&field.gives, Gives::Group(inner) if inner.reach_siblings())
        })
    }

    fn warn_of_misses(&self, line: u64, sink: &mut dyn Sink) {
        for Field { name, written, gives, best, .. } in &self.0 {
            let fault = match (best.get(), gives) {
                (Outcome::NoMatch, _) => {
                    "matches nothing in any record; a selector looks inside the record: \
                     write `.` for the record itself, or `+ dd` for what follows it"
                }
                (_, Gives::Group(inner)) => {
                    inner.warn_of_misses(line, sink);
                    continue;
                }
                (Outcome::Found, _) => continue,
                (_, Gives::Value(Take::Attribute(_))) => {
                    "matches only elements without that attribute; \
                     check its name, and which element carries it"
                }
                (Outcome::Hidden, _) => {
                    "matches only hidden elements; add `@textContent` to read them"
                }
                (Outcome::Empty, _) => {
                    "matches only elements without text; \
                     for an attribute add its name, as in `img @alt`"
                }
            };
            sink.warn(line, &format!("field `{name}` (`{written}`) {fault}"));
        }
    }
}

impl Field {
    fn parse(key: &str, value: &Json, prefix: &str) -> Result<Field, SourceError> {
        let name = format!("{prefix}{key}");
        let setting = format!("field `{name}`");
        let misshapen = || {
            SourceError::setting(format!("{setting} must be a selector or a group of fields")).hint(
                "write `title = \"h3 a\"`, or `author = { record = \".author\", name = \"b\" }`",
            )
        };
        let (written, path, gives) = match value {
            Json::String(written) => {
                let (path, attribute) = Path::with_attribute(written, &setting)?;
                (written.as_str(), path, Gives::Value(attribute.map_or(Take::Text, Take::named)))
            }
            Json::Object(group) => {
                let written = group.get("record").map_or(Some("."), Json::as_str);
                let written = written.ok_or_else(misshapen)?;
                // A group may also be written like a source, with `record` and `fields`.
                let listed = group.get("fields").and_then(Json::as_object);
                let beside = group.iter().filter(|(key, value)| {
                    *key != "record" && !(*key == "fields" && value.is_object())
                });
                let entries = beside.chain(listed.into_iter().flatten());
                let inner = Fields::parse(entries, &format!("{name}."))?;
                if inner.0.is_empty() {
                    return Err(misshapen());
                }
                (written, Path::parse(written, &setting)?, Gives::Group(inner))
            }
            _ => return Err(misshapen()),
        };
        let (written, best) = (written.to_owned(), Cell::new(Outcome::NoMatch));
        Ok(Field { label: Label::new(key), name, written, path, gives, best })
    }
}

struct Reader<'a, 'w> {
    page: &'a Page,
    out: ObjectBuf,
    text: String,
    witness: Witness<'w>,
}

impl<'a> Reader<'a, '_> {
    fn edges(
        &mut self,
        fields: &Fields,
        record: ElementRef<'a>,
        starts_next: &dyn Fn(ElementRef<'a>) -> bool,
    ) {
        let mut found = Vec::new();
        for field in &fields.0 {
            found.clear();
            field.path.find(record, starts_next, &mut found);
            let starts = match &field.gives {
                Gives::Group(inner) if inner.reach_siblings() => with_ancestors(&found),
                _ => Default::default(),
            };
            let starts_next =
                |sibling: ElementRef<'a>| starts.contains(&sibling.id()) || starts_next(sibling);
            for element in &found {
                let outcome = self.edge(field, record, *element, &starts_next);
                if outcome == Outcome::Found && matches!(field.gives, Gives::Value(_)) {
                    (self.witness)(Some(&field.name), *element);
                }
                field.best.update(|best| best.max(outcome));
            }
        }
    }

    fn edge(
        &mut self,
        field: &Field,
        record: ElementRef<'a>,
        element: ElementRef<'a>,
        starts_next: &dyn Fn(ElementRef<'a>) -> bool,
    ) -> Outcome {
        let length_before = self.out.packed().len();
        match &field.gives {
            Gives::Value(take) if take.needs_sight() && is_hidden_from(record, element) => {
                return Outcome::Hidden;
            }
            Gives::Value(take) => {
                take.read(self.page, element, &mut self.text);
                self.out.text(field.label, &self.text);
            }
            Gives::Group(inner) => {
                let group = self.out.open(field.label);
                self.edges(inner, element, starts_next);
                self.out.close_unless_empty(group, None, None);
            }
        }
        if self.out.packed().len() > length_before { Outcome::Found } else { Outcome::Empty }
    }
}

/// Whether `element` would be hidden even if `record` were shown.
fn is_hidden_from(record: ElementRef<'_>, element: ElementRef<'_>) -> bool {
    let parent = record.parent().map(|parent| parent.id());
    let lineage = std::iter::once(element).chain(ancestors(element));
    lineage.take_while(|e| e.id() != record.id() && Some(e.id()) != parent).any(is_hidden)
}
