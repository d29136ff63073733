//! Parsing a file into its statements, and a rule into its parts.

use super::cursor::{Parsed, Parser};
use super::lexer::Token;
use super::{Atom, Comparison, Mode, Relation, Rule, Spec};
use crate::functions::Functions;
use crate::{Diagnostic, Parameters};

/// Adds the statements of one file to `spec`, and returns the mistakes in it.
///
/// A statement that cannot be parsed is skipped, so that the mistakes after it are found too.
pub fn parse(file: usize, text: &str, functions: &Functions, spec: &mut Spec) -> Vec<Diagnostic> {
    statements(Parser::new(file, text, functions), spec)
}

/// Like [`parse`], for a query: it may use parameters, and leave out its last full stop.
pub fn parse_query(
    file: usize,
    text: &str,
    functions: &Functions,
    parameters: &Parameters,
    spec: &mut Spec,
) -> Vec<Diagnostic> {
    let mut parser = Parser::new(file, text, functions);
    parser.parameters = Some(parameters);
    statements(parser, spec)
}

fn statements(mut parser: Parser<'_>, spec: &mut Spec) -> Vec<Diagnostic> {
    while parser.token() != Token::End {
        let start = parser.position();
        if let Err(mistake) = parser.statement(spec) {
            parser.diagnostics.push(mistake);
            parser.recover(start);
        }
    }
    parser.diagnostics
}

impl Parser<'_> {
    fn statement(&mut self, spec: &mut Spec) -> Parsed<()> {
        match self.peek(0) {
            "<" | "same" => spec.rules.push(self.rule()?),
            "match" => spec.matches.push(self.match_line()?),
            "resolve" => spec.resolutions.push(self.resolution()?),
            "generalize" | "specialize" => spec.kinships.push(self.kinship()?),
            "#" | "%" => return Err(self.expected("a rule").hint("a comment starts with `//`")),
            word => {
                let mistake = self.expected("a rule, `match` or `resolve`");
                return Err(match oem::nearest(word, ["resolve", "match", "same", "generalize", "specialize"]) {
                    Some(keyword) => mistake.hint(format!("did you mean `{keyword}`?")),
                    None => mistake.hint("a rule looks like `<paper(D) paper {<title T>}> :- <row {<doi D> <title T>}>@source.`"),
                });
            }
        }
        Ok(())
    }

    fn rule(&mut self) -> Parsed<Rule> {
        self.variables.clear();
        let start = self.span();
        let (view, head) = if self.is("same") { self.same_head()? } else { self.top_head()? };
        let (mut atoms, mut comparisons) = (Vec::new(), Vec::new());
        if self.eat(":-") {
            loop {
                let after_not = usize::from(self.is("not"));
                let is_pattern = |at: usize| self.peek(at) == "<" || self.peek(at + 1) == ":";
                if is_pattern(after_not)
                    || self.peek(after_not) == "only" && is_pattern(after_not + 1)
                {
                    atoms.push(self.atom()?);
                } else {
                    comparisons.push(self.comparison()?);
                }
                if !self.eat(",") && !self.eat("and") {
                    break;
                }
            }
            if self.is("or") {
                return Err(self
                    .expected("`,` or `.`")
                    .hint("for alternatives, write a rule for each"));
            }
            if !self.eat_full_stop() {
                return Err(self.expected("`,` or the `.` that ends the rule"));
            }
        } else if !self.eat_full_stop() {
            return Err(self.expected("`:-` and a body, or `.`"));
        }
        let (variables, span) =
            (std::mem::take(&mut self.variables), start.to(self.previous_span()));
        Ok(Rule { view, head, atoms, comparisons, variables, span, is_implied: false })
    }

    pub(super) fn eat_full_stop(&mut self) -> bool {
        self.eat(".") || self.parameters.is_some() && self.token() == Token::End
    }

    pub(super) fn atom(&mut self) -> Parsed<Atom> {
        if self.peek(usize::from(self.is("not"))) == "only" {
            return self.nested(Self::own_objects);
        }
        let mut pattern = self.pattern()?;
        let source = if self.eat("@") { Some(self.name("the name of a source")?) } else { None };
        if source.is_some() && pattern.mode == Mode::Required && self.eat("?") {
            pattern.mode = Mode::Optional;
        }
        Ok(Atom { pattern, source })
    }

    fn comparison(&mut self) -> Parsed<Comparison> {
        let mut negated = self.eat("not");
        let left = self.expression()?;
        negated ^= self.eat("not");
        let Some((_, relation)) = Relation::ALL.into_iter().find(|(symbol, _)| self.is(symbol))
        else {
            if matches!(&left, super::Expr::Apply { operator, .. } if operator.is_condition()) {
                let (relation, right) = (Relation::Equal, super::Expr::boolean(true));
                return Ok(Comparison { left, relation, right, negated });
            }
            return Err(self.expected("a comparison").suggest(
                "",
                "comparisons",
                Relation::ALL.map(|(symbol, _)| symbol),
            ));
        };
        self.advance();
        if relation == Relation::Equal && self.is("=") {
            return Err(self.expected("a value").hint("equality is a single `=`"));
        }
        let start = self.span();
        let right = self.expression()?;
        if let (Relation::Grep, super::Expr::Constant(pattern)) = (relation, &right)
            && let Err(message) = crate::functions::check_regex(&pattern.text)
        {
            self.diagnostics.push(Diagnostic::error(start, message));
        }
        Ok(Comparison { left, relation, right, negated })
    }
}
