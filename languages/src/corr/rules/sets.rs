//! Sets of nodes and labels, and the conditions on one node or label.

use std::rc::Rc;

use mediator::syntax::{Constant, Expr, Mode, Operator, Pattern, Relation, Variable};
use oem::Label;

use super::{Compiler, row};
use crate::building::Draft;
use crate::corr::tree::{Members, Part, Set, Test};
use crate::edges::{self, Edge};

/// A node, or a label with its [key](edges::key).
#[derive(Clone, Copy)]
pub struct Subject {
    pub value: Variable,
    key: Option<Variable>,
}

impl Subject {
    pub fn of(edge: Edge, part: Part) -> Subject {
        match part {
            Part::From => Subject { value: edge.from, key: None },
            Part::Label => Subject { value: edge.label, key: Some(edge.key) },
            Part::To => Subject { value: edge.to, key: None },
        }
    }

    /// The two sides of its comparison with `constant`.
    fn against(self, relation: Relation, constant: &Constant) -> [Expr; 2] {
        let constant = Expr::Constant(constant.clone());
        match self.key.filter(|_| relation == Relation::Equal) {
            Some(key) => [Expr::Variable(key), edges::key(constant, key.span)],
            None => [Expr::Variable(self.value), constant],
        }
    }
}

impl Compiler<'_> {
    /// Makes the rule match once or more for each member of `set`.
    pub fn bind_member(&mut self, set: &Rc<Set>, draft: &mut Draft) -> Subject {
        let subject = match &set.members {
            Members::Of(edges, part) if !set.has_labels => {
                return Subject::of(self.bind(edges, draft), *part);
            }
            Members::Filter(inner, test) => {
                let subject = self.bind_member(inner, draft);
                self.require(test, subject, draft);
                return subject;
            }
            _ => [draft.fresh("Member"), draft.fresh("Key")],
        };
        let [value, key] = subject;
        draft.add_atom(row(self.set_view(set), [("member", value), ("key", key)], set.span), None);
        Subject { value, key: set.has_labels.then_some(key) }
    }

    /// The view that has each `member` of `set` once, with the `key` by which it compares.
    fn set_view(&mut self, set: &Rc<Set>) -> Label {
        if let Some((_, view)) = self.set_views.iter().find(|(own, _)| Rc::ptr_eq(own, set)) {
            return *view;
        }
        let view = self.new_view(if set.has_labels { "labels" } else { "nodes" });
        let add = |compiler: &mut Self, bind: &dyn Fn(&mut Self, &mut Draft) -> Expr| {
            let mut draft = Draft::new(view, set.span);
            let member = bind(compiler, &mut draft);
            let key =
                if set.has_labels { edges::key(member.clone(), set.span) } else { member.clone() };
            let columns = vec![("member", member), ("key", key)];
            edges::add_distinct(draft, columns, "member", &mut compiler.spec);
        };
        let copy = |compiler: &mut Self, set: &Rc<Set>| {
            add(compiler, &|compiler, draft| Expr::Variable(compiler.bind_member(set, draft).value))
        };
        match &set.members {
            Members::Literal(written) => written
                .iter()
                .for_each(|member| add(self, &|_, _| Expr::Constant(member.constant.clone()))),
            Members::Of(edges, part) => add(self, &|compiler, draft| {
                Expr::Variable(Subject::of(compiler.bind(edges, draft), *part).value)
            }),
            Members::Union(sets) => sets.iter().for_each(|set| copy(self, set)),
            Members::Filter(..) => copy(self, set),
        }
        self.set_views.push((set.clone(), view));
        view
    }

    /// Joins `set` on `subject`, as labels if either has them. The variable is bound if there is a match.
    fn join(&mut self, set: &Rc<Set>, subject: Subject, mode: Mode, draft: &mut Draft) -> Variable {
        let (view, key) = match (subject.key, set.has_labels) {
            (None, false) => (self.set_view(set), subject.value),
            (Some(key), true) => (self.set_view(set), key),
            (Some(key), false) => {
                let members = Members::Union(vec![set.clone()]);
                (self.set_view(&Rc::new(Set { members, has_labels: true, span: set.span })), key)
            }
            (None, true) => {
                let (key, folded) = (draft.fresh("Key"), Expr::Variable(subject.value));
                draft.compare(Expr::Variable(key), Relation::Equal, edges::key(folded, set.span));
                (self.set_view(set), key)
            }
        };
        let member = draft.fresh("Member");
        let pattern = row(view, [("member", member), ("key", key)], set.span);
        draft.add_atom(Pattern { mode, ..pattern }, None);
        member
    }

    /// Keeps the matches whose `subject` passes `test`, in the plainest form, which the planner knows best.
    pub fn require(&mut self, test: &Test, subject: Subject, draft: &mut Draft) {
        let is_computed = |set: &Set| !matches!(set.members, Members::Literal(_));
        match test {
            Test::All(tests) => tests.iter().for_each(|test| self.require(test, subject, draft)),
            Test::In(set) if is_computed(set) => _ = self.join(set, subject, Mode::Required, draft),
            Test::Not(inner)
                if let Test::In(set) = &**inner
                    && is_computed(set) =>
            {
                self.join(set, subject, Mode::Negated, draft);
            }
            _ => match self.formula(test, subject, draft) {
                Expr::Apply {
                    operator: Operator::Holds { relation, negated: false },
                    arguments,
                    ..
                } => draft.compare(arguments[0].clone(), relation, arguments[1].clone()),
                formula => draft.compare(formula, Relation::Equal, Expr::boolean(true)),
            },
        }
    }

    /// `true` if `subject` passes `test`, and otherwise no value.
    fn formula(&mut self, test: &Test, subject: Subject, draft: &mut Draft) -> Expr {
        let span = draft.span();
        let holds = |relation, negated, sides: [Expr; 2]| Expr::Apply {
            operator: Operator::Holds { relation, negated },
            arguments: sides.into(),
            span,
        };
        let compare =
            |relation, constant| holds(relation, false, subject.against(relation, constant));
        let any = |mut formulas: Vec<Expr>| match formulas.len() {
            1 => formulas.remove(0),
            _ => Expr::coalesce(formulas, span),
        };
        match test {
            Test::In(set) => match &set.members {
                Members::Literal(written) => {
                    any(written.iter().map(|it| compare(Relation::Equal, &it.constant)).collect())
                }
                _ => {
                    let found = Expr::Variable(self.join(set, subject, Mode::Optional, draft));
                    holds(Relation::Equal, false, [found.clone(), found])
                }
            },
            Test::Compare(relation, constant) => compare(*relation, constant),
            Test::Not(inner) => holds(
                Relation::Equal,
                true,
                [self.formula(inner, subject, draft), Expr::boolean(true)],
            ),
            Test::All(tests) => tests
                .iter()
                .map(|test| self.formula(test, subject, draft))
                .reduce(|left, right| holds(Relation::Equal, false, [left, right]))
                .unwrap_or_else(|| Expr::boolean(true)),
            Test::Any(tests) => {
                any(tests.iter().map(|test| self.formula(test, subject, draft)).collect())
            }
        }
    }
}
