//! A recursion that keeps only the [best](Best) object for each start and node.

use foldhash::HashMap;
use oem::packed::put_text;
use oem::{Label, Value};

use super::fragment::Fragment;
use super::partition::Partitions;
use super::table::Table;
use crate::Diagnostic;
use crate::syntax::Best;

/// How many nodes of a cycle a message names.
const NAMED_NODES: usize = 6;

pub struct Leaders<'b> {
    best: &'b Best,
    /// The key and the payload of each fragment that is kept, in order of first appearance.
    kept: Vec<[String; 2]>,
    /// The place in `kept` for each start and node.
    places: HashMap<String, usize>,
    /// How many fragments were replaced since the last search for a cycle, and how many came in all.
    replaced: usize,
    changes: usize,
}

fn value_of(payload: &str, label: Label) -> Option<Value<'_>> {
    Fragment::unpack(payload).object.get(label)?.value()
}

impl<'b> Leaders<'b> {
    pub fn new(best: &'b Best) -> Leaders<'b> {
        Leaders { best, kept: Vec::new(), places: HashMap::default(), replaced: 0, changes: 0 }
    }

    /// The start of `payload`, and its node under `label`.
    fn pair(&self, payload: &str, label: Label) -> Option<String> {
        let mut pair = String::new();
        put_text(&mut pair, value_of(payload, self.best.start)?.text);
        Some(pair + value_of(payload, label)?.text)
    }

    /// Less if `left` is the better.
    fn rank(&self, left: &str, right: &str) -> std::cmp::Ordering {
        let values = value_of(left, self.best.by).zip(value_of(right, self.best.by));
        let order = values.map_or(std::cmp::Ordering::Equal, |(left, right)| left.order(right));
        if self.best.is_greatest { order.reverse() } else { order }
    }

    /// Keeps the fragments of `new` that beat all before them, and returns those.
    pub fn absorb(&mut self, new: Partitions) -> Result<Table, Diagnostic> {
        // Fragments arrive in no fixed order, so their own order decides a tie.
        fn place<'f>(key: &'f str, payload: &'f str) -> (&'f str, &'f str) {
            (Fragment::unpack(payload).order, key)
        }
        let mut winners: HashMap<String, [String; 2]> = HashMap::default();
        for partition in new.into_parts() {
            partition.for_each_row(|key, payload| {
                let pair = value_of(payload, self.best.by).and(self.pair(payload, self.best.node));
                let Some(pair) = pair else { return };
                let wins = match (winners.get(&pair), self.places.get(&pair)) {
                    (Some([own, rival]), _) => self
                        .rank(payload, rival)
                        .then_with(|| place(key, payload).cmp(&place(own, rival)))
                        .is_lt(),
                    (None, Some(at)) => self.rank(payload, &self.kept[*at][1]).is_lt(),
                    (None, None) => true,
                };
                if wins {
                    winners.insert(pair, [key.to_owned(), payload.to_owned()]);
                }
            });
        }
        let (mut winners, mut changed) = (Vec::from_iter(winners), Table::default());
        winners.sort_unstable_by(|(_, a), (_, b)| place(&a[0], &a[1]).cmp(&place(&b[0], &b[1])));
        for (pair, fragment) in winners {
            changed.push(&fragment[0], &fragment[1]);
            self.changes += 1;
            match *self.places.entry(pair).or_insert(self.kept.len()) {
                at if at == self.kept.len() => self.kept.push(fragment),
                at => (self.kept[at], self.replaced) = (fragment, self.replaced + 1),
            }
        }
        // A search costs about as much as this many changes did.
        if self.replaced > 0 && self.changes * 4 >= self.kept.len() {
            (self.replaced, self.changes) = (0, 0);
            self.refuse_cycle()?;
        }
        Ok(changed)
    }

    /// Objects come to be made from each other only on a cycle that improves them, and always do there.
    fn refuse_cycle(&self) -> Result<(), Diagnostic> {
        let previous = |at: &usize| {
            self.pair(&self.kept[*at][1], self.best.previous)
                .and_then(|it| self.places.get(&it).copied())
        };
        let mut reached_from = vec![usize::MAX; self.kept.len()];
        for first in 0..self.kept.len() {
            let mut back = std::iter::successors(Some(first), previous);
            let known = back.find(|at| {
                let is_known = reached_from[*at] != usize::MAX;
                reached_from[*at] = reached_from[*at].min(first);
                is_known
            });
            if let Some(entry) = known.filter(|at| reached_from[*at] == first) {
                let others = std::iter::successors(previous(&entry), previous);
                return Err(
                    self.mistake(others.take_while(|at| *at != entry).chain([entry]).collect())
                );
            }
        }
        Ok(())
    }

    /// `cycle` goes against the search.
    fn mistake(&self, mut cycle: Vec<usize>) -> Diagnostic {
        cycle.reverse();
        let earliest = (0..cycle.len()).min_by_key(|at| cycle[*at]).unwrap_or_default();
        cycle.rotate_left(earliest);
        let nodes = cycle.iter().filter_map(|at| value_of(&self.kept[*at][1], self.best.node));
        let mut names: Vec<String> =
            nodes.take(NAMED_NODES).map(|node| format!("`{node}`")).collect();
        if cycle.len() > NAMED_NODES {
            names.push(format!("and {} more", cycle.len() - NAMED_NODES));
        }
        let Diagnostic { message, .. } = &self.best.on_cycle;
        Diagnostic {
            message: format!("{message}: {}", names.join(", ")),
            ..self.best.on_cycle.clone()
        }
    }

    pub fn table(&self) -> Table {
        let mut table = Table::default();
        self.kept.iter().for_each(|[key, payload]| table.push(key, payload));
        table
    }
}
