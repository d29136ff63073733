//! Rewrites that bring a rule into the few forms that the rest of the planner knows.

use super::body::Condition;
use super::steps::{self, Step};
use crate::functions::Body;
use crate::syntax::{Expr, Head, Item, Mode, Operator, Pattern, Rule, Slot, Variable};
use crate::{Diagnostic, Span};

/// Replaces each call that gives several values (`split`) by a variable that takes them in turn.
pub fn hoist_pieces(rule: &mut Rule) -> Vec<Condition> {
    let mut hoister =
        Hoister { variables: &mut rule.variables, hoisted: Vec::new(), in_head: false };
    for comparison in &mut rule.comparisons {
        hoister.expression(&mut comparison.left);
        hoister.expression(&mut comparison.right);
    }
    hoister.in_head = true;
    hoister.head(&mut rule.head);
    hoister.hoisted
}

struct Hoister<'r> {
    variables: &'r mut Vec<String>,
    hoisted: Vec<Condition>,
    in_head: bool,
}

impl Hoister<'_> {
    fn head(&mut self, head: &mut Head) {
        head.id.iter_mut().for_each(|id| self.expression(id));
        for item in &mut head.items {
            match item {
                Item::Edge(_, value) => self.expression(value),
                Item::Nested(nested) => self.head(nested),
                Item::Splice(_) => {}
            }
        }
    }

    fn expression(&mut self, expr: &mut Expr) {
        let Expr::Apply { operator, arguments, span } = expr else { return };
        arguments.iter_mut().for_each(|argument| self.expression(argument));
        if let Operator::Function(function) = operator
            && let Body::Pieces(pieces) = &function.body
        {
            let slot = self.variables.len();
            self.variables.push(String::new());
            let needs = arguments.iter().flat_map(Expr::variables).collect();
            let (pieces, arguments) = (pieces.clone(), std::mem::take(arguments));
            let step =
                Step::Pieces { slot, pieces, arguments, required: !self.in_head, ordinal: None };
            self.hoisted.push(Condition { step, needs, binds: Some(slot) });
            *expr = Expr::Variable(Variable { slot, span: *span });
        }
    }
}

/// Gives a variable that is optional in several records the value from the first that has one.
pub fn separate_optionals(rule: &mut Rule) -> Vec<Condition> {
    let mut conditions = Vec::new();
    for slot in 0..rule.variables.len() {
        let is_binder = |atom: &usize| {
            let pattern = &rule.atoms[*atom].pattern;
            pattern.mode == Mode::Required && pattern.slots().contains(&slot)
        };
        let binders: Vec<usize> = (0..rule.atoms.len()).filter(is_binder).collect();
        let mut occurrences =
            binders.iter().flat_map(|atom| rule.atoms[*atom].pattern.occurrences());
        if binders.len() < 2
            || occurrences.any(|found| found.variable.slot == slot && found.mode == Mode::Required)
        {
            continue;
        }
        let mut needs = Vec::new();
        for atom in binders {
            let own = rule.temporary();
            rule.atoms[atom].pattern.for_each_variable(Mode::Required, &mut |variable, _, _| {
                if variable.slot == slot {
                    variable.slot = own;
                }
            });
            needs.push(Variable { slot: own, span: rule.span });
        }
        let step =
            Step::FirstBound { slot, of: needs.iter().map(|variable| variable.slot).collect() };
        conditions.push(Condition { step, needs, binds: Some(slot) });
    }
    conditions
}

/// Moves each `{not <…>}` that mentions a variable from outside its record into a condition.
pub fn lift_negations(
    rule: &mut Rule,
    nodes: &mut usize,
) -> Result<Vec<Condition>, Vec<Diagnostic>> {
    let mut bound: Vec<Slot> =
        rule.comparisons.iter().flat_map(|c| [c.left.slots(), c.right.slots()].concat()).collect();
    bound.extend(
        rule.atoms
            .iter()
            .filter(|atom| atom.pattern.mode != Mode::Negated)
            .flat_map(|atom| atom.pattern.slots()),
    );
    let mut lifted = Vec::new();
    for atom in &mut rule.atoms {
        let own = atom.pattern.slots();
        let is_foreign = |slot: Slot| bound.contains(&slot) && !own.contains(&slot);
        let is_certain = atom.pattern.mode == Mode::Required;
        let mut lifter = Lifter {
            variables: &mut rule.variables,
            bound: &bound,
            is_foreign: &is_foreign,
            nodes,
            lifted: &mut lifted,
        };
        lifter.lift(&mut atom.pattern, is_certain)?;
    }
    Ok(lifted)
}

struct Lifter<'r> {
    variables: &'r mut Vec<String>,
    bound: &'r [Slot],
    is_foreign: &'r dyn Fn(Slot) -> bool,
    nodes: &'r mut usize,
    lifted: &'r mut Vec<Condition>,
}

impl Lifter<'_> {
    /// `is_certain` says that every match of the rule has matched `pattern`.
    fn lift(&mut self, pattern: &mut Pattern, is_certain: bool) -> Result<(), Vec<Diagnostic>> {
        for mut member in std::mem::take(&mut pattern.members) {
            let mut needs: Vec<Variable> =
                member.occurrences().iter().map(|found| found.variable).collect();
            let foreign = needs.iter().find(|variable| (self.is_foreign)(variable.slot));
            match foreign.filter(|_| member.mode == Mode::Negated) {
                None => {
                    let is_certain = is_certain && member.mode == Mode::Required;
                    self.lift(&mut member, is_certain)?;
                    pattern.members.push(member);
                }
                Some(variable) if !is_certain => {
                    let name = &self.variables[variable.slot];
                    let message = format!(
                        "a `not` inside an optional or negated part cannot use `{name}` from outside its record"
                    );
                    return Err(vec![
                        Diagnostic::error(variable.span, message)
                            .hint("move that part into a private view"),
                    ]);
                }
                Some(_) => {
                    let object = *pattern.object.get_or_insert_with(|| {
                        self.variables.push(String::new());
                        Variable { slot: self.variables.len() - 1, span: Span::default() }
                    });
                    needs.retain(|variable| self.bound.contains(&variable.slot));
                    needs.push(object);
                    let step = steps::absent_beneath(object.slot, &member, self.nodes)?;
                    self.lifted.push(Condition { step, needs, binds: None });
                }
            }
        }
        Ok(())
    }
}
