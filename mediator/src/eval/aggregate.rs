//! Aggregates. Each task folds its own matches, and the groups are merged by partition at the end.

use bumpalo::Bump;
use foldhash::HashSet;
use hashbrown::HashTable;
use oem::{Kind, Label, Number, ObjectBuf, Value};

use super::doubts::Doubt;
use super::emit::Emitted;
use super::expr::{Missing, Scope};
use super::fragment::Fragment;
use super::partition::{PARTITIONS, hash, partition_of, threads_for};
use super::sum::Sum;
use super::term::{Binding, Term};
use crate::functions::arena;
use crate::plan::RulePlan;
use crate::plan::head::{Build, Fold, Total};
use crate::syntax::Aggregate;

/// One value that a fold holds on to, and the match that it came from.
#[derive(Clone)]
struct Kept {
    kind: Kind,
    text: String,
    order: String,
}

impl Kept {
    fn value(&self) -> Value<'_> {
        Value { kind: self.kind, text: &self.text }
    }
}

/// The state of one aggregate in one group.
#[derive(Default)]
pub struct Accumulator {
    count: u64,
    sum: Sum,
    best: Option<Kept>,
    /// What counts once: the spelling of each value, after its key and [`KEY_END`] if it has one.
    distinct: HashSet<String>,
}

/// Ends the key before a value. No number has it in its spelling.
pub const KEY_END: char = '\0';

impl Accumulator {
    /// Adds one match's value. `false` if the aggregate cannot take it.
    ///
    /// With a `key`, which ends in the value, it counts once however often it is added.
    #[inline]
    pub fn add<'a>(
        &mut self,
        fold: &Fold,
        term: Term<'a>,
        key: Option<&str>,
        order: &str,
        arena: &'a Bump,
    ) -> bool {
        let adds_numbers = matches!(fold.aggregate, Some(Aggregate::Sum | Aggregate::Avg));
        let number = term.value.filter(|_| adds_numbers).and_then(Value::number);
        match (fold.aggregate, term.value) {
            _ if adds_numbers && number.is_none() => return false,
            (Some(Aggregate::Count | Aggregate::Sum | Aggregate::Avg), _)
                if fold.distinct || key.is_some() =>
            {
                let spelling =
                    key.filter(|_| !fold.distinct).unwrap_or_else(|| term.spelling(arena));
                if !self.distinct.contains(spelling) {
                    self.distinct.insert(spelling.to_owned());
                }
            }
            (Some(Aggregate::Count), _) => self.count += 1,
            (Some(Aggregate::Sum | Aggregate::Avg), _) => {
                number.into_iter().for_each(|number| self.sum.add(number))
            }
            (_, Some(value)) => self.offer(fold, value, order),
            (_, None) => return false,
        }
        true
    }

    fn offer(&mut self, fold: &Fold, value: Value<'_>, order: &str) {
        let beats = |best: &Kept| {
            let by_value = match fold.aggregate {
                Some(Aggregate::Min) => value.order(best.value()),
                Some(Aggregate::Max) => best.value().order(value),
                _ => std::cmp::Ordering::Equal,
            };
            by_value.then_with(|| order.cmp(&best.order)).is_lt()
        };
        if self.best.as_ref().is_none_or(beats) {
            self.best = Some(Kept {
                kind: value.kind,
                text: value.text.to_owned(),
                order: order.to_owned(),
            });
        }
    }

    fn merge(&mut self, fold: &Fold, other: Accumulator) {
        self.count += other.count;
        self.sum.merge(other.sum);
        self.distinct.extend(other.distinct);
        other.best.iter().for_each(|best| self.offer(fold, best.value(), &best.order));
    }

    fn result<'a>(&'a self, fold: &Fold, arena: &'a Bump) -> Option<Value<'a>> {
        let sum = || match self.distinct.is_empty() {
            true => self.sum.clone(),
            false => self
                .distinct
                .iter()
                .filter_map(|text| Number::read(text.rsplit(KEY_END).next()?))
                .collect(),
        };
        let number = match fold.aggregate {
            Some(Aggregate::Count) => {
                Number::Integer((self.count + self.distinct.len() as u64).into())
            }
            Some(Aggregate::Sum) => sum().total()?,
            Some(Aggregate::Avg) => sum().mean()?,
            _ => return self.best.as_ref().map(Kept::value),
        };
        Some(arena::number(number, arena))
    }
}

/// One edge of a group that is computed from aggregates.
struct Tally<'p> {
    place: usize,
    total: &'p Total,
    label: Label,
    order: String,
    accumulators: Vec<Accumulator>,
}

/// The matches of one rule that give one id.
struct Group<'p> {
    build: &'p Build,
    id: String,
    hash: u64,
    is_nested: bool,
    /// These four are from the earliest match.
    label: Label,
    order: String,
    origin: String,
    fragment: Option<String>,
    tallies: Vec<Tally<'p>>,
}

#[derive(Default)]
pub struct Groups<'p> {
    groups: Vec<Group<'p>>,
    index: HashTable<usize>,
}

impl<'p> Groups<'p> {
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    #[inline]
    fn find(&self, build: &Build, id: &str, hash: u64) -> Option<usize> {
        self.index
            .find(hash, |group| {
                self.groups[*group].id == id && self.groups[*group].build.number == build.number
            })
            .copied()
    }

    fn insert(&mut self, group: Group<'p>) -> usize {
        self.index.insert_unique(group.hash, self.groups.len(), |known| self.groups[*known].hash);
        self.groups.push(group);
        self.groups.len() - 1
    }

    /// The number of the group that a match belongs to.
    #[inline]
    pub fn enter(
        &mut self,
        build: &'p Build,
        id: &str,
        is_nested: bool,
        label: Label,
        order: &str,
        origin: &str,
    ) -> usize {
        let hash = hash(id);
        let Some(number) = self.find(build, id, hash) else {
            let (id, order, origin) = (id.to_owned(), order.to_owned(), origin.to_owned());
            return self.insert(Group {
                build,
                id,
                hash,
                is_nested,
                label,
                order,
                origin,
                fragment: None,
                tallies: Vec::new(),
            });
        };
        let group = &mut self.groups[number];
        if order < group.order.as_str() {
            group.label = label;
            order.clone_into(&mut group.order);
            origin.clone_into(&mut group.origin);
        }
        number
    }

    #[inline]
    pub fn is_first_match(&self, group: usize, order: &str) -> bool {
        self.groups[group].order == order
    }

    /// Holds the one fragment of a [uniform](Build::is_uniform) object until the groups are merged.
    pub fn keep_fragment(&mut self, group: usize, payload: String) {
        self.groups[group].fragment = Some(payload);
    }

    /// The number of a group's tally for this part of the head and this label.
    #[inline]
    pub fn tally(
        &mut self,
        group: usize,
        place: usize,
        total: &'p Total,
        label: Label,
        order: &str,
    ) -> usize {
        let tallies = &mut self.groups[group].tallies;
        let Some(number) =
            tallies.iter().position(|tally| tally.place == place && tally.label == label)
        else {
            let accumulators = total.folds.iter().map(|_| Accumulator::default()).collect();
            tallies.push(Tally { place, total, label, order: order.to_owned(), accumulators });
            return tallies.len() - 1;
        };
        if order < tallies[number].order.as_str() {
            tallies[number].label = label;
            order.clone_into(&mut tallies[number].order);
        }
        number
    }

    #[inline]
    pub fn accumulator(&mut self, group: usize, tally: usize, fold: usize) -> &mut Accumulator {
        &mut self.groups[group].tallies[tally].accumulators[fold]
    }

    fn merge(&mut self, mut other: Group<'p>) {
        let Some(number) = self.find(other.build, &other.id, other.hash) else {
            self.insert(other);
            return;
        };
        if other.order < self.groups[number].order {
            std::mem::swap(&mut self.groups[number], &mut other);
        }
        for tally in other.tallies {
            let own = self.tally(number, tally.place, tally.total, tally.label, &tally.order);
            for (index, accumulator) in tally.accumulators.into_iter().enumerate() {
                self.accumulator(number, own, index).merge(&tally.total.folds[index], accumulator);
            }
        }
    }
}

/// Merges the groups that all tasks of `rule` made, and turns them into fragments.
pub fn finish<'p>(rule: &'p RulePlan, tasks: Vec<Groups<'p>>, threads: usize) -> Vec<Emitted<'p>> {
    let mut partitions: Vec<Vec<Group<'p>>> = (0..PARTITIONS).map(|_| Vec::new()).collect();
    let mut bytes = 0;
    for group in tasks.into_iter().flat_map(|task| task.groups) {
        bytes += size_of::<Group<'_>>();
        partitions[partition_of(group.hash)].push(group);
    }
    partitions.retain(|partition| !partition.is_empty());
    oem::parallel::map(partitions.into_iter(), threads_for(bytes, threads), |partition| {
        let mut merged = Groups::default();
        partition.into_iter().for_each(|group| merged.merge(group));
        let mut emitted = Emitted::default();
        let mut arena = Bump::new();
        for group in &merged.groups {
            arena.reset();
            emit_group(rule, group, &arena, &mut emitted);
        }
        emitted
    })
}

fn emit_group(rule: &RulePlan, group: &Group<'_>, arena: &Bump, emitted: &mut Emitted<'_>) {
    let out = if group.is_nested { &mut emitted.nested } else { &mut emitted.top };
    group.fragment.iter().for_each(|payload| out.push(&group.id, &[payload]));
    for tally in &group.tallies {
        let bindings = arena.alloc_slice_fill_copy(rule.slots.len(), Binding::Unbound);
        for (fold, accumulator) in tally.total.folds.iter().zip(&tally.accumulators) {
            bindings[fold.slot] = accumulator
                .result(fold, arena)
                .map_or(Binding::Unbound, |value| Binding::One(Term::of(value, "")));
        }
        let value = match (Scope { bindings, slots: &rule.slots, arena }).value(&tally.total.value)
        {
            Ok(Term { value: Some(value), .. }) => value,
            Err(Missing::Failed { span, input }) => {
                emitted.doubts.note(span, Doubt::LeftOut, Term { origin: &group.origin, ..input });
                continue;
            }
            _ => continue,
        };
        let mut object = ObjectBuf::default();
        let open = object.open(group.label);
        object.leaf(tally.label, value);
        object.close_from(open, None, None, &group.origin);
        out.push(&group.id, &[&Fragment::pack_one_part(&tally.order, tally.place, object.first())]);
    }
}
