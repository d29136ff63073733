//! Runs the [steps](Step) of a rule, with backtracking.

use bumpalo::Bump;
use bumpalo::collections::Vec as ArenaVec;
use oem::packed::{Unpacker, put_sortable};
use oem::{Edges, Kind, Label, Object, Value};

use super::doubts::{Doubt, Doubts};
use super::expr::{Missing, Scope, equal, same_label};
use super::graph::{Graph, Node};
use super::nodes;
use super::origin::RecordId;
use super::term::{Binding, Term};
use super::{digest, identity};
use crate::Span;
use crate::functions::Pieces;
use crate::plan::steps::{Field, NodeId, ROOT, Step};
use crate::plan::{AtomPlan, RulePlan};
use crate::syntax::{Constant, Expr, Operand, Path, Slot};

/// The state of one match in progress. It lives in an arena that is reset for each record or row.
pub struct Matcher<'a> {
    pub rule: &'a RulePlan,
    pub bindings: &'a mut [Binding<'a>],
    pub arena: &'a Bump,
    /// The place of the record being matched, unless it is an object of a view that stays in memory.
    pub record: Option<RecordId>,
    pub is_in_view: bool,
    /// Why a match of this record or row failed, if that deserves a warning.
    doubt: Option<(Span, Doubt, Term<'a>)>,
    nodes: &'a mut [Option<Node<'a>>],
    graph: &'a Graph<'a>,
}

/// What to do with each match.
pub type Then<'t, 'a> = &'t mut dyn FnMut(&mut Matcher<'a>);

impl<'a> Matcher<'a> {
    #[inline(always)]
    pub fn new(rule: &'a RulePlan, graph: &'a Graph<'a>, arena: &'a Bump) -> Matcher<'a> {
        let bindings = arena.alloc_slice_fill_with(rule.slots.len(), |_| Binding::Unbound);
        Matcher {
            rule,
            bindings,
            arena,
            record: None,
            is_in_view: false,
            doubt: None,
            nodes: arena.alloc_slice_fill_with(rule.nodes, |_| None),
            graph,
        }
    }

    #[inline(always)]
    pub fn run_on(
        &mut self,
        record: Object<'a>,
        origin: &'a str,
        atom: &'a AtomPlan,
        then: Then<'_, 'a>,
    ) {
        // Most patterns are flat, and then need no nodes.
        if let Some((label, fields, rest)) = atom.as_flat().filter(|_| self.graph.is_empty()) {
            let edges = (record.edges(), Node::beneath(record, origin).origin);
            if record.label() != label || self.single_match(edges, fields, rest, then) {
                return;
            }
        }
        self.nodes[ROOT] = Some(Node { object: record, origin, is_root: true });
        self.run(&atom.steps, then);
    }

    /// Like [`run_on`](Self::run_on), for a [row](oem::Sink::row) and a [flat](AtomPlan::as_flat) atom.
    #[inline(always)]
    pub fn run_on_row(
        &mut self,
        (own, cells): (Label, &[(Label, &'a str)]),
        origin: &'a str,
        atom: &'a AtomPlan,
        then: Then<'_, 'a>,
    ) {
        let Some((_, fields, rest)) = atom.as_flat().filter(|(label, ..)| *label == own) else {
            return;
        };
        for field in fields {
            match cells.iter().find(|(label, _)| *label == field.label) {
                Some((_, text)) => {
                    self.bindings[field.slot] = Binding::One(Term::of(Value::text(text), origin))
                }
                None if field.required => return,
                None => {}
            }
        }
        self.run(&rest[fields.len()..], then);
    }

    #[inline]
    pub fn scope(&self) -> Scope<'_, 'a> {
        Scope { bindings: self.bindings, slots: &self.rule.slots, arena: self.arena }
    }

    #[inline]
    pub fn report(&mut self, doubts: &mut Doubts) {
        if let Some((span, doubt, input)) = self.doubt {
            self.doubt = None;
            doubts.note(span, doubt, input);
        }
    }

    /// Appends the values of `slots` to a row.
    #[inline(always)]
    pub fn pack(&self, slots: &[Slot], row: &mut String) {
        for &slot in slots {
            self.bindings[slot].pack(row, self.rule.slots[slot].keeps_origin);
        }
    }

    /// Takes back what [`pack`](Self::pack) wrote.
    #[inline(always)]
    pub fn unpack(&mut self, slots: &[Slot], row: &'a str) {
        let mut row = Unpacker::new(row);
        for &slot in slots {
            self.bindings[slot].set_unpacked(&mut row, self.arena);
        }
    }

    #[inline]
    fn node(&self, node: NodeId) -> Node<'a> {
        self.nodes[node].expect("a step sets a node before another reads it")
    }

    /// Calls `then` once for each way in which all of `steps` succeed. Bindings are as before afterwards.
    #[inline(always)]
    pub fn run(&mut self, steps: &'a [Step], then: Then<'_, 'a>) {
        match steps.split_first() {
            Some((step, rest)) => self.step(step, rest, then),
            None => then(self),
        }
    }

    fn step(&mut self, step: &'a Step, rest: &'a [Step], then: Then<'_, 'a>) {
        match step {
            Step::Field { from, label, slot, required, gathered: false } => {
                self.field(*from, *label, *slot, *required, rest, then)
            }
            Step::Field { from, label, slot, required, gathered: true } => {
                match self.field_values(self.graph.edges(self.node(*from)), *label) {
                    Binding::Unbound if *required => {}
                    values => self.with(*slot, values, rest, then),
                }
            }
            Step::Fields { from, fields, .. } => self.fields(*from, fields, rest, then),
            Step::Edge { from, path, into } => {
                let (edges, origin) = self.graph.edges(self.node(*from));
                for edge in edges.filter(|edge| path.accepts(edge.label())) {
                    self.nodes[*into] = Some(Node::beneath(edge, origin));
                    self.run(rest, then);
                }
            }
            Step::Walk { from, automaton, into } => {
                for node in self.graph.walk(self.node(*from), automaton) {
                    self.nodes[*into] = Some(node);
                    self.run(rest, then);
                }
            }
            Step::Enter { slot, into } => {
                if let Some(term) = self.bindings[*slot].term() {
                    self.nodes[*into] =
                        Some(Node::beneath(Object::from_packed(term.object), term.origin));
                    self.run(rest, then);
                }
            }
            Step::BindLabel { node, slot } => {
                let node = self.node(*node);
                self.unify(
                    *slot,
                    Term::of(Value::text(node.object.label().as_str()), node.origin),
                    rest,
                    then,
                );
            }
            Step::BindValue { node, slot } => {
                _ = self.unify(*slot, self.graph.value(self.node(*node)), rest, then)
            }
            Step::BindObject { node, slot, follows_link } => {
                let node = self.node(*node);
                let node = if *follows_link { self.graph.target(node) } else { node };
                self.unify(*slot, Term::whole(node.object, node.origin), rest, then);
            }
            Step::BindIdentity { node, slot } => {
                let record = self.record.map(|id| (id, self.node(ROOT).object));
                let identity =
                    identity::of(self.node(*node), record, self.is_in_view, self.graph, self.arena);
                self.unify(*slot, Term::of(Value::text(identity), ""), rest, then);
            }
            Step::BindDigest { node, slot } => {
                let digest = digest::spell(self.graph.digest(self.node(*node)), self.arena);
                self.unify(*slot, Term::of(digest, ""), rest, then);
            }
            Step::ValueOr { from, slot, steps } => {
                let node = self.graph.target(self.node(*from));
                if let Some(value) = node.object.value().filter(|value| value.kind != Kind::Link) {
                    self.unify(*slot, Term::of(value, node.origin), rest, then);
                }
                self.run(steps, &mut |matcher| matcher.run(rest, then));
            }
            Step::BindRest { node, slot, named, label_slots } => {
                self.with(*slot, self.rest(*node, named, label_slots), rest, then)
            }
            Step::EachEdge { node, slots } => {
                for terms in nodes::edges_within(self.node(*node), self.graph, self.arena) {
                    self.unify(slots[0], terms[0], &[], &mut |matcher| {
                        matcher.unify(slots[1], terms[1], &[], &mut |matcher| {
                            matcher.unify(slots[2], terms[2], rest, then);
                        });
                    });
                }
            }
            Step::HasValue { node, value } => {
                if self
                    .graph
                    .value(self.node(*node))
                    .value
                    .is_some_and(|found| is_constant(found, value))
                {
                    self.run(rest, then);
                }
            }
            Step::HasId { node, name, arguments } => {
                self.has_id(*node, name, arguments, rest, then)
            }
            Step::Optional(steps) => {
                let mut matched = false;
                self.run(steps, &mut |matcher| {
                    matched = true;
                    matcher.run(rest, then);
                });
                if !matched {
                    self.run(rest, then);
                }
            }
            Step::Absent(steps) => {
                let mut matched = false;
                self.run(steps, &mut |_| matched = true);
                if !matched {
                    self.run(rest, then);
                }
            }
            Step::Gather { steps, outputs } => self.gather(steps, outputs, rest, then),
            Step::Assign { slot, value } => match self.scope().value_inline(value) {
                Ok(term) => self.with(*slot, Binding::One(term), rest, then),
                Err(Missing::Unbound) => self.run(rest, then),
                Err(Missing::Failed { span, input }) => {
                    self.doubt = Some((span, Doubt::DroppedMatch, input))
                }
            },
            Step::FirstBound { slot, of } => {
                let first = of.iter().find_map(|slot| self.bindings[*slot].term());
                self.with(*slot, first.map_or(Binding::Unbound, Binding::One), rest, then);
            }
            Step::Pieces { slot, pieces, arguments, required, ordinal } => {
                match self.pieces(&**pieces, arguments) {
                    Ok(pieces) if !pieces.is_empty() => {
                        for (number, piece) in pieces.iter().enumerate() {
                            ordinal.iter().for_each(|slot| self.set_ordinal(*slot, number));
                            self.with(*slot, Binding::One(*piece), rest, then);
                        }
                    }
                    Ok(_) | Err(Missing::Failed { .. }) if *required => {}
                    _ => {
                        ordinal.iter().for_each(|slot| self.bindings[*slot] = Binding::Unbound);
                        self.run(rest, then);
                    }
                }
            }
            Step::Test(comparison) => {
                let scope =
                    Scope { bindings: self.bindings, slots: &self.rule.slots, arena: self.arena };
                if scope.holds(comparison, &mut self.doubt) {
                    self.run(rest, then);
                }
            }
        }
    }

    /// Binds `slot` to text that sorts as `number` does.
    fn set_ordinal(&mut self, slot: Slot, number: usize) {
        let mut ordinal = String::new();
        put_sortable(&mut ordinal, number as u64);
        self.bindings[slot] =
            Binding::One(Term::of(Value::text(self.arena.alloc_str(&ordinal)), ""));
    }

    #[inline]
    fn with(&mut self, slot: Slot, binding: Binding<'a>, rest: &'a [Step], then: Then<'_, 'a>) {
        self.bindings[slot] = binding;
        self.run(rest, then);
        self.bindings[slot] = Binding::Unbound;
    }

    /// Whether two values of `slot` count as the same.
    pub fn agree(&self, slot: Slot, left: Term<'a>, right: Term<'a>) -> bool {
        let (left, right) = (left.spelling(self.arena), right.spelling(self.arena));
        if self.rule.slots[slot].is_label { same_label(left, right) } else { left == right }
    }

    /// Binds `slot`, or compares with what it holds. Says whether that succeeded.
    #[inline]
    fn unify(&mut self, slot: Slot, term: Term<'a>, rest: &'a [Step], then: Then<'_, 'a>) -> bool {
        match self.bindings[slot] {
            Binding::One(bound) if !self.agree(slot, bound, term) => return false,
            Binding::One(_) => self.run(rest, then),
            _ => self.with(slot, Binding::One(term), rest, then),
        }
        true
    }

    #[inline]
    fn field(
        &mut self,
        from: NodeId,
        label: Label,
        slot: Slot,
        required: bool,
        rest: &'a [Step],
        then: Then<'_, 'a>,
    ) {
        let (edges, origin) = self.graph.edges(self.node(from));
        let mut matched = false;
        for edge in edges.labelled(label) {
            matched |= self.unify(slot, self.graph.value(Node::beneath(edge, origin)), rest, then);
        }
        if !matched && !required {
            self.run(rest, then);
        }
    }

    /// `rest` starts with the steps of these `fields`.
    fn fields(&mut self, from: NodeId, fields: &[Field], rest: &'a [Step], then: Then<'_, 'a>) {
        let are_unbound =
            fields.iter().all(|field| matches!(self.bindings[field.slot], Binding::Unbound));
        if !are_unbound || !self.single_match(self.graph.edges(self.node(from)), fields, rest, then)
        {
            self.run(rest, then);
        }
    }

    /// Binds `fields`, which are unbound, and runs what follows their steps in `rest`. If a repeated label
    /// would make several matches, it does nothing and says `false`.
    #[inline(always)]
    fn single_match(
        &mut self,
        (edges, origin): (Edges<'a>, &'a str),
        fields: &[Field],
        rest: &'a [Step],
        then: Then<'_, 'a>,
    ) -> bool {
        let mut is_single = true;
        for edge in edges {
            let Some(field) = fields.iter().find(|field| field.label == edge.label()) else {
                continue;
            };
            match self.bindings[field.slot] {
                Binding::Unbound
                    if let Some(value) = edge.value()
                        && value.kind != Kind::Link =>
                {
                    let own = edge.origin();
                    self.bindings[field.slot] =
                        Binding::One(Term::of(value, if own.is_empty() { origin } else { own }))
                }
                Binding::Unbound => {
                    self.bindings[field.slot] =
                        Binding::One(self.graph.value(Node::beneath(edge, origin)))
                }
                Binding::One(_) if field.gathered => {
                    self.bindings[field.slot] = self.field_values((edges, origin), field.label)
                }
                Binding::One(_) => is_single = false,
                Binding::Many(_) => {}
            }
        }
        let is_missing =
            |field: &Field| field.required && matches!(self.bindings[field.slot], Binding::Unbound);
        if is_single && !fields.iter().any(is_missing) {
            self.run(&rest[fields.len()..], then);
        }
        for field in fields {
            self.bindings[field.slot] = Binding::Unbound;
        }
        is_single
    }

    fn field_values(&self, (edges, origin): (Edges<'a>, &'a str), label: Label) -> Binding<'a> {
        let mut values = edges
            .labelled(label)
            .map(|edge| Binding::One(self.graph.value(Node::beneath(edge, origin))));
        let Some(first) = values.next() else { return Binding::Unbound };
        let Some(second) = values.next() else { return first };
        Binding::Many(
            ArenaVec::from_iter_in([first, second].into_iter().chain(values), self.arena)
                .into_bump_slice(),
        )
    }

    fn rest(&self, node: NodeId, named: &[Path], label_slots: &[Slot]) -> Binding<'a> {
        let held = || label_slots.iter().filter_map(|slot| self.bindings[*slot].term()?.value);
        let is_named = |label: Label| {
            named.iter().any(|path| path.accepts(label))
                || held().any(|held| same_label(held.text, label.as_str()))
        };
        let (edges, origin) = self.graph.edges(self.node(node));
        let others = edges.filter(|edge| !is_named(edge.label()));
        let terms =
            others.map(|edge| Binding::One(Term::whole(edge, Node::beneath(edge, origin).origin)));
        Binding::Many(ArenaVec::from_iter_in(terms, self.arena).into_bump_slice())
    }

    fn has_id(
        &mut self,
        node: NodeId,
        name: &str,
        operands: &'a [Operand],
        rest: &'a [Step],
        then: Then<'_, 'a>,
    ) {
        let node = self.node(node);
        let Some((found, arguments)) = node.id().and_then(oem::id::parse) else { return };
        if found != name || arguments.len() != operands.len() {
            return;
        }
        let before = self.arena.alloc_slice_copy(self.bindings);
        let fits = operands.iter().zip(&arguments).all(|(operand, argument)| {
            let argument = Value::text(self.arena.alloc_str(argument));
            match operand {
                Operand::Anything => true,
                Operand::Constant(constant) => is_constant(argument, constant),
                Operand::Variable(variable) => {
                    let term = Term::of(argument, node.origin);
                    let bound = self.bindings[variable.slot].term().unwrap_or(term);
                    self.bindings[variable.slot] = Binding::One(bound);
                    self.agree(variable.slot, bound, term)
                }
            }
        });
        if fits {
            self.run(rest, then);
        }
        self.bindings.copy_from_slice(before);
    }

    fn gather(
        &mut self,
        steps: &'a [Step],
        outputs: &'a [Slot],
        rest: &'a [Step],
        then: Then<'_, 'a>,
    ) {
        let (mut rows, mut found) = (0, ArenaVec::new_in(self.arena));
        self.run(steps, &mut |matcher| {
            rows += 1;
            found.extend(outputs.iter().map(|slot| matcher.bindings[*slot]));
        });
        if rows == 0 {
            return;
        }
        for (column, slot) in outputs.iter().enumerate() {
            self.bindings[*slot] = Binding::Many(
                self.arena.alloc_slice_fill_with(rows, |row| found[row * outputs.len() + column]),
            );
        }
        self.run(rest, then);
        outputs.iter().for_each(|slot| self.bindings[*slot] = Binding::Unbound);
    }

    fn pieces(&self, split: &Pieces, arguments: &'a [Expr]) -> Result<&'a [Term<'a>], Missing<'a>> {
        let (scope, mut values) = (self.scope(), ArenaVec::new_in(self.arena));
        let whole = scope.call(arguments, Span::default(), |arguments| {
            split(arguments, self.arena, &mut |piece| values.push(piece));
            arguments.first().copied()
        })?;
        let pieces =
            values.iter().filter_map(|value| scope.cleaned(Term::of(*value, whole.origin)));
        Ok(ArenaVec::from_iter_in(pieces, self.arena).into_bump_slice())
    }
}

/// A number in a pattern reads text as a number. Anything else compares by spelling.
fn is_constant(found: Value<'_>, constant: &Constant) -> bool {
    if constant.value().is_number() {
        equal(found, constant.value()) == Some(true)
    } else {
        found.text == constant.text
    }
}
