//! Gathers sets of labels into a few groups.
//!
//! The groups are chosen for the length of their description: a label that comes and goes on its own
//! is cheaper as an optional one, and labels that come and go together are cheaper as a group.

use std::collections::BTreeMap;

use foldhash::HashMap;

/// Two groups that have this share of their labels in common are one type.
const NEARLY_THE_SAME: f64 = 0.75;
/// For the records of one label.
const MAX_TYPES: usize = 12;
/// Beyond this many, a set joins the nearest group, so that the time is linear in the sets.
const MAX_GROUPS: usize = 64;

/// Each of the `sets` is of records with the same labels, the most frequent first. There are so many `labels`.
pub fn gather(sets: &[Group], labels: usize) -> Vec<Group> {
    let mut rough: Vec<Group> = Vec::new();
    for set in sets {
        match set.nearest(&rough) {
            Some((nearest, it)) if it >= NEARLY_THE_SAME || rough.len() == MAX_GROUPS => {
                rough[nearest].absorb(set);
            }
            _ => rough.push(set.clone()),
        }
    }
    let models = shortest(rough, (labels as f64 + 1.0).log2());

    // A set that came early joined a group that has changed since.
    let mut groups = BTreeMap::<usize, Group>::new();
    for set in sets {
        let nearest = set.nearest(&models).map_or(0, |(nearest, _)| nearest);
        groups.entry(nearest).and_modify(|it| it.absorb(set)).or_insert_with(|| set.clone());
    }
    let mut groups: Vec<Group> = groups.into_values().collect();
    while let Some(pair) = pairs(groups.len())
        .find(|(first, second)| groups[*first].likeness(&groups[*second]) >= NEARLY_THE_SAME)
    {
        join(&mut groups, pair);
    }
    groups
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|second| (0..second).map(move |first| (first, second)))
}

fn join(groups: &mut Vec<Group>, (first, second): (usize, usize)) {
    let absorbed = groups.remove(second);
    groups[first].absorb(&absorbed);
    groups[first].leader = groups[first].leader.min(absorbed.leader);
}

/// Joins the two groups that cost least to join until one is left, and gives the best stage on the way.
/// To stop at the first join that costs something would miss those that pay only together.
fn shortest(mut groups: Vec<Group>, bits_per_name: f64) -> Vec<Group> {
    let (mut costs, mut bits) = (HashMap::default(), 0.0);
    let mut best = (f64::INFINITY, Vec::new());
    loop {
        if groups.len() <= MAX_TYPES && bits <= best.0 {
            best = (bits, groups.clone());
        }
        let cost = |(first, second): (usize, usize)| {
            let (a, b) = (&groups[first], &groups[second]);
            // A group that grows is another, so an entry cannot go stale.
            let known = costs.entry([a.leader, a.records, b.leader, b.records]);
            (*known.or_insert_with(|| a.cost_of_joining(b, bits_per_name)), (first, second))
        };
        let cheapest = pairs(groups.len()).map(cost).min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((cost, pair)) = cheapest else { return best.1 };
        bits += cost;
        join(&mut groups, pair);
    }
}

#[derive(Clone)]
pub struct Group {
    /// The number of its most frequent set.
    pub leader: usize,
    pub records: usize,
    /// How many records have each label.
    pub counts: BTreeMap<usize, usize>,
    /// Their sum.
    edges: usize,
}

impl Group {
    pub fn new(leader: usize, records: usize, counts: BTreeMap<usize, usize>) -> Group {
        Group { leader, records, edges: counts.values().sum(), counts }
    }

    /// The first of the `groups` that it is most like, and how like it.
    fn nearest(&self, groups: &[Group]) -> Option<(usize, f64)> {
        let likenesses = groups.iter().map(|group| self.likeness(group)).enumerate();
        likenesses.min_by(|(_, a), (_, b)| b.total_cmp(a))
    }

    fn absorb(&mut self, other: &Group) {
        self.records += other.records;
        self.edges += other.edges;
        other.counts.iter().for_each(|(label, n)| *self.counts.entry(*label).or_default() += n);
    }

    fn share(&self, count: usize) -> f64 {
        count as f64 / self.records as f64
    }

    /// The share of their labels that they have in common, each weighed by how often it is there.
    fn likeness(&self, other: &Group) -> f64 {
        let in_both = |(label, count): (&usize, &usize)| {
            Some(self.share(*count).min(other.share(*other.counts.get(label)?)))
        };
        let common = self.counts.iter().filter_map(in_both).fold(0.0, |sum, share| sum + share);
        let all = self.share(self.edges) + other.share(other.edges) - common;
        if all > 0.0 { common / all } else { 1.0 }
    }

    /// The bits that it takes to name the labels, and to say which record has which.
    fn bits(&self, bits_per_name: f64) -> f64 {
        self.counts.values().map(|count| bits_per_name + bits_to_pick(*count, self.records)).sum()
    }

    /// Apart, each record must also say which of the two it belongs to.
    fn cost_of_joining(&self, other: &Group, bits_per_name: f64) -> f64 {
        let mut both = self.clone();
        both.absorb(other);
        let apart = self.bits(bits_per_name) + other.bits(bits_per_name);
        both.bits(bits_per_name) - apart - bits_to_pick(self.records, both.records)
    }
}

/// How many bits say which `some` of `all` are meant.
fn bits_to_pick(some: usize, all: usize) -> f64 {
    let bits = |part: usize| part as f64 * (all as f64 / part.max(1) as f64).log2();
    bits(some) + bits(all - some)
}
