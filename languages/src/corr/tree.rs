//! Expressions of the algebra. A step that is named and used twice is shared.

use std::rc::Rc;

use mediator::Span;
use mediator::syntax::{Constant, Relation};
use oem::Label;

/// Moving a selection inward copies an expression, so it is not done to a larger one.
const MOST_COPIED: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    From,
    Label,
    To,
}

impl Part {
    fn opposite(self) -> Part {
        match self {
            Part::From => Part::To,
            Part::Label => Part::Label,
            Part::To => Part::From,
        }
    }
}

/// A correspondence: a set of edges.
pub struct Edges {
    pub form: Form,
    pub span: Span,
    /// How many operators it has, written out in full.
    size: usize,
    /// Whether it can have far more edges than its inputs.
    is_costly: bool,
    /// Whether it was selected by its starts, and by its ends.
    is_anchored: [bool; 2],
    /// The views of edges that it is made from.
    pub inputs: Vec<Label>,
    /// Whether it may have labels, and nodes, that those lack.
    pub makes_labels: bool,
    pub makes_nodes: bool,
    /// Whether an end of theirs may be a start here, and the reverse.
    pub turns: bool,
}

pub enum Form {
    Input(Label),
    /// Each as its start, label and end.
    Literal(Vec<[Constant; 3]>),
    Select(Rc<Edges>, Part, Test),
    Combine(Operation, [Rc<Edges>; 2]),
    Inverse(Rc<Edges>),
    Relabel(Rc<Edges>, String),
    Compose([Rc<Edges>; 2]),
    /// An edge from each of its nodes to itself.
    Loops(Rc<Edges>),
    /// `seed`, continued by any number of `step`s at the end that `grows`.
    Closure {
        seed: Rc<Edges>,
        step: Rc<Edges>,
        grows: Part,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Union,
    Difference,
    Intersection,
}

/// A set of nodes, or of labels.
pub struct Set {
    pub members: Members,
    pub has_labels: bool,
    pub span: Span,
}

pub enum Members {
    Literal(Vec<Written>),
    Of(Rc<Edges>, Part),
    Union(Vec<Rc<Set>>),
    Filter(Rc<Set>, Test),
}

/// A constant in the query.
#[derive(Clone)]
pub struct Written {
    pub constant: Constant,
    pub span: Span,
    /// Whether it is a word without quotes, which may be a misspelt name.
    pub is_bare: bool,
}

/// A condition on one node or label.
#[derive(Clone)]
pub enum Test {
    In(Rc<Set>),
    Compare(Relation, Constant),
    Not(Rc<Test>),
    /// Anything passes if there are none.
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Test {
    pub const ANYTHING: Test = Test::All(Vec::new());

    pub fn negated(self) -> Test {
        Test::Not(Rc::new(self))
    }

    /// The constants that it names as members.
    pub fn written(&self) -> Vec<&Written> {
        match self {
            Test::In(set) => match &set.members {
                Members::Literal(written) => written.iter().collect(),
                _ => Vec::new(),
            },
            Test::Compare(..) => Vec::new(),
            Test::Not(inner) => inner.written(),
            Test::All(tests) | Test::Any(tests) => tests.iter().flat_map(Test::written).collect(),
        }
    }
}

impl Set {
    pub fn new(members: Members, span: Span) -> Rc<Set> {
        let has_labels = match &members {
            Members::Literal(_) => false,
            Members::Of(_, part) => *part == Part::Label,
            Members::Union(sets) => sets.iter().any(|set| set.has_labels),
            Members::Filter(set, _) => set.has_labels,
        };
        Rc::new(Set { members, has_labels, span })
    }

    pub fn union(sets: Vec<Rc<Set>>, span: Span) -> Rc<Set> {
        let mut all = Vec::new();
        for set in &sets {
            match &set.members {
                // A name that is used again and again must not double the list each time.
                Members::Literal(written) if written.len() <= MOST_COPIED => {
                    all.extend_from_slice(written)
                }
                _ => return Set::new(Members::Union(sets), span),
            }
        }
        Set::new(Members::Literal(all), span)
    }
}

impl Form {
    fn operands(&self) -> Vec<&Rc<Edges>> {
        match self {
            Form::Input(_) | Form::Literal(_) => Vec::new(),
            Form::Select(edges, ..)
            | Form::Inverse(edges)
            | Form::Relabel(edges, _)
            | Form::Loops(edges) => vec![edges],
            Form::Combine(_, sides) | Form::Compose(sides) => sides.iter().collect(),
            Form::Closure { seed, step, .. } => vec![seed, step],
        }
    }
}

impl Edges {
    pub fn new(form: Form, span: Span) -> Rc<Edges> {
        let operands = form.operands();
        let any = |holds: fn(&Edges) -> bool| operands.iter().any(|edges| holds(edges));
        let mut inputs = if let Form::Input(view) = form { vec![view] } else { Vec::new() };
        inputs.extend(operands.iter().flat_map(|edges| &edges.inputs));
        inputs.sort_by_key(|view| view.as_str());
        inputs.dedup();
        let is_anchored = match &form {
            Form::Select(edges, part, _) => {
                let [start, end] = edges.is_anchored;
                [start || *part == Part::From, end || *part == Part::To]
            }
            Form::Literal(_) => [true; 2],
            Form::Inverse(edges) => [edges.is_anchored[1], edges.is_anchored[0]],
            Form::Compose([first, second]) => [first.is_anchored[0], second.is_anchored[1]],
            _ => operands.first().map_or([false; 2], |edges| edges.is_anchored),
        };
        let joins = matches!(form, Form::Compose(_) | Form::Closure { .. });
        let is_literal = matches!(form, Form::Literal(_));
        let relabels = matches!(form, Form::Relabel(..) | Form::Loops(_));
        Rc::new(Edges {
            span,
            size: operands.iter().fold(1, |size: usize, edges| size.saturating_add(edges.size)),
            is_costly: joins || any(|edges| edges.is_costly),
            is_anchored,
            inputs,
            makes_labels: joins || is_literal || relabels || any(|edges| edges.makes_labels),
            makes_nodes: is_literal || any(|edges| edges.makes_nodes),
            turns: matches!(form, Form::Inverse(_) | Form::Loops(_)) || any(|edges| edges.turns),
            form,
        })
    }

    pub fn closure(step: Rc<Edges>, span: Span) -> Rc<Edges> {
        Edges::new(Form::Closure { seed: step.clone(), step, grows: Part::To }, span)
    }

    /// The edges whose `part` passes `test`. Paths are selected before they are followed.
    pub fn select(self: &Rc<Edges>, part: Part, test: &Test, span: Span) -> Rc<Edges> {
        if matches!(test, Test::All(tests) if tests.is_empty()) {
            return self.clone();
        }
        let select = |edges: &Rc<Edges>| edges.select(part, test, span);
        let outside = || Form::Select(self.clone(), part, test.clone());
        let form = match &self.form {
            _ if !self.is_costly || self.size > MOST_COPIED || part == Part::Label => outside(),
            Form::Select(edges, own, other) => Form::Select(select(edges), *own, other.clone()),
            Form::Combine(operation, sides) => {
                Form::Combine(*operation, sides.each_ref().map(select))
            }
            Form::Inverse(edges) => Form::Inverse(edges.select(part.opposite(), test, span)),
            Form::Relabel(edges, label) => Form::Relabel(select(edges), label.clone()),
            Form::Compose([first, second]) => Form::Compose(match part {
                Part::From => [select(first), second.clone()],
                _ => [first.clone(), select(second)],
            }),
            Form::Closure { seed, step, grows } if *grows != part || Rc::ptr_eq(seed, step) => {
                Form::Closure { seed: select(seed), step: step.clone(), grows: part.opposite() }
            }
            _ => outside(),
        };
        Edges::new(form, span)
    }

    /// The two sides of a composition. A costly one is cut down to what the other can meet.
    pub fn meeting([first, second]: &[Rc<Edges>; 2]) -> [Rc<Edges>; 2] {
        let narrowed = |edges: &Rc<Edges>, part: Part, other: &Rc<Edges>| {
            let met = Set::new(Members::Of(other.clone(), part.opposite()), other.span);
            match edges.is_costly {
                true => edges.select(part, &Test::In(met), edges.span),
                false => edges.clone(),
            }
        };
        if second.is_anchored[1] && !first.is_anchored[0] {
            [narrowed(first, Part::To, second), second.clone()]
        } else if first.is_anchored[0] || !first.is_costly {
            [first.clone(), narrowed(second, Part::From, first)]
        } else {
            [first.clone(), second.clone()]
        }
    }
}

/// What a query or a step gives.
#[derive(Clone)]
pub enum Outcome {
    Edges(Rc<Edges>),
    Set(Rc<Set>),
}
