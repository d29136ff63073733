//! The objects that have been merged, split or renamed between two stored runs.

use foldhash::{HashMap, HashSet};
use oem::Label;
use store::{Run, Store};

use super::stored::ids_of;

/// Several objects that became one, one that became several, or one that has another id now.
pub struct Regrouping {
    pub old: Vec<String>,
    pub new: Vec<String>,
}

impl Regrouping {
    /// `merged` or `renamed` and the new id, or `split` and the old one.
    pub fn summary(&self) -> (&'static str, &str) {
        match &self.new[..] {
            [only] => (if self.old.len() == 1 { "renamed" } else { "merged" }, only),
            _ => ("split", &self.old[0]),
        }
    }
}

/// A record that comes or goes changes its object, and is no merge or split.
pub fn regroupings(
    store: &Store,
    view: Label,
    from: Option<&Run>,
    to: Option<&Run>,
) -> store::Result<Vec<Regrouping>> {
    let (Some(from), Some(to)) = (from, to) else { return Ok(Vec::new()) };
    let differs =
        from.view(view).zip(to.view(view)).is_some_and(|(old, new)| !old.has_merges_of(new));
    if !differs {
        return Ok(Vec::new());
    }
    let ids = |run| store.view(run, view)?.as_ref().map_or(Ok(Default::default()), ids_of);
    let (old, new) = (ids(from)?, ids(to)?);
    let mut former: HashMap<&str, &str> = HashMap::default();
    old.objects().for_each(|(id, members)| former.extend(members.map(|member| (member, id))));

    let (mut found, mut splits) = (Vec::new(), Vec::<Regrouping>::new());
    let mut heirs: HashMap<&str, (&str, Option<usize>)> = HashMap::default();
    for (id, members) in new.objects() {
        let mut seen = HashSet::default();
        let olds: Vec<&str> = members
            .filter_map(|it| former.get(it).copied())
            .filter(|it| seen.insert(*it))
            .collect();
        for old in &olds {
            let (first, split) = heirs.entry(old).or_insert((id, None));
            if *first != id {
                let split = *split.get_or_insert_with(|| {
                    splits.push(Regrouping {
                        old: vec![(*old).to_owned()],
                        new: vec![(*first).to_owned()],
                    });
                    splits.len() - 1
                });
                splits[split].new.push(id.to_owned());
            }
        }
        if olds.iter().any(|old| *old != id) {
            found.push(Regrouping {
                old: olds.into_iter().map(str::to_owned).collect(),
                new: vec![id.to_owned()],
            });
        }
    }
    // Each part of a split has a new id, which the split says already.
    found.retain(|it| it.old.len() > 1 || heirs[it.old[0].as_str()].1.is_none());
    found.extend(splits);
    Ok(found)
}
