//! Patterns as flat lists of steps, which the evaluator runs with backtracking.

use std::sync::Arc;

use oem::Label;

use super::body::Condition;
use super::gather::Gatherer;
use super::path::Automaton;
use crate::Diagnostic;
use crate::functions::Pieces;
use crate::syntax::{Comparison, Constant, Expr, Mode, Operand, Path, Pattern, Slot, Variable};

/// The number of a place that holds an object while a pattern is matched.
pub type NodeId = usize;

/// Has the record as its only edge, so that a record's label is matched like any other.
pub const ROOT: NodeId = 0;

/// A step runs the steps after it once for each way in which it succeeds.
///
/// A step that binds a slot which is already bound compares with it instead.
#[derive(Clone)]
pub enum Step {
    /// Each edge that a one-step path accepts.
    Edge {
        from: NodeId,
        path: Path,
        into: NodeId,
    },
    /// Each object at the end of a longer path.
    Walk {
        from: NodeId,
        automaton: Automaton,
        into: NodeId,
    },
    /// `<label Variable>`, by far the commonest pattern, in one step.
    Field {
        from: NodeId,
        label: Label,
        slot: Slot,
        required: bool,
        gathered: bool,
    },
    /// Does the work of the `Field` steps that follow it in one pass over the edges, and skips them.
    /// They run after all for a record in which a repeated label makes several matches.
    Fields {
        from: NodeId,
        fields: Vec<Field>,
        /// Whether only conditions follow those, so that no node is needed any more.
        are_last: bool,
    },
    /// The object that a variable holds.
    Enter {
        slot: Slot,
        into: NodeId,
    },
    BindLabel {
        node: NodeId,
        slot: Slot,
    },
    BindValue {
        node: NodeId,
        slot: Slot,
    },
    BindObject {
        node: NodeId,
        slot: Slot,
        follows_link: bool,
    },
    BindIdentity {
        node: NodeId,
        slot: Slot,
    },
    BindDigest {
        node: NodeId,
        slot: Slot,
    },
    /// The value of `from`, if it has one, and then each way in which `steps` succeed.
    ValueOr {
        from: NodeId,
        slot: Slot,
        steps: Vec<Step>,
    },
    /// The edges whose labels are neither `named` nor held by `label_slots`.
    BindRest {
        node: NodeId,
        slot: Slot,
        named: Vec<Path>,
        label_slots: Vec<Slot>,
    },
    /// See [`Pattern::each_edge`].
    EachEdge {
        node: NodeId,
        slots: [Slot; 3],
    },
    HasValue {
        node: NodeId,
        value: Constant,
    },
    HasId {
        node: NodeId,
        name: String,
        arguments: Vec<Operand>,
    },
    Optional(Vec<Step>),
    Absent(Vec<Step>),
    /// Runs `steps` to their end, and succeeds once with each of `outputs` bound to all its values.
    Gather {
        steps: Vec<Step>,
        outputs: Vec<Slot>,
    },
    Assign {
        slot: Slot,
        value: Expr,
    },
    FirstBound {
        slot: Slot,
        of: Vec<Slot>,
    },
    /// Each value of a call such as `split`. `ordinal` gets its number.
    Pieces {
        slot: Slot,
        pieces: Arc<Pieces>,
        arguments: Vec<Expr>,
        required: bool,
        ordinal: Option<Slot>,
    },
    Test(Comparison),
}

#[derive(Clone, Copy)]
pub struct Field {
    pub label: Label,
    pub slot: Slot,
    pub required: bool,
    pub gathered: bool,
}

/// Puts a [`Step::Fields`] before each stretch of fields of one object, if no two share a label or a variable.
fn with_shortcuts(steps: Vec<Step>) -> Vec<Step> {
    let field = |step: &Step| match *step {
        Step::Field { from, label, slot, required, gathered } => {
            Some((from, Field { label, slot, required, gathered }))
        }
        _ => None,
    };
    let is_condition = |step: &Step| {
        matches!(
            step,
            Step::Assign { .. } | Step::FirstBound { .. } | Step::Pieces { .. } | Step::Test(_)
        )
    };
    let (mut all, mut later) = (Vec::new(), &steps[..]);
    for stretch in steps.chunk_by(|a, b| field(a).zip(field(b)).is_some_and(|(a, b)| a.0 == b.0)) {
        later = &later[stretch.len()..];
        let fields: Vec<Field> = stretch.iter().filter_map(field).map(|(_, field)| field).collect();
        let is_repeat = |at: usize| {
            fields[..at].iter().any(|it| it.label == fields[at].label || it.slot == fields[at].slot)
        };
        if let Some((from, _)) = field(&stretch[0]).filter(|_| !(0..fields.len()).any(is_repeat)) {
            all.push(Step::Fields { from, fields, are_last: later.iter().all(is_condition) });
        }
        all.extend_from_slice(stretch);
    }
    all
}

type Compiled<T> = Result<T, Vec<Diagnostic>>;

/// The steps that match `pattern` against a record and apply `conditions` to the result.
pub fn for_atom(
    pattern: &Pattern,
    conditions: Vec<Condition>,
    gatherer: &mut Gatherer<'_>,
    nodes: &mut usize,
) -> Compiled<Vec<Step>> {
    Compiler { nodes, gatherer: Some(gatherer), conditions }.scope(pattern, ROOT)
}

/// The step that succeeds if the object in `slot` has nothing that matches `member`.
pub fn absent_beneath(slot: Slot, member: &Pattern, nodes: &mut usize) -> Compiled<Step> {
    let mut compiler = Compiler { nodes, gatherer: None, conditions: Vec::new() };
    let into = compiler.node();
    Ok(Step::Absent([vec![Step::Enter { slot, into }], compiler.scope(member, into)?].concat()))
}

struct Compiler<'c, 'r> {
    nodes: &'c mut usize,
    gatherer: Option<&'c mut Gatherer<'r>>,
    conditions: Vec<Condition>,
}

/// Steps by when they run: optional parts after all required ones, whatever their depth.
#[derive(Default)]
struct Phases {
    required: Vec<Step>,
    optional: Vec<Step>,
    last: Vec<Step>,
}

impl Compiler<'_, '_> {
    fn node(&mut self) -> NodeId {
        *self.nodes += 1;
        *self.nodes - 1
    }

    /// Matches `pattern`, as if it were required, and then applies this compiler's conditions.
    fn scope(&mut self, pattern: &Pattern, from: NodeId) -> Compiled<Vec<Step>> {
        let mut phases = Phases::default();
        self.required(pattern, from, &mut phases)?;
        let conditions = self.conditions.drain(..).map(|condition| condition.step).collect();
        Ok(with_shortcuts([phases.required, phases.optional, phases.last, conditions].concat()))
    }

    /// A scope of its own, whose members may be gathered in turn if `gathers`.
    fn inner_scope(
        &mut self,
        pattern: &Pattern,
        from: NodeId,
        conditions: Vec<Condition>,
        gathers: bool,
    ) -> Compiled<Vec<Step>> {
        let gatherer = self.gatherer.as_deref_mut().filter(|_| gathers);
        Compiler { nodes: self.nodes, gatherer, conditions }.scope(pattern, from)
    }

    fn required(&mut self, pattern: &Pattern, from: NodeId, phases: &mut Phases) -> Compiled<()> {
        if let Some(Variable { slot, .. }) = pattern.or_value {
            let edge = Pattern { or_value: None, ..pattern.clone() };
            let steps = self.inner_scope(&edge, from, Vec::new(), false)?;
            phases.required.push(Step::ValueOr { from, slot, steps });
            return Ok(());
        }
        let node = self.node();
        let steps = &mut phases.required;
        steps.push(select(pattern, from, node)?);
        steps.extend(pattern.label.map(|variable| Step::BindLabel { node, slot: variable.slot }));
        steps.extend(pattern.id.clone().map(|(name, arguments)| Step::HasId {
            node,
            name: name.text,
            arguments,
        }));
        let follows_link = pattern.follows_link;
        steps.extend(pattern.object.map(|variable| Step::BindObject {
            node,
            slot: variable.slot,
            follows_link,
        }));
        steps.extend(
            pattern.identity.map(|variable| Step::BindIdentity { node, slot: variable.slot }),
        );
        steps.extend(pattern.digest.map(|variable| Step::BindDigest { node, slot: variable.slot }));
        match &pattern.value {
            Operand::Anything => {}
            Operand::Variable(variable) => {
                steps.push(Step::BindValue { node, slot: variable.slot })
            }
            Operand::Constant(value) => steps.push(Step::HasValue { node, value: value.clone() }),
        }
        for member in &pattern.members {
            self.member(member, node, pattern.rest.is_some(), phases)?;
        }
        if let Some(parts) = pattern.each_edge {
            phases.last.push(Step::EachEdge { node, slots: parts.map(|part| part.slot) });
        }
        if let Some(rest) = pattern.rest {
            let label_slots = pattern
                .members
                .iter()
                .filter_map(|member| member.label)
                .map(|label| label.slot)
                .collect();
            let named =
                pattern.members.iter().filter_map(|member| named_labels(&member.path)).collect();
            phases.last.push(Step::BindRest { node, slot: rest.slot, named, label_slots });
        }
        Ok(())
    }

    fn member(
        &mut self,
        member: &Pattern,
        from: NodeId,
        has_rest: bool,
        phases: &mut Phases,
    ) -> Compiled<()> {
        if member.mode == Mode::Negated {
            phases.last.push(Step::Absent(self.inner_scope(member, from, Vec::new(), false)?));
            return Ok(());
        }
        // The rest of the edges depends on which label a variable took.
        let gatherer = self.gatherer.as_mut().filter(|_| !(has_rest && member.label.is_some()));
        let mut independent =
            gatherer.and_then(|gatherer| gatherer.separate(member, &mut self.conditions));
        let required = member.mode == Mode::Required;
        let field = |gathered: bool| {
            as_field(member).map(|(label, slot)| Step::Field {
                from,
                label,
                slot,
                required,
                gathered,
            })
        };

        let is_plain_list = independent.as_ref().is_some_and(|part| part.conditions.is_empty());
        let mut steps = match field(is_plain_list) {
            Some(step) => vec![step],
            None if required && independent.is_none() => {
                return self.required(member, from, phases);
            }
            None if required => {
                let conditions =
                    independent.as_mut().map(|part| std::mem::take(&mut part.conditions));
                self.inner_scope(member, from, conditions.unwrap_or_default(), true)?
            }
            None => {
                // Conditions run after an optional part, and must then see its values one by one.
                let own = independent.iter().flat_map(|part| &part.conditions);
                let mut tested =
                    self.conditions.iter().chain(own).flat_map(|condition| &condition.needs);
                let gathers = !tested.any(|variable| member.slots().contains(&variable.slot));
                vec![Step::Optional(self.inner_scope(member, from, Vec::new(), gathers)?)]
            }
        };
        if let Some(part) = independent.filter(|_| !(is_plain_list && as_field(member).is_some())) {
            steps.extend(part.conditions.into_iter().map(|condition| condition.step));
            steps = vec![Step::Gather { steps, outputs: part.outputs }];
        }
        if required { &mut phases.required } else { &mut phases.optional }.extend(steps);
        Ok(())
    }
}

fn select(pattern: &Pattern, from: NodeId, into: NodeId) -> Compiled<Step> {
    if pattern.path.is_one_step() {
        return Ok(Step::Edge { from, path: pattern.path.clone(), into });
    }
    let too_long = || {
        let mistake = Diagnostic::error(
            pattern.path_span,
            format!("a path has at most {} steps", Automaton::MAX_STEPS),
        );
        vec![mistake.hint("split it into nested patterns")]
    };
    Ok(Step::Walk { from, automaton: Automaton::of(&pattern.path).ok_or_else(too_long)?, into })
}

fn as_field(pattern: &Pattern) -> Option<(Label, Slot)> {
    let is_bare = pattern.object.is_none()
        && pattern.identity.is_none()
        && pattern.id.is_none()
        && !pattern.looks_beneath();
    match (&pattern.path, &pattern.value) {
        (Path::Label(label), Operand::Variable(variable)) if is_bare => {
            Some((*label, variable.slot))
        }
        _ => None,
    }
}

/// The labels that a path names for its first step. A wildcard names none.
fn named_labels(path: &Path) -> Option<Path> {
    match path {
        Path::Label(_) | Path::Prefix(_) => Some(path.clone()),
        Path::Any | Path::Backward(_) => None,
        Path::Repeat { path, .. } => named_labels(path),
        Path::Either(paths) => Some(Path::Either(paths.iter().filter_map(named_labels).collect())),
        Path::Sequence(paths) => {
            let skippable = paths
                .iter()
                .take_while(|path| matches!(path, Path::Repeat { may_skip: true, .. }))
                .count();
            Some(Path::Either(paths.iter().take(skippable + 1).filter_map(named_labels).collect()))
        }
    }
}
