//! The words and marks of a schema's text.

use std::ops::Range;

use crate::problem::{Problem, Text};

#[derive(Clone, PartialEq)]
pub enum Token {
    Word(String),
    Quoted(String),
    /// A word, a quoted text or nothing, with `*` right after it.
    Prefix(String),
    Mark(char),
    End,
}

pub struct Tokens<'t> {
    text: &'t Text,
    /// The last one is the end.
    all: Vec<(Token, Range<usize>)>,
    next: usize,
}

impl<'t> Tokens<'t> {
    pub fn of(text: &'t Text) -> Result<Tokens<'t>, Problem> {
        let (content, mut all) = (&*text.content, Vec::new());
        let mut rest = content.trim_start();
        while let Some(first) = rest.chars().next() {
            let start = content.len() - rest.len();
            if rest.starts_with("//") {
                rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start();
                continue;
            }
            let (token, after) = read(rest, first)
                .map_err(|mistake| mistake.at(text, start..start + first.len_utf8()))?;
            all.push((token, start..content.len() - after.len()));
            rest = after.trim_start();
        }
        let end = all.last().map_or(0, |(_, span)| span.end);
        all.push((Token::End, end..end));
        Ok(Tokens { text, all, next: 0 })
    }

    pub fn peek(&self, ahead: usize) -> &Token {
        &self.all[(self.next + ahead).min(self.all.len() - 1)].0
    }

    /// Where the next token stands.
    pub fn span(&self) -> Range<usize> {
        self.all[self.next].1.clone()
    }

    pub fn advance(&mut self) {
        self.next = (self.next + 1).min(self.all.len() - 1);
    }

    pub fn eat(&mut self, mark: char) -> bool {
        let is_next = *self.peek(0) == Token::Mark(mark);
        self.next += usize::from(is_next);
        is_next
    }

    /// A mistake at the next token.
    pub fn mistake(&self, message: impl Into<String>) -> Problem {
        Problem::error(message).at(self.text, self.span())
    }
}

/// The token that `rest` starts with, and the text after it.
fn read(rest: &str, first: char) -> Result<(Token, &str), Problem> {
    let is_letter = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-' | '@');
    let (name, after) = match first {
        '{' | '}' | '(' | ')' | ':' | '=' | '|' | ',' => {
            return Ok((Token::Mark(first), &rest[1..]));
        }
        '"' | '\'' => {
            let line = rest.lines().next().unwrap_or(rest);
            let (name, after) = oem::text::read_quoted(line)
                .ok_or_else(|| Problem::error("this quote is never closed"))?;
            (name.into_owned(), &rest[line.len() - after.len()..])
        }
        _ if first == '*' || is_letter(first) => {
            let (word, after) = rest.split_at(rest.find(|c| !is_letter(c)).unwrap_or(rest.len()));
            (word.to_owned(), after)
        }
        _ => {
            let hint = match first {
                '?' | '+' | '[' | '!' => {
                    "every label may be missing, and may repeat: write it plain"
                }
                '#' => "a comment starts with `//`",
                '.' => {
                    "write a label that has a dot in quotes: `\"author.name\": text`\n\
                     write a nested label in braces: `author: { name: text }`"
                }
                _ => "write a label that has it in quotes",
            };
            return Err(Problem::error(format!("`{first}` has no meaning in a schema")).hint(hint));
        }
    };
    Ok(match after.strip_prefix('*') {
        Some(after) => (Token::Prefix(name), after),
        None if is_letter(first) => (Token::Word(name), after),
        None => (Token::Quoted(name), after),
    })
}
