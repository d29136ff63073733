//! The rules that a scope adds.

use oem::Label;

use super::{LABELS, Scope, Virtual};
use crate::Span;
use crate::hierarchy::Implied;
use crate::syntax::{
    Atom, Expr, HeadLabel, IdForm, Item, Mode, Name, Operand, Operator, Path, Pattern, Rule, Spec,
    Variable,
};

/// The views that are given, and the categories as virtual objects in `view`.
pub fn for_categories(view: Label, scope: &Scope) -> Vec<Rule> {
    let declared = |view: Label| Implied::new(view, scope.span).declaring(&[]);
    let about = |records: Label| {
        let mut draft = Draft::new(view, scope.span);
        let (name, field) = draft.field(LABELS.name, "Name");
        draft.rule.head.id = Some(draft.id("category", &[name]));
        draft.read(records).members.push(field);
        // Links lead to the objects of a rule that is not implied.
        draft.rule.is_implied = false;
        (draft, name)
    };
    let (mut own, name) = about(LABELS.categories);
    own.give(LABELS.name, Expr::Variable(name));
    let (parent, field) = own.field(LABELS.parent, "Parent");
    own.give(LABELS.parent, own.id("category", &[parent]));
    let gains = own.gains();
    own.rule.atoms[0].pattern.members.extend([Pattern { mode: Mode::Optional, ..field }, gains]);

    let mut rules = vec![declared(LABELS.members), declared(LABELS.categories), own.rule];
    for form in &scope.id_forms {
        let (mut draft, name) = about(LABELS.members);
        let (id, object) = draft.object(form);
        draft.give(Label::new("member"), id);
        draft.rule.atoms[0].pattern.members.push(object);
        // The scope's own category has members, and is no virtual object.
        let is_within = draft.bound(LABELS.name, name);
        draft.read(LABELS.categories).members.push(is_within);
        rules.push(draft.rule);
    }
    rules
}

/// The rules that join the objects of a real view with the members of `scope`.
pub fn for_copy(copy: &Virtual, spec: &Spec, scope: &Scope) -> Vec<Rule> {
    // An id that some view beneath has merged away may live on in the real one.
    let as_written = (copy.matched != [copy.real]).then_some(LABELS.members);
    let mut rules = Vec::new();
    for members in as_written.into_iter().chain(copy.merged) {
        for form in id_forms(copy, spec, scope) {
            let mut draft = Draft::new(copy.view, scope.span);
            let (id, object) = draft.object(&form);
            let (own, gains) = (draft.each_edge("Own"), draft.gains());
            draft.rule.head.id = Some(id);
            let real = draft.read(copy.real);
            (real.id, real.members) = (object.id.clone(), vec![own]);
            draft.read(members).members = vec![object, gains];
            rules.push(draft.rule);
        }
    }
    if rules.is_empty() {
        return vec![Implied::new(copy.view, scope.span).declaring(&[])];
    }
    copy.merged.map(|view| merged_members(view, scope.span)).into_iter().chain(rules).collect()
}

/// A plain copy, whose links follow the merges as any others do.
fn merged_members(view: Label, span: Span) -> Rule {
    let mut draft = Draft::new(view, span);
    draft.read(LABELS.members);
    for (label, stem) in
        [(LABELS.number, "Number"), (LABELS.object, "Object"), (LABELS.attributes, "Attributes")]
    {
        let edge = draft.variable(stem);
        draft.rule.head.items.push(Item::Splice(Expr::Variable(edge)));
        let member = Pattern { object: Some(edge), ..Pattern::new(Path::Label(label), span) };
        draft.rule.atoms[0].pattern.members.push(member);
    }
    draft.rule
}

/// The forms that the id of a member can have in the real view.
fn id_forms(copy: &Virtual, spec: &Spec, scope: &Scope) -> Vec<IdForm> {
    let own: Vec<IdForm> = spec.rules_of(copy.real).filter_map(Rule::id_form).collect();
    // A definition can pass on objects with the ids that they had.
    let passes_on = spec.is_reshaped(copy.real);
    // An edit or an earlier run can leave an id that no rule gives.
    let is_free =
        |it: &IdForm| spec.rules.iter().filter_map(Rule::id_form).all(|other| other != *it);
    let mut forms = scope.id_forms.clone();
    forms.retain(|it| own.contains(it) || passes_on || is_free(it));
    for form in own.into_iter().filter(|it| copy.merged.is_some() && oem::text::is_word(&it.0)) {
        if !forms.contains(&form) {
            forms.push(form);
        }
    }
    forms
}

struct Draft {
    rule: Rule,
}

impl Draft {
    fn new(view: Label, span: Span) -> Draft {
        Draft { rule: Implied::new(view, span).finish() }
    }

    fn variable(&mut self, name: &str) -> Variable {
        self.rule.variables.push(name.to_owned());
        Variable { slot: self.rule.variables.len() - 1, span: self.rule.span }
    }

    fn pattern(&self, label: Label) -> Pattern {
        Pattern::new(Path::Label(label), self.rule.span)
    }

    fn read(&mut self, view: Label) -> &mut Pattern {
        let pattern = self.pattern(view);
        &mut self.rule.atoms.push_mut(Atom { pattern, source: None }).pattern
    }

    fn bound(&self, label: Label, variable: Variable) -> Pattern {
        Pattern { value: Operand::Variable(variable), ..self.pattern(label) }
    }

    fn field(&mut self, label: Label, name: &str) -> (Variable, Pattern) {
        let variable = self.variable(name);
        (variable, self.bound(label, variable))
    }

    fn id(&self, name: &str, arguments: &[Variable]) -> Expr {
        let arguments = arguments.iter().copied().map(Expr::Variable).collect();
        Expr::Apply { operator: Operator::Id(name.to_owned()), arguments, span: self.rule.span }
    }

    /// An id of this form, and the pattern for a member's link to it.
    fn object(&mut self, (name, arity): &IdForm) -> (Expr, Pattern) {
        let keys: Vec<Variable> =
            (1..=*arity).map(|at| self.variable(&format!("Id{at}"))).collect();
        let operands = keys.iter().copied().map(Operand::Variable).collect();
        let id = Some((Name { text: name.clone(), span: self.rule.span }, operands));
        (self.id(name, &keys), Pattern { id, ..self.pattern(LABELS.object) })
    }

    /// A pattern for any edges, which the head copies whole.
    fn each_edge(&mut self, name: &str) -> Pattern {
        let edge = self.variable(name);
        self.rule.head.items.push(Item::Splice(Expr::Variable(edge)));
        let any = Pattern::new(Path::Any, self.rule.span);
        Pattern { mode: Mode::Optional, object: Some(edge), ..any }
    }

    fn gains(&mut self) -> Pattern {
        Pattern { members: vec![self.each_edge("Gained")], ..self.pattern(LABELS.attributes) }
    }

    fn give(&mut self, label: Label, value: Expr) {
        self.rule.head.items.push(Item::Edge(HeadLabel::Constant(label), value));
    }
}
