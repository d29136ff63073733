//! Writing any objects as BibTeX that reads back as the same values.

mod body;
mod keys;
#[cfg(test)]
mod tests;

use std::io::Write;

use foldhash::HashSet;
use oem::{Kind, Label, Object, Source};

use self::body::Body;
use self::keys::{Census, Keys, Wish};
use super::fields::{CITE_KEY, ENTRY_TYPE};
use super::syntax::is_reserved;
use crate::output::pass::fold;
use crate::output::{WriteError, WriteSettings};

const STANDARD_TYPES: &str = "article book booklet inbook incollection inproceedings manual \
    mastersthesis phdthesis proceedings techreport unpublished";

/// An entry that lacks only its key, which depends on the entries before it.
struct Draft {
    kind: String,
    wish: Wish,
    fields: String,
    /// Tells the entry from others that wish for the same key.
    fingerprint: u32,
}

/// Writes an entry for each object.
pub fn write(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    let labels = Labels::new();
    let (census, link_targets) = look_ahead(objects, settings, &labels)?;
    let mut keys = Keys::new(census);
    let mut text = String::new();
    let mut gap = "";
    fold(
        objects,
        settings,
        || (Body::new(&labels, &link_targets), Vec::new()),
        |(body, drafts), object| {
            let (kind, wish) = (entry_type(object, &labels), Wish::of(object, &labels));
            let fields = body.render(object, &kind);
            let fingerprint = keys::fingerprint(object.id().unwrap_or(&fields));
            drafts.push(Draft { kind, wish, fields, fingerprint });
            Ok(())
        },
        |(_, drafts)| {
            text.clear();
            for Draft { kind, wish, fields, fingerprint } in drafts {
                let key = keys.assign(&wish, fingerprint);
                text.extend([std::mem::replace(&mut gap, "\n"), "@", &kind, "{", &key, ",\n"]);
                if let Some(given) = wish.given.filter(|given| *given != key) {
                    body::push_displaced(&mut text, CITE_KEY, &given);
                }
                text.extend([&fields, "}\n"]);
            }
            Ok(out.write_all(text.as_bytes())?)
        },
    )
}

/// The keys that the objects wish for, and the ids that links lead to.
fn look_ahead(
    objects: &dyn Source,
    settings: &WriteSettings,
    labels: &Labels,
) -> Result<(Census, HashSet<String>), WriteError> {
    let (mut census, mut link_targets) = (Census::default(), HashSet::default());
    fold(
        objects,
        settings,
        || (Vec::new(), Vec::new()),
        |(wishes, targets), object| {
            wishes.push(Wish::of(object, labels));
            collect_links(object, targets);
            Ok(())
        },
        |(wishes, targets)| {
            wishes.into_iter().for_each(|wish| census.count(wish));
            link_targets.extend(targets);
            Ok(())
        },
    )?;
    Ok((census, link_targets))
}

fn collect_links(object: Object<'_>, targets: &mut Vec<String>) {
    let link = object.value().filter(|value| value.kind == Kind::Link);
    targets.extend(link.map(|link| link.text.to_owned()));
    object.edges().for_each(|edge| collect_links(edge, targets));
}

/// The object's own `entrytype` if BibTeX can take it, or else the type that suits its fields.
fn entry_type(object: Object<'_>, labels: &Labels) -> String {
    let is_usable = |kind: &&str| {
        kind.starts_with(|c: char| c.is_ascii_alphabetic())
            && kind.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_'))
            && !is_reserved(kind)
    };
    let label = object.label().as_str();
    let kind = match text_of(object, labels.entry_type).filter(is_usable) {
        Some(given) => given,
        None if STANDARD_TYPES.split(' ').any(|kind| kind.eq_ignore_ascii_case(label)) => label,
        None if object.get(labels.journal).is_some() => "article",
        None if object.get(labels.booktitle).is_some() => "inproceedings",
        None => "misc",
    };
    kind.to_ascii_lowercase()
}

fn text_of<'a>(object: Object<'a>, label: Label) -> Option<&'a str> {
    Some(object.get(label)?.value()?.text)
}

/// The labels that shape an entry.
struct Labels {
    entry_type: Label,
    cite_key: Label,
    author: Label,
    editor: Label,
    title: Label,
    year: Label,
    journal: Label,
    booktitle: Label,
}

impl Labels {
    fn new() -> Labels {
        Labels {
            entry_type: Label::new(ENTRY_TYPE),
            cite_key: Label::new(CITE_KEY),
            author: Label::new("author"),
            editor: Label::new("editor"),
            title: Label::new("title"),
            year: Label::new("year"),
            journal: Label::new("journal"),
            booktitle: Label::new("booktitle"),
        }
    }
}
