//! Following the `record` path through a document, to the values at its end.
//!
//! The walk keeps its place on a stack of its own, so that it can stop wherever a piece of text
//! ends and never holds more than one record.

use oem::{Label, Request};
use serde::{Deserialize, Serialize};

use super::item::Items;
use super::lexer::{Lexer, value_end};
use crate::formats::spans::{Fault, Found, Parsed, Scanner};
use crate::limits::MAX_DEPTH;

pub struct Walk {
    path: String,
    request: Request,
    /// What to say before the first record.
    pub preface: Vec<Found>,
    /// What to say at the end if the path led nowhere.
    pub if_unmatched: Option<String>,
    /// Whether the path was guessed, so that any other array of objects is worth a warning.
    pub is_guess: bool,
    pub has_matched: bool,
    has_begun: bool,
    open: Vec<Container>,
    next: Next,
}

/// How much of the path leads to a value, or `None` if the value is off the path.
type Progress = Option<usize>;

#[derive(Clone, Serialize, Deserialize)]
struct Container {
    closing: u8,
    progress: Progress,
    /// Whether it is, or lies in, an array that is off the path.
    is_in_stray_array: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Next {
    Value(Progress),
    /// A member, or the end of the container that has just begun.
    FirstMember,
    Member,
    CommaOrEnd,
}

/// Where a walk has got to.
#[derive(Serialize, Deserialize)]
pub struct Place {
    is_guess: bool,
    has_matched: bool,
    has_begun: bool,
    open: Vec<Container>,
    next: Next,
}

/// `record` as a bare dotted path. The top level may be written ``, `.` or `$`.
pub fn dotted(record: &str) -> &str {
    let path = record.trim();
    let path = if path == "$" { "" } else { path.strip_prefix("$.").unwrap_or(path) };
    path.trim_start_matches('.').trim_end_matches("[]").trim_end_matches("[*]")
}

impl Scanner for Walk {
    type Parser = Items;
    type State = Place;

    fn scan(&mut self, text: &str, is_last: bool, found: &mut Vec<Found>) -> Parsed<usize> {
        found.append(&mut self.preface);
        let mut lexer = Lexer { text, at: 0 };
        while lexer.peek().is_some() {
            let at = lexer.at;
            match self.step(&mut lexer, is_last, found)? {
                Some(next) => self.next = next,
                None => return Ok(self.pause(&text[..at])),
            }
        }
        if is_last {
            if let Some(container) = self.open.last() {
                let what = if container.closing == b']' { "an array" } else { "an object" };
                return Err(Fault::cut_off(text.len(), what));
            } else if !self.has_begun {
                return Err(Fault::new(text.len(), "the file has no JSON value"));
            }
            let warning = self.if_unmatched.take().filter(|_| !self.has_matched);
            found.extend(warning.map(|message| Found::Warning(None, message)));
        }
        Ok(self.pause(text))
    }

    fn parser(&self) -> Items {
        Items::new(self.request.clone())
    }

    fn state(&self) -> Place {
        let Walk { is_guess, has_matched, has_begun, next, .. } = *self;
        Place { is_guess, has_matched, has_begun, open: self.open.clone(), next }
    }

    fn resume(&mut self, place: Place) -> Parsed<()> {
        self.preface.clear();
        (self.is_guess, self.has_matched) = (place.is_guess, place.has_matched);
        (self.has_begun, self.open, self.next) = (place.has_begun, place.open, place.next);
        Ok(())
    }
}

impl Walk {
    pub fn new(path: &str, request: &Request) -> Walk {
        Walk {
            path: path.to_owned(),
            request: request.clone(),
            preface: Vec::new(),
            if_unmatched: None,
            is_guess: false,
            has_matched: false,
            has_begun: false,
            open: Vec::new(),
            next: Next::Value(Some(0)),
        }
    }

    /// Gets ready for another document.
    pub fn restart(&mut self) {
        self.open.clear();
        (self.next, self.has_matched) = (Next::Value(Some(0)), false);
    }

    /// How much of `scanned` is done with. A last comma is left for the next text, where it may
    /// turn out to be one too many.
    fn pause(&mut self, scanned: &str) -> usize {
        match (self.next, scanned.trim_ascii_end().strip_suffix(',')) {
            (Next::Member, Some(before)) => {
                self.next = Next::CommaOrEnd;
                before.len()
            }
            _ => scanned.len(),
        }
    }

    /// Takes one step and says what follows it, or `None` if the step needs more text.
    fn step(
        &mut self,
        lexer: &mut Lexer<'_>,
        is_last: bool,
        found: &mut Vec<Found>,
    ) -> Parsed<Option<Next>> {
        let Some(&Container { closing, progress, .. }) = self.open.last() else {
            // Values may follow each other at the top level, as `jq` prints them.
            return self.value(Some(0), lexer, is_last, found);
        };
        let has_ended = match self.next {
            Next::Value(progress) => return self.value(progress, lexer, is_last, found),
            Next::Member if closing == b']' => return self.value(progress, lexer, is_last, found),
            Next::Member => return self.key(progress, lexer, is_last),
            Next::FirstMember => lexer.eat(closing),
            Next::CommaOrEnd => !lexer.has_more(closing)?,
        };
        if has_ended {
            self.open.pop();
        }
        Ok(Some(if has_ended { Next::CommaOrEnd } else { Next::Member }))
    }

    fn key(
        &self,
        progress: Progress,
        lexer: &mut Lexer<'_>,
        is_last: bool,
    ) -> Parsed<Option<Next>> {
        let end = value_end(lexer.text.as_bytes(), lexer.at);
        if !is_last && end.is_none_or(|end| lexer.text[end..].trim_ascii_start().is_empty()) {
            return Ok(None);
        }
        let mut scratch = String::new();
        let key = lexer.key()?.text(&mut scratch);
        Ok(Some(Next::Value(
            progress.and_then(|done| Some(done + follow(&self.path[done..], key)?)),
        )))
    }

    fn value(
        &mut self,
        progress: Progress,
        lexer: &mut Lexer<'_>,
        is_last: bool,
        found: &mut Vec<Found>,
    ) -> Parsed<Option<Next>> {
        let (start, bytes) = (lexer.at, lexer.text.as_bytes());
        let is_at_end = progress == Some(self.path.len());
        let is_in_array = self.open.last().is_some_and(|container| container.closing == b']');
        (self.has_begun, self.has_matched) = (true, self.has_matched | is_at_end);
        let is_entered = match bytes[start] {
            b'{' => !is_at_end,
            // Among records, an array of objects is more records and any other array is a row.
            b'[' if is_at_end && is_in_array => match bytes[start + 1..].trim_ascii_start().first()
            {
                None if !is_last => return Ok(None),
                first => matches!(first, Some(b'{' | b']')),
            },
            byte => byte == b'[',
        };
        if is_entered {
            self.enter(progress, lexer, found)?;
            return Ok(Some(Next::FirstMember));
        }
        let Some(end) = value_end(bytes, start).or(is_last.then_some(bytes.len())) else {
            return Ok(None);
        };
        if is_at_end && end > start {
            found.push(Found::Record(start..end));
            lexer.at = end;
        } else {
            lexer.scalar()?;
        }
        Ok(Some(Next::CommaOrEnd))
    }

    fn enter(
        &mut self,
        progress: Progress,
        lexer: &mut Lexer<'_>,
        found: &mut Vec<Found>,
    ) -> Parsed<()> {
        if self.open.len() == MAX_DEPTH {
            return Err(Fault::too_deep(lexer.at));
        }
        let is_array = lexer.peek() == Some(b'[');
        let is_stray = self.open.last().is_some_and(|parent| parent.is_in_stray_array);
        if self.is_guess && is_stray && !is_array {
            let path = &self.path;
            let message = format!("only `{path}` is read, not this array of objects; set `record`");
            found.push(Found::Warning(Some(lexer.at), message));
            self.is_guess = false;
        }
        let is_in_stray_array = is_stray || is_array && progress.is_none();
        let closing = if is_array { b']' } else { b'}' };
        self.open.push(Container { closing, progress, is_in_stray_array });
        lexer.at += 1;
        Ok(())
    }
}

/// How much of `path` is taken up by `key`, which may hold dots itself or be spelt as a label may.
fn follow(path: &str, key: &str) -> Option<usize> {
    let length = match path.strip_prefix(key) {
        Some(rest) if rest.is_empty() || rest.starts_with('.') => key.len(),
        _ => path.split('.').next().filter(|step| Label::fold(step) == Label::fold(key))?.len(),
    };
    Some(path.len().min(length + 1))
}
