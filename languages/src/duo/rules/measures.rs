//! Aggregates along a path: finding them in a term, and adding them up step by step.

use mediator::functions::{Bump, Function};
use mediator::syntax::{Aggregate, Constant, Expr, Name, Operator, Relation};
use mediator::{Diagnostic, Span};
use oem::{Kind, Number, Value};

use super::body::{Binding, Body};
use super::patterns::taken;
use super::trails::Trail;
use crate::building::Draft;
use crate::duo::terms::{Fold, Term};
use crate::duo::tree::{Link, Pattern, Way};
use crate::reading::Parsed;

/// A closure or a bracket, and what the query asks of its paths.
#[derive(Clone)]
pub struct Course {
    /// The name of its path.
    pub variable: String,
    /// The names within it.
    pub inner: Vec<String>,
    pub measures: Vec<Measure>,
    /// Whether the query reads the path itself.
    pub is_shown: bool,
    /// Whether its rules have been made, so that it can take no further measure.
    pub is_built: bool,
    pub trail: Option<Trail>,
}

#[derive(Clone)]
pub struct Measure {
    spelling: String,
    /// Never `avg`, which is two measures.
    pub kind: Fold,
    /// What each step adds. Without one, its number of edges.
    pub argument: Option<Term>,
}

/// The label under which a path has the measure at `index`.
pub fn label(index: usize) -> String {
    format!("measure#{}", index + 1)
}

impl Course {
    /// For a `link` of `pattern`, all of whose nodes `body` has.
    pub fn of(link: &Link, body: &Body, pattern: &Pattern) -> Parsed<Course> {
        let inner: Vec<&Name> = match &link.way {
            Way::Edge(edge) => edge.name.iter().collect(),
            Way::Bracket(branches) => branches.iter().flat_map(Pattern::variables).collect(),
        };
        let is_taken = |name: &&Name| {
            let is_other = |other: &Name| other.text == name.text && other.span != name.span;
            body.find(&name.text).is_some()
                || pattern.variables().any(is_other)
                || body.courses.iter().any(|it| !it.is_built && it.inner.contains(&name.text))
        };
        if let Some(name) = inner.iter().copied().chain(&link.path).find(is_taken) {
            return Err(taken(name));
        }
        Ok(Course {
            variable: link
                .path
                .as_ref()
                .map_or_else(|| body.hidden_name("path"), |it| it.text.clone()),
            inner: inner.into_iter().map(|name| name.text.clone()).collect(),
            measures: Vec::new(),
            is_shown: false,
            is_built: false,
            trail: None,
        })
    }

    pub fn has_measure(&self, variable: &str, own_label: &str) -> bool {
        self.variable == variable && (0..self.measures.len()).any(|index| label(index) == own_label)
    }

    /// The number of the measure that counts edges.
    pub fn length(&mut self, span: Span) -> Parsed<usize> {
        self.take(
            Measure { spelling: String::new(), kind: Fold::Of(Aggregate::Sum), argument: None },
            span,
        )
    }

    fn take(&mut self, measure: Measure, span: Span) -> Parsed<usize> {
        let is_same =
            |known: &Measure| known.spelling == measure.spelling && known.kind == measure.kind;
        match self.measures.iter().position(is_same) {
            Some(index) => Ok(index),
            None if self.is_built => {
                Err(Diagnostic::error(span, "this measures a path of the pattern around it")
                    .hint("return the measure from a derived graph, and read it from there"))
            }
            None => {
                self.measures.push(measure);
                Ok(self.measures.len() - 1)
            }
        }
    }

    fn read(&self, index: usize, span: Span) -> Term {
        Term::Read(
            Name { text: self.variable.clone(), span },
            vec![Name { text: label(index), span }],
        )
    }
}

/// Makes each aggregate along a path in `term` a property of that path, and notes it in its course.
pub fn measured(term: &mut Term, courses: &mut [Course], outside: &[Binding]) -> Parsed<()> {
    match &*term {
        Term::Apply(Operator::Function(function), arguments, span)
            if let ("length", [Term::Read(name, labels)]) =
                (function.name.as_str(), &arguments[..])
                && let Some(course) =
                    courses.iter_mut().find(|it| it.variable == name.text && labels.is_empty()) =>
        {
            let index = course.length(*span)?;
            *term = course.read(index, *span);
        }
        Term::Total(total)
            if let Some(name) = total
                .argument
                .variables()
                .into_iter()
                .find(|name| outside.iter().all(|it| it.name != name.text))
                && let Some(course) =
                    courses.iter_mut().rfind(|it| it.inner.contains(&name.text)) =>
        {
            let is_inner = |name: &&Name| course.inner.contains(&name.text);
            if total.distinct
                || !total.per.is_empty()
                || total.argument.has_total()
                || !total.argument.variables().iter().all(is_inner)
            {
                return Err(Diagnostic::error(
                    total.span,
                    "an aggregate along a path reads one step at a time",
                )
                .hint("it can use the names within the closure, and no `distinct` or `per`"));
            }
            let mut take = |kind| {
                let argument = Some(total.argument.clone());
                let index = course.take(
                    Measure { spelling: total.spelling.clone(), kind, argument },
                    total.span,
                )?;
                Ok(course.read(index, total.span))
            };
            *term = match total.kind {
                Fold::Of(Aggregate::Avg) => {
                    let parts = [Aggregate::Sum, Aggregate::Count].map(|kind| take(Fold::Of(kind)));
                    let mean = Term::Apply(
                        Operator::Divide,
                        parts.into_iter().collect::<Parsed<_>>()?,
                        total.span,
                    );
                    // The empty path has no mean, and that is no failure.
                    let Expr::Apply { operator, .. } = Expr::coalesce(Vec::new(), total.span)
                    else {
                        unreachable!("it is a call")
                    };
                    Term::Apply(operator, vec![mean], total.span)
                }
                kind => take(kind)?,
            };
        }
        Term::Read(name, _) | Term::Nodes(name) => {
            courses
                .iter_mut()
                .filter(|it| it.variable == name.text)
                .for_each(|it| it.is_shown = true);
        }
        _ => term.parts_mut().iter_mut().try_for_each(|part| measured(part, courses, outside))?,
    }
    Ok(())
}

/// What a measure is before any step has added to it. Patterns in a recursion cannot be optional.
const NOTHING: Value<'static> = Value::link("#nothing");

pub fn nothing() -> Expr {
    Expr::Constant(Constant { kind: NOTHING.kind, text: NOTHING.text.to_owned() })
}

pub fn integer(number: usize) -> Expr {
    Expr::Constant(Constant { kind: Kind::Integer, text: number.to_string() })
}

impl Measure {
    /// What a step adds, if `value` is that of the argument. Text that is no number gets a warning.
    pub fn weight(&self, value: Expr, is_ranked: bool, draft: &Draft) -> Expr {
        let span = self.argument.as_ref().and_then(Term::span).unwrap_or(draft.span());
        let function = match self.kind {
            // With any other factor, the best path need not start with a best path.
            Fold::Product if is_ranked => {
                Function::single("positive(number)", 1..=1, |arguments, arena| {
                    Some(spelled(arguments[0].number().filter(|it| it.as_f64() > 0.0)?, arena))
                })
            }
            Fold::Product | Fold::Of(Aggregate::Sum) => {
                Function::single("number(value)", 1..=1, |arguments, arena| {
                    Some(spelled(arguments[0].number()?, arena))
                })
            }
            Fold::Of(Aggregate::Count) => {
                let has_value = Operator::Holds { relation: Relation::Equal, negated: false };
                return draft.apply(has_value, vec![value.clone(), value]);
            }
            Fold::Of(_) => return value,
        };
        Expr::Apply { operator: Operator::Function(function.into()), arguments: vec![value], span }
    }

    /// The measure of a path that had `so_far`, after a step with `weight`, which may be unbound.
    pub fn after(&self, so_far: Expr, weight: Expr, draft: &Draft) -> Expr {
        let kind = self.kind;
        let name = match kind {
            Fold::Product => "times",
            Fold::Of(Aggregate::Count) => "tally",
            Fold::Of(Aggregate::Min) => "least",
            Fold::Of(Aggregate::Max) => "greatest",
            Fold::Of(_) => "plus",
        };
        let add = Function::single(name, 2..=2, move |arguments, arena| {
            let (so_far, weight) = (arguments[0], arguments[1]);
            let number = match kind {
                _ if weight == NOTHING => return Some(so_far),
                Fold::Of(Aggregate::Count) => {
                    so_far.number().unwrap_or(Number::Integer(0)).plus(Number::Integer(1))
                }
                _ if so_far == NOTHING => return Some(weight),
                Fold::Of(Aggregate::Min) => {
                    return Some(std::cmp::min_by(so_far, weight, |a, b| a.order(*b)));
                }
                Fold::Of(Aggregate::Max) => {
                    return Some(std::cmp::max_by(weight, so_far, |a, b| a.order(*b)));
                }
                Fold::Of(_) => so_far.number()?.plus(weight.number()?),
                Fold::Product => so_far.number()?.times(weight.number()?),
            };
            Some(spelled(number?, arena))
        });
        draft.compute(add, vec![so_far, Expr::coalesce(vec![weight, nothing()], draft.span())])
    }

    /// The measure of a whole path, as the query sees it.
    pub fn finished(&self, total: Expr, draft: &Draft) -> Expr {
        let known = Function::single("known(total)", 1..=1, |arguments, _| {
            Some(arguments[0]).filter(|it| *it != NOTHING)
        });
        let otherwise = match self.kind {
            Fold::Product => Some(integer(1)),
            Fold::Of(Aggregate::Min | Aggregate::Max) => None,
            Fold::Of(_) => Some(integer(0)),
        };
        Expr::coalesce(
            [draft.compute(known, vec![total])].into_iter().chain(otherwise).collect(),
            draft.span(),
        )
    }
}

/// A real keeps 15 digits, so that 0.1 and 0.2 make 0.3, and tie with it.
fn spelled(number: Number, arena: &Bump) -> Value<'_> {
    let rounded = match number {
        Number::Real(real) => Number::read(&format!("{real:.14e}")).unwrap_or(number),
        Number::Integer(_) => number,
    };
    Value { kind: rounded.kind(), text: arena.alloc_str(&rounded.to_string()) }
}
