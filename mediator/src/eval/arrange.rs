//! Carries out an [`Arrangement`].

use std::cmp::Ordering;

use foldhash::{HashMap, HashSet};
use oem::{Number, Object, ObjectBuf};

use super::doubts::{Doubt, Doubts, is_unconverted_number};
use super::term::{Term, spell_edges};
use super::{Evaluation, View};
use crate::check::Stratum;
use crate::syntax::{Arrangement, Form, SortKey};

/// How many objects one task copies.
const CHUNK_OBJECTS: usize = 1 << 16;

impl Evaluation<'_> {
    pub(super) fn arrange(&mut self, stratum: &Stratum) {
        for &number in &stratum.views {
            let Some(view) = &mut self.views[number] else { continue };
            let mut arrangements = self.program.spec.arrangements.iter();
            if let Some(arrangement) = arrangements.find(|each| each.view == view.label()) {
                note_unconverted(view, &arrangement.order, &mut self.work.doubts);
                *view = arranged(view, arrangement, self.options.threads);
            }
        }
    }
}

/// `$99` sorts after `$549`.
fn note_unconverted(view: &View, keys: &[SortKey], doubts: &mut Doubts) {
    for (key, object) in keys.iter().flat_map(|key| view.objects().map(move |object| (key, object)))
    {
        for value in object
            .edges()
            .labelled(key.label)
            .filter_map(|edge| edge.value())
            .filter(|value| is_unconverted_number(*value))
        {
            doubts.note(key.span, Doubt::NotANumber, Term::of(value, object.origin()));
        }
    }
}

fn arranged(view: &View, arrangement: &Arrangement, threads: usize) -> View {
    let mut objects: Vec<Object<'_>> = view.objects().collect();
    let end =
        arrangement.limit.map_or(usize::MAX, |limit| limit.saturating_add(arrangement.offset));
    if !arrangement.order.is_empty() {
        let counts_all = !arrangement.distinct && arrangement.within.is_empty();
        objects = sorted(&objects, &arrangement.order, if counts_all { end } else { usize::MAX });
    }

    let mut speller = Speller::default();
    if arrangement.distinct {
        let mut seen = HashSet::default();
        objects.retain(|object| {
            let spelling = speller.spell(shown(*object, arrangement));
            !seen.contains(spelling) && seen.insert(spelling.to_owned())
        });
    }
    if arrangement.within.is_empty() {
        objects.truncate(end);
        objects.drain(..arrangement.offset.min(objects.len()));
    } else if arrangement.offset > 0 || arrangement.limit.is_some() {
        let mut counts: HashMap<String, usize> = HashMap::default();
        objects.retain(|object| {
            let key = object.edges().filter(|edge| arrangement.within.contains(&edge.label()));
            let count = counts.entry(speller.spell(key).to_owned()).or_default();
            *count += 1;
            arrangement.offset < *count && *count <= end
        });
    }

    let chunks = objects.chunks(CHUNK_OBJECTS);
    let threads = threads.min(chunks.len()).max(1);
    view.with_objects(oem::parallel::map(chunks, threads, |objects| {
        let mut out = ObjectBuf::default();
        objects.iter().for_each(|object| copy(*object, arrangement, &mut out));
        out
    }))
}

fn shown<'a>(object: Object<'a>, arrangement: &Arrangement) -> impl Iterator<Item = Object<'a>> {
    object.edges().filter(|edge| !arrangement.hidden.contains(&edge.label()))
}

fn copy(object: Object<'_>, arrangement: &Arrangement, out: &mut ObjectBuf) {
    let open = out.open(arrangement.label);
    let mut edges = shown(object, arrangement);
    if arrangement.form == Form::Unwrapped
        && let (Some(only), None) = (edges.next(), edges.next())
        && only.value().is_none()
    {
        out.copy_all(only.edges());
        return out.close(open, None, only.id());
    }
    if arrangement.hidden.is_empty() {
        out.copy_all(object.edges());
    } else {
        shown(object, arrangement).for_each(|edge| out.copy(edge));
    }
    let id = object.id().filter(|_| arrangement.form == Form::WithId);
    out.close_from(open, None, id, object.origin());
}

/// Spells some of an object's edges, in buffers that it reuses.
#[derive(Default)]
struct Speller {
    edges: ObjectBuf,
    spelling: String,
}

impl Speller {
    fn spell<'a>(&mut self, edges: impl Iterator<Item = Object<'a>>) -> &str {
        self.edges.clear();
        self.spelling.clear();
        edges.for_each(|edge| self.edges.copy(edge));
        spell_edges(&mut self.spelling, self.edges.objects());
        &self.spelling
    }
}

/// A value that has been read once, to be compared often in the order of [`oem::Value::order`].
#[derive(Clone, Copy)]
enum Rank<'a> {
    Number(Number),
    Text(&'a str),
    Missing,
}

impl<'a> Rank<'a> {
    fn of(object: Object<'a>, key: SortKey) -> Rank<'a> {
        let values = object.edges().labelled(key.label).filter_map(|edge| edge.value());
        let ranks = values.map(|value| value.number().map_or(Rank::Text(value.text), Rank::Number));
        ranks.min_by(|a, b| a.compare(b, key)).unwrap_or(Rank::Missing)
    }

    #[inline]
    fn compare(&self, other: &Rank<'_>, key: SortKey) -> Ordering {
        let ascending = match (self, other) {
            (Rank::Missing, Rank::Missing) => return Ordering::Equal,
            (Rank::Missing, _) => return Ordering::Greater,
            (_, Rank::Missing) => return Ordering::Less,
            (Rank::Number(left), Rank::Number(right)) => left.compare(*right),
            (Rank::Number(_), Rank::Text(_)) => Ordering::Less,
            (Rank::Text(_), Rank::Number(_)) => Ordering::Greater,
            (Rank::Text(left), Rank::Text(right)) => left.cmp(right),
        };
        if key.descending { ascending.reverse() } else { ascending }
    }
}

/// The first `wanted` of `objects` in the order of `keys`.
fn sorted<'a>(objects: &[Object<'a>], keys: &[SortKey], wanted: usize) -> Vec<Object<'a>> {
    let ranks: Vec<Rank<'_>> =
        objects.iter().flat_map(|object| keys.iter().map(|key| Rank::of(*object, *key))).collect();
    let compare = |a: &usize, b: &usize| {
        let pairs = ranks[a * keys.len()..].iter().zip(&ranks[b * keys.len()..]);
        let mut verdicts = pairs.zip(keys).map(|((a, b), key)| a.compare(b, *key));
        verdicts.find(|verdict| verdict.is_ne()).unwrap_or_else(|| a.cmp(b))
    };
    let mut numbers: Vec<usize> = (0..objects.len()).collect();
    if wanted < numbers.len() {
        numbers.select_nth_unstable_by(wanted, compare);
        numbers.truncate(wanted);
    }
    numbers.sort_unstable_by(compare);
    numbers.into_iter().map(|number| objects[number]).collect()
}
