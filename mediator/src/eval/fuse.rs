//! Fusion: the fragments that share a key become one object.

use std::sync::atomic::AtomicBool;

use bumpalo::Bump;
use foldhash::HashSet;
use oem::packed::Unpacker;
use oem::{Edges, Object, ObjectBuf};

use super::doubts::Doubts;
use super::edit::{Editor, Fields};
use super::emit::copy_as;
use super::fragment::{Fragment, MERGED_WITHOUT_ID, id_in};
use super::nested::{Nested, TooLarge};
use super::origin::source_of;
use super::resolve::trust::{Tally, Trust};
use super::resolve::{Candidate, Policies, Setting};
use super::run::Run;
use super::table::Table;
use super::term::spell_content;
use super::trace::Fates;

/// How many objects before their turn fragments are brought into the cache.
const AHEAD: usize = 4;

/// How to fuse the objects of one view.
#[derive(Clone, Copy)]
pub struct Fusion<'f> {
    pub policies: &'f Policies,
    /// Whether each edge must say where it came from, because rules will read it.
    pub keeps_origins: bool,
    /// Whether each object gets a trace.
    pub traces: bool,
    /// If it is there, traces may be cut short, and it is set when one is.
    pub shortened: Option<&'f AtomicBool>,
    pub nested: Option<&'f Nested<'f>>,
    /// What `trust` has learnt from the whole view.
    pub trust: Option<&'f Trust>,
    pub editor: Option<&'f Editor<'f>>,
}

impl Fusion<'_> {
    /// Fuses every object of one partition.
    pub fn partition(self, table: &Table) -> Result<Run, TooLarge> {
        let arena = Bump::new();
        let (mut fuser, mut run) = (Fuser::new(self, &arena), Run::default());
        for group in 0..table.group_count() {
            table.prefetch_group(group + AHEAD);
            fuser.fuse(table.key(group), table.payloads(group), &mut run)?;
        }
        Ok(run)
    }

    /// What the objects of one partition teach `trust`.
    pub fn tally(self, table: &Table) -> Tally {
        let arena = Bump::new();
        let (mut fuser, mut tally) = (Fuser::new(self, &arena), Tally::default());
        for group in 0..table.group_count() {
            fuser.gather(table.key(group), table.payloads(group));
            let object = fuser.fragments[0].object.label();
            let Some(policy) = self.policies.by_object.get(&object) else { continue };
            fuser.candidates.sort_by_key(|candidate| candidate.edge.label().key());
            for same_label in fuser.candidates.chunk_by(|a, b| a.edge.label() == b.edge.label()) {
                if let Some(chain) = policy.chain(same_label[0].edge.label()) {
                    tally.add(
                        chain,
                        same_label,
                        &mut fuser.rivals,
                        Setting { object, trust: None, arena: &arena },
                    );
                }
            }
        }
        tally
    }
}

/// Fuses objects one after another, reusing its buffers.
pub struct Fuser<'f, 'a> {
    fusion: Fusion<'f>,
    arena: &'a Bump,
    fragments: Vec<Fragment<'a>>,
    candidates: Vec<Candidate<'a>>,
    /// The label and the place of each.
    by_label: Vec<u64>,
    /// Those of one label, and of them those that are left.
    offered: Vec<Candidate<'a>>,
    rivals: Vec<Candidate<'a>>,
    kept: Vec<Candidate<'a>>,
    fates: Fates,
}

impl<'f, 'a> Fuser<'f, 'a> {
    pub fn new(fusion: Fusion<'f>, arena: &'a Bump) -> Fuser<'f, 'a> {
        Fuser {
            fusion,
            arena,
            fragments: Vec::new(),
            candidates: Vec::new(),
            by_label: Vec::new(),
            offered: Vec::new(),
            rivals: Vec::new(),
            kept: Vec::new(),
            fates: Fates::default(),
        }
    }

    /// Appends to `run` the object that these fragments make.
    pub fn fuse(
        &mut self,
        key: &str,
        payloads: impl Iterator<Item = &'a str>,
        run: &mut Run,
    ) -> Result<(), TooLarge> {
        let (has_several_sources, conflicts) = self.choose_edges(key, payloads, &mut run.doubts);
        if self.fusion.editor.is_some_and(|editor| !self.edit(editor, key)) {
            return Ok(());
        }
        run.counts.from_several_sources += u64::from(has_several_sources);
        run.counts.conflicts_resolved += conflicts;

        let first = self.fragments[0];
        let origin = if self.fusion.keeps_origins { first.object.origin() } else { "" };
        let out = run.start_object(first.order);
        let open = out.open(first.object.label());
        let mut expansion = self.fusion.nested.map(Nested::expansion);
        for candidate in &self.kept {
            let own_origin = if self.fusion.keeps_origins && candidate.origin != origin {
                candidate.origin
            } else {
                ""
            };
            match &mut expansion {
                Some(expansion) => expansion.copy(candidate.edge, own_origin, out)?,
                None => copy_with_origin(out, candidate.edge, own_origin),
            }
        }
        out.close_from(open, None, id_in(key), origin);
        if self.fusion.traces {
            self.fates.write(&self.candidates, &self.kept, run.start_trace());
        }
        Ok(())
    }

    /// Says whether the object stays.
    #[inline(never)]
    fn edit(&mut self, editor: &Editor<'_>, key: &str) -> bool {
        let (origin, kept) = (self.fragments[0].object.origin(), &mut self.kept);
        let claims = self.fusion.traces.then_some((&mut self.candidates, &mut self.fates));
        editor.apply(id_in(key), Fields { origin, kept, claims }, self.arena)
    }

    /// The orders of enough of these fragments that, with any others, they make the same object as all would.
    /// `None` if each counts: for a trace, or for a strategy such as `vote`.
    pub fn needed(
        &mut self,
        key: &str,
        payloads: impl Iterator<Item = &'a str>,
    ) -> Option<HashSet<&'a str>> {
        self.choose_edges(key, payloads, &mut Doubts::default());
        let policy = self.fusion.policies.by_object.get(&self.fragments[0].object.label());
        let chain = |it: &Candidate<'_>| policy.and_then(|policy| policy.chain(it.edge.label()));
        let counts_each = self.fusion.traces
            || self.candidates.iter().filter_map(chain).any(|it| !it.judges_singly());
        if counts_each && !are_equal(key) {
            return None;
        }
        // The summary's counts need a witness too: of each source, and of each label that has a loser.
        let kept: HashSet<(u32, &str)> = self.kept.iter().map(Candidate::value).collect();
        let (mut sources, mut labels) = (HashSet::default(), HashSet::default());
        let witnesses = self.candidates.iter().filter(|it| {
            sources.insert(source_of(it.origin))
                | (!kept.contains(&it.value()) && labels.insert(it.value().0))
        });
        let edges: HashSet<*const u8> =
            witnesses.chain(&self.kept).map(|it| it.edge.packed().as_ptr()).collect();
        let mut sources = HashSet::default();
        let needed = self.fragments.iter().filter(|Fragment { object, .. }| {
            sources.insert(source_of(object.origin()))
                || object.edges().any(|it| edges.contains(&it.packed().as_ptr()))
        });
        Some(needed.map(|fragment| fragment.order).collect())
    }

    /// The rule that offered each edge of the last object.
    pub fn rules(&self) -> impl Iterator<Item = u32> {
        self.kept.iter().map(|candidate| candidate.rule)
    }

    /// Fills `kept`. Says whether several sources took part, and how many conflicts were resolved.
    fn choose_edges(
        &mut self,
        key: &str,
        payloads: impl Iterator<Item = &'a str>,
        doubts: &mut Doubts,
    ) -> (bool, u64) {
        self.gather(key, payloads);

        let origins = self.fragments.iter().map(|fragment| fragment.object.origin());
        let mut sources = origins
            .chain(self.candidates.iter().map(|candidate| candidate.origin))
            .filter_map(source_of);
        let has_several_sources =
            sources.next().is_some_and(|first| sources.any(|other| other != first));
        (has_several_sources, self.resolve(doubts))
    }

    /// Fills `fragments` and `candidates`.
    fn gather(&mut self, key: &str, payloads: impl Iterator<Item = &'a str>) {
        self.fragments.clear();
        for payload in payloads {
            self.fragments.push(Fragment::unpack(payload));
        }
        self.fragments.sort_by(|a, b| a.order.cmp(b.order));
        self.collect_candidates(if are_equal(key) { 1 } else { self.fragments.len() });
    }

    /// Lists the edges in order of rule, record, place in the head, and then match.
    fn collect_candidates(&mut self, fragments: usize) {
        self.candidates.clear();
        let mut offer = |edges: Edges<'a>, inherited: &'a str, rule: u32| {
            for edge in edges {
                let (own, place) = (edge.origin(), self.candidates.len() as u32);
                let origin = if own.is_empty() { inherited } else { own };
                self.candidates.push(Candidate {
                    edge,
                    spelling: spelling(edge, self.arena),
                    origin,
                    place,
                    form: place,
                    rule,
                    is_computed: false,
                });
            }
        };
        for same_record in self.fragments[..fragments].chunk_by(|a, b| a.has_rule_and_record_of(b))
        {
            let rule = same_record[0].rule();
            if let [only] = same_record {
                offer(only.object.edges(), only.object.origin(), rule);
                continue;
            }
            let start = |fragment: &Fragment<'a>| {
                (
                    Unpacker::new(fragment.places),
                    Unpacker::new(fragment.object.edges().packed()),
                    fragment.object.origin(),
                )
            };
            let mut cursors: Vec<_> = same_record.iter().map(start).collect();
            while !cursors.is_empty() {
                cursors.retain(|(places, ..)| !places.is_empty());
                for (places, edges, origin) in &mut cursors {
                    offer(Edges::from_packed(edges.take(places.number() as usize)), origin, rule);
                }
            }
        }
    }

    /// Applies `resolve` and collapses equal edges, label by label.
    fn resolve(&mut self, doubts: &mut Doubts) -> u64 {
        let policies = &self.fusion.policies.by_object;
        let object = self.fragments[0].object.label();
        let policy = if policies.is_empty() { None } else { policies.get(&object) };
        let setting = Setting { object, trust: self.fusion.trust, arena: self.arena };
        let mut conflicts = 0;
        self.kept.clear();
        if self.fusion.traces {
            self.fates.reset(self.candidates.len());
        }
        // Candidates are large, so they stay where they are, and only those that compete are copied.
        self.by_label.clear();
        self.by_label.extend(
            self.candidates
                .iter()
                .map(|it| u64::from(it.edge.label().key()) << 32 | u64::from(it.place)),
        );
        self.by_label.sort_unstable();
        for keys in self.by_label.chunk_by(|a, b| a >> 32 == b >> 32) {
            let candidate = |key: &u64| &self.candidates[*key as u32 as usize];
            let first = candidate(&keys[0]);
            let chain = policy.and_then(|policy| policy.chain(first.edge.label()));
            let all_agree = keys[1..].iter().all(|other| candidate(other).is_spelled_as(first));
            // Even agreeing values go through `resolve`, which picks the type and the origin too.
            if chain.map_or(all_agree, |chain| keys.len() == 1 && !chain.computes) {
                self.kept.push(*first);
                continue;
            }
            if chain.is_none() && keys.len() <= FEW {
                for (number, key) in keys.iter().enumerate() {
                    let own = candidate(key);
                    if !keys[..number].iter().any(|it| candidate(it).is_spelled_as(own)) {
                        self.kept.push(*own);
                    }
                }
                continue;
            }
            self.offered.clear();
            self.offered.extend(keys.iter().map(candidate));
            let same_label = &self.offered[..];
            self.rivals.clear();
            self.rivals.extend_from_slice(same_label);
            if let Some(chain) = chain {
                chain.narrow(&mut self.rivals, setting, |left, passed| {
                    if self.fusion.traces {
                        self.fates.advance(left, passed)
                    }
                });
                if !all_agree {
                    chain.note_doubts(same_label, &self.rivals, doubts);
                }
            }
            let were_narrowed = self.rivals.len() < same_label.len();
            drop_repeats(&mut self.rivals);
            conflicts +=
                u64::from(were_narrowed && !all_agree && loses_a_value(same_label, &self.rivals));
            if let Some(chain) = chain {
                settle(&mut self.rivals, same_label, chain.reorders);
            }
            self.kept.extend_from_slice(&self.rivals);
        }
        self.kept.sort_unstable_by_key(|candidate| candidate.place);
        conflicts
    }
}

/// Fragments without an id share a key only if they are equal, so the first speaks for all.
#[inline]
fn are_equal(key: &str) -> bool {
    id_in(key).is_none() && !key.starts_with(MERGED_WITHOUT_ID)
}

/// Gives each kept name its fuller form, from the record that has it, and sets the places that order the object.
fn settle<'a>(kept: &mut [Candidate<'a>], offered: &[Candidate<'a>], reorders: bool) {
    for candidate in kept.iter_mut().filter(|it| it.form != it.place && !it.is_computed) {
        let fuller = offered[offered.partition_point(|other| other.place < candidate.form)];
        *candidate = Candidate { place: candidate.place, ..fuller };
    }
    if reorders {
        let mut places: Vec<u32> = kept.iter().map(|candidate| candidate.place).collect();
        places.sort_unstable();
        kept.iter_mut().zip(places).for_each(|(candidate, place)| candidate.place = place);
    }
}

/// Up to this many, comparing each with each beats hashing.
const FEW: usize = 12;

fn drop_repeats(candidates: &mut Vec<Candidate<'_>>) {
    if candidates.len() > FEW {
        let mut seen = HashSet::default();
        return candidates.retain(|candidate| seen.insert(candidate.spelling));
    }
    for index in (1..candidates.len()).rev() {
        if candidates[..index].iter().any(|earlier| earlier.is_spelled_as(&candidates[index])) {
            candidates.remove(index);
        }
    }
}

fn loses_a_value(offered: &[Candidate<'_>], kept: &[Candidate<'_>]) -> bool {
    if kept.len() > FEW {
        let kept: HashSet<&str> = kept.iter().map(|candidate| candidate.spelling).collect();
        return offered.iter().any(|candidate| !kept.contains(candidate.spelling));
    }
    offered.iter().any(|candidate| kept.iter().all(|other| !other.is_spelled_as(candidate)))
}

#[inline(always)]
pub fn spelling<'a>(edge: Object<'a>, arena: &'a Bump) -> &'a str {
    match (edge.id().filter(|id| !id.is_empty()), edge.value()) {
        (Some(id), _) => id,
        (None, Some(value)) if !edge.has_edges() => value.text,
        _ => {
            let mut text = String::new();
            spell_content(&mut text, edge);
            arena.alloc_str(&text)
        }
    }
}

/// Copies `edge`, and gives it `origin` unless that is empty or it has one.
#[inline(always)]
fn copy_with_origin(out: &mut ObjectBuf, edge: Object<'_>, origin: &str) {
    if origin.is_empty() || !edge.origin().is_empty() {
        out.copy(edge)
    } else {
        copy_as(out, edge.label(), edge, origin)
    }
}
