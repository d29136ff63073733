//! Text to tokens.

use logos::{Lexer, Logos};
use mediator::Span;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}]+")]
#[logos(skip(r"(//|--)[^\n]*", allow_greedy = true))]
#[logos(skip r"/\*([^*]|\*+[^*/])*\*+/")]
pub enum Token {
    #[regex(r"[\p{Alphabetic}_][\p{Alphabetic}\p{N}\p{M}_]*")]
    Word,
    #[regex(r"[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")]
    Number,
    #[regex(r#"["']"#, quoted)]
    Quoted,
    /// A name that may have spaces, or be a keyword.
    #[regex(r"`[^`\n]*`")]
    Backticked,
    #[regex(r"<=|>=|!=|<>|==|=>|:=|\|\||[<>(){}\[\]|,.:;?@$=+*/%#^&!~\\-]|[\p{Sm}&&\P{ASCII}]")]
    Symbol,
    /// Text that is no token.
    Stray,
    End,
}

/// Text whose closing quote is missing is a stray token that reaches the end of the query.
fn quoted(lexer: &mut Lexer<'_, Token>) -> Option<()> {
    let from_quote = &lexer.source()[lexer.span().start..];
    let after = read_text(from_quote).map(|(_, after)| after.len());
    lexer.bump(from_quote.len() - after.unwrap_or(0) - 1);
    after.map(drop)
}

/// The quoted text that `input` starts with, and what follows. As in SQL, a doubled quote is one.
pub fn read_text(input: &str) -> Option<(String, &str)> {
    let quote = input.chars().next()?;
    let (mut text, mut rest) = (String::new(), input);
    loop {
        let (part, after) = oem::text::read_quoted(rest)?;
        text.push_str(&part);
        if !after.starts_with(quote) {
            return Some((text, after));
        }
        text.push(quote);
        rest = after;
    }
}

/// What `input` has between its first `/` and the next on that line, and what follows. `\/` ends nothing.
pub fn read_regex(input: &str) -> Option<(&str, &str)> {
    let inside = input.strip_prefix('/')?;
    let mut characters = inside.char_indices().take_while(|(_, c)| *c != '\n');
    loop {
        match characters.next()? {
            (_, '\\') => _ = characters.next(),
            (end, '/') => return Some((&inside[..end], &inside[end + 1..])),
            _ => {}
        }
    }
}

/// The tokens of `text`, the last of which is [`Token::End`].
pub fn tokenize(file: usize, text: &str) -> Vec<(Token, Span)> {
    let span = |start, end| Span { file, start, end };
    let mut tokens: Vec<(Token, Span)> = Token::lexer(text)
        .spanned()
        .map(|(token, range)| (token.unwrap_or(Token::Stray), span(range.start, range.end)))
        .collect();
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Token::End, span(end, end)));
    tokens
}

/// Whether `text` has only spaces and comments.
pub fn is_blank(text: &str) -> bool {
    Token::lexer(text).next().is_none()
}

/// Whether `text` leaves no quote or bracket open, so that a shell need not wait for another line.
pub fn looks_complete(text: &str) -> bool {
    let mut depth = 0_usize;
    for (token, span) in tokenize(0, text) {
        match &text[span.start..span.end] {
            "(" | "{" | "[" => depth += 1,
            ")" | "}" | "]" => depth = depth.saturating_sub(1),
            stray if token == Token::Stray && stray.starts_with(['"', '\'']) => return false,
            _ => {}
        }
    }
    depth == 0
}
