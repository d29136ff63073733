//! Parsing values: constants, calls, links and arithmetic.

use std::sync::Arc;

use oem::{Kind, Value};

use super::cursor::{Parsed, Parser};
use super::lexer::Token;
use super::{Aggregate, Constant, Expr, Operator};
use crate::functions::miscounted;
use crate::{Diagnostic, Query, Span};

/// Each aggregate under its name.
pub const AGGREGATES: [(&str, Aggregate); 5] = [
    ("count", Aggregate::Count),
    ("sum", Aggregate::Sum),
    ("min", Aggregate::Min),
    ("max", Aggregate::Max),
    ("avg", Aggregate::Avg),
];

impl Parser<'_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        let products = |parser: &mut Self| {
            parser.chain([("*", Operator::Multiply), ("/", Operator::Divide)], Self::primary)
        };
        self.chain([("+", Operator::Add), ("-", Operator::Subtract)], products)
    }

    fn chain(
        &mut self,
        operators: [(&str, Operator); 2],
        operand: fn(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.span();
            let mut left = operand(parser)?;
            while let Some((_, operator)) = operators.iter().find(|(symbol, _)| parser.eat(symbol))
            {
                parser.deepen()?;
                let arguments = vec![left, operand(parser)?];
                left = parser.apply(operator.clone(), arguments, start);
            }
            Ok(left)
        })
    }

    fn apply(&self, operator: Operator, arguments: Vec<Expr>, start: Span) -> Expr {
        Expr::Apply { operator, arguments, span: start.to(self.previous_span()) }
    }

    /// A value that needs no parentheses.
    pub fn primary(&mut self) -> Parsed<Expr> {
        let start = self.span();
        if self.eat("(") {
            let inner = self.expression()?;
            self.expect(")", "to end the arithmetic")?;
            Ok(inner)
        } else if self.eat("&") {
            if self.at_call() {
                self.id()
            } else {
                Err(self.expected("an id such as `person(Name)`"))
            }
        } else if self.at_call() {
            self.call()
        } else if self.at_variable() {
            Ok(Expr::Variable(self.variable()?))
        } else if self.is("-") && !self.peek(1).starts_with(|c: char| c.is_ascii_digit()) {
            self.advance();
            let zero = Expr::Constant(Constant { kind: Kind::Integer, text: "0".to_owned() });
            let negated = self.nested(Self::primary)?;
            Ok(self.apply(Operator::Subtract, vec![zero, negated], start))
        } else {
            self.constant().map(Expr::Constant)
        }
    }

    /// `name(arguments)`, as an id.
    pub fn id(&mut self) -> Parsed<Expr> {
        let (start, name) = (self.span(), self.advance());
        let arguments = self.list(Self::expression)?;
        Ok(self.apply(Operator::Id(name.to_owned()), arguments, start))
    }

    fn call(&mut self) -> Parsed<Expr> {
        let (start, name) = (self.span(), self.advance());
        let aggregate = AGGREGATES.iter().find(|(known, _)| *known == name);
        let mut distinct = false;
        let mut spans = Vec::new();
        let arguments = self.list(|parser| {
            distinct |= aggregate.is_some() && parser.eat("distinct");
            let start = parser.span();
            let argument = parser.expression()?;
            spans.push(start.to(parser.previous_span()));
            Ok(argument)
        })?;
        let operator = if let Some(&(_, kind)) = aggregate {
            if arguments.len() != 1 {
                self.diagnostics.push(miscounted(
                    name,
                    arguments.len(),
                    &format!("{name}(Value)"),
                    start,
                ));
            }
            Operator::Aggregate { kind, distinct }
        } else if let Some(function) = self.functions.get(name) {
            self.diagnostics.extend(function.check_arity(arguments.len(), start).err());
            for (index, (argument, span)) in arguments.iter().zip(spans).enumerate() {
                if let Expr::Constant(constant) = argument
                    && let Err(message) = function.check_constant(index, constant.value())
                {
                    self.diagnostics.push(Diagnostic::error(span, message));
                }
            }
            Operator::Function(Arc::new(function.clone()))
        } else {
            let known = self.functions.names().chain(AGGREGATES.map(|(name, _)| name));
            let mistake = Diagnostic::error(start, format!("unknown function `{name}`"));
            self.diagnostics.push(match oem::nearest(name, known) {
                Some(nearest) => mistake.hint(format!("did you mean `{nearest}`?")),
                None => mistake.hint(format!("a link to an object is written `&{name}(…)`")),
            });
            // The spec is refused anyway. Standing in for the call lets the rest of the rule be checked.
            Operator::Id(name.to_owned())
        };
        Ok(self.apply(operator, arguments, start))
    }

    pub fn constant(&mut self) -> Parsed<Constant> {
        let start = self.span();
        if let Some(parameters) = self.parameters
            && self.eat("$")
        {
            let name = self.name("the name of a parameter")?;
            return Query::parameter(parameters, &name.text, start.to(name.span));
        }
        let sign = if self.eat("-") { "-" } else { "" };
        match (self.token(), self.peek(0)) {
            (Token::Number, digits) => {
                let (literal, mut scratch) = (format!("{sign}{digits}"), String::new());
                let number = Value::from_numeral(&literal, &mut scratch);
                let number = number.ok_or_else(|| {
                    Diagnostic::error(start.to(self.span()), "this number is too large")
                })?;
                self.advance();
                Ok(Constant { kind: number.kind, text: number.text.to_owned() })
            }
            _ if !sign.is_empty() => Err(self.expected("a number")),
            (Token::Quoted, _) => Ok(Constant { kind: Kind::Text, text: self.quoted() }),
            (_, "true" | "false") => {
                Ok(Constant { kind: Kind::Boolean, text: self.advance().to_owned() })
            }
            (_, "*") => Err(self.expected("a value").hint("to count matches, write `count(1)`")),
            (_, "_") => Err(self
                .expected("a value")
                .hint("`_` has no value: name a variable in the pattern and use it here")),
            (Token::Word, word) if self.peek(1) == "(" => Err(self
                .expected("a value")
                .hint(format!("a call has no space before its parenthesis: `{word}(…)`"))),
            (Token::Word, word) => Err(self.expected("a value").hint(format!(
                "text goes in quotes, as in \"{word}\", and a variable starts with a capital letter"
            ))),
            _ => Err(self.expected("a value")),
        }
    }
}
