//! How a view differs between two runs, and how one object did through all of them.

use std::collections::hash_map::Entry;
use std::ops::AddAssign;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use oem::{Batches, Label, Object, ObjectBuf, Sink, batch};

use crate::format::entry::Decoder;
use crate::format::manifest::{Address, Manifest, PackId};
use crate::format::{MOST_ENTRIES, hashes};
use crate::packs::{HashCache, Packs, distinct};
use crate::{Result, Run, Store};

/// Counts of objects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub added: u64,
    pub removed: u64,
    pub changed: u64,
}

impl Tally {
    pub fn total(self) -> u64 {
        self.added + self.removed + self.changed
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.added += other.added;
        self.removed += other.removed;
        self.changed += other.changed;
    }
}

/// What became of one object.
///
/// It has changed if the values of some label differ, in spelling, type or order. Where they came
/// from does not count. An object without an id is only ever added or removed.
#[derive(Clone, Copy, Debug)]
pub enum Change<T> {
    Added(T),
    Removed(T),
    Changed { old: T, new: T },
}

/// The values of one label, before and after.
pub struct Difference<'a> {
    /// `None` stands for the object's own value, and the lists then hold the object itself.
    pub label: Option<Label>,
    pub old: Vec<Object<'a>>,
    pub new: Vec<Object<'a>>,
}

impl<T: Copy> Change<T> {
    /// `added`, `removed` or `changed`.
    pub fn name(self) -> &'static str {
        match self {
            Change::Added(_) => "added",
            Change::Removed(_) => "removed",
            Change::Changed { .. } => "changed",
        }
    }

    /// The object as it is, or as it last was.
    pub fn object(self) -> T {
        let (Change::Added(object) | Change::Removed(object) | Change::Changed { new: object, .. }) =
            self;
        object
    }
}

impl<'a> Change<Object<'a>> {
    /// The labels that changed, in the new object's order. An added or removed object has none.
    pub fn differences(self) -> Vec<Difference<'a>> {
        let Change::Changed { old, new } = self else { return Vec::new() };
        let (mut all, mut places) = (Vec::new(), HashMap::default());
        for (object, is_new) in [(new, true), (old, false)] {
            for edge in object.edges() {
                let place = *places.entry(edge.label()).or_insert(all.len());
                if place == all.len() {
                    all.push(Difference { label: Some(edge.label()), old: vec![], new: vec![] });
                }
                if is_new { &mut all[place].new } else { &mut all[place].old }.push(edge);
            }
        }
        let content = |edge: &Object<'_>| hashes::content(*edge, &mut Vec::new());
        all.retain(|it| it.old.iter().map(content).ne(it.new.iter().map(content)));
        if old.value() != new.value() {
            let valued = |object: Object<'a>| object.value().map(|_| object).into_iter().collect();
            all.insert(0, Difference { label: None, old: valued(old), new: valued(new) });
        }
        all
    }
}

impl Change<Address> {
    fn packs(self) -> [PackId; 2] {
        match self {
            Change::Added(only) | Change::Removed(only) => [only.pack; 2],
            Change::Changed { old, new } => [old.pack, new.pack],
        }
    }

    fn read<'d>(self, packs: &Packs, decoders: &'d mut [Decoder; 2]) -> Result<Change<Object<'d>>> {
        let [first, second] = decoders;
        Ok(match self {
            Change::Added(new) => Change::Added(first.object(packs.entry(new)?)?),
            Change::Removed(old) => Change::Removed(first.object(packs.entry(old)?)?),
            Change::Changed { old, new } => Change::Changed {
                old: first.object(packs.entry(old)?)?,
                new: second.object(packs.entry(new)?)?,
            },
        })
    }
}

/// The objects of a view that differ between two runs: in the later run's order, and then the removed ones.
#[derive(Clone)]
pub struct Changes {
    store: Store,
    list: Arc<Vec<Change<Address>>>,
}

impl Changes {
    pub fn tally(&self) -> Tally {
        let mut tally = Tally::default();
        for change in self.list.iter() {
            match change {
                Change::Added(_) => tally.added += 1,
                Change::Removed(_) => tally.removed += 1,
                Change::Changed { .. } => tally.changed += 1,
            }
        }
        tally
    }

    /// These, and then the `others` that are about further objects.
    pub(crate) fn union(mut self, others: &Changes) -> Result<Changes> {
        let mut hashes = HashCache::new(&self.store);
        let mut key = |change: &Change<Address>| hashes.get(change.object()).map(|it| it.key);
        let known: HashSet<u64> = self.list.iter().map(&mut key).collect::<Result<_>>()?;
        for change in others.list.iter() {
            if !known.contains(&key(change)?) {
                Arc::make_mut(&mut self.list).push(*change);
            }
        }
        Ok(self)
    }

    /// The records that `write` makes of each change, as the batches of a source.
    pub fn batches<'a>(
        &self,
        write: impl Fn(Change<Object<'_>>, &mut ObjectBuf) + Send + Sync + 'a,
    ) -> Batches<'a> {
        let (list, write) = (self.list.clone(), Arc::new(write));
        let steps = self.list.chunks(MOST_ENTRIES);
        let needs = steps.map(|step| distinct(step.iter().flat_map(|change| change.packs())));
        Box::new(self.store.fetch(needs.collect()).enumerate().map(move |(step, packs)| {
            let (packs, list, write) = (packs?, list.clone(), write.clone());
            Ok(batch("changes", move |sink: &mut dyn Sink| {
                let (mut decoders, mut records) = (Default::default(), ObjectBuf::default());
                for change in list[step * MOST_ENTRIES..].iter().take(MOST_ENTRIES) {
                    records.clear();
                    write(change.read(&packs, &mut decoders)?, &mut records);
                    records.objects().for_each(|record| sink.record(record, 0));
                }
                Ok(())
            }))
        }))
    }
}

/// One run's change to one object.
pub struct Event<'r> {
    pub run: &'r Run,
    pub view: Label,
    pub changes: Changes,
}

impl Store {
    /// What became of `view` between two runs. `None`, like a run that lacks the view, has no objects.
    pub fn changes(&self, view: Label, from: Option<&Run>, to: Option<&Run>) -> Result<Changes> {
        self.compare(&self.manifest_of(from, view)?, &self.manifest_of(to, view)?)
    }

    pub(crate) fn manifest_of(&self, run: Option<&Run>, view: Label) -> Result<Manifest> {
        let view = run.and_then(|run| run.view(view));
        view.map_or_else(|| Ok(Manifest::default()), |view| self.manifest(view.manifest))
    }

    pub(crate) fn compare(&self, old: &Manifest, new: &Manifest) -> Result<Changes> {
        let (gone, come) = unshared(old, new);
        let list = if gone.is_empty() || come.is_empty() {
            come.into_iter()
                .map(Change::Added)
                .chain(gone.into_iter().map(Change::Removed))
                .collect()
        } else {
            self.pair(&gone, &come)?
        };
        Ok(Changes { store: self.clone(), list: Arc::new(list) })
    }

    /// Matches old and new entries by their keys.
    fn pair(&self, gone: &[Address], come: &[Address]) -> Result<Vec<Change<Address>>> {
        let mut hashes = HashCache::new(self);
        // Equal objects without ids share a key, so each leads on to the next of its kind.
        let (mut first, mut next) = (HashMap::default(), vec![None; gone.len()]);
        for (place, old) in gone.iter().enumerate().rev() {
            next[place] = first.insert(hashes.get(*old)?.key, place);
        }
        let (mut list, mut is_paired) = (Vec::new(), vec![false; gone.len()]);
        for &new in come {
            let now = hashes.get(new)?;
            let Some(place) = first.remove(&now.key) else {
                list.push(Change::Added(new));
                continue;
            };
            first.extend(next[place].map(|next| (now.key, next)));
            is_paired[place] = true;
            if hashes.get(gone[place])?.content != now.content {
                list.push(Change::Changed { old: gone[place], new });
            }
        }
        let unpaired = gone.iter().zip(is_paired).filter(|(_, is_paired)| !is_paired);
        list.extend(unpaired.map(|(old, _)| Change::Removed(*old)));
        Ok(list)
    }

    /// Each of `runs` in which the object with this id differs from the one before. Nested objects have no history.
    pub fn history<'r>(&self, id: &str, runs: &'r [Run]) -> Result<Vec<Event<'r>>> {
        let mut matches = HashMap::default();
        let (mut events, mut before) = (Vec::new(), Vec::<(Label, Address, u64)>::new());
        for run in runs {
            let mut now = Vec::new();
            for view in &run.views {
                let found = self.locate(id, &self.manifest(view.manifest)?, &mut matches)?;
                now.extend(found.map(|(address, content)| (view.label, address, content)));
            }
            let mut report = |view, change| {
                let changes = Changes { store: self.clone(), list: Arc::new(vec![change]) };
                events.push(Event { run, view, changes });
            };
            for &(view, new, content) in &now {
                match before.iter().position(|it| it.0 == view).map(|place| before.remove(place)) {
                    None => report(view, Change::Added(new)),
                    Some((_, old, was)) if was != content => {
                        report(view, Change::Changed { old, new });
                    }
                    Some(_) => {}
                }
            }
            before.into_iter().for_each(|(view, old, _)| report(view, Change::Removed(old)));
            before = now;
        }
        Ok(events)
    }

    /// The entry with this id, and the hash of its content. `matches` remembers what each pack has of it.
    fn locate(
        &self,
        id: &str,
        manifest: &Manifest,
        matches: &mut HashMap<PackId, Option<(usize, u64)>>,
    ) -> Result<Option<(Address, u64)>> {
        let key = hashes::key(id);
        for stretch in manifest.stretches() {
            let found = match matches.entry(stretch.pack) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(unknown) => {
                    let mut all = self.hashes(stretch.pack)?.into_iter().enumerate();
                    let found = all.find(|(_, hashes)| hashes.key == key);
                    *unknown.insert(found.map(|(entry, hashes)| (entry, hashes.content)))
                }
            };
            if let Some((entry, content)) = found.filter(|it| stretch.entries.contains(&it.0)) {
                return Ok(Some((Address { pack: stretch.pack, entry }, content)));
            }
        }
        Ok(None)
    }
}

/// The entries that only `old` has, and those that only `new` has, each in its order.
fn unshared(old: &Manifest, new: &Manifest) -> (Vec<Address>, Vec<Address>) {
    let only = |these: &Manifest, others: &Manifest| {
        let mut uses: HashMap<PackId, Vec<u32>> = HashMap::default();
        for stretch in others.stretches() {
            let uses = uses.entry(stretch.pack).or_default();
            uses.resize(uses.len().max(stretch.entries.end), 0);
            uses[stretch.entries.clone()].iter_mut().for_each(|count| *count += 1);
        }
        let is_unshared = |at: &Address| {
            let count = uses.get_mut(&at.pack).and_then(|uses| uses.get_mut(at.entry));
            count.filter(|count| **count > 0).map(|count| *count -= 1).is_none()
        };
        these.addresses().filter(is_unshared).collect()
    };
    (only(old, new), only(new, old))
}
