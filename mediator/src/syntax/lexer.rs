//! Text to tokens.

use logos::{Lexer, Logos};

use crate::Span;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
pub enum Token {
    #[regex(r"[\p{Alphabetic}_][\p{Alphabetic}\p{N}\p{M}_]*")]
    Word,
    #[regex(r"[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")]
    Number,
    #[regex(r#"["']"#, quoted)]
    Quoted,
    #[regex(r":-|<=|>=|!=|[<>{}()|,.:?@&=+*/%#^$-]")]
    Symbol,
    /// Text that is no token.
    Stray,
    End,
}

/// Quoted text ends on its own line, so that a forgotten quote is reported where it is.
fn quoted(lexer: &mut Lexer<'_, Token>) -> Option<()> {
    let from_quote = &lexer.source()[lexer.span().start..];
    let line = from_quote.lines().next().unwrap_or_default();
    let after = oem::text::read_quoted(line).map(|(_, after)| after.len());
    lexer.bump(line.len() - after.unwrap_or(0) - 1);
    after.map(drop)
}

/// The tokens of `text`, the last of which is [`Token::End`].
pub fn tokenize(file: usize, text: &str) -> Vec<(Token, Span)> {
    let spanned = Token::lexer(text).spanned();
    let mut tokens: Vec<(Token, Span)> = spanned
        .map(|(token, range)| {
            (token.unwrap_or(Token::Stray), Span { file, start: range.start, end: range.end })
        })
        .collect();
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Token::End, Span { file, start: end, end }));
    tokens
}
