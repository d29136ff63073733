//! Evaluating expressions and comparisons.

use std::cmp::Ordering;

use bumpalo::Bump;
use bumpalo::collections::Vec as ArenaVec;
use oem::{Kind, Label, Number, Value};

use super::doubts::{Doubt, is_unconverted_number, only_looks_numeric};
use super::term::{Binding, Term};
use crate::Span;
use crate::functions::{self, Body, arena};
use crate::plan::SlotInfo;
use crate::syntax::{Comparison, Expr, Operator, Relation};

/// Stands for no value in an id. Text is trimmed and a link is an id, so no value is spelled like it.
const ABSENT: Value<'static> = Value::link(" ");

/// Why an expression has no value.
#[derive(Clone, Copy)]
pub enum Missing<'a> {
    /// It reads an unbound variable, or comes to empty text.
    Unbound,
    /// The call at `span` refused its input.
    Failed { span: Span, input: Term<'a> },
}

/// The variables of one match.
#[derive(Clone, Copy)]
pub struct Scope<'s, 'a> {
    pub bindings: &'s [Binding<'a>],
    pub slots: &'a [SlotInfo],
    pub arena: &'a Bump,
}

impl<'a> Scope<'_, 'a> {
    /// The value of `expr` as OEM would hold it: clean, and missing if it is empty.
    #[inline(always)]
    pub fn value(&self, expr: &'a Expr) -> Result<Term<'a>, Missing<'a>> {
        match expr {
            Expr::Variable(variable) => self.bindings[variable.slot].term().ok_or(Missing::Unbound),
            _ => self.computed(expr),
        }
    }

    /// Like [`value`](Self::value), for the places where most calls are. A call on one variable is made in place.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn value_inline(&self, expr: &'a Expr) -> Result<Term<'a>, Missing<'a>> {
        if let Expr::Apply { operator: Operator::Function(function), arguments, span } = expr
            && let (Body::Single(call), [only]) = (&function.body, &arguments[..])
            && let Some((input, origin)) = self.plain(only)
        {
            return match call(&[input], self.arena) {
                // What a variable holds is clean already.
                Some(value) if std::ptr::eq(value.text, input.text) => Ok(Term::of(value, origin)),
                Some(Value { kind: Kind::Text, text }) => {
                    Ok(Term::of(Value::text(self.clean(text).ok_or(Missing::Unbound)?), origin))
                }
                Some(value) => Ok(Term::of(value, origin)),
                None => Err(Missing::Failed { span: *span, input: Term::of(input, origin) }),
            };
        }
        self.value(expr)
    }

    /// The value and the origin of a variable that holds nothing more. This is most of what rules handle.
    #[inline(always)]
    pub fn plain(&self, expr: &Expr) -> Option<(Value<'a>, &'a str)> {
        let Expr::Variable(variable) = expr else { return None };
        match &self.bindings[variable.slot] {
            Binding::One(Term { value: Some(value), object: "", origin }) => Some((*value, origin)),
            _ => None,
        }
    }

    fn computed(&self, expr: &'a Expr) -> Result<Term<'a>, Missing<'a>> {
        self.cleaned(self.raw(expr)?).ok_or(Missing::Unbound)
    }

    #[inline]
    pub fn cleaned(&self, mut term: Term<'a>) -> Option<Term<'a>> {
        if let Some(Value { kind: Kind::Text, text }) = &mut term.value {
            *text = self.clean(text)?;
        }
        Some(term)
    }

    fn clean(&self, text: &'a str) -> Option<&'a str> {
        match oem::text::clean(text) {
            clean if clean.is_empty() => None,
            std::borrow::Cow::Borrowed(clean) => Some(clean),
            std::borrow::Cow::Owned(clean) => Some(self.arena.alloc_str(&clean)),
        }
    }

    /// The value of `expr` as it is, so that `" "` is still a space when it reaches `concat`.
    #[inline(always)]
    pub fn raw(&self, expr: &'a Expr) -> Result<Term<'a>, Missing<'a>> {
        match expr {
            Expr::Constant(constant) => Ok(Term::of(constant.value(), "")),
            Expr::Variable(variable) => self.bindings[variable.slot].term().ok_or(Missing::Unbound),
            Expr::Apply { operator, arguments, span } => self.apply(operator, arguments, *span),
        }
    }

    fn apply(
        &self,
        operator: &'a Operator,
        arguments: &'a [Expr],
        span: Span,
    ) -> Result<Term<'a>, Missing<'a>> {
        match operator {
            Operator::Function(function) => match &function.body {
                Body::Single(call) => self.call(arguments, span, |values| call(values, self.arena)),
                Body::Coalesce => arguments
                    .iter()
                    .find_map(|argument| self.value(argument).ok())
                    .ok_or(Missing::Unbound),
                Body::Pieces(_) => {
                    unreachable!("the planner hoists calls that give several values")
                }
            },
            Operator::Add => self.arithmetic(arguments, span, Number::plus),
            Operator::Subtract => self.arithmetic(arguments, span, Number::minus),
            Operator::Multiply => self.arithmetic(arguments, span, Number::times),
            Operator::Divide => self.arithmetic(arguments, span, Number::divided_by),
            Operator::Id(name) => {
                let mut id = String::new();
                let origin = self.write_id(&mut id, name, arguments)?;
                Ok(Term::of(Value::link(self.arena.alloc_str(&id)), origin))
            }
            Operator::Holds { relation, negated } => {
                let holds =
                    self.relates([&arguments[0], &arguments[1]], *relation, &mut None) != *negated;
                holds.then(|| Term::of(Value::boolean(true), "")).ok_or(Missing::Unbound)
            }
            Operator::Node => Ok(super::nodes::of(self.value(&arguments[0])?, self.arena)),
            Operator::OrAbsent => Ok(self.value(&arguments[0]).unwrap_or(Term::of(ABSENT, ""))),
            Operator::Aggregate { .. } => {
                unreachable!("the planner replaces aggregates by variables")
            }
        }
    }

    /// Appends an id, and returns its origin.
    #[inline]
    pub fn write_id(
        &self,
        out: &mut String,
        name: &str,
        arguments: &'a [Expr],
    ) -> Result<&'a str, Missing<'a>> {
        if let [only] = arguments
            && let Some((value, origin)) = self.plain(only)
        {
            oem::id::write(out, name, [value.text]);
            return Ok(origin);
        }
        let (mut origin, mut missing) = ("", None);
        let spellings = arguments.iter().map_while(|argument| {
            let term = self.value(argument).map_err(|why| missing = Some(why)).ok()?;
            origin = if origin.is_empty() { term.origin } else { origin };
            Some(term.spelling(self.arena))
        });
        oem::id::write(out, name, spellings);
        missing.map_or(Ok(origin), Err)
    }

    /// Calls `function` on the values of `arguments`. The result has the first one's origin.
    #[inline]
    pub fn call(
        &self,
        arguments: &'a [Expr],
        span: Span,
        function: impl FnOnce(&[Value<'a>]) -> Option<Value<'a>>,
    ) -> Result<Term<'a>, Missing<'a>> {
        if let [only] = arguments {
            let input = self.raw(only)?;
            let value = input.value.and_then(|value| function(&[value]));
            return value
                .map(|value| Term::of(value, input.origin))
                .ok_or(Missing::Failed { span, input });
        }
        let mut values = ArenaVec::with_capacity_in(arguments.len(), self.arena);
        let mut input = Term::of(Value::text(""), "");
        for argument in arguments {
            let term = self.raw(argument)?;
            // A constant has no record of its own, so `concat("isbn:", X)` takes X's.
            if values.is_empty() || input.origin.is_empty() && !term.origin.is_empty() {
                input = term;
            }
            values.push(term.value.ok_or(Missing::Failed { span, input: term })?);
        }
        function(&values)
            .map(|value| Term::of(value, input.origin))
            .ok_or(Missing::Failed { span, input })
    }

    fn arithmetic(
        &self,
        arguments: &'a [Expr],
        span: Span,
        operation: fn(Number, Number) -> Option<Number>,
    ) -> Result<Term<'a>, Missing<'a>> {
        self.call(arguments, span, |values| {
            Some(arena::number(operation(values[0].number()?, values[1].number()?)?, self.arena))
        })
    }

    /// Whether either expression is a variable that holds a label.
    pub fn compares_labels(&self, left: &Expr, right: &Expr) -> bool {
        [left, right]
            .iter()
            .any(|side| side.as_slot().is_some_and(|slot| self.slots[slot].is_label))
    }

    /// Whether `comparison` holds. If it fails for a reason that deserves a warning, that goes in `doubt`.
    #[inline]
    pub fn holds(
        &self,
        comparison: &'a Comparison,
        doubt: &mut Option<(Span, Doubt, Term<'a>)>,
    ) -> bool {
        let Comparison { left, right, relation, negated, .. } = comparison;
        let of_numbers = by_order(*relation)
            .and_then(|holds| Some(holds(self.number(left)?.compare(self.number(right)?))));
        of_numbers.unwrap_or_else(|| self.relates([left, right], *relation, doubt)) != *negated
    }

    /// The number that a variable or a constant spells.
    #[inline(always)]
    fn number(&self, expr: &Expr) -> Option<Number> {
        match expr {
            Expr::Constant(constant) => constant.value().number(),
            _ => self.plain(expr)?.0.number(),
        }
    }

    #[inline]
    fn relates(
        &self,
        sides: [&'a Expr; 2],
        relation: Relation,
        doubt: &mut Option<(Span, Doubt, Term<'a>)>,
    ) -> bool {
        let as_labels = matches!(relation, Relation::Equal | Relation::NotEqual)
            && self.compares_labels(sides[0], sides[1]);
        let terms = match self.raw(sides[0]).and_then(|left| Ok([left, self.raw(sides[1])?])) {
            Ok(terms) => terms,
            Err(Missing::Unbound) => return false,
            Err(Missing::Failed { span, input }) => {
                *doubt = Some((span, Doubt::DroppedMatch, input));
                return false;
            }
        };
        let is_equality = matches!(relation, Relation::Equal | Relation::NotEqual);
        // An object without a value has no order and no text.
        if !is_equality && terms.iter().any(|term| term.value.is_none()) {
            return false;
        }
        let values =
            terms.map(|term| term.value.unwrap_or_else(|| Value::text(term.spelling(self.arena))));
        let [left, right] = values;
        let is_doubtful = |side: &usize| match (values[*side], values[1 - side]) {
            (text, other) if other.is_number() => !text.is_number() && only_looks_numeric(text),
            (text, other) => {
                !is_equality && is_unconverted_number(text) && other.number().is_some()
            }
        };
        if !matches!(relation, Relation::Like | Relation::Grep)
            && let Some(text) = (0..2).find(is_doubtful)
        {
            *doubt = sides[text]
                .variables()
                .pop()
                .map(|variable| (variable.span, Doubt::NotANumber, terms[text]));
        }
        match relation {
            _ if as_labels => same_label(left.text, right.text) == (relation == Relation::Equal),
            Relation::Equal => equal(left, right) == Some(true),
            Relation::NotEqual => equal(left, right) == Some(false),
            Relation::Like => functions::like(left.text, right.text),
            Relation::Grep => functions::grep(left.text, right.text),
            _ => by_order(relation).zip(compare(left, right)).is_some_and(|(holds, it)| holds(it)),
        }
    }
}

/// The test that `<`, `<=`, `>` or `>=` makes.
#[inline(always)]
fn by_order(relation: Relation) -> Option<fn(Ordering) -> bool> {
    match relation {
        Relation::Less => Some(Ordering::is_lt),
        Relation::LessOrEqual => Some(Ordering::is_le),
        Relation::Greater => Some(Ordering::is_gt),
        Relation::GreaterOrEqual => Some(Ordering::is_ge),
        Relation::Equal | Relation::NotEqual | Relation::Like | Relation::Grep => None,
    }
}

pub fn same_label(left: &str, right: &str) -> bool {
    left == right || Label::fold(left) == Label::fold(right)
}

/// `None` if a number meets text that spells none.
#[inline]
pub fn equal(left: Value<'_>, right: Value<'_>) -> Option<bool> {
    // Integers too long for arithmetic still have one spelling each.
    let by_spelling = !left.is_number() && !right.is_number()
        || left.kind == Kind::Integer && right.kind == Kind::Integer;
    if by_spelling {
        Some(left.text == right.text)
    } else {
        compare(left, right).map(Ordering::is_eq)
    }
}

#[inline]
fn compare(left: Value<'_>, right: Value<'_>) -> Option<Ordering> {
    if left.is_number() || right.is_number() {
        Some(left.number()?.compare(right.number()?))
    } else {
        Some(left.order(right))
    }
}
