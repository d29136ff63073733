//! `agree` and `unique`, which hold for the whole of a merged object.

use foldhash::{HashMap, HashSet};

use super::apart::Apart;
use super::forest::Forest;
use super::units::{Column, Units};
use crate::eval::origin::RecordId;
use crate::matching::Verdict;

/// What one line requires, and how each of its units stands to that.
pub struct Constraints<'c> {
    pub agree: &'c [Column<'c>],
    /// The numbers of the sources in `unique`.
    sources: Vec<usize>,
    shapes: Vec<Shape>,
    apart: &'c Apart,
}

/// All that the constraints look at, but for the values.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Shape {
    /// A bit for each `agree` label that it has.
    pub labels: u32,
    /// A bit for each `unique` source of which it has a record that no other unit has, or several.
    pub sources: u64,
    /// For any other such source, its bit and its one record. That record has built several units,
    /// which together still have only one.
    common: Vec<(u64, RecordId)>,
}

impl Shape {
    /// A bit for each source of which the two together would have several records.
    #[inline]
    pub fn clashes(&self, other: &Shape) -> u64 {
        let mut clashes = self.sources & other.sources;
        for (one, another) in [(self, other), (other, self)] {
            for (bit, record) in &one.common {
                let differs = another.common.iter().any(|it| it.0 == *bit && it.1 != *record);
                clashes |= if differs { *bit } else { another.sources & bit };
            }
        }
        clashes
    }
}

impl<'c> Constraints<'c> {
    pub fn of(
        units: &Units<'_>,
        agree: &'c [Column<'c>],
        sources: Vec<usize>,
        apart: &'c Apart,
    ) -> Constraints<'c> {
        let records = |unit: usize| {
            let members = units.members.get(unit).iter();
            let mut records: Vec<RecordId> =
                members.flat_map(|it| units.all.records(*it)).copied().collect();
            records.sort_unstable();
            records.dedup();
            records
        };
        let mut seen = HashSet::default();
        let common: HashSet<RecordId> =
            (0..units.len()).flat_map(records).filter(|record| !seen.insert(*record)).collect();
        let shape = |unit: usize| {
            let mut shape = Shape::default();
            for (bit, column) in agree.iter().enumerate() {
                shape.labels |= u32::from(!column.values.get(unit).is_empty()) << bit;
            }
            for own in records(unit).chunk_by(|a, b| a.source == b.source) {
                match (sources.iter().position(|source| *source == own[0].source), own) {
                    (None, _) => {}
                    (Some(bit), [one]) if common.contains(one) => {
                        shape.common.push((1 << bit, *one))
                    }
                    (Some(bit), _) => shape.sources |= 1 << bit,
                }
            }
            shape
        };
        Constraints { agree, shapes: (0..units.len()).map(shape).collect(), sources, apart }
    }

    pub fn shape(&self, unit: usize) -> &Shape {
        &self.shapes[unit]
    }

    /// Whether the two could be merged if nothing else were.
    #[inline]
    pub fn admit(&self, left: usize, right: usize) -> bool {
        self.shapes[left].clashes(&self.shapes[right]) == 0
            && self.agree.iter().all(|column| agree(column, left, right))
    }
}

fn agree(column: &Column<'_>, left: usize, right: usize) -> bool {
    let (left, right) = (column.values.get(left), column.values.get(right));
    left.is_empty() || right.is_empty() || shared(left, right).next().is_some()
}

/// The values of `left` that `right` has too.
pub fn shared<'v>(left: &'v [&str], right: &'v [&str]) -> impl Iterator<Item = &'v str> {
    /// Up to this many, comparing each with each beats hashing.
    const FEW: usize = 16;
    let many: Option<HashSet<&str>> =
        (left.len().min(right.len()) > FEW).then(|| right.iter().copied().collect());
    left.iter().copied().filter(move |value| match &many {
        Some(many) => many.contains(value),
        None => right.contains(value),
    })
}

/// The units that one line has merged so far.
pub struct Clusters<'c> {
    pub constraints: &'c Constraints<'c>,
    forest: Forest,
    apart: Apart,
    /// By their first units: those clusters that have several, if there are constraints.
    grown: HashMap<usize, Cluster>,
}

struct Cluster {
    shape: Shape,
    /// One unit for each way in which its units fill the `agree` labels.
    witnesses: Vec<usize>,
}

impl<'c> Clusters<'c> {
    pub fn new(constraints: &'c Constraints<'c>) -> Clusters<'c> {
        let forest = Forest::of(constraints.shapes.len());
        Clusters {
            constraints,
            forest,
            apart: constraints.apart.clone(),
            grown: HashMap::default(),
        }
    }

    /// That of the cluster whose first unit this is.
    pub fn shape(&self, first: usize) -> &Shape {
        self.grown.get(&first).map_or(&self.constraints.shapes[first], |cluster| &cluster.shape)
    }

    fn witnesses<'s>(&'s self, first: &'s usize) -> &'s [usize] {
        self.grown.get(first).map_or(std::slice::from_ref(first), |cluster| &cluster.witnesses)
    }

    /// What keeps apart the clusters of these units.
    pub fn obstacle(&mut self, left: usize, right: usize) -> Option<Verdict> {
        let (left, right) = (self.forest.first(left), self.forest.first(right));
        if let Some(edit) = self.apart.obstacle(&mut self.forest, left, right) {
            return Some(Verdict::Different(edit));
        }
        let Constraints { agree: columns, sources, .. } = self.constraints;
        let all_agree = |column: &Column<'_>| {
            let others = self.witnesses(&right);
            self.witnesses(&left).iter().all(|a| others.iter().all(|b| agree(column, *a, *b)))
        };
        match self.shape(left).clashes(self.shape(right)) {
            0 => columns.iter().find(|it| !all_agree(it)).map(|it| Verdict::Disagree(it.label)),
            clashes => Some(Verdict::NotUnique(sources[clashes.trailing_zeros() as usize])),
        }
    }

    fn take(&mut self, first: usize) -> Cluster {
        let alone =
            || Cluster { shape: self.constraints.shapes[first].clone(), witnesses: vec![first] };
        self.grown.remove(&first).unwrap_or_else(alone)
    }
}

impl linkage::Clusters for Clusters<'_> {
    fn first(&mut self, unit: usize) -> usize {
        self.forest.first(unit)
    }

    fn join(&mut self, left: usize, right: usize) -> bool {
        let (left, right) = (self.forest.first(left), self.forest.first(right));
        if left == right || self.obstacle(left, right).is_some() {
            return left == right;
        }
        let Constraints { agree, sources, .. } = self.constraints;
        if !agree.is_empty() || !sources.is_empty() {
            let (mut whole, other) = (self.take(left.min(right)), self.take(left.max(right)));
            whole.shape.labels |= other.shape.labels;
            whole.shape.sources |= other.shape.sources;
            whole.shape.common.extend(other.shape.common);
            whole.shape.common.sort_unstable();
            whole.shape.common.dedup();
            for unit in other.witnesses {
                let is_alike =
                    |own: &usize| agree.iter().all(|it| it.values.get(*own) == it.values.get(unit));
                if !whole.witnesses.iter().any(is_alike) {
                    whole.witnesses.push(unit);
                }
            }
            self.grown.insert(left.min(right), whole);
        }
        self.apart.join(&mut self.forest, left, right)
    }
}
