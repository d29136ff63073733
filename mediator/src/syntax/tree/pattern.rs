//! The patterns of a body, and their paths.

use oem::Label;

use super::{Constant, Name, Slot, Variable};
use crate::Span;

/// A pattern for whole records of a source, or without one, for objects of a view.
#[derive(Clone, Debug)]
pub struct Atom {
    pub pattern: Pattern,
    pub source: Option<Name>,
}

impl Atom {
    /// The view that it reads, unless it reads a source.
    pub fn view(&self) -> Option<Label> {
        self.pattern.path.first_label().filter(|_| self.source.is_none())
    }

    /// Replaces its [view](Self::view).
    pub fn read_instead(&mut self, view: Label) {
        self.pattern.path.start_with(view);
    }
}

/// Whether a pattern must, may or must not match. Patterns are tried in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Required,
    Optional,
    Negated,
}

/// `Object:<id(…) path Value:{members | Rest}>`, of which only the path is always there.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub mode: Mode,
    pub object: Option<Variable>,
    /// Whether `object` holds what a link leads to, and not the link.
    pub follows_link: bool,
    /// Holds text that tells the matched object from every other, even an equal one without an id.
    ///
    /// All patterns that read one source or view in one run agree on it. It means nothing else, so it
    /// must reach no output, and such patterns must not be given different copies of their input.
    pub identity: Option<Variable>,
    /// Holds text that is equal just for bisimilar objects. It needs `is_deep`, and must reach no output.
    pub digest: Option<Variable>,
    /// Whether all that links lead to from the matched object matters, at any distance.
    pub is_deep: bool,
    /// If the object above has a value, there is one more match, in which just this is bound, to that value.
    pub or_value: Option<Variable>,
    pub id: Option<(Name, Vec<Operand>)>,
    pub path: Path,
    pub path_span: Span,
    /// A variable in the place of the label. In MSL, the path is then [`Path::Any`].
    pub label: Option<Variable>,
    pub value: Operand,
    pub members: Vec<Pattern>,
    pub rest: Option<Variable>,
    /// Matches once for each edge of the object and of those nested in it, and holds the node that
    /// the edge leaves, its label, and the node that it reaches. It crosses no link.
    ///
    /// A node is its value, or else a link to its id, or else a link that is made from its content.
    pub each_edge: Option<[Variable; 3]>,
}

#[derive(Clone, Debug)]
pub enum Operand {
    Anything,
    Variable(Variable),
    Constant(Constant),
}

/// A regular expression over the labels of edges.
#[derive(Clone, Debug, PartialEq)]
pub enum Path {
    Label(Label),
    Any,
    /// Any label that starts with this, which is folded as labels are.
    Prefix(String),
    Backward(Box<Path>),
    Sequence(Vec<Path>),
    Either(Vec<Path>),
    /// `?` may skip, `+` may repeat, `*` may do both.
    Repeat {
        path: Box<Path>,
        may_skip: bool,
        may_repeat: bool,
    },
}

/// What a variable stands for where a pattern binds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Value,
    Label,
    Object,
    Rest,
}

/// One place where a pattern binds a variable.
#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub variable: Variable,
    pub role: Role,
    /// The weakest mode between the pattern asked and this place.
    pub mode: Mode,
}

impl Pattern {
    /// Whether it, or any pattern within it, binds an [identity](Self::identity).
    pub fn has_identity(&self) -> bool {
        self.identity.is_some() || self.members.iter().any(Pattern::has_identity)
    }

    /// `<path _>`.
    pub fn new(path: Path, path_span: Span) -> Pattern {
        Pattern {
            mode: Mode::Required,
            object: None,
            follows_link: false,
            identity: None,
            digest: None,
            is_deep: false,
            or_value: None,
            id: None,
            path,
            path_span,
            label: None,
            value: Operand::Anything,
            members: Vec::new(),
            rest: None,
            each_edge: None,
        }
    }

    /// Every variable in this pattern, whatever the pattern's own mode.
    pub fn occurrences(&self) -> Vec<Occurrence> {
        let mut found = Vec::new();
        self.clone().for_each_variable(Mode::Required, &mut |variable, role, mode| {
            found.push(Occurrence { variable: *variable, role, mode });
        });
        found
    }

    pub fn for_each_variable(
        &mut self,
        mode: Mode,
        visit: &mut dyn FnMut(&mut Variable, Role, Mode),
    ) {
        let arguments = self.id.iter_mut().flat_map(|(_, arguments)| arguments);
        for operand in arguments.chain([&mut self.value]) {
            if let Operand::Variable(variable) = operand {
                visit(variable, Role::Value, mode);
            }
        }
        self.each_edge.iter_mut().flatten().for_each(|part| visit(part, Role::Value, mode));
        let others = [
            (&mut self.object, Role::Object),
            (&mut self.identity, Role::Value),
            (&mut self.digest, Role::Value),
            (&mut self.or_value, Role::Value),
            (&mut self.label, Role::Label),
            (&mut self.rest, Role::Rest),
        ];
        for (variable, role) in others {
            variable.iter_mut().for_each(|variable| visit(variable, role, mode));
        }
        for member in &mut self.members {
            member.for_each_variable(mode.max(member.mode), visit);
        }
    }

    /// The slots that a match of this pattern can bind, each once.
    pub fn slots(&self) -> Vec<Slot> {
        let binding = self.occurrences().into_iter().filter(|found| found.mode != Mode::Negated);
        let mut slots: Vec<Slot> = binding.map(|found| found.variable.slot).collect();
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    /// Whether the pattern reads the edges of what it matches.
    pub fn looks_beneath(&self) -> bool {
        !self.members.is_empty()
            || self.rest.is_some()
            || self.follows_link
            || self.each_edge.is_some()
            || self.is_deep
    }

    /// Whether it or any of its members binds a [digest](Self::digest).
    pub fn has_digest(&self) -> bool {
        self.digest.is_some() || self.members.iter().any(Pattern::has_digest)
    }
}

impl Path {
    /// The label that every match starts with, if there is one.
    pub fn first_label(&self) -> Option<Label> {
        match self {
            Path::Label(label) => Some(*label),
            Path::Sequence(paths) => paths.first()?.first_label(),
            _ => None,
        }
    }

    /// Replaces the [first label](Self::first_label).
    pub fn start_with(&mut self, label: Label) {
        match self {
            Path::Sequence(steps) => steps[0].start_with(label),
            first => *first = Path::Label(label),
        }
    }

    /// Calls `visit` on each single step, and says whether it is taken backward.
    pub fn for_each_step(&self, backward: bool, visit: &mut dyn FnMut(&Path, bool)) {
        match self {
            Path::Label(_) | Path::Any | Path::Prefix(_) => visit(self, backward),
            Path::Backward(path) => path.for_each_step(!backward, visit),
            Path::Repeat { path, .. } => path.for_each_step(backward, visit),
            Path::Sequence(paths) | Path::Either(paths) => {
                paths.iter().for_each(|p| p.for_each_step(backward, visit))
            }
        }
    }

    /// Whether every match is exactly one edge, forward.
    pub fn is_one_step(&self) -> bool {
        match self {
            Path::Label(_) | Path::Any | Path::Prefix(_) => true,
            Path::Either(paths) => paths.iter().all(Path::is_one_step),
            _ => false,
        }
    }

    /// Whether this path can be the single forward edge `label`.
    pub fn accepts(&self, label: Label) -> bool {
        match self {
            Path::Label(own) => *own == label,
            Path::Any => true,
            Path::Prefix(prefix) => label.folded().starts_with(prefix),
            Path::Either(paths) => paths.iter().any(|path| path.accepts(label)),
            _ => false,
        }
    }
}
