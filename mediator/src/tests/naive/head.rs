//! The objects that the matches of a view's rules build, fused and resolved.

use oem::{Kind, Label, Number, Value};

use super::body::{self, Match, atomic, operand, value};
use super::{Tree, World, first_of_each};
use crate::syntax::{Aggregate, Expr, Head, HeadLabel, Item, Operator, Spec, Strategy};

/// The rule, its first record, and the place in the head.
type Order = (usize, Option<usize>, usize);

/// What one match gives one object.
#[derive(Clone)]
struct Piece {
    object: Tree,
    edges: Vec<(Order, Tree)>,
}

struct Builder<'b> {
    rule: usize,
    matches: &'b [Match],
    nested: &'b mut Vec<Piece>,
}

/// Stands in an edge's id until the nested object that it links to is put in its place.
const NESTED: &str = "nested";

pub fn build_view(spec: &Spec, view: Label, world: &World<'_>) -> Vec<Tree> {
    let (mut top, mut nested) = (Vec::new(), Vec::new());
    for (number, rule) in spec.rules.iter().enumerate().filter(|(_, rule)| rule.view == view) {
        let matches = body::matches(rule, world);
        let mut builder = Builder { rule: number, matches: &matches, nested: &mut nested };
        top.extend(matches.iter().filter_map(|found| builder.piece(&rule.head, found)));
    }
    let nested = fuse(nested, spec, world);
    fuse(top, spec, world).into_iter().map(|object| expand(object, &nested)).collect()
}

fn expand(tree: Tree, nested: &[Tree]) -> Tree {
    if tree.id.as_deref() == Some(NESTED) {
        return Tree {
            origin: tree.origin,
            ..nested
                .iter()
                .find(|object| object.id.as_deref() == Some(tree.value().unwrap().text))
                .unwrap()
                .clone()
        };
    }
    Tree { edges: tree.edges.iter().map(|edge| expand(edge.clone(), nested)).collect(), ..tree }
}

impl Builder<'_> {
    fn piece(&mut self, head: &Head, found: &Match) -> Option<Piece> {
        let (record, origin) = found.first_record.unzip();
        let id = match &head.id {
            Some(id) => Some(value(id, found)?.spelling()),
            None => None,
        };
        let mut edges = Vec::new();
        for (place, item) in head.items.iter().enumerate() {
            let built = self.edges(head, item, found).into_iter();
            edges.extend(
                built.map(|edge| ((self.rule, record, place), edge.with_origin(origin.flatten()))),
            );
        }
        Some(Piece {
            object: Tree {
                id,
                origin: origin.flatten(),
                ..Tree::empty(label(&head.label, found)?)
            },
            edges,
        })
    }

    fn edges(&mut self, head: &Head, item: &Item, found: &Match) -> Vec<Tree> {
        let labelled = |name: &HeadLabel, tree: Option<Tree>| {
            Some(Tree { label: label(name, found)?, ..tree? })
        };
        let edge = match item {
            Item::Edge(
                name,
                Expr::Apply { operator: Operator::Aggregate { kind, distinct }, arguments, .. },
            ) => {
                let id =
                    |found: &Match| value(head.id.as_ref().unwrap(), found).map(|id| id.spelling());
                let group: Vec<&Match> =
                    self.matches.iter().filter(|other| id(other) == id(found)).collect();
                let values = group.iter().filter_map(|other| value(&arguments[0], other));
                let values = if *distinct {
                    first_of_each(values, Tree::spelling)
                } else {
                    values.collect()
                };
                labelled(name, aggregate(*kind, &values).filter(|_| std::ptr::eq(group[0], found)))
            }
            Item::Edge(name, expr) => labelled(name, value(expr, found)),
            Item::Splice(variable) => {
                let slot = variable.as_slot().unwrap();
                return found
                    .rests
                    .get(&slot)
                    .cloned()
                    .unwrap_or_else(|| found.values.get(&slot).cloned().into_iter().collect());
            }
            Item::Nested(inner) => {
                self.piece(inner, found).and_then(|piece| match piece.object.id.clone() {
                    Some(id) => {
                        self.nested.push(piece.clone());
                        Some(Tree {
                            value: Some((Kind::Link, id)),
                            id: Some(NESTED.to_owned()),
                            ..piece.object
                        })
                    }
                    None if piece.edges.is_empty() => None,
                    None => Some(Tree {
                        edges: piece.edges.into_iter().map(|(_, edge)| edge).collect(),
                        ..piece.object
                    }),
                })
            }
        };
        edge.into_iter().collect()
    }
}

fn label(label: &HeadLabel, found: &Match) -> Option<Label> {
    label
        .constant()
        .or_else(|| Some(Label::new(operand(&value(label.expression()?, found)?)?.text)))
}

/// Generated numbers are multiples of a half, so reals add them exactly.
fn mean_or_sum(numbers: &[Number], divisor: usize) -> Option<Tree> {
    let total = numbers
        .iter()
        .copied()
        .reduce(|a, b| a.plus(b).unwrap())?
        .divided_by(Number::Integer(divisor as i128))?;
    Some(atomic(total.kind(), total.to_string(), None))
}

fn aggregate(kind: Aggregate, values: &[Tree]) -> Option<Tree> {
    let plain: Vec<Value<'_>> = values.iter().filter_map(operand).collect();
    let numbers: Vec<Number> = plain.iter().filter_map(|value| value.number()).collect();
    let chosen = match kind {
        Aggregate::Count => return Some(atomic(Kind::Integer, values.len().to_string(), None)),
        Aggregate::Sum => return mean_or_sum(&numbers, 1),
        Aggregate::Avg => return mean_or_sum(&numbers, numbers.len()),
        Aggregate::Min => plain.iter().min_by(|a, b| a.order(**b)),
        Aggregate::Max => plain.iter().min_by(|a, b| b.order(**a)),
    };
    chosen.map(|value| atomic(value.kind, value.text, None))
}

fn unmarked(edge: &Tree) -> Tree {
    Tree {
        id: edge.id.clone().filter(|id| id != NESTED),
        edges: edge.edges.iter().map(unmarked).collect(),
        ..edge.clone()
    }
}

fn spelling(edge: &Tree) -> String {
    unmarked(edge).spelling()
}

fn fuse(pieces: Vec<Piece>, spec: &Spec, world: &World<'_>) -> Vec<Tree> {
    let key = |piece: &Piece| {
        spelling(&Tree {
            edges: piece.edges.iter().map(|(_, edge)| edge.clone()).collect(),
            ..piece.object.clone()
        })
    };
    let fuse_one = |first: &Piece| {
        let same = pieces.iter().filter(|piece| {
            std::ptr::eq(*piece, first)
                || first.object.id.is_some() && piece.object.id == first.object.id
        });
        let mut edges: Vec<_> = same.flat_map(|piece| piece.edges.clone()).collect();
        edges.sort_by_key(|(order, _)| *order);
        let edges: Vec<(usize, Tree)> =
            edges.into_iter().map(|(_, edge)| edge).enumerate().collect();
        let mut kept = Vec::new();
        for label in first_of_each(edges.iter().map(|(_, edge)| edge.label), |label| *label) {
            let lines = || {
                spec.resolutions
                    .iter()
                    .filter(|line| Label::new(&line.view.text) == first.object.label)
            };
            let own = lines().find(|line| {
                line.label.as_ref().is_some_and(|name| Label::new(&name.text) == label)
            });
            let strategies = own
                .or_else(|| lines().find(|line| line.label.is_none()))
                .map_or(&[][..], |line| &line.strategies);
            let rivals = edges.iter().filter(|(_, edge)| edge.label == label).cloned().collect();
            kept.extend(first_of_each(resolve(rivals, strategies, world), |(_, edge)| {
                spelling(edge)
            }));
        }
        kept.sort_by_key(|(place, _)| *place);
        Tree { edges: kept.into_iter().map(|(_, edge)| edge).collect(), ..first.object.clone() }
    };
    first_of_each(&pieces, |piece| key(piece)).into_iter().map(fuse_one).collect()
}

fn resolve(
    mut rivals: Vec<(usize, Tree)>,
    strategies: &[Strategy],
    world: &World<'_>,
) -> Vec<(usize, Tree)> {
    for strategy in strategies {
        let ballots = first_of_each(rivals.clone(), |(place, edge)| {
            (edge.origin.ok_or(*place), spelling(edge))
        });
        let votes = |edge: &Tree| {
            ballots.iter().filter(|(_, other)| spelling(other) == spelling(edge)).count()
        };
        let rank = |edge: &Tree, names: &[crate::syntax::Name]| {
            edge.origin
                .and_then(|(source, _)| {
                    names.iter().position(|name| name.text == world.names[source].as_str())
                })
                .unwrap_or(99)
        };
        let later = |a: &str, b: &str| {
            Number::read(a).zip(Number::read(b)).map_or(a > b, |(a, b)| a.compare(b).is_gt())
        };
        let stamp = |edge: &Tree, label: &str| {
            let record = edge.origin.map(|(source, index)| &world.sources[source][index]);
            let stamps = record
                .into_iter()
                .flat_map(|record| &record.edges)
                .filter(|edge| edge.label == Label::new(label));
            stamps.map(Tree::spelling).reduce(|a, b| if later(&a, &b) { a } else { b })
        };
        let beats = |a: &Tree, b: &Tree| match strategy {
            Strategy::Prefer(names) => rank(a, names) < rank(b, names),
            Strategy::Newest(name) => stamp(a, &name.text)
                .is_some_and(|a| stamp(b, &name.text).is_none_or(|b| later(&a, &b))),
            Strategy::Vote => votes(a) > votes(b),
            Strategy::Longest => spelling(a).len() > spelling(b).len(),
            Strategy::Shortest => spelling(a).len() < spelling(b).len(),
            Strategy::Min => Value::text(&spelling(a)).order(Value::text(&spelling(b))).is_lt(),
            Strategy::Max => Value::text(&spelling(a)).order(Value::text(&spelling(b))).is_gt(),
            _ => false,
        };
        let all = rivals.clone();
        rivals.retain(|(_, edge)| !all.iter().any(|(_, other)| beats(other, edge)));

        let mut numbers: Vec<Number> =
            ballots.iter().filter_map(|(_, edge)| Number::read(&spelling(edge))).collect();
        numbers.sort_by(|a, b| a.compare(*b));
        while matches!(strategy, Strategy::Median) && numbers.len() > 2 {
            numbers = numbers[1..numbers.len() - 1].to_vec();
        }
        match (strategy, mean_or_sum(&numbers, numbers.len())) {
            (Strategy::Avg | Strategy::Median, Some(mean)) => {
                rivals = vec![(
                    rivals[0].0,
                    Tree { label: rivals[0].1.label, origin: rivals[0].1.origin, ..mean },
                )]
            }
            (Strategy::First, _) => rivals.truncate(1),
            (Strategy::OneRecord, _) => {
                let first = rivals[0].1.origin;
                rivals.retain(|(_, edge)| edge.origin == first);
            }
            _ => {}
        }
    }
    if !strategies.iter().all(|strategy| {
        matches!(
            strategy,
            Strategy::Prefer(_) | Strategy::Newest(_) | Strategy::OneRecord | Strategy::All
        )
    }) {
        rivals.truncate(1);
    }
    rivals
}
