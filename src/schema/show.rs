//! Types and violations as text for people, and as records for any output format.

use oem::shape::step;
use oem::{Collected, Label, ObjectBuf};

use super::Violation;
use super::types::RecordType;
use crate::problem::count;
use crate::shapes::records::{self, text};
use crate::why::Page;

/// The labels that can repeat.
pub const LISTS: [&str; 2] = ["required", "optional"];

/// With its head, a line of a list fits any terminal.
const LIST_CHARACTERS: usize = 66;
const EXAMPLE_CHARACTERS: usize = 100;
const SHOWN_LABELS: usize = 100;
const PLAIN: &console::Style = &console::Style::new();

pub fn types_as_text(types: &[RecordType], noun: &str, page: &mut Page) {
    for (number, own) in types.iter().enumerate() {
        if number > 0 {
            page.blank();
        }
        let size = count(own.records as u64, noun);
        page.line(0, &[(&format!("type {}: {}, {size}", number + 1, step(own.label)), PLAIN)]);
        list(page, "required", own.required.iter().map(|label| step(*label)));
        list(page, "optional", own.optional.iter().map(|(it, n)| format!("{} ({n})", step(*it))));
        let example = own.example.first().to_string();
        page.row(2, "example ", &own.place.to_string());
        page.row(2, "        ", &console::truncate_str(&example, EXAMPLE_CHARACTERS, "…"));
    }
}

/// `items` after `head`, on as many lines as they take.
fn list(page: &mut Page, mut head: &str, items: impl ExactSizeIterator<Item = String>) {
    let more = items.len().checked_sub(SHOWN_LABELS + 1).map(|it| format!("and {} more", it + 1));
    let mut line = String::new();
    for item in items.take(SHOWN_LABELS).chain(more) {
        if !line.is_empty() && line.chars().count() + item.chars().count() + 2 > LIST_CHARACTERS {
            page.row(2, head, &(std::mem::take(&mut line) + ","));
            head = "        ";
        }
        line.extend([if line.is_empty() { "" } else { ", " }, &item]);
    }
    if !line.is_empty() {
        page.row(2, head, &line);
    }
}

pub fn types_as_records(types: &[RecordType]) -> Collected {
    let mut records = Collected::default();
    let out = &mut records.records;
    for (place, own) in types.iter().enumerate() {
        let record = out.open(Label::new("type"));
        number(out, "type", place + 1);
        text(out, "label", own.label.as_str());
        number(out, "count", own.records);
        own.required.iter().for_each(|label| text(out, "required", label.as_str()));
        for (label, count) in &own.optional {
            let open = out.open(Label::new("optional"));
            text(out, "label", label.as_str());
            number(out, "count", *count);
            out.close(open, None, None);
        }
        text(out, "at", &own.place.to_string());
        // As text, so that its own labels, ids and links do not mix with these.
        text(out, "example", &own.example.first().to_string());
        out.close(record, None, None);
    }
    records
}

pub fn violations_as_text(violations: &[Violation], page: &mut Page) {
    for Violation { place, path, problem, schema } in violations {
        let parts = [place.to_string(), path.clone(), problem.clone(), format!("({schema})")];
        page.line(0, &parts.each_ref().map(|part| (part.as_str(), PLAIN)));
    }
}

pub fn violations_as_records(violations: &[Violation]) -> Collected {
    let mut records = Collected::default();
    let out = &mut records.records;
    for Violation { place, path, problem, schema } in violations {
        let record = out.open(Label::new("violation"));
        text(out, "at", &place.to_string());
        place.id.iter().for_each(|id| text(out, "id", id));
        text(out, "path", path);
        text(out, "problem", problem);
        text(out, "schema", schema);
        out.close(record, None, None);
    }
    records
}

fn number(out: &mut ObjectBuf, label: &str, number: usize) {
    records::count(out, label, number as u64);
}
