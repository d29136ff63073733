//! Conditions: as patterns and comparisons where that is possible, and otherwise as tables.

use mediator::functions::Body;
use mediator::syntax::{Expr, Mode, Operator, Pattern, Relation};

use super::builder::{Builder, Reached};
use crate::lorel::tree::{self, Comparison, Query, Test};

fn operands(comparison: &Comparison) -> impl Iterator<Item = &tree::Expr> {
    comparison.checks.iter().map(|(_, operand)| operand).chain([&comparison.subject])
}

fn has_query(expr: &tree::Expr) -> bool {
    expr.contains(&|inner| matches!(inner, tree::Expr::Select(_)))
}

fn calls(expr: &tree::Expr, is_it: fn(&Body) -> bool) -> bool {
    matches!(expr, tree::Expr::Apply { operator: Operator::Function(function), .. } if is_it(&function.body))
}

/// Whether `comparison` is what MSL's own comparisons say.
fn is_plain(comparison: &Comparison) -> bool {
    // MSL would take `=` on what an outer join gives for the condition of that join.
    let joins_outer =
        |expr: &tree::Expr| calls(expr, |body| matches!(body, Body::Coalesce)) && has_query(expr);
    !comparison.negated
        && (comparison.needs_all || comparison.checks.len() == 1)
        && !operands(comparison).any(|operand| operand.contains(&joins_outer))
}

/// Whether `test` can be a [formula](Builder::formula) that needs no join.
fn is_local(test: &Test) -> bool {
    let is_local_value = |expr: &tree::Expr| {
        !has_query(expr)
            && !expr.contains(&|inner| calls(inner, |body| matches!(body, Body::Pieces(_))))
    };
    match test {
        Test::Compare(comparison) => operands(comparison).all(is_local_value),
        Test::HasValue(expr) => is_local_value(expr),
        Test::All(tests) | Test::Either(tests) => tests.iter().all(is_local),
        Test::Not(test) => matches!(**test, Test::HasValue(tree::Expr::Reach { .. })),
        Test::HasAnswer(_) | Test::HasBinding(_) | Test::Outside(..) => false,
    }
}

impl Builder<'_, '_> {
    /// Keeps only the bindings that pass `test`. They may match more often than before.
    pub fn require(&mut self, test: &Test) {
        match test {
            Test::All(tests) => tests.iter().for_each(|test| self.require(test)),
            Test::HasBinding(bindings) => self.bind(bindings),
            Test::Not(test) => self.require_in(Mode::Negated, test),
            Test::Compare(comparison) if is_plain(comparison) => {
                let subject = self.value(&comparison.subject, Mode::Required);
                for (relation, operand) in &comparison.checks {
                    let operand = self.value(operand, Mode::Required);
                    self.compare(subject.clone(), *relation, operand);
                }
            }
            Test::Outside(subject, query) => {
                let subject = self.value(subject, Mode::Required);
                if subject.as_slot().is_none() {
                    let has_value = self.has_value(subject.clone());
                    self.compare(has_value, Relation::Equal, Expr::boolean(true));
                }
                // Left bare, the variable would be bound by `=`, and compared by spelling alone.
                let value = Expr::Variable(self.nested_value(query, Mode::Negated));
                let value = self.call("coalesce", vec![value]);
                self.compare(value, Relation::Equal, subject);
            }
            Test::HasValue(tree::Expr::Reach { .. }) | Test::HasAnswer(_) => {
                self.require_in(Mode::Required, test)
            }
            Test::Either(_) if !is_local(test) => self.require_in(Mode::Required, test),
            Test::Either(_) | Test::Compare(_) | Test::HasValue(_) => {
                let formula = self.formula(test);
                self.compare(formula, Relation::Equal, Expr::boolean(true));
            }
        }
    }

    /// Adds one pattern, required or negated, that matches if `test` holds.
    fn require_in(&mut self, mode: Mode, test: &Test) {
        let table = match test {
            Test::HasValue(tree::Expr::Reach { from, path, span }) => {
                let member = Pattern { mode, ..Pattern::new(path.clone(), *span) };
                return self.pattern(*from).members.push(member);
            }
            Test::HasAnswer(query) => {
                let first = Query {
                    limit: Some(query.limit.map_or(1, |limit| limit.min(1))),
                    ..(**query).clone()
                };
                self.compiler.answers(&first, &query.labels())
            }
            _ => {
                let table = self.compiler.table("condition", self.compiler.free().in_test(test));
                let branches = if let Test::Either(tests) = test {
                    &tests[..]
                } else {
                    std::slice::from_ref(test)
                };
                for branch in branches {
                    let span = self.span();
                    let mut rule = Builder::new(self.compiler, &table, span);
                    rule.require(branch);
                    rule.finish(Vec::new(), Vec::new());
                }
                table
            }
        };
        let pattern = self.pattern_for(&table, mode);
        self.add_atom(pattern, None);
    }

    /// An expression that is `true` in some match if `test` holds, and otherwise never has a value.
    fn formula(&mut self, test: &Test) -> Expr {
        match test {
            Test::Compare(Comparison { subject, checks, needs_all, negated }) => {
                let subject = self.value(subject, Mode::Optional);
                let check = |rule: &mut Self, (relation, operand): &(Relation, tree::Expr)| {
                    let operand = rule.value(operand, Mode::Optional);
                    rule.holds(subject.clone(), *relation, operand, false)
                };
                let passes =
                    if *needs_all { self.all(checks, check) } else { self.either(checks, check) };
                if *negated {
                    self.both(self.has_value(subject), self.lacks_value(passes))
                } else {
                    passes
                }
            }
            Test::HasValue(expr) => {
                let value = self.value(expr, Mode::Optional);
                self.has_value(value)
            }
            Test::Not(test) => {
                let formula = self.formula(test);
                self.lacks_value(formula)
            }
            Test::All(tests) => self.all(tests, Self::formula),
            Test::Either(tests) => self.either(tests, Self::formula),
            Test::HasAnswer(_) | Test::HasBinding(_) | Test::Outside(..) => {
                unreachable!("these need a table")
            }
        }
    }

    fn all<T>(&mut self, parts: &[T], formula: impl Fn(&mut Self, &T) -> Expr + Copy) -> Expr {
        if let [only] = parts {
            return formula(self, only);
        }
        let (left, right) = parts.split_at(parts.len() / 2);
        let (left, right) = (self.all(left, formula), self.all(right, formula));
        self.both(left, right)
    }

    /// The branches share their patterns, or a path that each of them names would multiply the matches.
    fn either<T>(&mut self, branches: &[T], formula: impl Fn(&mut Self, &T) -> Expr) -> Expr {
        let (start, mut shared, mut formulas) = (self.used.len(), Vec::new(), Vec::new());
        for branch in branches {
            formulas.push(formula(self, branch));
            shared.extend(self.used[start..].iter().map(|reached| reached.variable.slot));
            self.spare.extend(self.used.drain(start..));
        }
        let is_shared = |reached: &mut Reached| shared.contains(&reached.variable.slot);
        self.used.extend(self.spare.extract_if(.., is_shared));
        self.call("coalesce", formulas)
    }

    fn holds(&self, left: Expr, relation: Relation, right: Expr, negated: bool) -> Expr {
        self.apply(Operator::Holds { relation, negated }, vec![left, right])
    }

    fn both(&self, left: Expr, right: Expr) -> Expr {
        self.holds(left, Relation::Equal, right, false)
    }

    fn has_value(&self, value: Expr) -> Expr {
        self.holds(value.clone(), Relation::Equal, value, false)
    }

    fn lacks_value(&self, formula: Expr) -> Expr {
        self.holds(formula, Relation::Equal, Expr::boolean(true), true)
    }
}
