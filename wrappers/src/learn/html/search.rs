//! From examples to a wrapper: each element around an example is tried as its record.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::field::{Evidence, FieldSearch, Learnt};
use super::kin::{ALIKE, Kin, Kinship};
use super::list::List;
use super::outline::{Id, Outline};
use super::record::{self, Choice};
use super::spots::{Spot, WRAPPED, fold};
use super::ties::Seat;
use crate::learn::Field;

const MAX_PERIOD: usize = 6;
pub const MAX_ANCHORS: usize = 6;

/// An example, and where the page has it.
pub struct Sought {
    pub label: String,
    pub value: String,
    pub spots: Vec<Spot>,
}

pub struct Search<'s> {
    pub outline: &'s Outline<'s>,
    /// The examples of each record.
    pub groups: &'s [Vec<Sought>],
    /// Where the values of records that are not wanted stand.
    pub unwanted: &'s [Id],
    /// What a repair starts from. Its examples are old, so some may fit no record.
    pub former: Option<Former<'s>>,
}

pub struct Former<'f> {
    pub record: Option<Choice>,
    pub fields: &'f [Field],
}

pub struct Found {
    pub record: Choice,
    pub takes_siblings: bool,
    pub fields: Vec<Learnt>,
    pub advertisements: usize,
    /// How many examples are in another record than the rest of their group.
    pub strays: usize,
    pub notes: Vec<String>,
    rating: f64,
}

/// For each example in order, its record.
pub type Placement<'s> = Vec<(&'s Sought, usize)>;

impl<'s> Search<'s> {
    pub fn best(&self) -> Option<Found> {
        let (kinship, mut best) = (Kinship::new(self.outline), None::<Found>);
        let mut tried: Vec<(Vec<Id>, bool)> = Vec::new();
        let mut origin = None;
        for (group, (model, takes_siblings)) in self.starts() {
            let mut kin = kinship.of(model, &self.landmarks(group, model));
            if takes_siblings {
                kin = self.thinned(&kinship, model, kin);
            }
            self.widen(&kinship, model, &mut kin, takes_siblings);
            self.narrow(&mut kin, takes_siblings);
            let key = (kin.members.clone(), takes_siblings);
            if !kin.members.contains(&model) || tried.contains(&key) {
                continue;
            }
            tried.push(key);
            let to_beat = best.as_ref().map_or(f64::MIN, |best| best.rating);
            let found = self.try_list(model, &kin, takes_siblings, to_beat);
            if let Some(found) = found.filter(|it| it.rating > to_beat) {
                (best, origin) = (Some(found), Some((model, kin)));
            }
        }
        let (best, (model, kin)) = best.zip(origin)?;
        self.without_blanks(&kinship, &best, model, kin).or(Some(best))
    }

    /// The same list without what has none of the values and little of the markup, such as a header.
    fn without_blanks(
        &self,
        kinship: &Kinship<'_>,
        found: &Found,
        model: Id,
        mut kin: Kin,
    ) -> Option<Found> {
        let list = List::new(self.outline, &found.record.matches, found.takes_siblings);
        let is_blank = |place: &usize| found.fields.iter().all(|it| it.values[*place].is_empty());
        let sample = list.sample();
        let blanks = (0..sample.len()).filter(is_blank).map(|place| list.start(sample[place]));
        let blanks: Vec<Id> = blanks.filter(|id| kinship.likeness(model, *id) < ALIKE).collect();
        if blanks.is_empty() || found.takes_siblings || !self.is_strict() {
            return None;
        }
        kin.members.retain(|id| !blanks.contains(id));
        kin.doubtful.retain(|id| !blanks.contains(id));
        let keeps_the_rest = |new: &Found| {
            let rest = found.record.matches.iter().filter(|id| !blanks.contains(id));
            rest.eq(&new.record.matches)
        };
        self.try_list(model, &kin, false, f64::MIN).filter(keeps_the_rest)
    }

    pub(super) fn is_strict(&self) -> bool {
        self.former.is_none()
    }

    fn landmarks(&self, group: &[Sought], model: Id) -> Vec<Id> {
        let inside = self.outline.subtree(model);
        let first = |sought: &Sought| {
            sought.spots.iter().map(|it| it.element).find(|id| inside.contains(id))
        };
        group.iter().filter_map(first).collect()
    }

    /// Siblings that are all alike may be the parts of longer records. This gives the first parts,
    /// if that brings more of the examples together.
    fn thinned(&self, kinship: &Kinship<'_>, model: Id, kin: Kin) -> Kin {
        let together = |kin: &Kin| {
            let placed = self.place(&List::new(self.outline, &kin.members, true));
            placed.map_or(0, |(placement, strays)| placement.len() - strays)
        };
        let twins = Some(kinship.twins(model, &kin)).filter(|twins| twins.members.len() > 1);
        let in_turn = (2..=MAX_PERIOD).filter_map(|period| kinship.in_turn(model, period));
        let sparser = twins.into_iter().chain(in_turn);
        sparser.fold(kin, |best, next| if together(&next) > together(&best) { next } else { best })
    }

    /// Adds the kin of any further example that is in none of the records so far.
    fn widen(&self, kinship: &Kinship<'_>, model: Id, kin: &mut Kin, takes_siblings: bool) {
        let outline = self.outline;
        for group in self.groups.iter().skip(1).filter(|_| self.is_strict()) {
            let list = List::new(outline, &kin.members, takes_siblings);
            let is_outside =
                |it: &&Sought| it.spots.iter().all(|spot| list.owner(spot.element).is_none());
            let Some(outsider) = group.iter().find(is_outside) else { continue };
            let around =
                outsider.spots.iter().take(MAX_ANCHORS).flat_map(|it| outline.lineage(it.element));
            let apart = around.filter(|id| {
                outline.tag(*id) == outline.tag(model) && !outline.subtree(*id).contains(&model)
            });
            let rated = apart.map(|id| (kinship.likeness(model, id), id));
            if let Some((_, other)) = rated.max_by(|a, b| a.0.total_cmp(&b.0)) {
                kin.merge(kinship.of(other, &self.landmarks(group, other)));
            }
        }
    }

    /// Takes out the records that are not wanted, and those that share what sets them apart.
    fn narrow(&self, kin: &mut Kin, takes_siblings: bool) {
        let outline = self.outline;
        let mut all = [&kin.members[..], &kin.doubtful].concat();
        all.sort_unstable();
        let list = List::new(outline, &all, takes_siblings);
        let start_around = |id: Id| list.owner(id).map(|record| list.start(record));
        let unwanted: Vec<Id> = self.unwanted.iter().filter_map(|id| start_around(*id)).collect();
        let wanted: Vec<Id> =
            self.place(&list).iter().flat_map(|it| &it.0).map(|it| list.start(it.1)).collect();
        let hooks_around = |id| {
            let near = outline.lineage(id).chain(outline.subtree(id).skip(1));
            near.flat_map(|id| outline.hooks(id)).copied()
        };
        let marks = unwanted.iter().filter_map(|record| {
            let is_telling =
                |hook: &usize| !wanted.iter().any(|id| hooks_around(*id).any(|it| it == *hook));
            hooks_around(*record)
                .filter(is_telling)
                .min_by(|a, b| outline.hook(*a).cost.total_cmp(&outline.hook(*b).cost))
        });
        let marks: Vec<usize> = marks.collect();
        for records in
            [&mut kin.members, &mut kin.doubtful].into_iter().filter(|_| !unwanted.is_empty())
        {
            records.retain(|id| {
                !unwanted.contains(id) && !hooks_around(*id).any(|hook| marks.contains(&hook))
            });
        }
    }

    /// Gives each group the record that has most of it. The number is that of the strays.
    fn place(&self, list: &List<'_>) -> Option<(Placement<'s>, usize)> {
        let (mut placement, mut strays) = (Placement::new(), 0);
        for group in self.groups {
            let owners = |sought: &Sought| {
                let owned = sought
                    .spots
                    .iter()
                    .rev()
                    .filter_map(|it| Some((list.owner(it.element)?, it.cost)));
                owned.collect::<BTreeMap<usize, f64>>()
            };
            let (owners, mut votes) =
                (group.iter().map(owners).collect::<Vec<_>>(), BTreeMap::new());
            for (record, cost) in owners.iter().flatten() {
                *votes.entry(*record).or_insert(0) += 1000 - (*cost * 10.0) as i64;
            }
            let is_free =
                |record: &usize| self.is_strict() || placement.iter().all(|it| it.1 != *record);
            let home = votes.into_iter().filter(|it| is_free(&it.0)).min_by_key(|it| Reverse(it.1));
            for (sought, owners) in group.iter().zip(&owners) {
                match home.filter(|(home, _)| owners.contains_key(home)) {
                    Some((home, _)) => placement.push((sought, home)),
                    None if self.is_strict() => {
                        placement.push((
                            sought,
                            sought.spots.iter().find_map(|it| list.owner(it.element))?,
                        ));
                        strays += 1;
                    }
                    None => {}
                }
            }
        }
        (!placement.is_empty()).then_some((placement, strays))
    }

    fn try_list(&self, model: Id, kin: &Kin, takes_siblings: bool, to_beat: f64) -> Option<Found> {
        let outline = self.outline;
        let examples = self.groups.iter().map(Vec::len).sum::<usize>() as f64;
        // Where each record has a parent to itself, that is the better record.
        let mut parents: Vec<_> = kin.members.iter().map(|id| outline.parent(*id)).collect();
        parents.dedup();
        let run_cost = if parents.len() == kin.members.len() { 8.0 } else { 2.0 };
        let rate = |records: f64, given: usize, strays: usize| {
            12.0 * records.max(0.5).ln() + 150.0 * given as f64 / examples
                - 10.0 * strays as f64
                - if takes_siblings { run_cost } else { 0.0 }
        };
        // Most lists can be ruled out before any selector is sought.
        let list = List::new(outline, &kin.members, takes_siblings);
        let (placement, strays) = self.place(&list)?;
        let most = (kin.members.len() + kin.doubtful.len()) as f64;
        if rate(most, placement.len(), strays) - self.strain(&list, &placement) <= to_beat {
            return None;
        }
        let former = self.former.as_ref().and_then(|former| former.record.as_ref());
        let record = record::choose(outline, model, kin, former)?;
        let list = List::new(outline, &record.matches, takes_siblings);
        let (placement, strays) = self.place(&list)?;
        let mut fields = self.fields(&list, &placement, &[]);
        let (seats, notes) = self.break_ties(&list, &placement, &fields);
        if !seats.is_empty() {
            fields = self.fields(&list, &placement, &seats);
        }
        let given = fields.iter().flat_map(|field| &field.gives).filter(|gives| **gives).count();
        // Two labels that get the same values in every record are rows of one record, taken for two.
        let is_copy = |(place, own): (usize, &Learnt)| {
            fields[..place].iter().any(|it| it.values == own.values)
        };
        let has_copies = strays > 0 && fields.iter().enumerate().any(is_copy);
        if fields.is_empty() || has_copies || self.is_strict() && given < placement.len() {
            return None;
        }

        let mean =
            |of: &dyn Fn(&Learnt) -> f64| fields.iter().map(of).sum::<f64>() / fields.len() as f64;
        let sampled = list.sample().len();
        let fills: Vec<f64> =
            (0..sampled).map(|place| mean(&|it| f64::from(!it.values[place].is_empty()))).collect();
        let fullness = fills.iter().map(|fill| fill * fill).sum::<f64>() / sampled as f64;
        let blanks = fills.iter().filter(|fill| **fill == 0.0).count() as f64 / sampled as f64;

        let rating = rate(fullness * list.extents.len() as f64, given, strays)
            - 15.0 * (1.0 - mean(&|it| it.quality))
            - self.strain(&list, &placement)
            - 10.0 * blanks
            - 0.6 * (record.cost + mean(&|it| it.cost));
        let is_left_out = |id: &&Id| record.matches.binary_search(id).is_err();
        let advertisements = kin.advertisements.iter().filter(is_left_out).count();
        Some(Found { record, takes_siblings, fields, advertisements, strays, notes, rating })
    }

    /// How much worse the examples' spots in these records are than their best on the page. A list
    /// in which a value is only part of a link is not the one that the user looked at.
    fn strain(&self, list: &List<'_>, placement: &Placement<'_>) -> f64 {
        let excess = |(sought, record): &(&Sought, usize)| {
            let own = sought.spots.iter().find(|it| list.extents[*record].contains(&it.element));
            own.map_or(0.0, |own| own.cost - sought.spots[0].cost)
        };
        // A heading may say again what each record beneath it says, such as the year.
        let is_also_heading = |(sought, record): &&(&Sought, usize)| {
            let best = sought.spots[0].element;
            let is_shown =
                |it: &Spot| it.take.needs_sight() && list.extents[*record].contains(&it.element);
            let is_above = self
                .outline
                .lineage(list.start(*record))
                .take(3)
                .any(|id| self.outline.parent(id) == self.outline.parent(best) && best < id);
            is_above && list.owner(best).is_none() && sought.spots.iter().any(is_shown)
        };
        let (headings, others): (Vec<_>, Vec<_>) = placement.iter().partition(is_also_heading);
        let excused = if headings.len() < others.len() {
            headings.into_iter().map(excess).sum()
        } else {
            0.0
        };
        2.0 * (placement.iter().map(excess).sum::<f64>() - excused) / self.groups.len() as f64
    }

    fn fields(
        &self,
        list: &List<'_>,
        placement: &Placement<'s>,
        seats: &[(&str, Seat)],
    ) -> Vec<Learnt> {
        let mut labels: Vec<&str> = Vec::new();
        for (sought, _) in placement {
            labels.extend(Some(&*sought.label).filter(|label| !labels.contains(label)));
        }
        let evidence = |(sought, record): &(&'s Sought, usize)| {
            let spots =
                sought.spots.iter().filter(|it| list.extents[*record].contains(&it.element));
            let seat = seats.iter().find(|(label, seat)| {
                *label == sought.label && list.extents[*record].contains(&seat.element)
            });
            let spots = spots.filter(|it| {
                seat.is_none_or(|(_, seat)| self.outline.subtree(seat.holder).contains(&it.element))
            });
            Evidence { record: *record, value: &sought.value, spots: spots.collect() }
        };
        let learn = |label: &&str| {
            let (own, others): (Vec<&(&Sought, usize)>, Vec<_>) =
                placement.iter().partition(|it| it.0.label == *label);
            let is_distinct = |it: &&(&Sought, usize)| {
                own.iter().all(|own| fold(&own.0.value) != fold(&it.0.value))
            };
            let others = others.into_iter().filter(is_distinct).map(evidence);
            let best_spots = |it: Evidence<'s>| {
                let least = it.spots.first().map_or(0.0, |spot| spot.cost);
                it.spots
                    .into_iter()
                    .filter(move |spot| spot.cost <= least + WRAPPED)
                    .map(|spot| spot.element)
            };
            let seated = seats
                .iter()
                .filter(|it| it.0 != *label)
                .flat_map(|(_, it)| [it.element, it.holder]);
            let taken: Vec<Id> = others.flat_map(best_spots).chain(seated).collect();
            let evidence: Vec<Evidence<'_>> = own.into_iter().map(evidence).collect();
            let former = self.former.iter().flat_map(|it| it.fields).find(|it| it.label == *label);
            let former = former.map(|field| &*field.selector);
            FieldSearch { list, label, evidence: &evidence, taken: &taken, former }.best()
        };
        labels.iter().filter_map(learn).collect()
    }
}
