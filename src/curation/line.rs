//! Reading and writing the parts of one decision: words, ids and `LABEL=VALUE`.
//!
//! Spaces part them, double quotes are those of MSL, and a `#` that starts a word starts a comment.

use std::fmt::{self, Write};
use std::ops::Range;

use mediator::syntax::Constant;
use oem::text::{clean, is_word, read_quoted, write_quoted};
use oem::{Kind, Label};

use super::objects::{Attribute, constant};
use crate::problem::{Problem, Text, steers};

/// As a shell or a word processor has them. They would become part of the text.
const OTHER_QUOTES: [char; 5] = ['\'', '‘', '“', '”', '„'];

/// One line of a file, read from left to right.
#[derive(Clone)]
pub struct Line<'t> {
    text: &'t Text,
    /// From 1.
    pub number: usize,
    /// Where the decision is in the file, without its indent and comment.
    pub range: Range<usize>,
    /// Where the part is that was read last.
    pub last: Range<usize>,
}

impl<'t> Line<'t> {
    /// Those that are not blank or just a comment.
    pub fn all(text: &'t Text) -> impl Iterator<Item = Line<'t>> {
        let mut next = 0;
        text.content.split_inclusive('\n').zip(1..).filter_map(move |(line, number)| {
            let own = Line::decision_in(line);
            let range = next + own.start..next + own.end;
            next += line.len();
            let last = range.start..range.start;
            (!range.is_empty()).then_some(Line { text, number, range, last })
        })
    }

    pub(super) fn decision_in(line: &str) -> Range<usize> {
        let start = line.len() - line.trim_start().len();
        let mut end = start;
        loop {
            let rest = line[end..].trim_start();
            if rest.is_empty() || rest.starts_with('#') {
                return start..end;
            }
            end = line.len() - rest.len() + part_length(rest);
        }
    }

    /// The next part as it is written, or nothing at the end.
    pub fn peek(&self) -> &'t str {
        let rest = self.rest();
        &rest[..part_length(rest)]
    }

    pub fn is_done(&self) -> bool {
        self.rest().is_empty()
    }

    /// Reads the next part if it is `keyword`.
    pub fn eat(&mut self, keyword: &str) -> bool {
        let is_next = self.peek() == keyword;
        if is_next {
            self.take();
        }
        is_next
    }

    /// A bare or quoted word. `expected` says what it is for, as in "a name".
    pub fn word(&mut self, expected: &str) -> Result<String, Problem> {
        let part = self.take();
        match unquoted(part).filter(|word| !word.is_empty()) {
            Some(word) => Ok(word),
            None => Err(self.expected(expected, part)),
        }
    }

    /// An id in full, such as `paper("10.1/x")`, whatever its spaces and quotes.
    pub fn id(&mut self) -> Result<String, Problem> {
        let part = self.take();
        let id = read_id(part.strip_prefix('&').unwrap_or(part));
        id.ok_or_else(|| self.expected("an id, such as `paper(\"10.1/x\")`", part))
    }

    /// Quoted text, a bare word or number, or a link such as `&person("Ann")`.
    pub fn value(&mut self) -> Result<Constant, Problem> {
        let part = self.take();
        read_value(part).ok_or_else(|| self.expected("a value", part))
    }

    pub fn attribute(&mut self) -> Result<Attribute, Problem> {
        let part = self.take();
        let sides = match part.starts_with('"') {
            true => read_quoted(part).and_then(|(it, rest)| Some((it, rest.strip_prefix('=')?))),
            false => part.split_once('=').and_then(|(it, rest)| Some((unquoted(it)?.into(), rest))),
        };
        let attribute = sides.and_then(|(label, value)| {
            let label = Some(clean(&label)).filter(|label| !label.is_empty())?;
            Some(Attribute { label: Label::new(&label), value: read_value(value)? })
        });
        attribute.ok_or_else(|| self.expected("`LABEL=VALUE`", part))
    }

    /// Refuses whatever is left.
    pub fn end(&mut self) -> Result<(), Problem> {
        match self.take() {
            "" => Ok(()),
            part => Err(self.expected("the end of the line", part)),
        }
    }

    /// `problem`, shown at this whole decision.
    pub fn about(&self, problem: Problem) -> Problem {
        problem.at(self.text, self.range.clone())
    }

    pub fn about_last(&self, problem: Problem) -> Problem {
        problem.at(self.text, self.last.clone())
    }

    fn rest(&self) -> &'t str {
        self.text.content[self.last.end..self.range.end].trim_start()
    }

    fn take(&mut self) -> &'t str {
        let (part, start) = (self.peek(), self.range.end - self.rest().len());
        self.last = start..start + part.len();
        part
    }

    fn expected(&self, expected: &str, found: &str) -> Problem {
        let mistake = self.about_last(Problem::error(format!("expected {expected}")));
        if let Some(hidden) = found.chars().find(|c| steers(*c)) {
            let code = hidden as u32;
            return mistake
                .hint(format!("it holds the control character U+{code:04X}: delete that"));
        }
        match found {
            "" => mistake,
            _ if found.split(['=', '(']).any(|piece| piece.starts_with(OTHER_QUOTES)) => {
                mistake.hint("only straight double quotes enclose text here, as in `title=\"A b\"`")
            }
            _ if found.contains('"') => {
                mistake.hint("close each quote, and write `\\\"` within one")
            }
            _ => mistake.hint("text with spaces goes in double quotes, and `#` starts a comment"),
        }
    }
}

/// A part ends at a space that is not within quotes, or within the brackets of an id.
fn part_length(text: &str) -> usize {
    let (mut rest, mut is_within_id) = (text, false);
    while let Some(c) = rest.chars().next() {
        match c {
            '"' | '\'' if c == '"' || is_within_id => match read_quoted(rest) {
                Some((_, after)) => {
                    rest = after;
                    continue;
                }
                None => return text.trim_end().len(),
            },
            '(' if !is_within_id => {
                let before = &text[..text.len() - rest.len()];
                let name = before.rsplit_once('&').map_or(before, |(_, name)| name);
                is_within_id = is_word(name) && rest.contains(')');
            }
            ')' => is_within_id = false,
            _ if c.is_whitespace() && !is_within_id => break,
            _ => {}
        }
        rest = &rest[c.len_utf8()..];
    }
    text.len() - rest.len()
}

fn unquoted(part: &str) -> Option<String> {
    if !part.starts_with('"') {
        let is_bare = !part.starts_with(OTHER_QUOTES) && !part.contains(|c| c == '"' || steers(c));
        return is_bare.then(|| clean(part).into_owned());
    }
    read_quoted(part).filter(|(_, rest)| rest.is_empty()).map(|(text, _)| clean(&text).into_owned())
}

fn read_value(part: &str) -> Option<Constant> {
    let value = match part.strip_prefix('&') {
        Some(id) => Constant { kind: Kind::Link, text: read_id(id)? },
        None if part.starts_with('"') => Constant { kind: Kind::Text, text: unquoted(part)? },
        None => constant(&unquoted(part)?),
    };
    (!value.text.is_empty()).then_some(value)
}

pub(super) fn read_id(part: &str) -> Option<String> {
    let Some((name, rest)) = part.split_once('(').filter(|(name, _)| is_word(name)) else {
        return unquoted(part).filter(|id| part.starts_with('"') && !id.is_empty() || is_word(id));
    };
    let (mut rest, mut arguments) = (rest.strip_suffix(')')?.trim(), Vec::new());
    while !rest.is_empty() {
        let (argument, after) = match rest.starts_with(['"', '\'']) {
            true => read_quoted(rest)?,
            false => {
                let (bare, after) = rest.split_at(rest.find(',').unwrap_or(rest.len()));
                if bare.starts_with(OTHER_QUOTES) {
                    return None;
                }
                (bare.trim().into(), after)
            }
        };
        arguments.push(argument);
        rest = after.trim_start();
        rest = if rest.is_empty() { rest } else { rest.strip_prefix(',')?.trim_start() };
    }
    let mut id = String::new();
    oem::id::write(&mut id, name, arguments.iter().map(|argument| &**argument));
    Some(id)
}

/// Each of these prints as [`Line`] reads it.
pub struct Word<'w>(pub &'w str);
pub struct Id<'i>(pub &'i str);
pub struct Written<'c>(pub &'c Constant);

fn quote(text: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let mut quoted = String::new();
    write_quoted(&mut quoted, text);
    escape(&quoted, f)
}

/// What could steer a terminal stands only within quotes, where it has an escape.
fn escape(text: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    text.chars().try_for_each(|c| {
        if steers(c) { write!(f, "\\u{:04x}", c as u32) } else { f.write_char(c) }
    })
}

impl fmt::Display for Word<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_plain = |c: char| c.is_alphanumeric() || "_-./:+@".contains(c);
        let is_bare = !self.0.is_empty() && self.0.chars().all(is_plain);
        if is_bare { f.write_str(self.0) } else { quote(self.0, f) }
    }
}

impl fmt::Display for Id<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_bare = is_word(self.0) || read_id(self.0).as_deref() == Some(self.0);
        if is_bare { escape(self.0, f) } else { quote(self.0, f) }
    }
}

impl fmt::Display for Written<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Constant { kind, text } = self.0;
        match kind {
            Kind::Link => write!(f, "&{}", Id(text)),
            Kind::Text if constant(text).kind != Kind::Text => quote(text, f),
            _ => Word(text).fmt(f),
        }
    }
}

impl fmt::Display for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", Word(self.label.as_str()), Written(&self.value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(content: &str) -> Text {
        Text { name: "file".to_owned(), content: content.into() }
    }

    #[test]
    fn what_is_written_reads_back() {
        for odd in
            ["a", "7", "007", "a b", "#a", "&a", "a=b", "\"", "\\", "(a", "a\nb", "a\u{202e}b"]
        {
            let mut id = String::new();
            oem::id::write(&mut id, "p", [odd, ") #"]);
            let value = Constant { kind: Kind::Text, text: odd.to_owned() };
            let link = Constant { kind: Kind::Link, text: id.clone() };
            let attribute = Attribute { label: Label::new(odd), value };
            let parts =
                format!("{} {} {} {attribute} {}", Word(odd), Id(&id), Id(odd), Written(&link));
            let text = file(&format!("{parts} # note\n"));
            let mut line = Line::all(&text).next().unwrap();
            assert_eq!(line.word("").unwrap(), odd);
            assert_eq!([line.id().unwrap(), line.id().unwrap()], [id, odd.to_owned()]);
            assert_eq!((line.attribute().unwrap(), line.value().unwrap()), (attribute, link));
            assert!(line.is_done() && !parts.contains(steers));
        }
    }

    #[test]
    fn a_control_character_is_named() {
        let text = file("\u{1b}[31mset a\0");
        let mut line = Line::all(&text).next().unwrap();
        for code in ["U+001B", "U+0000"] {
            assert!(line.word("").unwrap_err().render(false).contains(code));
        }
    }

    #[test]
    fn an_id_may_be_written_loosely() {
        let text = file("p( 4,'a b' ) p(\"open");
        let mut line = Line::all(&text).next().unwrap();
        assert_eq!(line.id().unwrap(), r#"p("4", "a b")"#);
        assert!(line.id().unwrap_err().render(false).contains("file:1:14"));
    }
}
