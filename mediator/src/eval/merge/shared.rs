//! Merging the objects that share values.

use foldhash::{HashMap, HashSet};
use linkage::Clusters as _;

use super::constraints::{Clusters, Shape};
use super::lists::Lists;
use super::units::Column;

/// In a group of up to this many, each unit tries every other.
const FEW: usize = 64;

/// The groups of two or more `units` that share a value of each column, in order of appearance.
pub fn groups<'c>(
    units: impl IntoIterator<Item = usize>,
    columns: impl IntoIterator<Item = &'c Column<'c>>,
) -> Lists<usize> {
    let mut groups = Lists::default();
    groups.push(units);
    for column in columns {
        let parts: Vec<Lists<usize>> = groups.iter().map(|group| split(group, column)).collect();
        // Units that share several values would otherwise make a group for each combination.
        let mut seen = HashSet::default();
        groups = Lists::default();
        for part in parts.iter().flat_map(Lists::iter).filter(|it| it.len() > 1 && seen.insert(*it))
        {
            groups.push(part.iter().copied());
        }
    }
    groups
}

fn split(group: &[usize], column: &Column<'_>) -> Lists<usize> {
    let (mut numbers, mut places) = (HashMap::<&str, usize>::default(), Vec::new());
    for &unit in group {
        for value in column.values.get(unit) {
            let next = numbers.len();
            places.push((*numbers.entry(value).or_insert(next), unit));
        }
    }
    Lists::grouped(numbers.len(), places)
}

/// Merges all of `group` that the constraints allow, and adds each pair to `merged`.
///
/// Two units that agree on a label are a better pair than two of which one lacks it, so they go first.
pub fn merge(group: &[usize], clusters: &mut Clusters<'_>, merged: &mut Vec<[usize; 2]>) {
    let constraints = clusters.constraints;
    let present = group.iter().fold(0, |labels, unit| labels | constraints.shape(*unit).labels);
    let mut subsets: Vec<u32> = (1..=present).filter(|labels| labels & !present == 0).collect();
    subsets.sort_by_key(|labels| labels.count_zeros());
    for agreed in subsets {
        let columns =
            constraints.agree.iter().enumerate().filter(|(bit, _)| agreed >> bit & 1 == 1);
        for part in groups(group.iter().copied(), columns.map(|(_, column)| column)).iter() {
            merge_part(part, agreed, clusters, merged);
        }
    }
    merge_part(group, 0, clusters, merged);
}

/// All of `part` share values of the `agreed` labels. Each unit in turn takes every other that it can.
fn merge_part(
    part: &[usize],
    agreed: u32,
    clusters: &mut Clusters<'_>,
    merged: &mut Vec<[usize; 2]>,
) {
    // Clusters only grow, so a unit that does not fit a shape never will. Without these two, it would
    // take quadratic time to pair off many records with one key.
    let mut misfits: HashMap<Shape, usize> = HashMap::default();
    let mut has_tried_all: HashSet<usize> = HashSet::default();
    for &unit in part {
        let (mut own, mut next) = (clusters.first(unit), 0);
        while !has_tried_all.contains(&own) {
            if part.len() > FEW {
                let shape = clusters.shape(own).clone();
                let skipped = misfits.entry(shape.clone()).or_default();
                // Two that have a further label have met already, if they agree on it.
                let is_misfit = |other: &&usize| {
                    let other = clusters.first(**other);
                    let other = clusters.shape(other);
                    shape.clashes(other) != 0 || shape.labels & other.labels & !agreed != 0
                };
                *skipped += part[*skipped..].iter().take_while(is_misfit).count();
                next = next.max(*skipped);
            }
            let Some(&other) = part.get(next) else { break };
            next += 1;
            let first = clusters.first(other);
            if first != own && clusters.join(own, first) {
                merged.push([unit.min(other), unit.max(other)]);
                own = own.min(first);
                if has_tried_all.contains(&first) {
                    break;
                }
            }
        }
        has_tried_all.insert(own);
    }
}
