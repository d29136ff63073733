//! Reading constants, arithmetic and calls, which are written alike in every language.

use std::sync::Arc;

use mediator::functions::Function;
use mediator::syntax::{AGGREGATES, Constant, Expr, Name, Operator};
use mediator::{Diagnostic, Span};
use oem::Kind;

use super::{Dialect, Parsed, Parser, Token};

/// A language's own tree of expressions.
pub trait Value: Sized {
    fn apply(operator: Operator, arguments: Vec<Self>, span: Span) -> Self;
    fn constant(constant: Constant) -> Self;
    fn as_constant(&self) -> Option<&Constant>;
}

/// Implements [`Value`] for an enum that has the variants `Constant` and `Apply` of [`Expr`].
macro_rules! value_like_expr {
    ($tree:ident) => {
        impl $crate::reading::Value for $tree {
            fn apply(
                operator: mediator::syntax::Operator,
                arguments: Vec<$tree>,
                span: mediator::Span,
            ) -> $tree {
                $tree::Apply { operator, arguments, span }
            }

            fn constant(constant: mediator::syntax::Constant) -> $tree {
                $tree::Constant(constant)
            }

            fn as_constant(&self) -> Option<&mediator::syntax::Constant> {
                if let $tree::Constant(constant) = self { Some(constant) } else { None }
            }
        }
    };
}
pub(crate) use value_like_expr;

value_like_expr!(Expr);

impl<L: Dialect> Parser<'_, L> {
    /// [Operands](Dialect::operand) with `+ - * /` between them.
    pub fn arithmetic(&mut self) -> Parsed<L::Value> {
        self.chain([("+", Operator::Add), ("-", Operator::Subtract)], |parser| {
            parser.chain([("*", Operator::Multiply), ("/", Operator::Divide)], L::operand)
        })
    }

    fn chain(
        &mut self,
        operators: [(&str, Operator); 2],
        operand: fn(&mut Self) -> Parsed<L::Value>,
    ) -> Parsed<L::Value> {
        let (start, depth) = (self.span(), self.depth);
        let mut left = operand(self)?;
        while let Some((_, operator)) = operators.iter().find(|(symbol, _)| self.eat(symbol)) {
            self.deepen()?;
            let arguments = vec![left, operand(self)?];
            left = self.apply(operator.clone(), arguments, start);
        }
        self.depth = depth;
        Ok(left)
    }

    pub fn apply(&self, operator: Operator, arguments: Vec<L::Value>, start: Span) -> L::Value {
        L::Value::apply(operator, arguments, self.since(start))
    }

    /// What follows the minus sign at `start`.
    pub fn negative(&mut self, start: Span) -> Parsed<L::Value> {
        let zero = L::Value::constant(Constant { kind: Kind::Integer, text: "0".to_owned() });
        let negated = self.nested(L::operand)?;
        Ok(self.apply(Operator::Subtract, vec![zero, negated], start))
    }

    /// Takes a number, text, `true`, `false` or a parameter, if one is next.
    pub fn constant(&mut self) -> Parsed<Option<Constant>> {
        let start = self.span();
        let is_negative = self.is("-") && self.ahead(1).0 == Token::Number;
        self.at += usize::from(is_negative);
        Ok(Some(match self.token() {
            Token::Number => {
                let literal = format!("{}{}", if is_negative { "-" } else { "" }, self.advance());
                if self.touches() && self.token() == Token::Word {
                    return Err(Diagnostic::error(
                        start.to(self.span()),
                        "this is neither a number nor a label",
                    )
                    .hint(
                        "text goes in quotes, and a label that starts with a digit in backticks",
                    ));
                }
                let mut scratch = String::new();
                let number = oem::Value::from_numeral(&literal, &mut scratch).ok_or_else(|| {
                    Diagnostic::error(self.since(start), "this number is too large")
                })?;
                Constant { kind: number.kind, text: number.text.to_owned() }
            }
            Token::Quoted => Constant { kind: Kind::Text, text: self.quoted() },
            _ if self.is("true") || self.is("false") => {
                Constant { kind: Kind::Boolean, text: self.advance().to_lowercase() }
            }
            _ if self.eat("$") => {
                let name = self.name("the name of a parameter")?;
                self.context.parameter(&name.text, self.since(start))?
            }
            _ => return Ok(None),
        }))
    }

    pub fn function(&self, Name { text, span }: &Name) -> Parsed<Function> {
        let functions = self.context.functions;
        functions.get(text).or_else(|| functions.get(&text.to_lowercase())).cloned().ok_or_else(
            || {
                let known = AGGREGATES.map(|(name, _)| name).into_iter().chain(functions.names());
                Diagnostic::error(*span, format!("unknown function `{text}`")).suggest(
                    text,
                    "functions",
                    known,
                )
            },
        )
    }

    /// The call of `function`, whose name stands at `name`, with the arguments that follow.
    pub fn arguments_of(
        &mut self,
        function: Function,
        name: Span,
        mut argument: impl FnMut(&mut Self) -> Parsed<L::Value>,
    ) -> Parsed<L::Value> {
        self.expect("(")?;
        let mut arguments = Vec::new();
        while !self.eat(")") {
            if !arguments.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            let (start, argument) = (self.span(), argument(self)?);
            if let Some(constant) = argument.as_constant() {
                let checked = function.check_constant(arguments.len(), constant.value());
                checked.map_err(|message| Diagnostic::error(self.since(start), message))?;
            }
            arguments.push(argument);
        }
        function.check_arity(arguments.len(), name)?;
        Ok(self.apply(Operator::Function(Arc::new(function)), arguments, name))
    }
}
