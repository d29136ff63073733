//! Turns each match into fragments, as the rule's head says.

use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering};

use oem::bytes::append;
use oem::packed::{put_number, put_sortable};
use oem::{Label, LabelCache, Object, ObjectBuf, Value};

use super::aggregate::{Accumulator, Entrant, Groups, Repeats, Verdict};
use super::doubts::{Doubt, Doubts, is_unconverted_number};
use super::expr::Missing;
use super::fragment::{Fragment, NESTED_MARK};
use super::matcher::Matcher;
use super::partition::{Partitions, Shuffle};
use super::term::{Binding, Term, spell_edges};
use super::workspace::Workspace;
use crate::plan::RulePlan;
use crate::plan::head::{Build, Part, PartKind};
use crate::syntax::{Aggregate, Expr, HeadLabel, Operator, Slot};

/// What one task built from one rule.
#[derive(Default)]
pub struct Emitted {
    pub top: Partitions,
    /// Fragments of nested objects that have ids.
    pub nested: Partitions,
    /// Groups of aggregates that outgrew their room.
    pub groups: Partitions,
    pub doubts: Doubts,
    /// How many matches there were, and how many of them built an object.
    pub matches: usize,
    pub built: usize,
}

impl Emitted {
    pub fn append(&mut self, later: Emitted) {
        self.top.append(later.top);
        self.nested.append(later.nested);
        self.groups.append(later.groups);
        self.doubts.merge(later.doubts);
        self.matches += later.matches;
        self.built += later.built;
    }
}

/// Which round of a recursion is running, and what can cut it short.
#[derive(Clone, Copy, Default)]
pub struct Round<'b> {
    pub number: usize,
    /// How many more bytes may be derived.
    pub budget: Option<&'b AtomicIsize>,
    pub cancelled: Option<&'b AtomicBool>,
}

impl Round<'_> {
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.is_some_and(|cancelled| cancelled.load(Ordering::Relaxed))
    }

    #[inline]
    pub fn is_exhausted(&self) -> bool {
        self.is_cancelled() || self.budget.is_some_and(|budget| budget.load(Ordering::Relaxed) < 0)
    }
}

#[derive(Default)]
struct Scratch {
    key: String,
    header: String,
    places: String,
    object: ObjectBuf,
}

pub struct Emitter<'p> {
    rule: &'p RulePlan,
    round: Round<'p>,
    workspace: &'p Workspace,
    top: Shuffle<'p>,
    nested: Shuffle<'p>,
    groups: Groups,
    packed_groups: Shuffle<'p>,
    pub doubts: Doubts,
    matches: usize,
    built: usize,
    order: String,
    /// Where the round and the rule end in `order`.
    order_start: usize,
    labels: LabelCache,
    repeats: Repeats,
    /// One for each level of nesting that has been reached.
    #[allow(clippy::vec_box, reason = "each match takes one out and puts it back")]
    scratch: Vec<Box<Scratch>>,
    /// Bytes not yet charged to the budget, which all threads share.
    unpaid: usize,
}

impl<'p> Emitter<'p> {
    pub fn new(rule: &'p RulePlan, round: Round<'p>, workspace: &'p Workspace) -> Emitter<'p> {
        let mut order = String::new();
        put_sortable(&mut order, round.number as u64);
        put_sortable(&mut order, rule.number as u64);
        let [top, nested, packed_groups] = [(); 3].map(|()| Shuffle::new(&workspace.memory));
        Emitter {
            rule,
            round,
            workspace,
            top,
            nested,
            groups: workspace.take_groups(rule.number).unwrap_or_default(),
            packed_groups,
            doubts: Doubts::default(),
            matches: 0,
            built: 0,
            order_start: order.len(),
            order,
            labels: LabelCache::default(),
            repeats: Repeats::default(),
            scratch: Vec::new(),
            unpaid: 0,
        }
    }

    pub fn finish(mut self) -> Emitted {
        self.pay();
        self.make_room();
        if self.groups.bytes() > 0 {
            self.workspace.return_groups(self.rule.number, self.groups);
        }
        let [top, nested, groups] =
            [self.top, self.nested, self.packed_groups].map(Shuffle::finish);
        Emitted {
            top,
            nested,
            groups,
            doubts: self.doubts,
            matches: self.matches,
            built: self.built,
        }
    }

    #[inline]
    fn make_room(&mut self) {
        if self.groups.bytes() > self.workspace.group_bytes {
            std::mem::take(&mut self.groups).pack(&mut self.packed_groups);
        }
    }

    fn pay(&mut self) {
        if let Some(budget) = self.round.budget {
            budget.fetch_sub(self.unpaid as isize, Ordering::Relaxed);
        }
        self.unpaid = 0;
    }

    /// Builds the head for the match that `matcher` holds. Says whether that gave an object.
    #[inline]
    pub fn emit<'a>(&mut self, matcher: &mut Matcher<'a>) -> bool
    where
        'p: 'a,
    {
        if self.round.is_exhausted() {
            return false;
        }
        self.order.truncate(self.order_start);
        let mut origin = "";
        for (index, slot) in self.rule.order.iter().enumerate() {
            match matcher.bindings[*slot] {
                Binding::One(Term { value: Some(position), origin: own, .. }) => {
                    append(&mut self.order, position.text);
                    origin = if index == 0 { own } else { origin };
                }
                _ => put_sortable(&mut self.order, 0),
            }
        }
        let head = &self.rule.head;
        let is_built = Builder { emitter: self, matcher, origin }.fragment(head, None);
        self.matches += 1;
        self.built += usize::from(is_built);
        if self.matches.is_multiple_of(1024) && self.repeats.is_idle() {
            self.make_room();
        }
        is_built
    }
}

/// Builds the objects of one match.
struct Builder<'e, 'p, 'a> {
    emitter: &'e mut Emitter<'p>,
    matcher: &'e mut Matcher<'a>,
    /// The origin of the rule's first record.
    origin: &'a str,
}

impl<'p: 'a, 'a> Builder<'_, 'p, 'a> {
    /// The value in `result`. A failure is noted for a warning.
    #[inline(always)]
    fn kept<T>(&mut self, result: Result<T, Missing<'a>>) -> Option<T> {
        if let Err(Missing::Failed { span, input }) = result {
            let origin = if input.origin.is_empty() { self.origin } else { input.origin };
            self.emitter.doubts.note(span, Doubt::LeftOut, Term { origin, ..input });
        }
        result.ok()
    }

    #[inline(always)]
    fn label(&mut self, label: &'p HeadLabel) -> Option<Label> {
        match label {
            HeadLabel::Constant(label) => Some(*label),
            HeadLabel::Variable(variable) => Some(
                self.emitter.labels.get(self.matcher.scope().value(variable).ok()?.value?.text),
            ),
        }
    }

    /// Emits a fragment for `build`. If it is nested, `parent` gets an edge that stands for it.
    fn fragment(&mut self, build: &'p Build, parent: Option<&mut ObjectBuf>) -> bool {
        let mut scratch = self.emitter.scratch.pop().unwrap_or_default();
        let is_built = self.fragment_in(build, parent, &mut scratch).is_some();
        self.emitter.scratch.push(scratch);
        is_built
    }

    #[inline]
    fn fragment_in(
        &mut self,
        build: &'p Build,
        parent: Option<&mut ObjectBuf>,
        scratch: &mut Scratch,
    ) -> Option<()> {
        let label = self.label(&build.label)?;
        // Most matches only add to a group, which they find without spelling out its id.
        let mut group = None;
        if let Some((_, argument)) = build.simple_id().filter(|_| build.has_totals) {
            let key = match self.matcher.scope().plain(argument) {
                Some((value, _)) => value.text,
                None => {
                    self.kept(self.matcher.scope().value(argument))?.spelling(self.matcher.arena)
                }
            };
            let (_, is_earliest) = *group.insert(self.fold(build, label, key));
            if build.is_uniform && !is_earliest && parent.is_none() {
                return Some(());
            }
        }
        scratch.key.clear();
        if let Some(Expr::Apply { operator: Operator::Id(name), arguments, .. }) = &build.id {
            let written = self.matcher.scope().write_id(&mut scratch.key, name, arguments);
            self.kept(written)?;
        }
        let is_nested = parent.is_some();
        if let Some(parent) = parent {
            let edge = parent.open(label);
            parent.close(edge, Some(Value::link(&scratch.key)), Some(NESTED_MARK));
        }
        if build.has_totals && group.is_none() {
            group = Some(self.fold(build, label, &scratch.key));
        }
        let kept_by = match group.filter(|_| build.is_uniform) {
            Some((_, false)) => return Some(()),
            earliest => earliest.map(|(group, _)| group),
        };

        scratch.places.clear();
        scratch.object.clear();
        let open = scratch.object.open(label);
        for part in &build.parts {
            let start = scratch.object.packed().len();
            self.part(part, &mut scratch.object);
            put_number(&mut scratch.places, (scratch.object.packed().len() - start) as u64);
        }
        scratch.object.close_from(open, None, None, self.origin);
        if build.id.is_none() {
            spell_edges(&mut scratch.key, scratch.object.first().edges());
        }

        let emitter = &mut *self.emitter;
        scratch.header.clear();
        Fragment::write_header(&mut scratch.header, &emitter.order, &scratch.places);
        let payload = [scratch.header.as_str(), scratch.object.packed()];
        match kept_by {
            Some(group) => emitter.groups.keep_fragment(group, &payload),
            None if is_nested => emitter.nested.push(&scratch.key, &payload),
            None => emitter.top.push(&scratch.key, &payload),
        }
        emitter.unpaid += scratch.key.len() + payload[0].len() + payload[1].len();
        if emitter.unpaid > 1 << 16 {
            emitter.pay();
        }
        Some(())
    }

    /// Adds this match to the aggregates of the object with this [key](Entrant::key). Returns the number of its group, and
    /// whether the match is the earliest there.
    fn fold(&mut self, build: &'p Build, label: Label, key: &str) -> (usize, bool) {
        let (order, origin) = (&self.emitter.order, self.origin);
        let (group, is_earliest) =
            self.emitter.groups.enter(Entrant { build: build.number, key, label, order, origin });
        for (place, part) in build.parts.iter().enumerate() {
            let PartKind::Total(total) = &part.kind else { continue };
            let Some(label) = self.label(&total.label) else { continue };
            let tally =
                self.emitter.groups.tally(group, (place, total), label, &self.emitter.order);
            for (index, fold) in total.folds.iter().enumerate() {
                if let Accumulator::Count(count) = self.emitter.groups.accumulator(tally, index)
                    && fold.once_per.is_empty()
                    && self.matcher.scope().plain(&fold.argument).is_some()
                {
                    *count += 1;
                    continue;
                }
                let argument = self.matcher.scope().value(&fold.argument);
                let Some(term) = self.kept(argument) else { continue };
                let Emitter { groups, doubts, order, repeats, .. } = &mut *self.emitter;
                if matches!(fold.aggregate, Some(Aggregate::Min | Aggregate::Max))
                    && term.value.is_some_and(is_unconverted_number)
                {
                    doubts.note(fold.span, Doubt::NotANumber, term);
                }
                let key = match repeats.judge(fold, [group, tally], term, self.matcher.scope()) {
                    Verdict::New => None,
                    Verdict::Repeat => continue,
                    Verdict::Unknown { key } => Some(key),
                };
                match groups.accumulator(tally, index).add(
                    fold,
                    term,
                    key,
                    order,
                    self.matcher.arena,
                ) {
                    Ok(bytes) => groups.held += bytes,
                    Err(_) => {
                        _ = self.kept::<()>(Err(Missing::Failed { span: fold.span, input: term }))
                    }
                }
            }
        }
        (group, is_earliest)
    }

    #[inline(always)]
    fn part(&mut self, part: &'p Part, out: &mut ObjectBuf) {
        match &part.over[..] {
            [group] if matches!(self.matcher.bindings[group[0]], Binding::Many(_)) => {
                self.each(&part.over, &part.kind, out)
            }
            [] | [_] => self.edges(&part.kind, out),
            over => self.each(over, &part.kind, out),
        }
    }

    /// Builds `kind` once for each place in the lists that the groups of slots in `over` hold.
    fn each(&mut self, over: &[Vec<Slot>], kind: &'p PartKind, out: &mut ObjectBuf) {
        let Some((group, inner)) = over.split_first() else { return self.edges(kind, out) };
        let Binding::Many(first) = self.matcher.bindings[group[0]] else {
            return self.each(inner, kind, out);
        };
        let lists = self
            .matcher
            .arena
            .alloc_slice_fill_iter(group.iter().map(|slot| self.matcher.bindings[*slot]));
        for place in 0..first.len() {
            for (slot, list) in group.iter().zip(&*lists) {
                if let Binding::Many(values) = list {
                    self.matcher.bindings[*slot] = values[place];
                }
            }
            self.each(inner, kind, out);
        }
        group.iter().zip(lists).for_each(|(slot, list)| self.matcher.bindings[*slot] = *list);
    }

    #[inline(always)]
    fn edges(&mut self, kind: &'p PartKind, out: &mut ObjectBuf) {
        let PartKind::Edge(label, value) = kind else { return self.structure(kind, out) };
        if let (HeadLabel::Constant(label), Some((value, origin))) =
            (label, self.matcher.scope().plain(value))
        {
            return self.edge(*label, Term::of(value, origin), out);
        }
        let value = self.matcher.scope().value_inline(value);
        if let (Some(term), Some(label)) = (self.kept(value), self.label(label)) {
            self.edge(label, term, out);
        }
    }

    fn structure(&mut self, kind: &'p PartKind, out: &mut ObjectBuf) {
        match kind {
            PartKind::Object(slot) => {
                if let Some(term) =
                    self.matcher.bindings[*slot].term().filter(|term| !term.object.is_empty())
                {
                    self.edge(Object::from_packed(term.object).label(), term, out);
                }
            }
            PartKind::Rest(slot) => {
                let Binding::Many(edges) = self.matcher.bindings[*slot] else { return };
                for term in edges.iter().filter_map(Binding::term) {
                    let edge = Object::from_packed(term.object);
                    self.edge(
                        edge.label(),
                        edge.value().map_or(term, |value| Term::of(value, term.origin)),
                        out,
                    );
                }
            }
            PartKind::Nested(build) if build.id.is_some() => _ = self.fragment(build, Some(out)),
            PartKind::Nested(build) => {
                let Some(label) = self.label(&build.label) else { return };
                let open = out.open(label);
                build.parts.iter().for_each(|part| self.part(part, out));
                out.close_unless_empty(open, None, None);
            }
            PartKind::Edge(..) | PartKind::Total(_) => {}
        }
    }

    #[inline(always)]
    fn edge(&mut self, label: Label, term: Term<'a>, out: &mut ObjectBuf) {
        // An edge without an origin has that of its fragment.
        let origin = if std::ptr::eq(term.origin, self.origin) || term.origin == self.origin {
            ""
        } else {
            term.origin
        };
        match term.value.filter(|_| term.object.is_empty()) {
            Some(value) if origin.is_empty() => out.leaf(label, value),
            Some(value) => out.leaf_from(label, value, origin),
            None => copy_as(out, label, Object::from_packed(term.object), origin),
        }
    }
}

/// Appends `object` under another label and origin.
pub fn copy_as(out: &mut ObjectBuf, label: Label, object: Object<'_>, origin: &str) {
    let open = out.open(label);
    out.copy_all(object.edges());
    out.close_from(open, object.value(), object.id(), origin);
}
