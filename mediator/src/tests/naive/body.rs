//! Every way in which a body matches.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use bumpalo::Bump;
use oem::{Kind, Label, Number, Value};

use super::{Origin, Tree, World, first_of_each};
use crate::functions::Body;
use crate::syntax::{
    Atom, Comparison, Expr, Mode, Name, Operand, Operator, Path, Pattern, Relation, Role, Rule,
    Slot,
};

#[derive(Clone, Default)]
pub struct Match {
    pub values: BTreeMap<Slot, Tree>,
    pub rests: BTreeMap<Slot, Vec<Tree>>,
    /// Each `{not <…>}` with its source, and the number of the object that it is about.
    forbidden: Vec<(Atom, usize)>,
    /// The number and origin of the record that the first pattern matched.
    pub first_record: Option<(usize, Origin)>,
}

pub fn atomic(kind: Kind, text: impl Into<String>, origin: Origin) -> Tree {
    Tree { value: Some((kind, text.into())), origin, ..Tree::empty(Label::new("value")) }
}

pub fn just_value(tree: &Tree) -> Tree {
    if tree.value.is_some() {
        Tree { id: None, edges: Vec::new(), ..tree.clone() }
    } else {
        tree.clone()
    }
}

/// An object with an id stands for its id in calls and comparisons.
pub fn operand(tree: &Tree) -> Option<Value<'_>> {
    tree.id.as_deref().map(Value::link).or(tree.value())
}

const MOST_MATCHES: usize = 80;

pub fn matches(rule: &Rule, world: &World<'_>) -> Vec<Match> {
    let in_mode = |mode: Mode| rule.atoms.iter().filter(move |atom| atom.pattern.mode == mode);
    let matching = |atom: &Atom, found: &Match| Search::new(rule, atom, world).records(atom, found);
    let mut all = vec![Match::default()];
    for atom in in_mode(Mode::Required) {
        all = all.iter().flat_map(|found| matching(atom, found)).take(MOST_MATCHES).collect();
        if all.len() == MOST_MATCHES {
            world.gave_up.set(true);
            return Vec::new();
        }
    }
    for atom in in_mode(Mode::Optional) {
        all = all.iter().flat_map(|found| or_unchanged(matching(atom, found), found)).collect();
    }
    let mut bound: Vec<Slot> = rule
        .atoms
        .iter()
        .filter(|atom| atom.pattern.mode != Mode::Negated)
        .flat_map(|atom| atom.pattern.slots())
        .collect();
    for comparison in &rule.comparisons {
        match comparison.left.as_slot().filter(|slot| !bound.contains(slot)) {
            Some(slot) => {
                bound.push(slot);
                all = all.iter().flat_map(|found| assign(slot, &comparison.right, found)).collect();
            }
            None => all.retain(|found| holds(rule, comparison, found)),
        }
    }
    for atom in in_mode(Mode::Negated) {
        let shared: Vec<Slot> =
            atom.pattern.slots().into_iter().filter(|slot| bound.contains(slot)).collect();
        all.retain(|found| {
            shared.iter().any(|slot| !found.values.contains_key(slot))
                || matching(atom, found).is_empty()
        });
    }
    // A `not` within braces may mention any variable, so it is judged when all are bound.
    let is_present = |(atom, node): &(Atom, usize), found: &Match| {
        let search = Search::new(rule, atom, world);
        let candidates = search.walk(&atom.pattern.path, vec![search.nodes[*node]], false);
        !search.whole(&atom.pattern, candidates, found).is_empty()
    };
    all.retain(|found| !found.forbidden.iter().any(|negation| is_present(negation, found)));
    all
}

fn or_unchanged(extended: Vec<Match>, found: &Match) -> Vec<Match> {
    if extended.is_empty() { vec![found.clone()] } else { extended }
}

fn is_label(rule: &Rule, slot: Slot) -> bool {
    rule.atoms
        .iter()
        .flat_map(|atom| atom.pattern.occurrences())
        .any(|found| found.variable.slot == slot && found.role == Role::Label)
}

/// Matching within one source, or within the views.
struct Search<'w> {
    rule: &'w Rule,
    source: Option<Name>,
    records: Vec<&'w Tree>,
    /// Every object, at any depth.
    nodes: Vec<&'w Tree>,
}

/// A match, with the objects whose optional parts, negations and rests are still to do.
type Partial<'w, 'p> = (Match, Vec<(&'p Pattern, &'w Tree)>);

impl<'w> Search<'w> {
    fn new(rule: &'w Rule, atom: &Atom, world: &'w World<'w>) -> Search<'w> {
        fn descend(tree: &Tree) -> Vec<&Tree> {
            std::iter::once(tree).chain(tree.edges.iter().flat_map(descend)).collect()
        }
        let source = atom
            .source
            .as_ref()
            .map(|name| world.names.iter().position(|known| known.as_str() == name.text).unwrap());
        let records: Vec<&Tree> = source.map_or_else(
            || world.views.iter().flatten().collect(),
            |source| world.sources[source].iter().collect(),
        );
        Search {
            rule,
            source: atom.source.clone(),
            nodes: records.iter().copied().flat_map(descend).collect(),
            records,
        }
    }

    fn records(&self, atom: &Atom, found: &Match) -> Vec<Match> {
        let records = self
            .records
            .iter()
            .enumerate()
            .filter(|(_, record)| atom.pattern.path.accepts(record.label));
        let matches = records.flat_map(|(number, record)| {
            let first_record = found.first_record.or(Some((number, record.origin)));
            self.whole(&atom.pattern, vec![record], &Match { first_record, ..found.clone() })
        });
        matches.collect()
    }

    fn target(&self, tree: &'w Tree) -> &'w Tree {
        let link = tree.value().filter(|value| value.kind == Kind::Link);
        link.and_then(|link| {
            self.nodes.iter().copied().find(|node| node.id.as_deref() == Some(link.text))
        })
        .unwrap_or(tree)
    }

    fn walk(&self, path: &Path, from: Vec<&'w Tree>, backward: bool) -> Vec<&'w Tree> {
        let id = |tree: &'w Tree| {
            operand(tree).filter(|value| value.kind == Kind::Link).map(|value| value.text)
        };
        let identity = |tree: &&'w Tree| id(tree).ok_or(*tree as *const Tree);
        let leads_to = |parent: &&'w Tree, to: &'w Tree| {
            parent
                .edges
                .iter()
                .any(|edge| path.accepts(edge.label) && identity(&edge) == identity(&to))
        };
        let reached: Vec<&Tree> = match path {
            _ if path.is_one_step() && backward => from
                .iter()
                .flat_map(|to| self.nodes.iter().copied().filter(|parent| leads_to(parent, to)))
                .collect(),
            _ if path.is_one_step() => {
                return from
                    .iter()
                    .flat_map(|tree| &self.target(tree).edges)
                    .filter(|edge| path.accepts(edge.label))
                    .collect();
            }
            Path::Backward(inner) => self.walk(inner, from, !backward),
            Path::Sequence(steps) => {
                steps.iter().fold(from, |reached, step| self.walk(step, reached, backward))
            }
            Path::Repeat { path, may_skip, may_repeat } => {
                let (mut reached, mut known) = (self.walk(path, from.clone(), backward), 0);
                while *may_repeat && reached.len() != known {
                    known = reached.len();
                    reached = first_of_each(
                        [reached.clone(), self.walk(path, reached, backward)].concat(),
                        identity,
                    );
                }
                [if *may_skip { from } else { Vec::new() }, reached].concat()
            }
            _ => unimplemented!("no generated path has this form"),
        };
        first_of_each(reached, identity)
    }

    /// The matches of `pattern` on each of `candidates`.
    fn whole(&self, pattern: &Pattern, candidates: Vec<&'w Tree>, found: &Match) -> Vec<Match> {
        let mut complete = Vec::new();
        for (found, open) in candidates
            .into_iter()
            .flat_map(|tree| self.required(pattern, tree, (found.clone(), Vec::new())))
        {
            let mut all = vec![found];
            for (member, tree) in open.iter().filter(|(member, _)| {
                member.mode == Mode::Optional && !std::ptr::eq(*member, pattern)
            }) {
                let candidates = self.walk(&member.path, vec![tree], false);
                all = all
                    .iter()
                    .flat_map(|found| {
                        or_unchanged(self.whole(member, candidates.clone(), found), found)
                    })
                    .collect();
            }
            for found in &mut all {
                for (member, tree) in open.iter().filter(|(member, _)| {
                    member.mode == Mode::Required || std::ptr::eq(*member, pattern)
                }) {
                    self.finish(member, tree, found);
                }
            }
            complete.extend(all);
        }
        complete
    }

    fn finish(&self, pattern: &Pattern, tree: &'w Tree, found: &mut Match) {
        for negation in pattern.members.iter().filter(|member| member.mode == Mode::Negated) {
            let node = self.nodes.iter().position(|node| std::ptr::eq(*node, tree)).unwrap();
            found
                .forbidden
                .push((Atom { pattern: negation.clone(), source: self.source.clone() }, node));
        }
        fn names(path: &Path, label: Label) -> bool {
            match path {
                Path::Any => false,
                Path::Repeat { path, .. } => names(path, label),
                Path::Sequence(steps) => {
                    names(&steps[0], label)
                        || matches!(steps[0], Path::Repeat { may_skip: true, .. })
                            && names(&steps[1], label)
                }
                other => other.accepts(label),
            }
        }
        let held = |member: &Pattern| {
            member
                .label
                .and_then(|variable| found.values.get(&variable.slot))
                .map(|label| Label::new(&label.spelling()))
        };
        let is_named = |label: Label| {
            pattern
                .members
                .iter()
                .any(|member| names(&member.path, label) || held(member) == Some(label))
        };
        let rest = self
            .target(tree)
            .edges
            .iter()
            .filter(|edge| !is_named(edge.label))
            .map(just_value)
            .collect();
        found.rests.extend(pattern.rest.map(|variable| (variable.slot, rest)));
    }

    fn required<'p>(
        &self,
        pattern: &'p Pattern,
        tree: &'w Tree,
        (mut found, mut open): Partial<'w, 'p>,
    ) -> Vec<Partial<'w, 'p>> {
        let mut wanted: Vec<(Operand, Tree)> = Vec::new();
        wanted.extend(pattern.label.map(|label| {
            (Operand::Variable(label), atomic(Kind::Text, tree.label.as_str(), tree.origin))
        }));
        if let Some((name, operands)) = &pattern.id {
            let Some((_, arguments)) =
                tree.id.as_deref().and_then(oem::id::parse).filter(|(own, _)| *own == name.text)
            else {
                return Vec::new();
            };
            wanted.extend(
                operands
                    .iter()
                    .cloned()
                    .zip(arguments.into_iter().map(|text| atomic(Kind::Text, text, tree.origin))),
            );
        }
        wanted.extend(pattern.object.map(|object| (Operand::Variable(object), tree.clone())));
        wanted.push((pattern.value.clone(), just_value(tree)));
        if !wanted.into_iter().all(|(operand, tree)| self.unify(&operand, tree, &mut found)) {
            return Vec::new();
        }
        open.push((pattern, tree));
        let mut all = vec![(found, open)];
        for member in &pattern.members {
            let candidates = self.walk(&member.path, vec![tree], false);
            match member.mode {
                Mode::Required => {
                    all = all
                        .iter()
                        .flat_map(|partial| {
                            candidates
                                .iter()
                                .flat_map(|tree| self.required(member, tree, partial.clone()))
                        })
                        .collect()
                }
                Mode::Optional => all.iter_mut().for_each(|(_, open)| open.push((member, tree))),
                Mode::Negated => {}
            }
        }
        all
    }

    fn unify(&self, operand: &Operand, tree: Tree, found: &mut Match) -> bool {
        match operand {
            Operand::Anything => true,
            Operand::Constant(constant) => match constant.value().is_number() {
                true => {
                    tree.value().and_then(|value| order(value, constant.value()))
                        == Some(Ordering::Equal)
                }
                false => tree.value().is_some_and(|value| value.text == constant.text),
            },
            Operand::Variable(variable) => {
                let (new, old) =
                    (tree.spelling(), found.values.entry(variable.slot).or_insert(tree).spelling());
                new == old
                    || is_label(self.rule, variable.slot) && Label::new(&new) == Label::new(&old)
            }
        }
    }
}

fn assign(slot: Slot, expr: &Expr, found: &Match) -> Vec<Match> {
    let Ok(values) = values(expr, found) else { return Vec::new() };
    let bind = |value: Tree| {
        let mut found = found.clone();
        found.values.insert(slot, value);
        found
    };
    or_unchanged(values.into_iter().map(bind).collect(), found)
}

fn order(left: Value<'_>, right: Value<'_>) -> Option<Ordering> {
    if left.is_number() || right.is_number() {
        Some(left.number()?.compare(right.number()?))
    } else {
        Some(left.order(right))
    }
}

fn holds(rule: &Rule, comparison: &Comparison, found: &Match) -> bool {
    let (Some(left), Some(right)) =
        (value(&comparison.left, found), value(&comparison.right, found))
    else {
        return false;
    };
    let has_values = operand(&left).is_some() && operand(&right).is_some();
    let (left_text, right_text) = (left.spelling(), right.spelling());
    let (left, right) = (
        operand(&left).unwrap_or(Value::text(&left_text)),
        operand(&right).unwrap_or(Value::text(&right_text)),
    );
    let equal = if [&comparison.left, &comparison.right]
        .iter()
        .any(|side| side.as_slot().is_some_and(|slot| is_label(rule, slot)))
    {
        Some(Label::new(left.text) == Label::new(right.text))
    } else if left.is_number() || right.is_number() {
        order(left, right).map(Ordering::is_eq)
    } else {
        Some(left.text == right.text)
    };
    match comparison.relation {
        Relation::Equal => equal == Some(true),
        Relation::NotEqual => equal == Some(false),
        _ if !has_values => false,
        Relation::Less => order(left, right) == Some(Ordering::Less),
        Relation::GreaterOrEqual => order(left, right).is_some_and(Ordering::is_ge),
        _ => unimplemented!("no generated rule has this relation"),
    }
}

pub fn value(expr: &Expr, found: &Match) -> Option<Tree> {
    values(expr, found).ok()?.pop()
}

/// Empty if a variable is unbound, and an error if a call fails.
fn values(expr: &Expr, found: &Match) -> Result<Vec<Tree>, ()> {
    let (operator, arguments) = match expr {
        Expr::Constant(constant) => return Ok(vec![atomic(constant.kind, &constant.text, None)]),
        Expr::Variable(variable) => {
            return Ok(found.values.get(&variable.slot).cloned().into_iter().collect());
        }
        Expr::Apply { operator: Operator::Function(function), arguments, .. }
            if matches!(function.body, Body::Coalesce) =>
        {
            return Ok(arguments
                .iter()
                .find_map(|argument| value(argument, found))
                .into_iter()
                .collect());
        }
        Expr::Apply { operator, arguments, .. } => (operator, arguments),
    };
    let mut trees = Vec::new();
    for argument in arguments {
        let Some(tree) = values(argument, found)?.pop() else { return Ok(Vec::new()) };
        if operand(&tree).is_none() && !matches!(operator, Operator::Id(_)) {
            return Err(());
        }
        trees.push(tree);
    }
    let origin = trees.iter().find_map(|tree| tree.origin);
    let (inputs, arena): (Vec<Value<'_>>, _) =
        (trees.iter().filter_map(operand).collect(), Bump::new());
    let mut results = Vec::new();
    let mut give = |value: Value<'_>| results.push(atomic(value.kind, value.text, origin));
    match operator {
        Operator::Id(name) => give(Value::link(&format!("{name}({:?})", trees[0].spelling()))),
        Operator::Add => give(
            Number::plus(inputs[0].number().ok_or(())?, inputs[1].number().ok_or(())?)
                .unwrap()
                .to_value(&mut String::new()),
        ),
        Operator::Function(function) => match &function.body {
            Body::Single(call) => give(call(&inputs, &arena).ok_or(())?),
            Body::Pieces(call) => call(&inputs, &arena, &mut |piece| give(piece)),
            Body::Coalesce => unreachable!(),
        },
        _ => unimplemented!("no generated rule has this operator"),
    }
    Ok(results)
}
