//! Merges in the store, which every later release must read.
//!
//! A merged object has a `merge` record with its id. That has a `member` for the id of each object that the
//! rules built, whose claim names its first record; and a `pair` for each decision, with `left`, `right`, `score`,
//! `threshold`, `by`, `rule` and `labels` as `medley matches` gives them.

use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

use foldhash::{HashMap, HashSet};
use mediator::matching::{Decision, FormerIds, Merge};
use oem::provenance::{Claim, Fate, Legend, Traced};
use oem::{Label, Object, ObjectBuf, Value};
use store::{Store, View};

use super::pairs::{LABELS, Pairs, write_places};

static MERGE: LazyLock<Label> = LazyLock::new(|| Label::new("merge"));
static MEMBER: LazyLock<Label> = LazyLock::new(|| Label::new("member"));

/// The `merge` records of one view of a new run.
pub struct Merges<'m> {
    pairs: Pairs<'m>,
    /// Those with ids, each with its decisions.
    merges: Vec<(&'m Merge, Vec<&'m Decision>)>,
}

impl<'m> Merges<'m> {
    pub fn new(pairs: Pairs<'m>) -> Merges<'m> {
        let matching = pairs.matching;
        let mut merges: Vec<_> = matching.merges.iter().map(|merge| (merge, Vec::new())).collect();
        for decision in &matching.decisions {
            let merge = matching.members[decision.members[0]].merge;
            merge.into_iter().for_each(|merge| merges[merge].1.push(decision));
        }
        merges.retain(|(merge, _)| merge.id.is_some());
        Merges { pairs, merges }
    }
}

impl Traced for Merges<'_> {
    fn count(&self) -> usize {
        self.merges.len()
    }

    fn visit(&self, places: Range<usize>, visit: &mut dyn FnMut(Object<'_>, &[Claim<'_>])) {
        let mut out = ObjectBuf::default();
        for (merge, decisions) in &self.merges[places] {
            let members = merge.members.iter().map(|member| &self.pairs.matching.members[*member]);
            let members =
                members.filter_map(|member| Some((member.id.as_deref()?, member.position)));
            out.clear();
            let record = out.open(*MERGE);
            members.clone().for_each(|(id, _)| out.leaf(*MEMBER, Value::text(id)));
            for decision in decisions {
                let pair = out.open(LABELS.pair);
                self.pairs.write_ids(decision.members, &mut out);
                self.pairs.write_grounds(decision, &mut out);
                out.close(pair, None, None);
            }
            out.close(record, None, merge.id.as_deref());
            let claims =
                out.first().edges().zip(members).enumerate().map(|(place, (edge, (_, record)))| {
                    Claim { edge, kept_as: Some(place), rule: 0, record, fate: Fate::Passed }
                });
            visit(out.first(), &claims.collect::<Vec<Claim<'_>>>());
        }
    }
}

fn members_of(merge: Object<'_>) -> impl Iterator<Item = &str> {
    merge.edges().labelled(*MEMBER).filter_map(|member| Some(member.value()?.text))
}

/// Why the members of a stored object were merged.
pub struct StoredMerge {
    pub members: Vec<String>,
    pub pairs: ObjectBuf,
}

impl StoredMerge {
    pub fn find(view: &View, id: &str, legend: &Legend) -> store::Result<Option<StoredMerge>> {
        let Some(found) = view.merges()?.find(id)? else { return Ok(None) };
        found.read(|merge, claims| Some(StoredMerge::read(view.label(), merge, claims, legend)))
    }

    fn read(view: Label, merge: Object<'_>, claims: &[Claim<'_>], legend: &Legend) -> StoredMerge {
        let positions = claims.iter().filter_map(|it| Some((it.edge.value()?.text, it.record?)));
        let (positions, mut pairs) = (positions.collect::<HashMap<_, _>>(), ObjectBuf::default());
        for pair in merge.edges().labelled(LABELS.pair) {
            let is_id = |edge: &Object<'_>| LABELS.ids.contains(&edge.label());
            let position = |side: Label| positions.get(pair.get(side)?.value()?.text).copied();
            let open = pairs.open(LABELS.pair);
            pairs.leaf(LABELS.view, Value::text(view.as_str()));
            pair.edges().filter(is_id).for_each(|id| pairs.copy(id));
            write_places(LABELS.ids.map(position), legend, &mut pairs);
            pairs.leaf(LABELS.merged, Value::boolean(true));
            pair.edges().filter(|edge| !is_id(edge)).for_each(|edge| pairs.copy(edge));
            pairs.close(open, None, None);
        }
        StoredMerge { members: members_of(merge).map(str::to_owned).collect(), pairs }
    }
}

/// The id of the object of `view` that has a member with this id.
pub fn merged_into(view: &View, member: &str) -> store::Result<Option<String>> {
    let mut holder = None;
    view.merges()?.each(|merge| {
        if members_of(merge).any(|own| own == member) {
            holder = merge.id().map(str::to_owned);
        }
    })?;
    Ok(holder)
}

/// Visits the id of each merged object of `view` with that of each of its members.
pub fn each_merge(view: &View, mut visit: impl FnMut(&str, &str)) -> store::Result<()> {
    view.merges()?.each(|merge| {
        merge.id().into_iter().for_each(|id| members_of(merge).for_each(|it| visit(id, it)));
    })
}

/// The id of each object of `view`, with those of its members.
pub(super) fn ids_of(view: &View) -> store::Result<FormerIds> {
    let (mut ids, mut merged) = (FormerIds::default(), HashSet::default());
    view.merges()?.each(|merge| {
        if let Some(id) = merge.id() {
            ids.push(id, members_of(merge));
            merged.insert(Box::<str>::from(id));
        }
    })?;
    view.each(|object| {
        object.id().filter(|id| !merged.contains(*id)).into_iter().for_each(|id| ids.push(id, [id]))
    })?;
    Ok(ids)
}

/// The ids that `view` had in the last stored run that built it.
pub fn former_ids(project: &Path, view: Label) -> store::Result<FormerIds> {
    let Some(store) = Store::open(project)? else { return Ok(FormerIds::default()) };
    for run in store.runs()?.iter().rev() {
        if let Some(stored) = store.view(run, view)? {
            return ids_of(&stored);
        }
    }
    Ok(FormerIds::default())
}
