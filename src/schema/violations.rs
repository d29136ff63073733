//! Why records do not fit: the edges and values at which their refutations start.

use foldhash::{HashMap, HashSet};
use oem::shape::{Form, Type, step};
use oem::{Label, Object};

use super::places::Place;
use super::simulation::{Demand, Pair, Simulation};
use super::{Name, ROOT};

/// Along links, a path can be as long as the data.
const MAX_STEPS: usize = 32;
const VALUE_CHARACTERS: usize = 60;

pub struct Violation {
    /// That of the record from which the path starts.
    pub place: Place,
    pub path: String,
    pub problem: String,
    /// The file and line of the node that it breaks.
    pub schema: String,
}

/// A demand that failed, and the way to it from a record.
struct Visit {
    demand: usize,
    record: usize,
    parent: Option<usize>,
    /// The node whose edges it was held against.
    from: usize,
    /// The pair whose edge it is.
    owner: Option<usize>,
}

/// How far an object is from fitting a node, with what weighs most first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Distance {
    has_wrong_type: bool,
    strange_labels: usize,
    mistyped_edges: usize,
    failed_edges: usize,
}

impl Simulation<'_, '_> {
    /// Each fault once, at the record from which it is nearest, however many reach it through links.
    pub fn violations(&self, place: impl Fn(usize) -> Place) -> Vec<Violation> {
        let start =
            |(record, demand)| Visit { demand, record, parent: None, from: ROOT, owner: None };
        let mut visits: Vec<Visit> = self.misfits().map(start).collect();
        let (mut explained, mut told) = (HashSet::default(), HashSet::default());
        let (mut found, mut distances, mut next) = (Vec::new(), HashMap::default(), 0);
        while let Some(&Visit { demand, record, from, owner, .. }) = visits.get(next) {
            let demand = &self.demands[demand];
            let fault = match self.likeliest(demand, owner, &mut distances) {
                None => demand.edge.map(|edge| (edge, from, self.not_allowed(edge.label(), from))),
                Some(option) if self.pairs[option].has_wrong_type => {
                    let Pair { object, node, .. } = self.pairs[option];
                    Some((object, node, self.mistyped(object, demand)))
                }
                Some(option) => {
                    let (parent, from, owner) = (Some(next), self.pairs[option].node, Some(option));
                    let failed = explained.insert(option).then(|| self.failed_demands(option));
                    let failed = failed.into_iter().flatten();
                    visits.extend(failed.map(|demand| Visit {
                        demand,
                        record,
                        parent,
                        from,
                        owner,
                    }));
                    None
                }
            };
            if let Some((object, node, problem)) = fault
                && told.insert((object.packed().as_ptr(), problem.clone()))
            {
                let (labels, order) = self.way_to(next, &visits);
                let schema = format!("{}:{}", self.schema.name, self.schema.nodes[node].line);
                let violation = Violation { place: place(record), path: labels, problem, schema };
                found.push(((record, order), violation));
            }
            next += 1;
        }
        found.sort_by(|(own, _), (other, _)| own.cmp(other));
        found.into_iter().map(|(_, violation)| violation).collect()
    }

    fn failed_demands(&self, pair: usize) -> impl Iterator<Item = usize> {
        self.pairs[pair].demands.clone().filter(|demand| self.demands[*demand].standing == 0)
    }

    /// Of the options that all failed, the one that the data comes closest to.
    fn likeliest(
        &self,
        demand: &Demand<'_>,
        owner: Option<usize>,
        distances: &mut HashMap<usize, Distance>,
    ) -> Option<usize> {
        if let [only] = demand.options[..] {
            return Some(only);
        }
        demand.options.iter().copied().min_by_key(|option| {
            // One that fell before its owner did not fall because of it, and so leads to a fault.
            let refuted = self.pairs[*option].refuted;
            let is_later = owner.is_some_and(|owner| refuted >= self.pairs[owner].refuted);
            let first = self.failed_demands(*option).next().map(|demand| &self.demands[demand]);
            let target = first.filter(|it| it.edge.is_none()).map_or(*option, |it| it.options[0]);
            (is_later, *distances.entry(target).or_insert_with(|| self.distance(target)))
        })
    }

    fn distance(&self, pair: usize) -> Distance {
        let failed = || self.failed_demands(pair).map(|demand| &self.demands[demand].options);
        let is_mistyped = |option: &usize| self.pairs[*option].has_wrong_type;
        Distance {
            has_wrong_type: self.pairs[pair].has_wrong_type,
            strange_labels: failed().filter(|options| options.is_empty()).count(),
            mistyped_edges: failed().filter(|options| options.iter().all(is_mistyped)).count(),
            failed_edges: failed().count(),
        }
    }

    /// The labels from the record to a visit, and what sorts it as it stands in the record.
    fn way_to(&self, visit: usize, visits: &[Visit]) -> (String, Vec<usize>) {
        let mut way = std::iter::successors(Some(&visits[visit]), |it| Some(&visits[it.parent?]));
        let near: Vec<&Visit> = way.by_ref().take(MAX_STEPS).collect();
        let labels = near.iter().rev().filter_map(|visit| self.demands[visit.demand].edge);
        let cut = way.next().map(|_| "…".to_owned());
        let steps: Vec<String> = cut.into_iter().chain(labels.map(|it| step(it.label()))).collect();
        (steps.join("."), near.iter().rev().map(|visit| visit.demand).collect())
    }

    fn not_allowed(&self, label: Label, from: usize) -> String {
        let edges = self.schema.nodes[from].edges.iter().flatten();
        let names = edges.flat_map(|edge| &edge.labels.any_of).filter_map(|name| match name {
            Name::Exactly(own) if *own != label => Some(own.as_str()),
            _ => None,
        });
        let nearest =
            oem::nearest(label.as_str(), names).map(|it| format!("; the nearest is `{it}`"));
        format!("the label is not allowed here{}", nearest.unwrap_or_default())
    }

    fn mistyped(&self, object: Object<'_>, demand: &Demand<'_>) -> String {
        let mut wanted: Vec<String> = Vec::new();
        for option in demand.options.iter().map(|option| &self.pairs[*option]) {
            let form = self.schema.nodes[option.node].form.to_string();
            wanted.extend((option.has_wrong_type && !wanted.contains(&form)).then_some(form));
        }
        let (form, mut shown) = (Form::of(object), String::new());
        if let Some(value) = object.value() {
            let mut start: String = value.text.chars().take(VALUE_CHARACTERS).collect();
            start.extend((start.len() < value.text.len()).then_some('…'));
            shown.push(' ');
            match form.held {
                Type::Text => oem::text::write_quoted(&mut shown, &start),
                Type::Link => shown += &format!("to {start}, which leads nowhere"),
                // The plain spelling of a whole real is that of an integer.
                Type::Real if !value.text.contains(['.', 'e']) => shown += &format!("{start}.0"),
                _ => shown += &start,
            }
        }
        let held = if form.held == Type::Text { Type::Text } else { Type::Real };
        let real = Form { held, spelled: Type::Real };
        if form.spelled == Type::Integer && wanted.contains(&real.to_string()) {
            shown += &format!("; `{}` allows both", form.family());
        }
        format!("expected {}, found {form}{shown}", wanted.join(" or "))
    }
}
