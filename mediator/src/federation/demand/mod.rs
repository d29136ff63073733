//! Works out which questions give all the records that some views need.
//!
//! A *call* wants the objects of a view that have certain values in certain places. It is passed
//! down to the view's rules ([`view`]), and within a rule from one pattern to the next ([`rule`]).
//! The values are not known yet, so they are described by further rules ([`key_rule`]), whose
//! views the ordinary evaluator builds from what has been fetched so far. This is the magic sets
//! method, except that the spec's own rules stay as they are.
//!
//! What makes it exact: once a call's questions are answered, the objects that have the wanted values
//! are those of a full run, whatever else has been fetched. A key too many therefore only costs a
//! request, and wherever this module is unsure it leaves a condition out.

mod edited;
mod fields;
mod formula;
mod givers;
pub mod key_rule;
mod links;
mod refusal;
mod rule;
mod view;
mod walk;

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;
use oem::live::{Choice, Field, Filter, Question};
use oem::{Label, Source};

pub use self::fields::has_one_record_per_id;
use self::refusal::Refusal;
use super::{LiveSource, Supply};
use crate::check::Links;

use crate::syntax::{IdForm, Rule};
use crate::{Diagnostic, Program, Span};

/// The questions that one pattern puts to a live source.
#[derive(Clone)]
pub struct Ask {
    pub source: usize,
    pub capability: usize,
    /// The fields whose values are sent.
    pub fields: Vec<Field>,
    /// The view that holds those values, if there are fields.
    pub keys: Option<Label>,
    pub filters: Vec<Filter>,
    /// The ask whose answers the keys come from, in their order, and only ever grow with.
    pub fed_by: Option<usize>,
    /// Whether those answers alone give the values, and other patterns only choose among them.
    pub is_fed_alone: bool,
    /// A field, and the function that the source is trusted to see through.
    pub trusted: Vec<(Field, String)>,
    pub span: Span,
}

impl Ask {
    /// An ask without fields or filters.
    pub fn new(source: usize, capability: usize, span: Span) -> Ask {
        let (fields, keys, filters, fed_by, is_fed_alone, trusted) = Default::default();
        Ask { source, capability, fields, keys, filters, fed_by, is_fed_alone, trusted, span }
    }

    /// Its questions, without their values.
    pub fn form(&self) -> Question {
        let open = |field: &Field| Choice { field: field.clone(), values: Vec::new() };
        let (choices, filters) = (self.fields.iter().map(open).collect(), self.filters.clone());
        Question { capability: self.capability, choices, filters, ..Question::default() }
    }
}

/// Something that must be complete before a key rule is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Need {
    Ask(usize),
    Call(usize),
    Keys(Label),
}

#[derive(Clone)]
pub struct KeyRule {
    pub rule: Rule,
    pub needs: Vec<Need>,
}

/// All that the wanted views take.
pub struct Demand {
    /// By their numbers, which have gaps.
    pub asks: Vec<(usize, Ask)>,
    pub rules: Vec<Rule>,
    /// The objects of those key views that no rule fills.
    pub given: Vec<(Label, Arc<dyn Source>)>,
    /// What each need needs in turn.
    pub needs: HashMap<Need, Vec<Need>>,
    pub warnings: Vec<Diagnostic>,
}

/// How good a plan is.
#[derive(Clone, Default)]
struct Cost {
    /// How often it relies on something that the project does not promise.
    assumptions: usize,
    read_whole: BTreeSet<usize>,
    asked_by_key: BTreeSet<usize>,
    has_filters: bool,
}

impl Cost {
    fn add(&mut self, other: &Cost) {
        self.assumptions += other.assumptions;
        self.read_whole.extend(&other.read_whole);
        self.asked_by_key.extend(&other.asked_by_key);
        self.has_filters |= other.has_filters;
    }

    /// Less is better: an exact plan beats any other, however much it reads.
    fn rank(&self) -> (usize, usize) {
        (self.assumptions, self.read_whole.len())
    }

    /// Whether some source is asked for less than all that it has.
    fn is_selective(&self) -> bool {
        self.has_filters || !self.asked_by_key.is_subset(&self.read_whole)
    }

    fn is_cheap(&self) -> bool {
        self.rank() == (0, 0)
    }
}

/// The plan for a rule, a view, or a part of one.
#[derive(Clone, Default)]
struct Part {
    cost: Cost,
    /// Its asks and calls.
    steps: Vec<Need>,
    rules: Vec<KeyRule>,
    warnings: Vec<Diagnostic>,
}

impl Part {
    fn add(&mut self, other: Part) {
        self.cost.add(&other.cost);
        self.steps.extend(other.steps);
        self.rules.extend(other.rules);
        self.warnings.extend(other.warnings);
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Call {
    view: Label,
    /// Only objects with such an id are wanted.
    id: Option<IdForm>,
    places: Vec<Place>,
    /// Other fields that a wanted object has, with the tests that a value there passes.
    required: Vec<(Field, Vec<Filter>)>,
}

impl Call {
    fn whole(view: Label) -> Call {
        Call { view, id: None, places: Vec::new(), required: Vec::new() }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Place {
    IdArgument(usize),
    Field(Field),
}

/// The plan for a call, which all its callers share.
struct Callee {
    /// The view that callers add their values to, a column for each place.
    keys: Label,
    part: Part,
    was_reused: bool,
}

struct Planner<'p> {
    program: &'p Program,
    supplies: &'p [Supply],
    links: Links<'p>,
    /// These three also hold what was planned and then not chosen.
    asks: Vec<Ask>,
    callees: Vec<Callee>,
    key_views: usize,
    given: Vec<(Label, Arc<dyn Source>)>,
    planned: HashMap<Call, Result<usize, Refusal>>,
}

/// Plans for the whole of the `wanted` views, or says which source cannot be asked.
pub fn plan(
    program: &Program,
    supplies: &[Supply],
    wanted: &[Label],
) -> Result<Demand, Diagnostic> {
    let mut planner = Planner {
        program,
        supplies,
        links: Links::of(&program.spec),
        asks: Vec::new(),
        callees: Vec::new(),
        key_views: 0,
        given: Vec::new(),
        planned: HashMap::default(),
    };
    let mut calls = Vec::new();
    for view in wanted {
        if planner.is_live(*view) {
            let called = planner.call(Call::whole(*view));
            calls.push(called.map_err(|refusal| refusal.describe(&planner, *view))?);
        }
    }
    Ok(planner.chosen(calls))
}

impl<'p> Planner<'p> {
    fn live(&self, source: usize) -> Option<&'p LiveSource> {
        self.supplies[source].live()
    }

    /// Whether any live source lies beneath `view`.
    fn is_live(&self, view: Label) -> bool {
        let rules = self.program.rules_of(&self.program.strata_for(&[view]));
        let mut live = (0..self.supplies.len()).filter(|source| self.live(*source).is_some());
        live.any(|source| rules.iter().any(|rule| rule.reads_source(source)))
    }

    fn key_view(&mut self) -> Label {
        self.key_views += 1;
        key_rule::view_named(self.key_views)
    }

    /// A call that is still being planned is taken to succeed, which is what lets a recursion do so.
    fn call(&mut self, call: Call) -> Result<usize, Refusal> {
        if let Some(known) = self.planned.get(&call) {
            known.iter().for_each(|callee| self.callees[*callee].was_reused = true);
            return known.clone();
        }
        let (number, keys) = (self.callees.len(), self.key_view());
        self.callees.push(Callee { keys, part: Part::default(), was_reused: false });
        self.planned.insert(call.clone(), Ok(number));
        match self.plan_view(&call, keys) {
            Ok(part) => self.callees[number].part = part,
            Err(refusal) => {
                if self.callees[number].was_reused {
                    self.planned.retain(|_, known| !matches!(known, Ok(later) if *later > number));
                }
                self.planned.insert(call.clone(), Err(refusal));
            }
        }
        self.planned[&call].clone()
    }

    /// Gathers what the callees with these numbers lead to.
    fn chosen(mut self, calls: Vec<usize>) -> Demand {
        let (asks, rules, needs, warnings) = Default::default();
        let mut demand = Demand { asks, rules, given: self.given, needs, warnings };
        let mut waiting: Vec<Need> = calls.into_iter().rev().map(Need::Call).collect();
        while let Some(step) = waiting.pop() {
            if demand.needs.contains_key(&step) {
                continue;
            }
            let needs = match step {
                Need::Ask(number) => {
                    demand.asks.push((number, self.asks[number].clone()));
                    self.asks[number].keys.map(Need::Keys).into_iter().collect()
                }
                Need::Call(number) => {
                    let part = std::mem::take(&mut self.callees[number].part);
                    for KeyRule { rule, needs } in part.rules {
                        demand.needs.entry(Need::Keys(rule.view)).or_default().extend(needs);
                        demand.rules.push(rule);
                    }
                    demand.warnings.extend(part.warnings);
                    waiting.extend(part.steps.iter().rev());
                    part.steps
                }
                Need::Keys(_) => unreachable!("a step is an ask or a call"),
            };
            demand.needs.insert(step, needs);
        }
        demand.warnings.sort_by_key(|warning| warning.span);
        demand.warnings.dedup();
        demand
    }
}
