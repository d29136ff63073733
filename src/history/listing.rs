//! `change` records as text for a terminal, where a table would cut off the very part that changed.

use std::collections::HashSet;

use console::measure_text_width;
use oem::text::{write_object, write_quoted, write_reference};
use oem::{Collected, Kind, Label, Object, Request, Source};

use super::History;
use super::records::LABELS;
use crate::problem::Error;
use crate::publish::print;

/// A wider change gets a line for each value.
const ONE_LINE: usize = 100;

/// Prints `changes`.
pub fn list(changes: &dyn Source, history: &History) -> Result<(), Error> {
    for batch in changes.open(&Request::default())? {
        let (mut read, mut out, mut last_heading) = (Collected::default(), String::new(), None);
        batch?.read(&mut read)?;
        for record in read.records.objects() {
            // The records of one changed object follow each other within a batch.
            let heading = heading(record, history);
            if last_heading.as_ref() != Some(&heading) || record.get(LABELS.label).is_none() {
                out += &heading;
            }
            last_heading = Some(heading);
            out += &details(record);
        }
        print(&out)?;
    }
    Ok(())
}

fn text(record: Object<'_>, label: Label) -> Option<&str> {
    Some(record.get(label)?.value()?.text)
}

fn heading(record: Object<'_>, history: &History) -> String {
    let number = text(record, LABELS.run).and_then(|number| number.parse::<u64>().ok());
    let run = number.and_then(|number| history.runs.iter().find(|run| run.number == number));
    let when = run.map(|run| format!("run {}  {}  ", run.number, history.local(run.at)));
    let view = text(record, LABELS.view).unwrap_or_default();
    let name = match text(record, LABELS.id) {
        // Other views can have the same id.
        Some(id) if oem::id::name_of(id) != view => Some(format!("{id} in {view}")),
        Some(id) => Some(id.to_owned()),
        None => record.get(LABELS.object).map(|object| format!("<{view} {}>", value(object))),
    };
    let change = text(record, LABELS.change).unwrap_or_default();
    format!("{}{change:7} {}\n", when.unwrap_or_default(), name.unwrap_or_default())
}

fn details(record: Object<'_>) -> String {
    if let Some(label) = text(record, LABELS.label) {
        let [old, new] =
            [LABELS.old, LABELS.new].map(|side| record.edges().labelled(side).collect::<Vec<_>>());
        let values = |side: &[Object<'_>]| side.iter().copied().map(named).collect::<Vec<_>>();
        let are_nested = [&old, &new].iter().any(|side| side.len() > 1 && side[0].has_edges());
        let show = if are_nested { come_and_gone } else { difference };
        return show(label, &values(&old), &values(&new));
    }
    if record.get(LABELS.old).is_some() {
        let ids = |side| {
            record
                .edges()
                .labelled(side)
                .filter_map(|id| Some(id.value()?.text.to_owned()))
                .collect::<Vec<_>>()
        };
        return difference("objects", &ids(LABELS.old), &ids(LABELS.new));
    }
    let object = record.get(LABELS.object).filter(|_| record.get(LABELS.id).is_some());
    let edges: Vec<_> = object.iter().flat_map(Object::edges).collect();
    let line = |same: &[Object<'_>]| {
        let values: Vec<_> = same.iter().copied().map(value).collect();
        format!("  {}: {}\n", same[0].label(), values.join(", "))
    };
    let own = object.filter(|it| it.value().is_some()).map(|it| format!("  {}\n", atom(it)));
    own.into_iter().chain(edges.chunk_by(|a, b| a.label() == b.label()).map(line)).collect()
}

/// A value, after its id if it has one.
fn named(object: Object<'_>) -> String {
    object.id().map(|id| format!("{id} ")).unwrap_or_default() + &value(object)
}

fn side(values: &[String]) -> String {
    if values.is_empty() { "nothing".to_owned() } else { values.join(", ") }
}

fn difference(label: &str, old: &[String], new: &[String]) -> String {
    let line = format!("  {label}: {} → {}\n", side(old), side(new));
    if measure_text_width(&line) <= ONE_LINE { line } else { come_and_gone(label, old, new) }
}

/// A line for each value that only one side has.
fn come_and_gone(label: &str, old: &[String], new: &[String]) -> String {
    let only = |mark: char, these: &[String], others: &[String]| -> String {
        let others: HashSet<_> = others.iter().collect();
        let own = these.iter().filter(|value| !others.contains(value));
        own.map(|value| format!("    {mark} {value}\n")).collect()
    };
    match only('-', old, new) + &only('+', new, old) {
        lines if lines.is_empty() => {
            format!("  {label}:\n    - {}\n    + {}\n", side(old), side(new))
        }
        lines => format!("  {label}:\n{lines}"),
    }
}

/// An object in OEM's text form, without its label.
pub fn value(object: Object<'_>) -> String {
    let mut out = atom(object);
    if object.has_edges() || out.is_empty() {
        out += if out.is_empty() { "{" } else { " {" };
        for (place, edge) in object.edges().enumerate() {
            out += if place == 0 { "" } else { " " };
            write_object(&mut out, edge);
        }
        out.push('}');
    }
    out
}

fn atom(object: Object<'_>) -> String {
    let mut out = String::new();
    match object.value() {
        Some(value) if value.kind == Kind::Text => write_quoted(&mut out, value.text),
        Some(value) if value.kind == Kind::Link => write_reference(&mut out, value.text),
        Some(value) => out += value.text,
        None => {}
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_shows_only_what_came_and_went() {
        let names = |numbers: std::ops::Range<u8>| -> Vec<String> {
            numbers.map(|number| format!("name{number}")).collect()
        };
        assert_eq!(difference("by", &names(0..1), &[]), "  by: name0 → nothing\n");
        assert_eq!(
            difference("by", &names(0..30), &names(1..31)),
            "  by:\n    - name0\n    + name30\n"
        );
        let reversed: Vec<_> = names(0..30).into_iter().rev().collect();
        assert!(difference("by", &names(0..30), &reversed).contains("\n    + name29, name28, "));
    }
}
