//! Writing one of the rules that a line implies.

use std::sync::Arc;

use oem::{Label, Value};

use crate::Span;
use crate::functions::Function;
use crate::syntax::{
    Atom, Comparison, Expr, Head, HeadLabel, IdForm, Item, Mode, Name, Operand, Operator, Path,
    Pattern, Relation, Rule, Variable,
};

/// The one label of the objects that list a view's labels.
const LISTED: &str = "label";

pub struct Implied {
    rule: Rule,
    /// The id that the head and its patterns share.
    id: Option<(Name, Vec<Operand>)>,
}

impl Implied {
    /// A rule for `view` without a body or an id.
    pub fn new(view: Label, span: Span) -> Implied {
        let head = Head { id: None, label: HeadLabel::Constant(view), items: Vec::new() };
        Rule { is_implied: true, ..Rule::new(view, head, span) }.into()
    }

    /// A rule that gives `view` each object of `from` that has an id of this form, so far without edges.
    pub fn by_id(view: Label, from: Label, (name, arguments): &IdForm, span: Span) -> Implied {
        let mut implied = Implied::new(view, span);
        let arguments: Vec<Variable> = (0..*arguments).map(|_| implied.fresh("Id")).collect();
        implied.set_id(name, arguments.iter().copied().map(Expr::Variable).collect());
        let operands = arguments.into_iter().map(Operand::Variable).collect();
        implied.id = Some((Name { text: name.clone(), span }, operands));
        implied.read(from, Mode::Required);
        implied
    }

    /// Like [`by_id`](Self::by_id), for the objects with none of these `forms`. Equal ones stay apart.
    pub fn without_id(view: Label, from: Label, forms: &[IdForm], span: Span) -> Implied {
        let mut implied = Implied::new(view, span);
        let identity = implied.fresh("Object");
        implied.set_id(Head::UNSHOWN_ID, vec![Expr::text(from.as_str()), Expr::Variable(identity)]);
        implied.read(from, Mode::Required).identity = Some(identity);
        for (name, _) in forms {
            let start = Expr::text(&format!("^{}\\(", regex::escape(name)));
            implied.compare(Expr::Variable(identity), Relation::Grep, start, true);
        }
        implied
    }

    pub fn finish(self) -> Rule {
        self.rule
    }

    /// Adds a pattern for the object of `view` that has this rule's id, if it has one.
    pub fn read(&mut self, view: Label, mode: Mode) -> &mut Pattern {
        let pattern = Pattern::new(Path::Label(view), self.rule.span);
        self.add(Pattern { mode, id: self.id.clone(), ..pattern })
    }

    /// Copies the edges with one label, under another, from the object that pattern number `atom` matches.
    pub fn copy(&mut self, atom: usize, label: Label, mode: Mode, new_label: Label) {
        let edge = self.fresh("Edge");
        self.member(atom, Path::Label(label), mode).object = Some(edge);
        self.give(new_label, Expr::Variable(edge));
    }

    /// Copies the edges of the first pattern's object whose labels are in `list`, but for the `others`.
    pub fn copy_listed(&mut self, list: Label, others: &[Label]) {
        let (edge, label) = (self.fresh("Edge"), self.each_label());
        self.rule.atoms[0]
            .pattern
            .members
            .last_mut()
            .into_iter()
            .for_each(|it| it.object = Some(edge));
        self.rule.head.items.push(Item::Splice(Expr::Variable(edge)));
        self.look_up(list, label, Mode::Required);
        for other in others {
            self.compare(
                Expr::Variable(label),
                Relation::NotEqual,
                Expr::text(other.folded()),
                false,
            );
        }
    }

    /// A variable for each label of the first pattern's object, folded so that its spellings are equal.
    pub fn each_label(&mut self) -> Variable {
        let (label, folded) = (self.fresh("Label"), self.fresh("Folded"));
        self.member(0, Path::Any, Mode::Required).label = Some(label);
        let fold = Function::single("fold(label)", 1..=1, |arguments, arena| {
            Some(Value::text(arena.alloc_str(&Label::fold(arguments[0].text))))
        });
        let call = self.apply(Operator::Function(Arc::new(fold)), vec![Expr::Variable(label)]);
        self.compare(Expr::Variable(folded), Relation::Equal, call, false);
        folded
    }

    pub fn look_up(&mut self, list: Label, label: Variable, mode: Mode) {
        let [list, member] =
            [list, Label::new(LISTED)].map(|it| Pattern::new(Path::Label(it), self.rule.span));
        let member = Pattern { value: Operand::Variable(label), ..member };
        self.add(Pattern { mode, members: vec![member], ..list });
    }

    /// Makes this a rule of a list of labels.
    pub fn listing(mut self, label: Expr) -> Rule {
        self.give(Label::new(LISTED), label);
        self.rule
    }

    /// A rule that builds nothing, and says that its view is there and has these labels.
    pub fn declaring(mut self, labels: &[Label]) -> Rule {
        labels.iter().for_each(|label| self.give(*label, Expr::text("")));
        self.compare(Expr::text("never"), Relation::NotEqual, Expr::text("never"), false);
        self.rule
    }

    pub fn member(&mut self, atom: usize, path: Path, mode: Mode) -> &mut Pattern {
        let members = &mut self.rule.atoms[atom].pattern.members;
        members.push_mut(Pattern { mode, ..Pattern::new(path, self.rule.span) })
    }

    pub fn fresh(&mut self, stem: &str) -> Variable {
        let slot = self.rule.variables.len();
        self.rule.variables.push(format!("{stem}{}", slot + 1));
        Variable { slot, span: self.rule.span }
    }

    fn add(&mut self, pattern: Pattern) -> &mut Pattern {
        &mut self.rule.atoms.push_mut(Atom { pattern, source: None }).pattern
    }

    fn give(&mut self, label: Label, value: Expr) {
        self.rule.head.items.push(Item::Edge(HeadLabel::Constant(label), value));
    }

    fn set_id(&mut self, name: &str, arguments: Vec<Expr>) {
        self.rule.head.id = Some(self.apply(Operator::Id(name.to_owned()), arguments));
    }

    fn apply(&self, operator: Operator, arguments: Vec<Expr>) -> Expr {
        Expr::Apply { operator, arguments, span: self.rule.span }
    }

    fn compare(&mut self, left: Expr, relation: Relation, right: Expr, negated: bool) {
        self.rule.comparisons.push(Comparison { left, relation, right, negated });
    }
}

impl From<Rule> for Implied {
    fn from(rule: Rule) -> Implied {
        Implied { rule, id: None }
    }
}
