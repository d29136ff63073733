//! Compares what the sources give for each label of each object, and counts.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};
use oem::provenance::{Claim, Fate};
use oem::{Label, Object};

use crate::why::{Candidate, spelling};

/// A label of a view, and two sources by their numbers. They are the same when its records are compared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pair {
    pub view: Label,
    pub label: Label,
    pub sources: [usize; 2],
}

/// Whose values an object has, where two sides differ.
#[derive(Clone, Copy)]
pub enum Kept {
    First,
    Second,
    Both,
    Neither,
}

#[derive(Default)]
pub struct Count {
    /// The objects for which both sides give the label.
    pub objects: u64,
    /// By [`Kept`].
    pub kept: [u64; 4],
    pub examples: Vec<Example>,
}

impl Count {
    pub fn differing(&self) -> u64 {
        self.kept.iter().sum()
    }
}

pub struct Example {
    pub id: Option<String>,
    /// Each value of each side once, in the order in which they were offered.
    pub sides: [Vec<Candidate>; 2],
}

/// What is to be counted.
pub struct Question {
    pub view: Option<Label>,
    pub label: Option<Label>,
    pub examples: usize,
    /// The number of each document's source.
    pub sources: Vec<usize>,
}

#[derive(Default)]
pub struct Tally {
    pub counts: HashMap<Pair, Count>,
    /// For suggestions: the objects' labels, and if a view was asked about, those of its edges.
    pub views: HashSet<Label>,
    pub labels: HashSet<Label>,
}

/// A claim that has a source.
struct Offer<'a> {
    label: Label,
    source: usize,
    value: Cow<'a, str>,
    place: usize,
    claim: &'a Claim<'a>,
}

impl Tally {
    pub fn absorb(&mut self, later: Tally, question: &Question) {
        self.views.extend(later.views);
        self.labels.extend(later.labels);
        for (pair, later) in later.counts {
            let count = self.counts.entry(pair).or_default();
            count.objects += later.objects;
            count.kept = std::array::from_fn(|kept| count.kept[kept] + later.kept[kept]);
            count.examples.extend(later.examples);
            count.examples.truncate(question.examples);
        }
    }

    pub fn see(&mut self, object: Object<'_>, claims: &[Claim<'_>], question: &Question) {
        let view = object.label();
        self.views.insert(view);
        match question.view {
            Some(wanted) if wanted != view => return,
            Some(_) => self.labels.extend(claims.iter().map(|claim| claim.edge.label())),
            None => {}
        }
        let offers = claims.iter().enumerate().filter_map(|(place, claim)| {
            let label = (claim.fate != Fate::Edited).then(|| claim.edge.label());
            let label =
                label.filter(|label| question.label.is_none_or(|wanted| wanted == *label))?;
            let source = *question.sources.get(claim.record?.document)?;
            Some(Offer { label, source, value: spelling(claim.edge), place, claim })
        });
        let mut offers: Vec<Offer<'_>> = offers.collect();
        offers.sort_by(|a, b| {
            (a.label.key(), a.source, &a.value).cmp(&(b.label.key(), b.source, &b.value))
        });

        for of_label in offers.chunk_by_mut(|a, b| a.label == b.label).filter(|it| it.len() > 1) {
            let mut rest = of_label;
            while let Some(source) = rest.first().map(|offer| offer.source) {
                let (own, later) =
                    rest.split_at_mut(rest.partition_point(|it| it.source == source));
                for other in later.chunk_by(|a, b| a.source == b.source) {
                    self.compare(object, [own, other], question);
                }
                self.compare_records(object, own, question);
                rest = later;
            }
        }
    }

    /// Compares a source's first record with the first that differs from it, or else with any other.
    fn compare_records(&mut self, object: Object<'_>, own: &mut [Offer<'_>], question: &Question) {
        own.sort_by_key(|offer| offer.claim.record.map(|record| (record.document, record.line)));
        let mut records = own.chunk_by(|a, b| a.claim.record == b.claim.record);
        let (Some(first), Some(second)) = (records.next(), records.clone().next()) else { return };
        let other = records.find(|other| !values(first).eq(values(other))).unwrap_or(second);
        self.compare(object, [first, other], question);
    }

    /// Each side is sorted by value.
    fn compare(&mut self, object: Object<'_>, sides: [&[Offer<'_>]; 2], question: &Question) {
        let [first, second] = sides;
        let sources = sides.map(|side| side[0].source);
        let pair = Pair { view: object.label(), label: first[0].label, sources };
        let count = self.counts.entry(pair).or_default();
        count.objects += 1;
        if values(first).eq(values(second)) {
            return;
        }
        count.kept[kept(first, second) as usize] += 1;
        if count.examples.len() < question.examples {
            let id = object.id().map(str::to_owned);
            count.examples.push(Example { id, sides: sides.map(copied) });
        }
    }
}

fn distinct<'s, 'a>(side: &'s [Offer<'a>]) -> impl Iterator<Item = &'s Offer<'a>> {
    side.chunk_by(|a, b| a.value == b.value).map(|equal| &equal[0])
}

fn values<'s>(side: &'s [Offer<'_>]) -> impl Iterator<Item = &'s str> {
    distinct(side).map(|offer| &*offer.value)
}

fn copied(side: &[Offer<'_>]) -> Vec<Candidate> {
    let mut offers: Vec<_> = distinct(side).collect();
    offers.sort_by_key(|offer| offer.place);
    offers.into_iter().map(|offer| Candidate::new(offer.claim)).collect()
}

/// A side wins with a kept value that the other lacks, or else by having lost none.
fn kept(first: &[Offer<'_>], second: &[Offer<'_>]) -> Kept {
    let is_kept = |offer: &Offer<'_>| offer.claim.kept_as.is_some();
    let adds = |own: &[Offer<'_>], other: &[Offer<'_>]| {
        let is_new =
            |offer: &Offer<'_>| other.binary_search_by(|it| it.value.cmp(&offer.value)).is_err();
        own.iter().any(|offer| is_kept(offer) && is_new(offer))
    };
    match (adds(first, second), adds(second, first)) {
        (true, true) => Kept::Both,
        (true, false) => Kept::First,
        (false, true) => Kept::Second,
        _ if first.iter().all(is_kept) => Kept::First,
        _ if second.iter().all(is_kept) => Kept::Second,
        _ => Kept::Neither,
    }
}
