//! Which asks must wait for which. All others run side by side.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::demand::{Ask, Demand, Need};

/// The asks of a plan, each after those that it waits for.
#[derive(Default)]
pub struct Schedule {
    pub asks: Vec<Ask>,
    pub groups: Vec<Group>,
}

/// One ask, or several that find keys for each other.
pub struct Group {
    pub asks: std::ops::Range<usize>,
    /// Whether its answers can give it new keys, so that it asks until none do.
    pub is_loop: bool,
    /// The earlier asks whose answers it sees, once they are complete.
    pub after: BTreeSet<usize>,
    /// One of those whose answers it takes as they come.
    pub fed_by: Option<usize>,
    /// Those that feed that one in turn, and need not be complete either.
    pub upstream: Vec<usize>,
}

impl Schedule {
    pub fn of(demand: &Demand) -> Schedule {
        let count = demand.asks.len();
        let place_of = |number: usize| demand.asks.iter().position(|(own, _)| *own == number);
        let before = |need: Need, without: Option<Need>| -> BTreeSet<usize> {
            let asks = reached(demand, need, without).into_iter().filter_map(|need| match need {
                Need::Ask(number) => place_of(number),
                _ => None,
            });
            asks.collect()
        };
        let needs: Vec<BTreeSet<usize>> =
            demand.asks.iter().map(|(number, _)| before(Need::Ask(*number), None)).collect();

        // An ask needs more than any that it needs, unless the two are in one loop. Reading a whole
        // source comes first, since it may leave other questions nothing to ask.
        let loop_of = |ask: usize| {
            let is_mate = |other: &usize| needs[*other].contains(&ask);
            needs[ask].iter().copied().find(is_mate).unwrap_or(ask)
        };
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|ask| {
            let Ask { keys, filters, .. } = &demand.asks[*ask].1;
            let is_narrow = (keys.is_some(), keys.is_none() && !filters.is_empty());
            let size = needs[*ask].len() + usize::from(!needs[*ask].contains(ask));
            (size, is_narrow, loop_of(*ask))
        });
        let position =
            |ask: usize| order.iter().position(|own| *own == ask).expect("all are in order");

        let mut schedule = Schedule::default();
        for members in order.chunk_by(|a, b| loop_of(*a) == loop_of(*b)) {
            let start = schedule.asks.len();
            schedule.asks.extend(members.iter().map(|ask| demand.asks[*ask].1.clone()));
            let (asks, first) = (start..schedule.asks.len(), members[0]);
            let mut after: BTreeSet<usize> =
                needs[first].iter().map(|ask| position(*ask)).collect();
            // The asks of one source take turns, so that each knows what has been answered already.
            let shares_source = |earlier: &usize| {
                schedule.asks[start..]
                    .iter()
                    .any(|own| own.source == schedule.asks[*earlier].source)
            };
            let rivals: Vec<usize> = (0..start).filter(shares_source).collect();
            after.extend(&rivals);
            after.retain(|ask| *ask < start);
            for earlier in schedule.groups.iter().rev() {
                if after.range(earlier.asks.clone()).next().is_some() {
                    after.extend(&earlier.after);
                }
            }

            let is_loop = needs[first].contains(&first);
            let (number, ask) = &demand.asks[first];
            let fed_by = ask.fed_by.filter(|_| !is_loop).and_then(|feeder| {
                let otherwise = before(Need::Ask(*number), Some(Need::Ask(feeder)));
                let feeder = place_of(feeder)?;
                let source = demand.asks[feeder].1.source;
                let is_only_way = !needs[feeder].contains(&feeder)
                    && otherwise.iter().all(|other| !needs[*other].contains(&feeder))
                    && after.iter().filter(|ask| schedule.asks[**ask].source == source).count()
                        == 1
                    && source != ask.source;
                is_only_way.then(|| position(feeder))
            });
            let feeder = schedule.groups.iter().find(|group| Some(group.asks.start) == fed_by);
            let upstream = feeder.filter(|_| ask.is_fed_alone).into_iter();
            let upstream = upstream
                .flat_map(|feeder| feeder.fed_by.iter().chain(&feeder.upstream))
                .copied()
                .collect();
            schedule.groups.push(Group { asks, is_loop, after, fed_by, upstream });
        }
        schedule
    }
}

/// All that `start` needs, directly or not, leaving out `without`.
fn reached(demand: &Demand, start: Need, without: Option<Need>) -> HashSet<Need> {
    let (mut reached, mut waiting) = (HashSet::default(), vec![start]);
    while let Some(need) = waiting.pop() {
        let needs = demand.needs.get(&need).into_iter().flatten().copied();
        waiting.extend(needs.filter(|next| Some(*next) != without && reached.insert(*next)));
    }
    reached
}
