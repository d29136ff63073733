//! Reading the text form: its statements here, and their [`patterns`].

mod patterns;
mod write;

use mediator::syntax::{Expr, Name};
use mediator::{Diagnostic, Span};

pub use self::write::write;
use super::tree::{Definition, Operation, Query, Repeat, Select, Snippet};
use crate::Context;
use crate::reading::{Dialect, Parsed, Parser, Token};

/// The words that end a condition or a value.
const ENDINGS: [&str; 8] = ["where", "return", "as", "order", "by", "asc", "desc", "limit"];

const EXAMPLE: &str = "a query looks like `(a:paper)-[cites+]->(b) where a.year > 2000 return b`";

const SHORTEST: &str = "a best path is written `p = shortest (a)-[road+]->(b)`";

#[derive(Default)]
struct Drawing {
    /// The number of the last node without a name.
    anonymous: usize,
}

impl Dialect for Drawing {
    type Value = Expr;

    /// Values are only [delimited](Parser::snippet) here.
    fn operand(parser: &mut Parser<'_, Drawing>) -> Parsed<Expr> {
        Err(parser.expected("a pattern"))
    }

    fn hint(parser: &Parser<'_, Drawing>) -> Option<String> {
        let hint = match parser.peek(0).to_lowercase().as_str() {
            "." => "a bounded closure is written `-[label{1,3}]->`",
            "having" => "an aggregate can stand in `where`, as in `count(b per a) >= 3`",
            "with" | "optional" => "name a part with `graph NAME = …;`, and use it in the next",
            ">" => "an edge has square brackets, as in `-[label]->`, or `-[]->` for any label",
            "shortestpath" | "allshortestpaths" => SHORTEST,
            _ if parser.is_at(1, "=") && parser.is_at(2, "(") => SHORTEST,
            _ => EXAMPLE,
        };
        Some(hint.to_owned())
    }
}

pub fn read(text: &str, context: Context<'_>) -> Parsed<Query> {
    let mut parser = Parser::new(text, context, Drawing::default());
    parser.refuse_other_forms(text)?;
    parser.refuse_short_arrows(text)?;
    parser.query()
}

/// Whether the text after an opening brace is that of a set, and so cannot be JSON.
pub fn starts_set(inside: &str, context: Context<'_>) -> bool {
    let parser = Parser::new(inside, context, Drawing::default());
    parser.is("(") || parser.token() == Token::Word && !parser.is_at(1, ":")
}

/// `snippet` without the space and comments after it, if the text form would read it as one piece.
pub fn as_one_piece(snippet: Snippet, context: Context<'_>) -> Parsed<Snippet> {
    let mut parser = Parser::new(&snippet.text, context, Drawing::default());
    let piece = parser.snippet("a condition or a value").and_then(|piece| match parser.token() {
        Token::End => Ok(piece),
        _ => Err(parser
            .expected("the end of this text")
            .hint("each condition and each value has a string of its own")),
    });
    let piece = piece.map_err(|it| Diagnostic { span: snippet.place(it.span), ..it })?;
    let later = snippet.escapes.iter().filter(|(at, _)| *at >= piece.span.start);
    let escapes = later.map(|(at, extra)| (at - piece.span.start, *extra)).collect();
    Ok(Snippet { span: snippet.place(piece.span), escapes, text: piece.text })
}

/// The repeat that all of `sign` spells.
pub fn repeat_of(sign: &str, context: Context<'_>) -> Option<Repeat> {
    let mut parser = Parser::new(sign, context, Drawing::default());
    parser.repeat().ok().filter(|_| parser.token() == Token::End)
}

impl Parser<'_, Drawing> {
    /// Text that is plainly not in the text form gets the reason, and not its first odd token.
    fn refuse_other_forms(&self, text: &str) -> Parsed<()> {
        let (message, hint) = match self.token() {
            Token::End => ("the query is empty", EXAMPLE),
            _ if self.is("{") && self.ahead(1).0 == Token::Quoted => {
                ("the JSON form cannot have a comment", "remove what stands before this brace")
            }
            _ if text[self.span().start..].starts_with("```") => (
                "a Markdown fence is no part of a query",
                "remove this line, and the one that closes it",
            ),
            _ => return Ok(()),
        };
        Err(Diagnostic::error(self.span(), message).hint(hint))
    }

    /// `-->` starts a comment, which would silently cut the pattern short.
    fn refuse_short_arrows(&self, text: &str) -> Parsed<()> {
        for (_, span) in self.tokens.iter().filter(|it| matches!(self.text_of(it.1), ")" | "<")) {
            let after = text[span.end..].trim_start_matches(' ');
            if after.starts_with("-->") || after.starts_with("--(") {
                let start = text.len() - after.len();
                let span = Span { start, end: start + 2, ..*span };
                return Err(Diagnostic::error(span, "`--` starts a comment")
                    .hint("an edge with any label is `-[]->`, `<-[]-` or `-[]-`"));
            }
        }
        Ok(())
    }

    fn query(&mut self) -> Parsed<Query> {
        let (mut uses, mut graphs) = (Vec::new(), Vec::new());
        if self.eat("use") {
            uses = self.separated(",", |parser| parser.name("a view or a source"))?;
            self.eat(";");
        }
        while self.eat("graph") {
            let name = self.name("a name for the graph")?;
            self.expect("=")?;
            graphs.push((name, self.definition()?));
            if !self.eat(";") {
                let hint = "each `graph` ends with `;`, and the question comes last";
                return Err(self.expected("`;`").hint(hint));
            }
        }
        let answer = self.definition()?;
        self.expect_end()?;
        Ok(Query { uses, graphs, answer })
    }

    fn operation_at(&self, by: usize) -> Option<Operation> {
        let is_next = |it: &&(_, &str, &str)| self.is_at(by, it.1) || self.is_at(by, it.2);
        Operation::ALL.iter().find(is_next).map(|(operation, ..)| *operation)
    }

    fn is_name_at(&self, by: usize) -> bool {
        matches!(self.ahead(by).0, Token::Word | Token::Backticked)
    }

    fn definition(&mut self) -> Parsed<Definition> {
        let ends_at = |by: usize| self.is_at(by, ";") || self.ahead(by).0 == Token::End;
        if self.is("not") && self.is_name_at(1) && ends_at(2) {
            self.advance();
            return Ok(Definition::Complement(self.name("a graph")?));
        }
        let operation = if ends_at(1) { Some(Operation::Union) } else { self.operation_at(1) };
        let Some(operation) = operation.filter(|_| self.is_name_at(0)) else {
            return Ok(Definition::Select(Box::new(self.select()?)));
        };
        let mut operands = vec![self.name("a graph")?];
        while let Some(next) = self.operation_at(0) {
            if next != operation {
                return Err(Diagnostic::error(self.span(), "one statement has one set operation")
                    .hint("name the first part with `graph NAME = …;`"));
            }
            self.advance();
            operands.push(self.name("a graph")?);
        }
        Ok(Definition::Combined(operation, operands))
    }

    fn select(&mut self) -> Parsed<Select> {
        self.eat("match");
        let pattern = self.pattern()?;
        let (mut columns, mut order, mut limit) = (Vec::new(), Vec::new(), None);
        if self.eat("return") {
            self.eat("distinct");
            columns = self.separated(",", Self::columns)?.concat();
        }
        if self.eat("order") {
            self.expect("by")?;
            order = self.separated(",", |parser| {
                Ok((
                    parser.snippet("a value to sort by")?,
                    !parser.eat("asc") && parser.eat("desc"),
                ))
            })?;
        }
        if self.eat("limit") {
            limit = Some(self.count()?);
        }
        Ok(Select { pattern, columns, order, limit })
    }

    /// One column, or the two that `(a)->(b)` stands for.
    fn columns(&mut self) -> Parsed<Vec<(Snippet, Option<Name>)>> {
        let arrow = [(0, "("), (2, ")"), (3, "-"), (4, ">"), (5, "("), (7, ")")];
        if arrow.iter().all(|(by, symbol)| self.is_at(*by, symbol)) {
            let ends = [(1, "from"), (6, "to")].map(|(by, label)| {
                let span = self.ahead(by).1;
                (self.snippet_at(span), Some(Name { text: label.to_owned(), span }))
            });
            self.at += 8;
            return Ok(ends.into());
        }
        let value = self.snippet("something to return")?;
        Ok(vec![(value, self.eat("as").then(|| self.name("a label")).transpose()?)])
    }

    fn count(&mut self) -> Parsed<usize> {
        let count = self.peek(0).parse().map_err(|_| self.expected("a whole number"))?;
        self.advance();
        Ok(count)
    }

    fn snippet_at(&self, span: Span) -> Snippet {
        Snippet { text: self.text_of(span).to_owned(), span, escapes: Vec::new() }
    }

    /// Takes all up to the next keyword, separator or closing bracket that is not within brackets.
    fn snippet(&mut self, what: &str) -> Parsed<Snippet> {
        let (start, first, mut closers) = (self.span(), self.at, Vec::new());
        loop {
            let is_label = self.at > first && {
                matches!(self.text_of(self.tokens[self.at - 1].1), "." | "$")
            };
            let is_ending = !is_label && ENDINGS.iter().any(|word| self.is(word));
            match self.peek(0) {
                _ if self.token() == Token::Stray => return Err(self.expected(what)),
                "(" => closers.push(")"),
                "[" => closers.push("]"),
                "{" => closers.push("}"),
                closer if closers.last() == Some(&closer) => _ = closers.pop(),
                ")" | "]" | "}" | ";" | "" => break,
                next if closers.is_empty() && (is_ending || next == "," || next == "|") => break,
                _ => {}
            }
            self.advance();
        }
        match closers.last() {
            Some(closer) => Err(self.expected(&format!("`{closer}`"))),
            None if self.at == first => Err(self.expected(what)),
            None => Ok(self.snippet_at(self.since(start))),
        }
    }
}
