//! Traces: for each fused object, the claims that it was made from and what became of each.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::{HashMap, HashSet};
use oem::bytes::same;
use oem::packed::{Unpacker, put_number, put_text};
use oem::provenance::{Claim, Document, Fate, Position, Traced};
use oem::{Object, ObjectBuf};

use super::View;
use super::fragment::NESTED_MARK;
use super::graph::Node;
use super::ledger::{Ledger, Lines};
use super::origin::RecordId;
use super::resolve::Candidate;

/// Up to this many, comparing each with each beats hashing.
const FEW: usize = 24;

/// How many strategies each candidate of one object has passed, by its place.
#[derive(Default)]
pub struct Fates(Vec<u32>);

impl Fates {
    const PASSED_ALL: u32 = u32::MAX;
    /// The value is an edit's. Above this are those that an edit took away, by its number as a rule.
    const EDITED: u32 = 1 << 30;

    /// Makes room for one more candidate, and returns its place.
    pub fn add(&mut self, is_edit: bool) -> u32 {
        self.0.push(if is_edit { Fates::EDITED } else { Fates::PASSED_ALL });
        self.0.len() as u32 - 1
    }

    /// Notes that the edit which is numbered `rule` took away the value of `candidate`, if that had won.
    pub fn take_away(&mut self, candidate: &Candidate<'_>, rule: usize) {
        let fate = &mut self.0[candidate.place as usize];
        if *fate == Fates::PASSED_ALL {
            *fate = Fates::EDITED + 1 + rule as u32;
        }
    }

    fn after(passed: usize) -> Fate {
        match passed.checked_sub(Fates::EDITED as usize) {
            None => Fate::DroppedBy(passed),
            Some(0) => Fate::Edited,
            Some(rule) => Fate::RemovedBy(rule - 1),
        }
    }

    pub fn reset(&mut self, candidates: usize) {
        self.0.clear();
        self.0.resize(candidates, Fates::PASSED_ALL);
    }

    /// Notes that these `candidates` have passed so many strategies, or without a number all.
    ///
    /// A name that was folded into a fuller form goes no further: it carries that form on.
    pub fn advance(&mut self, candidates: &[Candidate<'_>], passed: Option<usize>) {
        let passed = passed.map_or(Fates::PASSED_ALL, |passed| passed as u32);
        for candidate in candidates.iter().filter(|candidate| !candidate.is_computed) {
            self.0[candidate.form as usize] = passed;
        }
    }

    /// Appends the trace of an object that was `offered` these candidates, in order, and has those `kept`.
    pub fn write(&self, offered: &[Candidate<'_>], kept: &[Candidate<'_>], out: &mut String) {
        let places: Option<HashMap<(u32, &str), usize>> = (kept.len() > FEW)
            .then(|| kept.iter().enumerate().map(|(place, it)| (it.value(), place)).collect());
        let mut seen = (offered.len() > FEW).then(HashSet::default);
        let computed = kept.iter().filter(|candidate| candidate.is_computed);
        for (number, candidate) in offered.iter().chain(computed).enumerate() {
            let has_value = |it: &Candidate<'_>| {
                it.edge.label() == candidate.edge.label() && it.is_spelled_as(candidate)
            };
            let is_same = |it: &Candidate<'_>| {
                it.rule == candidate.rule && has_value(it) && it.origin == candidate.origin
            };
            let is_repeat = match &mut seen {
                _ if candidate.is_computed => false,
                Some(seen) => !seen.insert((candidate.value(), candidate.rule, candidate.origin)),
                None => offered[..number].iter().any(is_same),
            };
            if is_repeat {
                continue;
            }
            let kept_as = match &places {
                Some(places) => places.get(&candidate.value()).copied(),
                None => kept.iter().position(has_value),
            };
            put_number(out, u64::from(candidate.rule) + 1);
            put_number(out, kept_as.map_or(0, |place| place as u64 + 1));
            put_number(
                out,
                match self.0[candidate.place as usize] {
                    _ if candidate.is_computed => 1,
                    Fates::PASSED_ALL => 0,
                    passed => u64::from(passed) + 2,
                },
            );
            put_text(out, if candidate.is_computed { "" } else { candidate.origin });
            // An equal value may still have another type.
            let is_as_kept = |place: &usize| {
                let (own, kept) = (candidate.edge, kept[*place].edge);
                same(own.packed().as_bytes(), kept.packed().as_bytes())
                    || own.value() == kept.value()
            };
            match kept_as.filter(is_as_kept) {
                Some(_) => put_text(out, ""),
                None => put_edge(out, candidate.edge),
            }
        }
        put_number(out, 0);
    }
}

/// Appends the trace of an object whose edges, with these `origins`, are just those that one match of `rule` gave.
pub fn write_uncontested<'o>(rule: u32, origins: impl Iterator<Item = &'o str>, out: &mut String) {
    for (place, origin) in (0..).zip(origins) {
        [u64::from(rule) + 1, place + 1, 0].into_iter().for_each(|number| put_number(out, number));
        [origin, ""].into_iter().for_each(|text| put_text(out, text));
    }
    put_number(out, 0);
}

/// The trace of `new`, which an arrangement made of `old`. Where it has other edges, each is its own claim.
pub fn reshaped<'t>(trace: &'t str, old: Object<'_>, new: Object<'_>) -> Cow<'t, str> {
    let is_unchanged = || old.edges().map(|it| it.packed()).eq(new.edges().map(|it| it.packed()));
    if trace.is_empty() || is_unchanged() {
        return Cow::Borrowed(trace);
    }
    let (rule, mut out) = (Unpacker::new(trace).number().saturating_sub(1), String::new());
    let origins = new.edges().map(|edge| Node::beneath(edge, new.origin()).origin);
    write_uncontested(rule as u32, origins, &mut out);
    Cow::Owned(out)
}

/// A nested object that lost is nowhere in its parent, so a link stands for it.
fn put_edge(out: &mut String, edge: Object<'_>) {
    match edge.value().filter(|_| edge.id() == Some(NESTED_MARK)) {
        Some(link) => {
            let mut plain = ObjectBuf::default();
            plain.leaf(edge.label(), link);
            put_text(out, plain.packed());
        }
        None => put_text(out, edge.packed()),
    }
}

/// Where each record of a run stood.
#[derive(Default)]
pub struct Positions {
    pub documents: Vec<Document>,
    /// By source and batch: the document, and the line of each record.
    batches: Vec<Vec<(usize, Lines)>>,
}

impl Positions {
    pub fn of(ledgers: &[Ledger], names: &[String]) -> Positions {
        let mut positions = Positions::default();
        for (ledger, source) in ledgers.iter().zip(names) {
            let (mut numbers, mut batches) = (HashMap::default(), Vec::new());
            for batch in &ledger.batches {
                let document = *numbers.entry(&batch.document).or_insert_with(|| {
                    let document =
                        Document { source: source.clone(), name: batch.document.clone() };
                    positions.documents.push(document);
                    positions.documents.len() - 1
                });
                batches.push((document, batch.lines.clone()));
            }
            positions.batches.push(batches);
        }
        positions
    }

    pub fn of_record(&self, origin: &str) -> Option<Position> {
        let RecordId { source, batch, index } = RecordId::of(origin)?;
        let (document, lines) = &self.batches[source][batch];
        Some(Position { document: *document, line: lines.get(index) })
    }
}

/// A view of a run that was traced.
#[derive(Clone, Copy)]
pub struct TracedView<'t> {
    pub(super) view: &'t View,
    pub(super) positions: &'t Positions,
}

impl<'t> TracedView<'t> {
    /// The objects with ids that are nested in this view's, if there are any.
    pub fn nested(self) -> Option<TracedView<'t>> {
        self.view.nested.as_deref().map(|view| TracedView { view, ..self })
    }
}

impl Traced for TracedView<'_> {
    fn count(&self) -> usize {
        self.view.counts().objects as usize
    }

    fn visit(&self, places: Range<usize>, visit: &mut dyn FnMut(Object<'_>, &[Claim<'_>])) {
        self.view.with_traces(places, &mut |object, trace| {
            let edges: Vec<Object<'_>> = object.edges().collect();
            let mut claims = Vec::with_capacity(2 * edges.len());
            let mut trace = Unpacker::new(trace);
            while let Some(rule) = (trace.number() as usize).checked_sub(1) {
                let kept_as = (trace.number() as usize).checked_sub(1);
                let fate = match trace.number() as usize {
                    0 => Fate::Passed,
                    1 => Fate::Computed,
                    passed => Fates::after(passed - 2),
                };
                let record = self.positions.of_record(trace.text());
                let edge = match (trace.text(), kept_as) {
                    ("", Some(place)) => edges[place],
                    (own, _) => Object::from_packed(own),
                };
                claims.push(Claim { edge, kept_as, rule, record, fate });
            }
            visit(object, &claims);
        });
    }
}
