//! Building the record of one reference.

use oem::{LabelCache, Object, ObjectBuf, Request};

use super::Field;
use super::labels::{self, Role};
use crate::formats::bibtex::macros::{MONTHS, month};
use crate::formats::bibtex::names;

/// Turns the references of one batch into records.
pub struct Builder<'a> {
    edges: EdgeWriter<'a>,
    roles: Vec<Role>,
    /// For each label that tags compete for: the best rank in this record, and that tag's text.
    winners: Vec<(&'static str, u8, &'a str)>,
    scratch: String,
}

impl<'a> Builder<'a> {
    pub fn new(request: &'a Request) -> Builder<'a> {
        let edges = EdgeWriter {
            request,
            labels: LabelCache::default(),
            buffer: ObjectBuf::default(),
            joined: String::new(),
        };
        Builder { edges, roles: Vec::new(), winners: Vec::new(), scratch: String::new() }
    }

    pub fn build(&mut self, fields: &mut Vec<Field<'a>>, warn: &mut dyn FnMut(&str)) -> Object<'_> {
        fields.retain_mut(|field| {
            field.text = field.text.trim();
            !field.text.is_empty()
        });
        let text_of = |tag| fields.iter().find(|field| field.tag == tag).map(|field| field.text);
        self.edges.buffer.clear();
        let record = self.edges.buffer.open(self.edges.labels.get("entry"));

        text_of("TY").unwrap_or_default().clone_into(&mut self.scratch);
        self.scratch.make_ascii_lowercase();
        let entry_type = labels::entry_type(&self.scratch);
        self.edges.add("entrytype", entry_type.unwrap_or(&self.scratch));
        self.assign_roles(fields, entry_type.unwrap_or_default());

        let last_page = text_of("SP").and(text_of("EP"));
        for (index, &Field { tag, text }) in fields.iter().enumerate() {
            match self.roles[index] {
                Role::Type => {}
                Role::Text(label) => self.edges.add(label, text),
                Role::Ranked(label, rank) => match self.winner(label) {
                    Some((best, _)) if best == rank => self.edges.add(label, text),
                    Some((_, best_text)) if best_text == text => {}
                    _ => self.edges.add(tag, text),
                },
                Role::People(label) => self.add_people(label, text, warn),
                Role::List(label) => items(text).for_each(|item| self.edges.add(label, item)),
                Role::Date(rank) => self.add_date(tag, text, rank),
                Role::FirstPage => self.add_pages(text, last_page),
                Role::LastPage if last_page == Some(text) => {}
                Role::StandardNumber => self.edges.add(standard_number(text).unwrap_or(tag), text),
                Role::LastPage | Role::Other => self.edges.add(tag, text),
            }
        }
        self.edges.buffer.close(record, None, None);
        self.edges.buffer.first()
    }

    fn assign_roles(&mut self, fields: &[Field<'a>], entry_type: &str) {
        self.roles.clear();
        self.winners.clear();
        for field in fields {
            let role = labels::role(field.tag, field.text, entry_type);
            self.roles.push(role);
            match role {
                Role::Ranked(label, rank) => self.compete(label, rank, field.text),
                Role::Date(rank) => {
                    for (label, text) in date_parts(field.text) {
                        self.compete(label, rank, text);
                    }
                }
                _ => {}
            }
        }
    }

    fn compete(&mut self, label: &'static str, rank: u8, text: &'a str) {
        match self.winners.iter_mut().find(|winner| winner.0 == label) {
            Some(winner) if winner.1 <= rank => {}
            Some(winner) => *winner = (label, rank, text),
            None => self.winners.push((label, rank, text)),
        }
    }

    fn winner(&self, label: &str) -> Option<(u8, &'a str)> {
        self.winners.iter().find(|winner| winner.0 == label).map(|&(_, rank, text)| (rank, text))
    }

    fn add_date(&mut self, tag: &str, date: &str, rank: u8) {
        for (label, text) in date_parts(date) {
            if self.winner(label) == Some((rank, text)) {
                self.edges.add(label, text);
            }
        }
        // A date that says more than the record's year stays under its tag too.
        if self.winner("year").is_none_or(|(_, year)| year != date.trim_end_matches('/')) {
            self.edges.add(tag, date);
        }
    }

    /// Joins the pages with the dash that BibTeX's `--` gives.
    fn add_pages(&mut self, first: &str, last: Option<&str>) {
        first.clone_into(&mut self.scratch);
        if let Some(last) = last {
            self.scratch.extend(["–", last]);
        }
        self.edges.add("pages", &self.scratch);
    }

    fn add_people(&mut self, label: &str, text: &str, warn: &mut dyn FnMut(&str)) {
        if !self.edges.request.wants(self.edges.labels.get(label)) {
            return;
        }
        for person in items(text) {
            // A last comma marks an organisation, whose own commas may be doubled.
            if let Some(organisation) = person.strip_suffix(',') {
                self.edges.add(label, &organisation.replace(",,", ","));
            } else if let Some(parts) = names::in_spoken_order(person) {
                self.scratch.clear();
                let parts = parts.into_iter().filter(|part| !part.is_empty());
                self.scratch.extend(parts.flat_map(|part| [part, " "]));
                self.edges.add(label, &self.scratch);
            } else {
                warn(names::TOO_MANY_COMMAS);
                self.edges.add(label, person);
            }
        }
    }
}

struct EdgeWriter<'a> {
    request: &'a Request,
    labels: LabelCache,
    buffer: ObjectBuf,
    joined: String,
}

impl EdgeWriter<'_> {
    /// Adds an edge, if it is wanted, with the lines of `text` joined.
    fn add(&mut self, name: &str, text: &str) {
        let label = self.labels.get(name);
        if !self.request.wants(label) {
            return;
        }
        if !text.contains('\n') {
            return self.buffer.text(label, text);
        }
        let gap = if matches!(name, "url" | "doi") { "" } else { " " };
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        self.joined.clear();
        self.joined.extend(lines.flat_map(|line| [line, gap]));
        self.buffer.text(label, &self.joined);
    }
}

/// The items of a list with one on each line. An indented line or the rest of a URL is no new item.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let is_links = text.starts_with("http");
    let starts_item = move |line: &str| {
        let line_end = line.find('\n').unwrap_or(line.len());
        if is_links { line[..line_end].contains("://") } else { !line.starts_with([' ', '\t']) }
    };
    let ends = memchr::memchr_iter(b'\n', text.as_bytes());
    let mut start = 0;
    let ends = ends.filter(move |&at| starts_item(&text[at + 1..])).chain([text.len()]);
    ends.map(move |end| text[std::mem::replace(&mut start, end)..end].trim())
}

/// The `year` and the `month` in `2020/05/12/`, `2020-05`, `12 May 2020` or `MAY 12`.
fn date_parts(date: &str) -> impl Iterator<Item = (&'static str, &str)> {
    let words = || date.split(|c: char| !c.is_alphanumeric());
    let is_year = |word: &&str| word.len() == 4 && word.bytes().all(|b| b.is_ascii_digit());
    // Where the year does not lead, a number could be the day as well as the month.
    let numbered = || {
        let mut words = words();
        words.next().filter(is_year)?;
        MONTHS.get(words.next()?.parse::<usize>().ok()?.checked_sub(1)?).copied()
    };
    let year = words().find(is_year).map(|year| ("year", year));
    year.into_iter().chain(words().find_map(month).or_else(numbered).map(|name| ("month", name)))
}

/// Tells an ISSN from an ISBN by the length of the first number in `text`.
fn standard_number(text: &str) -> Option<&'static str> {
    let number = text.trim_start_matches(|c: char| !c.is_ascii_digit());
    let number =
        number.bytes().take_while(|b| b.is_ascii_digit() || matches!(b, b'-' | b'X' | b'x'));
    match number.filter(|byte| *byte != b'-').count() {
        8 => Some("issn"),
        10 | 13 => Some("isbn"),
        _ => None,
    }
}
