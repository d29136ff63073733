//! Carries out an [`Arrangement`].

use std::ops::ControlFlow;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use oem::packed::{put_byte, put_sortable};
use oem::{Number, Object, ObjectBuf, Value};

use super::doubts::{Doubt, Doubts, is_unconverted_number};
use super::graph::Node;
use super::memory::Memory;
use super::run::{Run, Sorted};
use super::term::{Term, spell_edges};
use super::view::{ViewWriter, objects_in, traces_in};
use super::{Evaluation, View, trace};
use crate::check::Stratum;
use crate::syntax::{Arrangement, Form, SortKey};

/// How many batches one task sorts.
const TASK_BATCHES: usize = 16;

impl Evaluation<'_> {
    pub(super) fn arrange(&mut self, stratum: &Stratum) {
        // A view that is given was arranged when it was built.
        for &number in stratum.views.iter().filter(|view| self.program.given(**view).is_none()) {
            let Some(view) = &mut self.views[number] else { continue };
            let Some(arrangement) = self.program.spec.arrangement(view.label()) else {
                continue;
            };
            if arrangement.assembly.is_some() {
                self.assemble(number, arrangement);
                continue;
            }
            let memory = &self.workspace.memory;
            if !arrangement.order.is_empty() {
                let mut sorted = sorted(view, arrangement, memory);
                self.work.doubts.merge(std::mem::take(&mut sorted.doubts));
                *view = sorted.in_place_of(view);
            }
            let is_answer = self.program.answer == Some(arrangement.view);
            *view = selected(view, arrangement, is_answer, memory).in_place_of(view);
        }
    }
}

fn end_of(arrangement: &Arrangement) -> usize {
    arrangement.limit.map_or(usize::MAX, |limit| limit.saturating_add(arrangement.offset))
}

fn sorted(view: &View, arrangement: &Arrangement, memory: &Arc<Memory>) -> View {
    let counts_all = !arrangement.distinct && arrangement.within.is_empty();
    let wanted = if counts_all { end_of(arrangement) } else { usize::MAX };
    let sort = |start: usize| {
        let (mut runs, mut run, mut order) = (Vec::new(), Run::default(), String::new());
        for batch in (start..view.batch_count()).take(TASK_BATCHES) {
            let ((objects, first), traces) = (view.batch(batch), view.batch_traces(batch));
            for (number, (object, trace)) in
                (first..).zip(objects_in(&objects).zip(traces_in(&traces)))
            {
                order.clear();
                arrangement
                    .order
                    .iter()
                    .for_each(|key| write_rank(object, *key, &mut order, &mut run.doubts));
                put_sortable(&mut order, number as u64);
                run.start_object(&order).copy(object);
                run.start_trace().push_str(trace);
            }
            if run.bytes() > memory.piece() {
                runs.push(std::mem::take(&mut run).sort_first(wanted, memory));
            }
        }
        runs.push(run.sort_first(wanted, memory));
        runs
    };
    let runs: Vec<Vec<Sorted>> =
        oem::parallel::map((0..view.batch_count()).step_by(TASK_BATCHES), memory.threads, sort);
    View::of(view.label(), runs.into_iter().flatten().collect(), memory)
}

/// Appends text that sorts as `object` does under `key`: in the order of [`Value::order`], and last without a value.
fn write_rank(object: Object<'_>, key: SortKey, out: &mut String, doubts: &mut Doubts) {
    let values =
        object.edges().labelled(key.label).filter_map(|edge| edge.value()).inspect(|value| {
            // `$99` sorts after `$549`.
            if is_unconverted_number(*value) {
                doubts.note(key.span, Doubt::NotANumber, Term::of(*value, object.origin()));
            }
        });
    let compare =
        |a: &Value<'_>, b: &Value<'_>| if key.descending { b.order(*a) } else { a.order(*b) };
    let Some(value) = values.min_by(compare) else { return put_byte(out, 0x7f) };
    let mut put = |digit: u8| put_byte(out, if key.descending { 0x7e - digit } else { digit });
    let Some(number) = value.number() else {
        put(2);
        // The digits are 1 to 126, and 0 ends the text. A byte that is none of those takes several.
        for byte in value.text.bytes() {
            match byte {
                0..=1 => [1, byte + 1].into_iter().for_each(&mut put),
                2..=0x7c => put(byte),
                _ => [
                    0x7d + u8::from(byte >= 0xc0),
                    (byte - if byte >= 0xc0 { 0xc0 } else { 0x7d }) + 1,
                ]
                .into_iter()
                .for_each(&mut put),
            }
        }
        return put(0);
    };
    put(1);
    let real = number.as_f64() + 0.0;
    let bits = if real < 0.0 { !real.to_bits() } else { real.to_bits() | 1 << 63 };
    (0..11).rev().for_each(|place| put((bits >> (6 * place)) as u8 & 0x3f));
    // Only here can several numbers round to one real.
    if real.abs() >= (1u64 << f64::MANTISSA_DIGITS) as f64 {
        let exact = if let Number::Integer(integer) = number { integer } else { real as i128 };
        (0..22)
            .rev()
            .for_each(|place| put(((exact as u128 ^ 1 << 127) >> (6 * place)) as u8 & 0x3f));
    }
}

/// An answer may hold one object twice. In any other view an id stands once.
fn selected(view: &View, arrangement: &Arrangement, is_answer: bool, memory: &Arc<Memory>) -> View {
    let (mut writer, mut out) = (ViewWriter::new(view.label(), memory), ObjectBuf::default());
    let (mut speller, end) = (Speller::default(), end_of(arrangement));
    let (mut seen, mut counts, mut total) =
        (HashSet::<Box<str>>::default(), HashMap::<Box<str>, usize>::default(), 0);
    let (mut ids, is_unchecked) =
        (HashSet::<Box<str>>::default(), is_answer || arrangement.form == Form::WithId);
    let mut select = |(object, trace): (Object<'_>, &str)| {
        if arrangement.distinct && !seen.insert(speller.spell(shown(object, arrangement)).into()) {
            return ControlFlow::Continue(());
        }
        total += 1;
        let count = match &arrangement.within[..] {
            [] if total > end => return ControlFlow::Break(()),
            within
                if within.is_empty() || arrangement.offset == 0 && arrangement.limit.is_none() =>
            {
                total
            }
            within => {
                let key =
                    speller.spell(object.edges().filter(|edge| within.contains(&edge.label())));
                *counts.entry(key.into()).and_modify(|count| *count += 1).or_insert(1)
            }
        };
        if arrangement.offset < count && count <= end {
            out.clear();
            copy(object, arrangement, &mut out);
            if is_unchecked || out.first().id().is_none_or(|id| ids.insert(id.into())) {
                writer.push(out.first(), &trace::reshaped(trace, object, out.first()));
            }
        }
        ControlFlow::Continue(())
    };
    _ = (0..view.batch_count()).try_for_each(|it| {
        objects_in(&view.batch(it).0)
            .zip(traces_in(&view.batch_traces(it)))
            .try_for_each(&mut select)
    });
    writer.finish()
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
        return out.close_from(open, None, only.id(), Node::beneath(only, object.origin()).origin);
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

#[cfg(test)]
mod tests {
    use oem::Label;
    use proptest::prelude::*;

    use super::*;

    const VALUE: &str = r"-?[0-9]{1,3}(\.[0-9])?|-?900719925474099[0-9](\.0)?|-?1e[0-9]{1,2}|[\x00-\x02a|-\x7fé語]{1,3}";

    proptest! {
        #[test]
        fn ranks_sort_as_their_values_do(left in VALUE, right in VALUE, descending: bool) {
            let key = SortKey { label: Label::new("a"), descending, span: Default::default() };
            let rank = |text: &str| {
                let (mut object, mut rank) = (ObjectBuf::default(), String::new());
                let open = object.open(key.label);
                object.leaf(key.label, Value::text(text));
                object.close(open, None, None);
                write_rank(object.first(), key, &mut rank, &mut Doubts::default());
                rank + "~"
            };
            let ascending = Value::text(&left).order(Value::text(&right));
            prop_assert_eq!(rank(&left).cmp(&rank(&right)), if descending { ascending.reverse() } else { ascending });
        }
    }
}
