//! From a checked rule to the steps that evaluate it.
//!
//! [`body`] orders a rule's conditions and says which record pattern binds what. [`gather`],
//! [`projection`] and [`joins`] then make it cheaper without changing its answer, and [`steps`]
//! and [`head`] give the evaluator its instructions.

pub mod bisimilar;
pub mod body;
mod gather;
pub mod head;
pub mod joins;
mod normalize;
pub mod path;
pub mod projection;
pub mod steps;
pub mod suspects;

use oem::Label;

use self::body::{Body, Condition};
use self::head::Build;
use self::joins::Join;
use self::steps::{Field, ROOT, Step};
use self::suspects::{Detective, Suspect};
use crate::check::{Links, find_source};
use crate::syntax::{Expr, Head, Mode, Operand, Path, Pattern, Role, Rule, Slot};
use crate::{Diagnostic, Span};

/// The planner's rewrites. Each changes only the cost, so the switches exist to test just that.
#[derive(Clone, Copy, Debug)]
pub struct Rewrites {
    /// Keep a repeated label as one list where it is only carried to the head.
    pub gather: bool,
    /// Ask sources only for the labels that rules read.
    pub project: bool,
    /// Order joins by the size of their inputs.
    pub order_joins: bool,
    /// Run a recursion that only copies values over tuples of numbers.
    pub tuples: bool,
    /// For a query, build views without the labels that nothing reads.
    pub prune_labels: bool,
    /// For a query, copy conditions into the views beneath it.
    pub push_conditions: bool,
}

impl Default for Rewrites {
    fn default() -> Rewrites {
        Rewrites {
            gather: true,
            project: true,
            order_joins: true,
            tuples: true,
            prune_labels: true,
            push_conditions: true,
        }
    }
}

/// What the names in a rule refer to.
pub struct Catalog<'c> {
    pub sources: &'c [String],
    pub views: &'c [Label],
    pub links: &'c Links<'c>,
    /// The labels of objects that have `resolve` lines.
    pub resolved: &'c [Label],
    pub rewrites: Rewrites,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    Source(usize),
    View(usize),
}

pub struct RulePlan {
    /// The rule's place in the spec.
    pub number: usize,
    pub span: Span,
    pub view: usize,
    pub slots: Vec<SlotInfo>,
    /// How many nodes its steps use.
    pub nodes: usize,
    pub atoms: Vec<AtomPlan>,
    /// Conditions on several required atoms, whose place depends on the order of the joins.
    pub conditions: Vec<Condition>,
    /// Outer joins and negations, which follow the required atoms.
    pub tail: Vec<Join>,
    pub head: Build,
    /// The slots that the head reads.
    pub head_slots: Vec<Slot>,
    /// The slots whose values, joined, give a match its place in the output.
    pub order: Vec<Slot>,
    /// Whether the head can hold values that are in no record, so that recursion might not end.
    pub invents_values: bool,
    /// The names of the slots and the head, for `explain`.
    pub variables: Vec<String>,
    pub written_head: Head,
}

#[derive(Clone, Copy, Default)]
pub struct SlotInfo {
    /// Whether it is bound to a label somewhere, and so compares as labels do.
    pub is_label: bool,
    /// Whether its origin can reach the head.
    pub keeps_origin: bool,
    /// The required atom whose binding counts when several give one. They can differ in type and origin.
    pub owner: Option<usize>,
}

/// One record pattern, with the conditions that need nothing else.
pub struct AtomPlan {
    pub input: Input,
    pub pattern: Pattern,
    /// Part of `steps`, and kept for `explain`.
    pub conditions: Vec<Condition>,
    pub steps: Vec<Step>,
    /// Holds the place of a match among all matches of this atom, and its record's origin.
    pub position: Slot,
    /// The slots that a match passes on to the rest of the rule.
    pub exports: Vec<Slot>,
    /// The labels it reads directly beneath a record. `None` is all.
    pub labels: Option<Vec<Label>>,
    /// The views that it can reach through links.
    pub reach: Vec<usize>,
    pub suspects: Vec<Suspect>,
}

impl AtomPlan {
    /// If the pattern is just some fields of a record: its label, those fields, and all steps from theirs on.
    #[inline(always)]
    pub fn as_flat(&self) -> Option<(Label, &[Field], &[Step])> {
        match &self.steps[..] {
            [
                Step::Edge { from: ROOT, path: Path::Label(label), .. },
                Step::Fields { fields, are_last: true, .. },
                rest @ ..,
            ] => Some((*label, fields, rest)),
            _ => None,
        }
    }

    /// Whether it can see any of `views`.
    pub fn reads_any(&self, views: &[usize]) -> bool {
        views.iter().any(|view| self.input == Input::View(*view) || self.reach.contains(view))
    }
}

impl RulePlan {
    pub fn reads_source(&self, source: usize) -> bool {
        self.atoms.iter().any(|atom| atom.input == Input::Source(source))
    }

    /// Whether each match of one atom goes straight to the head, with no join between.
    pub fn is_direct(&self) -> bool {
        matches!(&self.atoms[..], [atom] if atom.pattern.mode == Mode::Required)
    }
}

/// Reports the variables of `rule` that nothing binds.
pub fn check_bindings(rule: &Rule) -> Vec<Diagnostic> {
    Body::of(&mut rule.clone()).err().unwrap_or_default()
}

/// Plans a rule that has passed every check.
pub fn plan(
    number: usize,
    rule: &Rule,
    catalog: &Catalog<'_>,
) -> Result<RulePlan, Vec<Diagnostic>> {
    let mut rule = rule.clone();
    let mut body = Body::of(&mut rule)?;
    let view_number = |view: Label| {
        catalog.views.iter().position(|known| *known == view).expect("views were checked")
    };
    let head_slots: Vec<Slot> = rule.head.expressions().into_iter().flat_map(Expr::slots).collect();

    let positions: Vec<Slot> = (0..rule.atoms.len()).map(|_| rule.temporary()).collect();
    let in_mode = |mode: Mode| {
        rule.atoms.iter().zip(&positions).filter(move |(atom, _)| atom.pattern.mode == mode)
    };
    let mut order: Vec<Slot> =
        in_mode(Mode::Required).chain(in_mode(Mode::Optional)).map(|(_, slot)| *slot).collect();
    let first_record = order.first().copied();
    order.extend(body.number_late_pieces(&mut rule));

    let mut needed_later = [head_slots.clone(), body.slots_read_by_joins()].concat();
    needed_later.extend((0..rule.variables.len()).filter(|slot| body.is_shared(&rule, *slot)));

    let detective = Detective::new(&rule, &body);
    let (mut gathered, mut atoms, mut nodes) = (Vec::new(), Vec::new(), body.nodes);
    for (index, atom) in rule.atoms.iter().enumerate() {
        let mut exports = atom.pattern.slots();
        exports.extend(body.local[index].iter().filter_map(|condition| condition.binds));
        exports.retain(|slot| needed_later.contains(slot));
        exports.push(positions[index]);

        let mut gatherer =
            gather::Gatherer::new(&rule, &body, &mut gathered, catalog.rewrites.gather);
        let mut pattern = atom.pattern.clone();
        if let Some(label) = atom.view().and_then(|view| catalog.links.virtual_label(view)) {
            pattern.path.start_with(label);
        }
        let steps =
            steps::for_atom(&pattern, body.local[index].clone(), &mut gatherer, &mut nodes)?;
        let view = atom.view();
        let source = atom.source.as_ref().and_then(|name| find_source(catalog.sources, &name.text));
        atoms.push(AtomPlan {
            input: source
                .map(Input::Source)
                .or(view.map(|view| Input::View(view_number(view))))
                .expect("names were checked"),
            pattern: atom.pattern.clone(),
            conditions: body.local[index].clone(),
            suspects: detective.suspects(&atom.pattern),
            steps,
            position: positions[index],
            exports,
            labels: projection::labels_read(&atom.pattern).filter(|_| catalog.rewrites.project),
            reach: view
                .iter()
                .flat_map(|view| catalog.links.in_order_of_preference(*view, &atom.pattern))
                .map(view_number)
                .collect(),
        });
    }

    let invents_values = invents_values(&rule, &body, &head_slots);
    let head = head::plan(&mut rule, &gathered, catalog.resolved);
    let mut slots = vec![SlotInfo::default(); rule.variables.len()];
    for occurrence in rule.atoms.iter().flat_map(|atom| atom.pattern.occurrences()) {
        slots[occurrence.variable.slot].is_label |= occurrence.role == Role::Label;
    }
    for (slot, owner) in body.owners.iter().enumerate() {
        slots[slot].owner = *owner;
    }
    for slot in body.inputs_of(head_slots.clone()).into_iter().chain(first_record) {
        slots[slot].keeps_origin = true;
    }
    let (span, view, conditions, tail) =
        (rule.span, view_number(rule.view), body.joined, body.tail);
    Ok(RulePlan {
        number,
        span,
        view,
        slots,
        nodes,
        atoms,
        conditions,
        tail,
        head,
        head_slots,
        order,
        invents_values,
        variables: rule.variables,
        written_head: rule.head,
    })
}

/// Anything but copying values from the body can make something new, which the body can bind in turn.
fn invents_values(rule: &Rule, body: &Body, head_slots: &[Slot]) -> bool {
    fn binds_only_edges(pattern: &Pattern) -> bool {
        pattern.path.is_one_step() && pattern.members.iter().all(binds_only_edges)
    }
    // An object's own id is new too, but harmless while no variable can be bound to the object.
    let hides_ids = rule.atoms.iter().all(|atom| {
        matches!(atom.pattern.value, Operand::Anything) && binds_only_edges(&atom.pattern)
    });
    let mut values = rule.head.expressions();
    if let Some(Expr::Apply { arguments, .. }) = rule.head.id.as_ref().filter(|_| hides_ids) {
        values.splice(..1, arguments);
    }
    let computes = values.iter().any(|expr| matches!(expr, Expr::Apply { .. }));
    let assigns = body
        .conditions()
        .any(|condition| condition.binds.is_some_and(|slot| head_slots.contains(&slot)));
    let mut occurrences = rule.atoms.iter().flat_map(|atom| atom.pattern.occurrences());
    let wraps = rule.head.objects().len() > 1
        || occurrences.any(|occurrence| occurrence.role == Role::Object);
    computes || assigns || wraps
}
