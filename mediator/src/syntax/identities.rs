//! Parsing `match` lines, and the head of a `same` rule.

use oem::Label;

use super::cursor::{Parsed, Parser};
use super::{Head, MatchLine, Name, Relation, Same, Similar};
use crate::Diagnostic;

const CONDITIONS: [&str; 3] = ["similar", "agree", "unique"];
/// Each combination of the `agree` labels may take a pass.
const MOST_AGREE: usize = 8;
/// A set of these sources is a bit mask.
const MOST_UNIQUE: usize = 64;

impl Parser<'_> {
    pub(super) fn match_line(&mut self) -> Parsed<MatchLine> {
        const FORM: &str = "write `match paper by doi.`, or `match paper by similar(title, year).`";
        let start = self.span();
        self.advance();
        let view = self.name("a view").map_err(|mistake| mistake.hint(FORM))?;
        let span = start.to(self.previous_span());
        self.expect("by", "and what to match by").map_err(|mistake| mistake.hint(FORM))?;
        let (shared, similar, agree, unique) = Default::default();
        let mut line = MatchLine { view, shared, similar, agree, unique, span };
        loop {
            self.match_condition(&mut line)?;
            if !self.eat(",") && !self.eat("and") {
                break;
            }
        }
        if self.is("or") {
            return Err(self
                .expected("`,` or `.`")
                .hint("for alternatives, write a line for each"));
        }
        if self.is(".") && self.touches(1) && self.peek(1).starts_with(char::is_alphabetic) {
            let mistake = Diagnostic::error(self.span(), "`match` compares labels, and not paths");
            return Err(mistake.hint("give the value a label of its own in the rule's head"));
        }
        if !self.eat_full_stop() {
            return Err(self.expected("`,` or the `.` that ends the line"));
        }
        self.diagnostics.extend(mistake_in(&line));
        Ok(line)
    }

    fn match_condition(&mut self, line: &mut MatchLine) -> Parsed<()> {
        if self.peek(1) != "(" {
            line.shared.push(self.name("a label, `similar`, `agree` or `unique`")?);
            return Ok(());
        }
        let (span, word) = (self.span(), self.advance());
        match word {
            "similar" => {
                let labels = self.some_names("a label")?;
                line.similar.push(Similar { labels, threshold: self.threshold()? });
            }
            "agree" => line.agree.extend(self.some_names("a label")?),
            "unique" => line.unique.extend(self.some_names("the name of a source")?),
            _ if self.functions.get(word).is_some() => {
                let mistake =
                    Diagnostic::error(span, "`match` compares labels, and calls no function");
                return Err(mistake.hint(format!(
                    "give the result a label in the rule's head, as in `<key {word}(X)>`, and match by that"
                )));
            }
            _ => {
                let mistake = Diagnostic::error(span, format!("unknown condition `{word}`"));
                return Err(mistake.suggest(word, "conditions", CONDITIONS));
            }
        }
        Ok(())
    }

    fn some_names(&mut self, what: &str) -> Parsed<Vec<Name>> {
        let names = self.list(|parser| parser.name(what))?;
        if names.is_empty() {
            return Err(Diagnostic::error(self.previous_span(), format!("expected {what}")));
        }
        for (place, name) in names.iter().enumerate() {
            if names[..place].iter().any(|it| Label::fold(&it.text) == Label::fold(&name.text)) {
                return Err(Diagnostic::error(
                    name.span,
                    format!("`{}` is named twice", name.text),
                ));
            }
        }
        Ok(names)
    }

    fn threshold(&mut self) -> Parsed<Option<f32>> {
        const FORM: &str = "scores run from 0 to 1, as in `similar(title) >= 0.8`";
        if !self.eat(">=") {
            let is_compared = Relation::ALL.iter().any(|(symbol, _)| self.is(symbol));
            return if is_compared { Err(self.expected("`>=`").hint(FORM)) } else { Ok(None) };
        }
        let (start, least) = (self.span(), self.constant()?);
        match least.text.parse::<f32>() {
            Ok(least) if least > 0.0 && least <= 1.0 => Ok(Some(least)),
            _ => {
                let span = start.to(self.previous_span());
                Err(Diagnostic::error(span, "a threshold is above 0, and at most 1").hint(FORM))
            }
        }
    }

    /// The head, and the view that it adds to.
    pub(super) fn same_head(&mut self) -> Parsed<(Label, Head)> {
        const FORM: &str = "write `same(paper(A), paper(B)) :- <row {<old A> <new B>}>@aliases.`";
        let start = self.span();
        self.advance();
        if !self.is("(") {
            return Err(self.expected("`(`").hint(FORM));
        }
        let ids = self.list(|parser| {
            parser.eat("&");
            if parser.at_call() { parser.id() } else { Err(parser.expected("an id").hint(FORM)) }
        })?;
        let ids = ids.try_into().map_err(|_| {
            Diagnostic::error(start.to(self.previous_span()), "`same` takes two ids").hint(FORM)
        })?;
        Ok(Same::head(ids, start))
    }
}

fn mistake_in(line: &MatchLine) -> Option<Diagnostic> {
    if line.shared.is_empty() && line.similar.is_empty() {
        let mistake =
            Diagnostic::error(line.span, "this line does not say which objects are alike");
        return Some(
            mistake
                .hint("`agree` and `unique` only keep objects apart: add a label, or `similar(…)`"),
        );
    }
    let excess = |names: &[Name], most: usize, what: &str| {
        let first = names.get(most)?;
        Some(Diagnostic::error(first.span, format!("a line has at most {most} {what}")))
    };
    excess(&line.agree, MOST_AGREE, "labels in `agree`")
        .or_else(|| excess(&line.unique, MOST_UNIQUE, "sources in `unique`"))
}
