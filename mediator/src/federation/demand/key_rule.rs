//! The rules that find keys: part of a rule's body, under a head that lists the wanted values.

use std::sync::Arc;

use oem::live::Key;
use oem::{Kind, Label, Object, Value};

use super::formula::is_equality;
use super::walk::{Known, Stage, Walk, is_portable};
use super::{Ask, KeyRule, Need, Planner};
use crate::functions::{Body, Function, arena};
use crate::plan::body::Condition;
use crate::plan::steps::Step;
use crate::syntax::{
    Atom, Comparison, Expr, Head, HeadLabel, Item, Mode, Operand, Operator, Path, Pattern,
    Relation, Rule, Slot, Variable,
};
use crate::{Outcome, Span, View};

/// No spec can name a view so.
const PREFIX: &str = "\u{1}keys ";

pub fn view_named(number: usize) -> Label {
    Label::new(&format!("{PREFIX}{number}"))
}

pub fn is_key_view(view: Label) -> bool {
    view.as_str().starts_with(PREFIX)
}

pub(super) fn column(number: usize) -> Label {
    Label::new(&format!("column {number}"))
}

/// The keys of `ask`, a value for each of its fields. `None` stands for an object without a value.
pub fn read(outcome: &Outcome, ask: &Ask) -> Vec<Vec<Option<Key>>> {
    let columns: Vec<Label> = (0..ask.fields.len()).map(column).collect();
    let tuple = |object: Object<'_>| {
        columns.iter().map(|column| Some(object.get(*column)?.value().map(Key::from))).collect()
    };
    let view = outcome.views.iter().filter(|view| Some(view.label()) == ask.keys);
    view.flat_map(View::objects).filter_map(tuple).collect()
}

fn apply(function: Function, arguments: Vec<Expr>) -> Expr {
    let operator = Operator::Function(Arc::new(function));
    Expr::Apply { operator, arguments, span: Span::default() }
}

/// `value`, or the number that it spells. Any two values that some comparison calls equal are equal so.
pub(super) fn loosely(value: &Expr) -> Expr {
    let number = Function::single("number(value)", 1..=1, |values, out| {
        Some(arena::number(values[0].number()?, out))
    });
    Expr::coalesce(vec![apply(number, vec![value.clone()]), value.clone()], Span::default())
}

pub(super) fn equate(left: Expr, right: Expr) -> Comparison {
    Comparison { left, relation: Relation::Equal, right, negated: false }
}

pub(super) fn head(view: Label, values: &[Expr]) -> Head {
    let mut items = Vec::new();
    for (number, value) in values.iter().enumerate() {
        items.push(Item::Edge(HeadLabel::Constant(column(number)), value.clone()));
        // Equal spellings would collapse, but `2` finds records that `"2"` does not.
        let is_number = Function::single("is_number(value)", 1..=1, |values, _| {
            Some(Value::boolean(values[0].is_number()))
        });
        let label = HeadLabel::Constant(Label::new(&format!("is number {number}")));
        items.push(Item::Edge(label, apply(is_number, vec![value.clone()])));
    }
    Head { id: None, label: HeadLabel::Constant(view), items }
}

pub(super) fn reading(view: Label, columns: impl Iterator<Item = (usize, Variable)>) -> Atom {
    let member = |(number, variable): (usize, Variable)| Pattern {
        value: Operand::Variable(variable),
        ..Pattern::new(Path::Label(column(number)), variable.span)
    };
    let members = columns.map(member).collect();
    let pattern = Pattern { members, ..Pattern::new(Path::Label(view), Span::default()) };
    Atom { pattern, source: None }
}

impl Planner<'_> {
    /// Rules that put the `known` values into `view`. The one that reads the walk's patterns is last.
    pub(super) fn key_rules(&mut self, walk: &Walk, view: Label, known: &[Known]) -> Vec<KeyRule> {
        let (mut walk, mut rules) = (walk.clone(), Vec::new());
        let (mut values, mut lists) = (Vec::new(), Vec::new());
        for Known { values: choices, .. } in known {
            if let [only] = &choices[..] {
                values.push(only.clone());
                continue;
            }
            let (list, span) = (self.key_view(), walk.rule.span);
            for constant in choices {
                let head = head(list, std::slice::from_ref(constant));
                let rule = Rule::new(list, head, span);
                rules.push(KeyRule { rule, needs: Vec::new() });
            }
            let variable = Variable { slot: walk.rule.temporary(), span };
            lists.push(reading(list, std::iter::once((0, variable))));
            values.push(Expr::Variable(variable));
        }
        let stage = known.iter().map(|known| known.stage).max().unwrap_or(Stage::Wave(0));
        let mut last = walk.values_into(view, &values, stage);
        last.rule.atoms.extend(lists);
        rules.push(last);
        rules
    }
}

impl Walk {
    /// The rule that lists the arguments of the ids that the wanted matches build.
    pub fn ids_into(&self, view: Label) -> KeyRule {
        let arguments = self.written_head.id_arguments();
        let certain = self.bound_by(&self.required().collect::<Vec<usize>>(), 0);
        let is_certain = arguments.iter().flat_map(Expr::slots).all(|slot| certain[slot]);
        let stage = if is_certain {
            Stage::Wave(self.last_wave())
        } else {
            Stage::Tail(self.optional_count())
        };
        self.values_into(view, arguments, stage)
    }

    /// The rule that lists `values` for at least every wanted match, from what has matched at `stage`.
    pub fn values_into(&self, view: Label, values: &[Expr], stage: Stage) -> KeyRule {
        let (mut atoms, optional) = self.atoms_at(stage);
        let mut reads_keys = true;
        if optional == 0 {
            reads_keys = self.keep_connected(&mut atoms, values);
        }
        // With the latest source first, its first answers give the first keys, which can be sent at once.
        let latest = atoms.iter().max_by_key(|atom| self.placed[**atom].as_ref().map(|at| at.wave));
        if let Some(&latest) = latest.filter(|atom| self.ask_of(**atom).is_some()) {
            atoms.sort_by_key(|atom| *atom != latest);
        }
        let bound = self.bound_by(&atoms, optional);
        let is_bound = |expr: &Expr| expr.slots().iter().all(|slot| bound[*slot]);
        let joins = &self.tail[..optional];
        let matched: Vec<usize> =
            atoms.iter().copied().chain(joins.iter().map(|join| join.atom)).collect();

        let mut rule = Rule { view, head: head(view, values), ..self.rule.clone() };
        rule.atoms = matched.iter().map(|atom| self.rule.atoms[*atom].clone()).collect();
        set_apart(&mut rule, |slot| self.labels.contains(&slot) && !bound[slot]);
        let late = joins.iter().flat_map(|join| &join.then).filter(|c| is_portable(c));
        let bindings = self.conditions.iter().chain(late).filter(|c| c.is_ready(&bound));
        rule.comparisons = bindings.filter_map(|condition| self.as_binding(condition)).collect();
        let tests = self.conditions.iter().filter(|condition| condition.is_ready(&bound));
        rule.comparisons.extend(tests.filter_map(|condition| self.as_test(condition, &atoms)));
        for condition in joins.iter().flat_map(|join| &join.on) {
            if let Step::Test(test) = &condition.step {
                rule.comparisons.push(test.clone());
            }
        }

        let placed = matched.iter().filter_map(|atom| self.placed[*atom].as_ref());
        let mut needs: Vec<Need> = placed.flat_map(|placed| placed.needs.clone()).collect();
        let is_listed = |slot: Slot| values.iter().any(|value| value.slots().contains(&slot));
        let mut columns = Vec::new();
        for (wish, variable) in self.wishes.iter().filter(|_| reads_keys) {
            if is_bound(&wish.value) {
                rule.comparisons
                    .push(equate(loosely(&wish.value), loosely(&Expr::Variable(*variable))));
            }
            if is_bound(&wish.value) || is_listed(variable.slot) {
                columns.push((wish.column, *variable));
            }
        }
        if !columns.is_empty() {
            rule.atoms.push(reading(self.keys, columns.into_iter()));
            needs.push(Need::Keys(self.keys));
        }
        KeyRule { rule, needs }
    }

    /// The ask that alone gives `atom` its records.
    pub fn ask_of(&self, atom: usize) -> Option<usize> {
        match self.placed[atom].as_ref()?.needs[..] {
            [Need::Ask(ask)] => Some(ask),
            _ => None,
        }
    }

    /// Drops the `atoms` that would only multiply `values`, and says whether the call's keys matter to them.
    fn keep_connected(&self, atoms: &mut Vec<usize>, values: &[Expr]) -> bool {
        let bound = self.bound_by(atoms, 0);
        let slots_of = |atom: usize| self.rule.atoms[atom].pattern.slots();
        let mut ties: Vec<Vec<Slot>> = atoms.iter().map(|atom| slots_of(*atom)).collect();
        for condition in self.conditions.iter().filter(|condition| condition.is_ready(&bound)) {
            let needs = condition.needs.iter().map(|variable| variable.slot);
            ties.push(needs.chain(condition.binds).collect());
        }
        let columns: Vec<Slot> = self.wishes.iter().map(|(_, variable)| variable.slot).collect();
        let wished = self.wishes.iter().map(|(wish, _)| wish.value.slots());
        let applied = wished.filter(|slots| slots.iter().all(|slot| bound[*slot]));
        ties.push(applied.flatten().chain(columns.iter().copied()).collect());

        let mut reached: Vec<Slot> = values.iter().flat_map(Expr::slots).collect();
        let touches =
            |tie: &[Slot], reached: &[Slot]| tie.iter().any(|slot| reached.contains(slot));
        while let Some(next) = ties.iter().position(|tie| touches(tie, &reached)) {
            reached.extend(ties.swap_remove(next));
        }
        atoms.retain(|atom| touches(&slots_of(*atom), &reached));
        touches(&columns, &reached)
    }

    fn as_binding(&self, condition: &Condition) -> Option<Comparison> {
        let span = self.rule.span;
        let variable = |slot: Slot| Expr::Variable(Variable { slot, span });
        let value = match &condition.step {
            Step::Assign { value, .. } => value.clone(),
            Step::FirstBound { of, .. } => {
                Expr::coalesce(of.iter().copied().map(variable).collect(), span)
            }
            Step::Pieces { pieces, arguments, .. } => {
                let split = Function::new("split(…)", 1..=usize::MAX, Body::Pieces(pieces.clone()));
                apply(split, arguments.clone())
            }
            _ => return None,
        };
        Some(equate(variable(condition.binds?), value))
    }

    /// A shared variable has the type of its first binding. If that is not the rule's own, only a test
    /// that takes no notice of types is safe.
    fn as_test(&self, condition: &Condition, atoms: &[usize]) -> Option<Comparison> {
        let Step::Test(test) = &condition.step else { return None };
        let inputs = self.inputs_of(condition.needs.iter().map(|variable| variable.slot).collect());
        let is_own = |slot: &Slot| {
            let binds = |atom: &usize| self.rule.atoms[*atom].pattern.slots().contains(slot);
            atoms.iter().copied().find(binds).is_none_or(|first| self.owners[*slot] == Some(first))
        };
        let is_number = |side: &Expr| matches!(side, Expr::Constant(c) if matches!(c.kind, Kind::Integer | Kind::Real));
        let ignores_types = matches!(test.relation, Relation::Like | Relation::Grep)
            || is_number(&test.left)
            || is_number(&test.right);
        if inputs.iter().all(is_own) || ignores_types {
            return Some(test.clone());
        }
        let is_plain = |side: &Expr| {
            let mut is_formula = false;
            side.walk(&mut |inner| {
                is_formula |= matches!(inner, Expr::Apply { operator: Operator::Holds { .. }, .. })
            });
            !is_formula && !side.as_slot().is_some_and(|slot| self.labels.contains(&slot))
        };
        (is_equality(test) && is_plain(&test.left) && is_plain(&test.right))
            .then(|| equate(loosely(&test.left), loosely(&test.right)))
    }
}

/// Gives each pattern of `rule` its own copy of the chosen variables.
fn set_apart(rule: &mut Rule, is_chosen: impl Fn(Slot) -> bool) {
    for atom in 0..rule.atoms.len() {
        for slot in rule.atoms[atom].pattern.slots().into_iter().filter(|slot| is_chosen(*slot)) {
            let own = rule.temporary();
            rule.atoms[atom].pattern.for_each_variable(Mode::Required, &mut |variable, _, _| {
                if variable.slot == slot {
                    variable.slot = own;
                }
            });
        }
    }
}
