//! BibTeX and BibLaTeX.
//!
//! The [`survey`] cuts a document into [`frames`] and notes its [`macros`]. Then, on any thread,
//! each frame is divided into [`blocks`] by their [`syntax`], and an entry becomes a [`record`]:
//! its [`names`] and its [`latex`] are decoded, and it gains what it inherits by [`crossref`].

mod blocks;
mod crossref;
mod fields;
mod frames;
mod latex;
pub(super) mod macros;
pub(super) mod names;
mod record;
mod survey;
mod syntax;
#[cfg(test)]
pub(super) mod tests;
pub mod write;

use std::sync::Arc;

use oem::{Batches, Request, Sink, SourceError, batch};

use self::blocks::{Block, Blocks};
use self::crossref::Parents;
use self::record::{Builder, Fault};
use self::survey::{Section, Survey};
use self::syntax::Entry;
use crate::Settings;
use crate::transports::{Document, TextRange, count_lines};

const NO_ENTRIES: &str = "no BibTeX entry was found; if this is another format, set `format`";
const UNCLOSED_REMARK: &str = "this comment or preamble is never closed; entries after it are read";
const STRAY_FIELDS: &str =
    "this text is outside any entry and is skipped; is there a `}` too many or an `@` missing?";
const INNER_ENTRY: &str =
    "a field of this entry holds what looks like another entry; is a `}` missing?";

/// Reads each entry as a record labelled `entry`.
pub fn read(
    document: &Document,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let mut survey = Survey::new(document, settings)?;
    let shared = Arc::new((request.clone(), Parents::new(document, settings)));
    let name = document.name().to_owned();
    let offsets = document.range().map(TextRange::offsets);
    let mut has_ended = false;
    let sections = std::iter::from_fn(move || {
        if has_ended {
            return None;
        }
        let mut section = survey.next_section().transpose()?;
        if let (Ok(section), Some(offsets)) = (&mut section, &offsets) {
            section.keep(offsets);
            has_ended = (section.offset + section.text.len()) as u64 >= offsets.end;
        }
        Some(section)
    });
    Ok(Box::new(sections.map(move |section| {
        let (section, shared) = (section?, Arc::clone(&shared));
        Ok(batch(&name, move |sink| read_section(&section, &shared.0, &shared.1, sink)))
    })))
}

fn read_section(
    section: &Section,
    request: &Request,
    parents: &Parents,
    sink: &mut dyn Sink,
) -> Result<(), SourceError> {
    let mut lines = Lines { text: &section.text, at: 0, line: section.line };
    let mut builder = Builder::new(request, &section.macros, parents);
    let mut entry = Entry::default();
    let mut surveyed = section.warnings.iter().peekable();
    for frame in &section.frames {
        let mut blocks = Blocks::new(&section.text, frame);
        while let Some((block, range)) = blocks.next(&mut entry) {
            let (text, line) = (&section.text[range.clone()], lines.of(range.start));
            while let Some((at, message)) = surveyed.next_if(|(at, _)| *at < range.end) {
                sink.warn(lines.of(*at), message);
            }
            match block {
                Block::Entry => {
                    if frames::heads(text).nth(1).is_some() {
                        sink.warn(line, INNER_ENTRY);
                    }
                    let mut warn = |at: Option<usize>, message: &str| {
                        sink.warn(at.map_or(line, |at| lines.of(at)), message);
                    };
                    match builder.build(&entry, section.offset + range.start, &mut warn) {
                        Ok(record) => sink.record(record, line),
                        Err(Fault::Entry(reason)) => sink.reject(line, &reason, text),
                        Err(Fault::Source(error)) => return Err(error),
                    }
                }
                Block::Broken(reason) => sink.reject(line, &reason, text.trim_end()),
                Block::UnclosedRemark => sink.warn(line, UNCLOSED_REMARK),
                Block::Between if looks_like_fields(text) => sink.warn(line, STRAY_FIELDS),
                Block::Between | Block::Remark | Block::Macros => {}
            }
        }
    }
    if section.ends_without_entries {
        sink.warn(0, NO_ENTRIES);
    }
    Ok(())
}

/// Whether text between entries is more likely the rest of one than a banner or a note.
fn looks_like_fields(text: &str) -> bool {
    let lines = || text.lines().filter(|line| !line.trim_start().starts_with('%'));
    let has = |wanted: fn(char) -> bool| lines().any(|line| line.contains(wanted));
    let closes_too_much = lines().map(frames::balance).sum::<isize>() < 0;
    has(|c| c == '=') && has(|c| c == '}') || closes_too_much && has(char::is_alphanumeric)
}

/// The line numbers of offsets that are asked for in order.
struct Lines<'a> {
    text: &'a str,
    at: usize,
    line: u64,
}

impl Lines<'_> {
    fn of(&mut self, at: usize) -> u64 {
        let passed = &self.text[self.at..at.max(self.at)];
        self.at += passed.len();
        self.line += count_lines(passed);
        self.line
    }
}
