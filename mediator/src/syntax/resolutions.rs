//! Parsing `resolve` lines.

use super::cursor::{Parsed, Parser};
use super::lexer::Token;
use super::{Resolution, Strategy};
use crate::Diagnostic;

const STRATEGIES: [&str; 15] = [
    "prefer",
    "newest",
    "vote",
    "vote_each",
    "trust",
    "names",
    "longest",
    "shortest",
    "min",
    "max",
    "avg",
    "median",
    "first",
    "one_record",
    "all",
];

impl Parser<'_> {
    pub(super) fn resolution(&mut self) -> Parsed<Resolution> {
        const FORM: &str = "write `resolve view.label by strategy.`, or `view.*` for every label";
        let start = self.span();
        self.advance();
        let view = self.name("a view")?;
        self.expect(".", "and a label").map_err(|mistake| mistake.hint(FORM))?;
        let label = if self.eat("*") { None } else { Some(self.name("a label")?) };
        let span = start.to(self.previous_span());
        self.expect("by", "and a strategy").map_err(|mistake| mistake.hint(FORM))?;
        let mut strategies = vec![self.strategy()?];
        while self.eat(",") {
            let (span, strategy) = (self.span(), self.strategy()?);
            if strategy.learns() && strategies.iter().any(Strategy::learns) {
                let mistake = Diagnostic::error(span, "a line can have only one `trust`");
                return Err(
                    mistake.hint("break its ties with another strategy, such as `prefer(…)`")
                );
            }
            strategies.push(strategy);
        }
        self.expect(".", "to end the line")?;
        Ok(Resolution { view, label, strategies, span })
    }

    fn strategy(&mut self) -> Parsed<Strategy> {
        if self.token() != Token::Word {
            return Err(self.expected("a strategy").suggest("", "strategies", STRATEGIES));
        }
        let (span, word) = (self.span(), self.advance());
        let misused =
            |example: &str| Diagnostic::error(span, format!("`{word}` is written `{example}`"));
        Ok(match word {
            "prefer" => match self.list(|parser| parser.name("the name of a source"))? {
                sources if sources.is_empty() => return Err(misused("prefer(source, …)")),
                sources => Strategy::Prefer(sources),
            },
            "newest" => match &self.list(|parser| parser.name("a label"))?[..] {
                [label] => Strategy::Newest(label.clone()),
                _ => return Err(misused("newest(label)")),
            },
            "all" => Strategy::All,
            "vote" => Strategy::Vote,
            "longest" => Strategy::Longest,
            "shortest" => Strategy::Shortest,
            "min" => Strategy::Min,
            "max" => Strategy::Max,
            "avg" => Strategy::Avg,
            "median" => Strategy::Median,
            "first" => Strategy::First,
            "one_record" => Strategy::OneRecord,
            "vote_each" => Strategy::VoteEach,
            "names" => Strategy::Names,
            "trust" if self.peek(0) != "(" => Strategy::Trust(None),
            "trust" => match &self.list(|parser| parser.name("a label"))?[..] {
                [label] => Strategy::Trust(Some(label.clone())),
                _ => {
                    return Err(misused("trust` or `trust(label)")
                        .hint("the label is the one field of a record that names its source"));
                }
            },
            _ => {
                return Err(Diagnostic::error(span, format!("unknown strategy `{word}`")).suggest(
                    word,
                    "strategies",
                    STRATEGIES,
                ));
            }
        })
    }
}
