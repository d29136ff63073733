//! A head as instructions for building fragments.

use oem::Label;

use super::gather::{depends_only_on, fixed_by};
use crate::Span;
use crate::syntax::{
    Aggregate, Expr, Head, HeadLabel, Item, Mode, Operator, Role, Rule, Slot, Variable,
};

/// Builds one object of a head.
pub struct Build {
    /// Tells the objects of one head apart.
    pub number: usize,
    pub id: Option<Expr>,
    pub label: HeadLabel,
    pub parts: Vec<Part>,
    pub has_totals: bool,
    /// Whether every match with the same id gives the same edges, totals aside, so that one will do.
    pub is_uniform: bool,
}

pub struct Part {
    /// Groups of slots that hold lists, outermost first. The part is built once for each place in them.
    pub over: Vec<Vec<Slot>>,
    pub kind: PartKind,
}

pub enum PartKind {
    Edge(HeadLabel, Expr),
    Rest(Slot),
    Object(Slot),
    Nested(Build),
    Total(Total),
}

/// An edge whose value is computed from aggregates, when all matches have been seen.
pub struct Total {
    pub label: HeadLabel,
    /// Reads the slots of `folds`.
    pub value: Expr,
    pub folds: Vec<Fold>,
}

pub struct Fold {
    /// `None` takes the value from the first match: a plain variable beside an aggregate.
    pub aggregate: Option<Aggregate>,
    pub distinct: bool,
    pub argument: Expr,
    /// Matches that agree in these and in the argument count once.
    pub once_per: Vec<Expr>,
    /// The identity of the rule's only record, if `once_per` has it. Repeats then come close together.
    pub record: Option<Slot>,
    pub slot: Slot,
    pub span: Span,
}

impl Build {
    /// The object with this number: this one, or one within.
    pub fn numbered(&self, number: usize) -> &Build {
        let mut nested = self.parts.iter().filter_map(|part| match &part.kind {
            PartKind::Nested(nested) => Some(nested),
            _ => None,
        });
        // Objects are numbered in the order in which they are written.
        nested.rfind(|it| it.number <= number).map_or(self, |it| it.numbered(number))
    }

    /// The part at `place` of the object with this number. It must be a total.
    pub fn total(&self, number: usize, place: usize) -> &Total {
        match &self.numbered(number).parts[place].kind {
            PartKind::Total(total) => total,
            _ => unreachable!("a tally is made for a total"),
        }
    }

    /// The name and the argument of an id that has just one.
    #[inline]
    pub fn simple_id(&self) -> Option<(&str, &Expr)> {
        match &self.id {
            Some(Expr::Apply { operator: Operator::Id(name), arguments, .. })
                if arguments.len() == 1 =>
            {
                Some((name, &arguments[0]))
            }
            _ => None,
        }
    }

    /// Whether some object nested in this one has an id, and so is fused on its own.
    pub fn has_nested_ids(&self) -> bool {
        self.parts.iter().any(|part| matches!(&part.kind, PartKind::Nested(nested) if nested.id.is_some() || nested.has_nested_ids()))
    }
}

pub fn plan(rule: &mut Rule, gathered: &[Vec<Slot>], resolved: &[Label]) -> Build {
    let occurrences = rule.atoms.iter().flat_map(|atom| atom.pattern.occurrences());
    let rests = occurrences
        .filter(|found| found.role == Role::Rest)
        .map(|found| found.variable.slot)
        .collect();
    let head = rule.head.clone();
    Planner { rule, rests, resolved, builds: 0 }.build(&head, gathered, &[])
}

struct Planner<'r> {
    rule: &'r mut Rule,
    rests: Vec<Slot>,
    resolved: &'r [Label],
    builds: usize,
}

impl Planner<'_> {
    fn build(&mut self, head: &Head, gathered: &[Vec<Slot>], outer: &[Slot]) -> Build {
        let number = self.builds;
        self.builds += 1;
        let fixed = fixed_by(head, outer);
        let parts: Vec<Part> =
            head.items.iter().map(|item| self.part(item, gathered, &fixed)).collect();

        let own = fixed_by(head, &[]);
        let is_uniform = head.items.iter().zip(&parts).all(|(item, part)| match part.kind {
            PartKind::Total(_) => true,
            PartKind::Edge(..) => item.slots().iter().all(|slot| own.contains(slot)),
            _ => false,
        });
        // A vote or an average needs to hear from every record.
        let is_uniform = is_uniform
            && head.label.constant().is_some_and(|label| !self.resolved.contains(&label));
        let has_totals = parts.iter().any(|part| matches!(part.kind, PartKind::Total(_)));
        Build {
            number,
            id: head.id.clone(),
            label: head.label.clone(),
            parts,
            has_totals,
            is_uniform,
        }
    }

    fn part(&mut self, item: &Item, gathered: &[Vec<Slot>], fixed: &[Slot]) -> Part {
        let read = item.slots();
        let drives = |group: &Vec<Slot>| {
            group.iter().any(|slot| read.contains(slot)) && depends_only_on(item, group, fixed)
        };
        let (mut over, others): (Vec<Vec<Slot>>, Vec<Vec<Slot>>) =
            gathered.iter().cloned().partition(drives);
        over.iter_mut().for_each(|group| group.retain(|slot| read.contains(slot)));
        let kind = match item {
            Item::Edge(label, value) if value.aggregates().is_empty() => {
                PartKind::Edge(label.clone(), value.clone())
            }
            Item::Edge(label, value) => {
                let mut total =
                    Total { label: label.clone(), value: value.clone(), folds: Vec::new() };
                self.extract_folds(&mut total.value, &mut total.folds);
                PartKind::Total(total)
            }
            Item::Nested(head) => PartKind::Nested(self.build(head, &others, fixed)),
            Item::Splice(variable) => match variable.as_slot().expect("only a variable is spliced")
            {
                slot if self.rests.contains(&slot) => PartKind::Rest(slot),
                slot => PartKind::Object(slot),
            },
        };
        Part { over, kind }
    }

    /// Replaces each aggregate and variable in `expr` by the slot of a new fold.
    fn extract_folds(&mut self, expr: &mut Expr, folds: &mut Vec<Fold>) {
        let mut once_per = Vec::new();
        let (aggregate, distinct, argument, span) = match expr {
            Expr::Constant(_) => return,
            Expr::Variable(variable) => (None, false, Expr::Variable(*variable), variable.span),
            Expr::Apply { operator: Operator::Aggregate { kind, distinct }, arguments, span } => {
                once_per = arguments.split_off(1);
                (Some(*kind), *distinct, arguments.remove(0), *span)
            }
            Expr::Apply { arguments, .. } => {
                return arguments.iter_mut().for_each(|inner| self.extract_folds(inner, folds));
            }
        };
        let slot = self.rule.temporary();
        let record = match &self.rule.atoms[..] {
            [only] if only.pattern.mode == Mode::Required && only.pattern.path.is_one_step() => {
                only.pattern.identity.map(|identity| identity.slot)
            }
            _ => None,
        };
        let record = record.filter(|slot| once_per.iter().any(|key| key.as_slot() == Some(*slot)));
        folds.push(Fold { aggregate, distinct, argument, once_per, record, slot, span });
        *expr = Expr::Variable(Variable { slot, span });
    }
}
