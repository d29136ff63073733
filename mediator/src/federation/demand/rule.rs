//! Orders the patterns of a rule so that each source is given the values that it needs.
//!
//! Knowing more never makes a pattern harder to ask for, so taking whatever can be asked next finds an
//! order whenever there is one. Patterns that can be asked by key at the same time form a wave.

use std::cmp::Reverse;

use foldhash::HashSet;
use oem::Label;
use oem::live::{Capability, Field, Filter};

use super::fields::{fields_of, identities_in, required_fields, unfolded};
use super::links::Followed;
use super::refusal::Refusal;
use super::walk::{Known, Placed, Stage, Walk, Wish};
use super::{Ask, Call, Cost, Need, Part, Place, Planner};
use crate::check::{Links, find_source};
use crate::federation::LiveSource;
use crate::syntax::{Expr, Operand, Rule, Slot, Variable};

/// How the records of one pattern could be had, given what is known so far.
#[derive(Default)]
struct Offer {
    cost: Cost,
    way: Way,
    followed: Vec<Followed>,
}

#[derive(Default)]
enum Way {
    /// They need no question.
    #[default]
    AtHand,
    /// They are those whose identities are known at this stage, and so have been fetched.
    Fetched(Stage),
    Ask {
        source: usize,
        capability: usize,
        keys: Vec<(Field, Known)>,
        filters: Vec<Filter>,
    },
    Call {
        callee: usize,
        known: Vec<Known>,
    },
}

impl Offer {
    fn is_free(&self) -> bool {
        matches!(self.way, Way::AtHand) && self.followed.is_empty()
    }
}

impl Planner<'_> {
    /// Plans for the matches of `rule` that fit the `wishes`, whose values are in the view `keys`.
    pub(super) fn plan_rule(
        &mut self,
        rule: &Rule,
        keys: Label,
        wishes: Vec<Wish>,
    ) -> Result<(Part, Vec<Walk>), Refusal> {
        let walk = Walk::new(rule, keys, wishes);
        let splits = walk.splits();
        let mut best = self.plan_walks(vec![walk]);
        for branches in splits {
            let rank = best.as_ref().ok().map(|(part, _)| part.cost.rank());
            if rank != Some((0, 0))
                && let Ok(split) = self.plan_walks(branches)
                && rank.is_none_or(|rank| split.0.cost.rank() < rank)
            {
                best = Ok(split);
            }
        }
        best
    }

    fn plan_walks(&mut self, mut walks: Vec<Walk>) -> Result<(Part, Vec<Walk>), Refusal> {
        let mut part = Part::default();
        for walk in &mut walks {
            while let Some(wave) = self.next_wave(walk)? {
                let is_free = wave.iter().all(|(_, offer)| offer.is_free());
                self.place(walk, wave, if is_free { 0 } else { walk.last_wave() + 1 }, &mut part);
            }
            for atom in walk.tail.iter().map(|join| join.atom).collect::<Vec<usize>>() {
                let offer = self.offer(walk, atom)?;
                self.place(walk, vec![(atom, offer)], usize::MAX, &mut part);
            }
        }
        Ok((part, walks))
    }

    /// The required patterns to take next: the free ones, else those asked by key, else the best other.
    fn next_wave(&mut self, walk: &Walk) -> Result<Option<Vec<(usize, Offer)>>, Refusal> {
        let (mut offers, mut refusal) = (Vec::new(), None);
        for atom in walk.required().filter(|atom| walk.placed[*atom].is_none()) {
            match self.offer(walk, atom) {
                Ok(offer) => offers.push((atom, offer)),
                Err(why) => _ = refusal.get_or_insert(why),
            }
        }
        for is_chosen in [Offer::is_free, |offer: &Offer| offer.cost.is_cheap()] {
            if offers.iter().any(|(_, offer)| is_chosen(offer)) {
                offers.retain(|(_, offer)| is_chosen(offer));
                return Ok(Some(offers));
            }
        }
        let best = offers.into_iter().min_by_key(|(atom, offer)| {
            (offer.cost.assumptions, self.outlook(walk, *atom, offer), !offer.cost.has_filters)
        });
        match (best, refusal) {
            (None, Some(refusal)) => Err(refusal),
            (best, _) => Ok(best.map(|best| vec![best])),
        }
    }

    /// How good the plan looks once `atom` is taken, counting first the patterns that still cannot follow.
    fn outlook(&mut self, walk: &Walk, atom: usize, offer: &Offer) -> (usize, (usize, usize)) {
        let (mut after, mut cost, mut refused) = (walk.clone(), offer.cost.clone(), 0);
        after.placed[atom] = Some(Placed { wave: walk.last_wave() + 1, needs: Vec::new() });
        for other in after.required().filter(|other| after.placed[*other].is_none()) {
            match self.offer(&after, other) {
                Ok(offer) => cost.add(&offer.cost),
                Err(_) => refused += 1,
            }
        }
        (refused, cost.rank())
    }

    fn offer(&mut self, walk: &Walk, number: usize) -> Result<Offer, Refusal> {
        let atom = &walk.rule.atoms[number];
        let known = |operand: &Operand| walk.known(number, operand);
        let exactly = |operand: &Operand| known(operand).filter(|known| known.through.is_none());
        let fetched = identities_in(&atom.pattern)
            .into_iter()
            .find_map(|slot| exactly(&Operand::Variable(Variable { slot, span: walk.rule.span })));
        let mut offer = Offer::default();
        let Some(view) = atom.view() else {
            let name = &atom.source.as_ref().expect("a pattern reads a view or a source").text;
            let source = find_source(&self.program.sources, name).expect("names were checked");
            return match (self.live(source), fetched) {
                (None, _) => Ok(offer),
                (Some(_), Some(known)) if !Links::walks_backward(&atom.pattern) => {
                    Ok(Offer { way: Way::Fetched(known.stage), ..offer })
                }
                (Some(live), _) => ask(walk, number, source, live),
            };
        };
        match fetched {
            _ if !self.is_live(view) => {}
            Some(known) => offer.way = Way::Fetched(known.stage),
            None => {
                let record = unfolded(&atom.pattern);
                let arguments = record.id.iter().flat_map(|(_, arguments)| arguments.clone());
                let arguments = arguments.enumerate().map(|(at, own)| (Place::IdArgument(at), own));
                let fields =
                    fields_of(&record).into_iter().map(|(at, own)| (Place::Field(at), own));
                let (places, known): (Vec<Place>, _) = arguments
                    .chain(fields)
                    .filter_map(|(place, operand)| Some((place, exactly(&operand)?)))
                    .unzip();
                let mut required = tested_fields(walk, number);
                required
                    .extend(required_fields(&record).into_iter().map(|field| (field, Vec::new())));
                let mut seen: HashSet<Place> = places.iter().cloned().collect();
                required.retain(|(field, _)| seen.insert(Place::Field(field.clone())));
                let id = record.id.map(|(name, arguments)| (name.text, arguments.len()));
                let callee = self.call(Call { view, id, places, required })?;
                offer.cost.add(&self.callees[callee].part.cost);
                offer.way = Way::Call { callee, known };
            }
        }
        offer.followed = self.follow_links(view, &atom.pattern)?;
        offer.followed.iter().for_each(|link| offer.cost.add(&self.callees[link.callee].part.cost));
        Ok(offer)
    }

    /// Takes these offers, which were all made before any of them was placed.
    fn place(
        &mut self,
        walk: &mut Walk,
        offers: Vec<(usize, Offer)>,
        wave: usize,
        part: &mut Part,
    ) {
        let before = walk.clone();
        for (atom, Offer { cost, way, followed }) in offers {
            part.cost.add(&cost);
            let (mut needs, mut stage) = (Vec::new(), Stage::Wave(0));
            match way {
                Way::AtHand => {}
                Way::Fetched(known_at) => {
                    stage = known_at;
                    needs = before.needs_at(stage);
                }
                Way::Ask { source, capability, keys, filters } => {
                    let span = before.rule.atoms[atom].pattern.path_span;
                    let ask = Ask { filters, ..Ask::new(source, capability, span) };
                    let ask = self.with_keys(ask, &before, keys, part);
                    self.asks.push(ask);
                    needs.push(Need::Ask(self.asks.len() - 1));
                    part.steps.extend(&needs);
                }
                Way::Call { callee, known } => {
                    if let Some(latest) = known.iter().map(|known| known.stage).max() {
                        stage = latest;
                        part.rules.extend(self.key_rules(
                            &before,
                            self.callees[callee].keys,
                            &known,
                        ));
                    }
                    needs.push(Need::Call(callee));
                    part.steps.extend(&needs);
                }
            }
            part.rules.extend(self.link_rules(&before, atom, stage, &needs, &followed));
            let calls = followed.iter().map(|link| Need::Call(link.callee));
            part.steps.extend(calls.clone());
            needs.extend(calls);
            walk.placed[atom] = Some(Placed { wave, needs });
        }
    }

    fn with_keys(
        &mut self,
        mut ask: Ask,
        walk: &Walk,
        keys: Vec<(Field, Known)>,
        part: &mut Part,
    ) -> Ask {
        if keys.is_empty() {
            return ask;
        }
        let trusted =
            |(field, known): &(Field, Known)| Some((field.clone(), known.through.clone()?));
        ask.trusted = keys.iter().filter_map(trusted).collect();
        let (fields, known): (Vec<Field>, Vec<Known>) = keys.into_iter().unzip();
        let view = self.key_view();
        let rules = self.key_rules(walk, view, &known);
        let is_monotone = known.iter().all(|known| matches!(known.stage, Stage::Wave(_)));
        let last = rules.last().filter(|_| is_monotone);
        // The first atom of a key rule is a source's if, and only if, its first need is an ask.
        ask.fed_by = last.and_then(|last| match last.needs[..] {
            [Need::Ask(first), ref others @ ..] if !others.contains(&Need::Ask(first)) => {
                let span = last.rule.atoms[0].pattern.path_span;
                (self.asks[first].span == span).then_some(first)
            }
            _ => None,
        });
        let inputs = walk.inputs_of(
            known.iter().flat_map(|known| &known.values).flat_map(Expr::slots).collect(),
        );
        let first = last.and_then(|last| last.rule.atoms.first()).map(|atom| atom.pattern.slots());
        let is_computed = |slot: &Slot| walk.conditions.iter().any(|it| it.binds == Some(*slot));
        ask.is_fed_alone = first
            .is_some_and(|own| inputs.iter().all(|slot| own.contains(slot) || is_computed(slot)));
        part.rules.extend(rules);
        Ask { fields, keys: Some(view), ..ask }
    }
}

/// The fields of `atom` whose values are compared with constants, other than by `=`.
fn tested_fields(walk: &Walk, atom: usize) -> Vec<(Field, Vec<Filter>)> {
    let tested = |(field, operand): (Field, Operand)| {
        let Operand::Variable(variable) = operand else { return None };
        let filters = walk.filters(atom, &field, variable.slot);
        (!filters.is_empty()).then_some((field, filters))
    };
    fields_of(&walk.rule.atoms[atom].pattern).into_iter().filter_map(tested).collect()
}

/// The best question for the records of `atom`: one that assumes nothing, and then the most specific.
fn ask(walk: &Walk, atom: usize, source: usize, live: &LiveSource) -> Result<Offer, Refusal> {
    let pattern = &walk.rule.atoms[atom].pattern;
    // A path that walks backward can reach any record.
    let fields = if Links::walks_backward(pattern) { Vec::new() } else { fields_of(pattern) };
    let mut known: Vec<(Field, Known)> = fields
        .iter()
        .filter_map(|(field, operand)| Some((field.clone(), walk.known(atom, operand)?)))
        .collect();
    known.sort_by_key(|(_, known)| known.through.is_some());

    let keys_for = |capability: &Capability| -> Option<Vec<(Field, Known)>> {
        let needed = |need: &Field| known.iter().find(|(field, _)| field == need).cloned();
        let mut keys: Vec<(Field, Known)> =
            capability.needs.iter().map(needed).collect::<Option<_>>()?;
        for (field, values) in known.iter().filter(|_| capability.is_open) {
            let is_new = keys.iter().all(|(taken, _)| taken != field);
            if is_new && values.through.is_none() && !live.converts(field) {
                keys.push((field.clone(), values.clone()));
            }
        }
        Some(keys)
    };
    let assumptions =
        |keys: &[(Field, Known)]| keys.iter().filter(|(_, known)| known.through.is_some()).count();
    let capabilities = live.capabilities().iter().enumerate();
    let possible = capabilities.filter_map(|(number, own)| Some((number, own, keys_for(own)?)));
    let best = possible.min_by_key(|(_, capability, keys)| {
        let has_key = keys.iter().any(|(field, _)| live.key.as_ref() == Some(field));
        let (specific, batch) = (Reverse(keys.len()), Reverse(capability.batch.max(1)));
        (assumptions(keys), specific, !has_key, batch, capability.is_paged)
    });
    let Some((number, capability, keys)) = best else {
        let known = known.into_iter().map(|(field, _)| field).collect();
        return Err(Refusal { source, span: pattern.path_span, known, completes: None });
    };

    let mut tested = tested_fields(walk, atom);
    tested.retain(|(field, _)| capability.is_open && !fields.is_empty() && !live.converts(field));
    let filters: Vec<Filter> = tested.into_iter().flat_map(|(_, filters)| filters).collect();
    let mut cost = Cost {
        assumptions: assumptions(&keys),
        has_filters: !filters.is_empty(),
        ..Cost::default()
    };
    if keys.is_empty() { &mut cost.read_whole } else { &mut cost.asked_by_key }.insert(source);
    let way = Way::Ask { source, capability: number, keys, filters };
    Ok(Offer { cost, way, followed: Vec::new() })
}
