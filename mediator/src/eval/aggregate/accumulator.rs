//! The state of one aggregate in one group.

use bumpalo::Bump;
use foldhash::HashSet;
use oem::packed::{Unpacker, put_number, put_text};
use oem::{Kind, Number, Value};

use super::sum::Sum;
use crate::eval::term::{Binding, Term};
use crate::functions::arena;
use crate::plan::head::Fold;
use crate::syntax::Aggregate;

/// Ends the key before a value. No number has it in its spelling.
pub const KEY_END: char = '\0';

pub enum Accumulator {
    Count(u64),
    Sum(Sum),
    Best(Option<Box<Kept>>),
    /// What counts once: the spelling of each value, after its key and [`KEY_END`] if it has one.
    Distinct(HashSet<Box<str>>),
}

/// One value that a fold holds on to, and the match that it came from.
pub struct Kept {
    kind: Kind,
    text: String,
    order: String,
}

impl Kept {
    fn value(&self) -> Value<'_> {
        Value { kind: self.kind, text: &self.text }
    }
}

/// The aggregate cannot take a value.
pub struct Unfit;

fn adds_numbers(fold: &Fold) -> bool {
    matches!(fold.aggregate, Some(Aggregate::Sum | Aggregate::Avg))
}

impl Accumulator {
    pub fn new(fold: &Fold) -> Accumulator {
        let remembers = fold.distinct || !fold.once_per.is_empty() && fold.record.is_none();
        match fold.aggregate {
            None | Some(Aggregate::Min | Aggregate::Max) => Accumulator::Best(None),
            _ if remembers => Accumulator::Distinct(HashSet::default()),
            Some(Aggregate::Count) => Accumulator::Count(0),
            Some(Aggregate::Sum | Aggregate::Avg) => Accumulator::Sum(Sum::default()),
        }
    }

    /// Adds one match's value, and says roughly how many bytes that took.
    ///
    /// With a `key`, which ends in the value, it counts once however often it is added.
    #[inline]
    pub fn add<'a>(
        &mut self,
        fold: &Fold,
        term: Term<'a>,
        key: Option<&str>,
        order: &str,
        arena: &'a Bump,
    ) -> Result<usize, Unfit> {
        match self {
            Accumulator::Count(count) => *count += 1,
            Accumulator::Sum(sum) => {
                _ = term.value.filter(|it| sum.add_text(it.text)).ok_or(Unfit)?
            }
            Accumulator::Best(best) => {
                return Ok(offer(best, fold, term.value.ok_or(Unfit)?, order));
            }
            Accumulator::Distinct(_)
                if adds_numbers(fold) && term.value.and_then(Value::number).is_none() =>
            {
                return Err(Unfit);
            }
            Accumulator::Distinct(seen) => {
                let spelling =
                    key.filter(|_| !fold.distinct).unwrap_or_else(|| term.spelling(arena));
                if !seen.contains(spelling) {
                    seen.insert(spelling.into());
                    return Ok(spelling.len() + 2 * size_of::<Box<str>>());
                }
            }
        }
        Ok(0)
    }

    pub fn pack(&self, out: &mut String) {
        match self {
            Accumulator::Count(count) => put_number(out, *count),
            Accumulator::Sum(sum) => sum.pack(out),
            Accumulator::Best(None) => Binding::Unbound.pack(out, false),
            // The order travels in the place of an origin.
            Accumulator::Best(Some(best)) => {
                Binding::One(Term::of(best.value(), &best.order)).pack(out, true)
            }
            Accumulator::Distinct(seen) => {
                put_number(out, seen.len() as u64);
                seen.iter().for_each(|text| put_text(out, text));
            }
        }
    }

    /// Adds an accumulator of the same fold that was [packed](Self::pack).
    pub fn absorb<'a>(&mut self, fold: &Fold, packed: &mut Unpacker<'a>, arena: &'a Bump) {
        match self {
            Accumulator::Count(count) => *count += packed.number(),
            Accumulator::Sum(sum) => sum.absorb(packed),
            Accumulator::Best(best) => {
                if let Some(Term { value: Some(value), origin, .. }) =
                    Binding::unpack(packed, arena).term()
                {
                    offer(best, fold, value, origin);
                }
            }
            Accumulator::Distinct(seen) => {
                seen.extend((0..packed.number()).map(|_| packed.text().into()))
            }
        }
    }

    pub fn result<'a>(&'a self, fold: &Fold, arena: &'a Bump) -> Option<Value<'a>> {
        let of_sum = |sum: &Sum| match fold.aggregate {
            Some(Aggregate::Avg) => sum.mean(),
            _ => sum.total(),
        };
        let number = match self {
            Accumulator::Count(count) => Number::Integer((*count).into()),
            Accumulator::Sum(sum) => of_sum(sum)?,
            Accumulator::Best(best) => return best.as_deref().map(Kept::value),
            Accumulator::Distinct(seen) if adds_numbers(fold) => of_sum(
                &seen
                    .iter()
                    .filter_map(|text| Number::read(text.rsplit(KEY_END).next()?))
                    .collect(),
            )?,
            Accumulator::Distinct(seen) => Number::Integer(seen.len() as i128),
        };
        Some(arena::number(number, arena))
    }
}

/// Says how many bytes it took.
fn offer(best: &mut Option<Box<Kept>>, fold: &Fold, value: Value<'_>, order: &str) -> usize {
    let Some(best) = best else {
        *best = Some(Box::new(Kept {
            kind: value.kind,
            text: value.text.to_owned(),
            order: order.to_owned(),
        }));
        return size_of::<Kept>() + value.text.len() + order.len();
    };
    let by_value = match fold.aggregate {
        Some(Aggregate::Min) => value.order(best.value()),
        Some(Aggregate::Max) => best.value().order(value),
        _ => std::cmp::Ordering::Equal,
    };
    if by_value.then_with(|| order.cmp(&best.order)).is_lt() {
        best.kind = value.kind;
        value.text.clone_into(&mut best.text);
        order.clone_into(&mut best.order);
    }
    0
}
