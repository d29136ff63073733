//! A rule in the making, and what the query's names stand for in it.

use std::ops::{Deref, DerefMut};

use mediator::syntax::{
    Expr, HeadLabel, Item, Mode, Name, Operand, Operator, Path, Pattern, Rule, Slot, Variable,
};
use mediator::{Diagnostic, Span};
use oem::Label;

use super::{Compiler, edge};
use crate::building::{Draft, field};
use crate::reading::Parsed;
use crate::unql::tree::Words;

/// An atom, and then the members that lead to a pattern.
pub type Place = Vec<usize>;

#[derive(Clone)]
pub enum Meaning {
    /// `is_of_case` says that it lies beneath the very edge that a `case` is about.
    Tree {
        place: Place,
        is_of_case: bool,
    },
    /// In each match, one of the two is bound.
    Label {
        symbol: Option<Variable>,
        value: Option<Variable>,
    },
    /// What a `traverse` makes of the tree beneath a case's edge, which is of this kind.
    Result {
        node: Item,
        edge: Variable,
    },
    Marker(Item),
}

#[derive(Clone)]
pub struct Scope {
    draft: Draft,
    pub names: Vec<(String, Meaning)>,
    /// In a `case`, what holds the edge if that is a value.
    pub own_value: Option<Variable>,
}

impl Deref for Scope {
    type Target = Draft;

    fn deref(&self) -> &Draft {
        &self.draft
    }
}

impl DerefMut for Scope {
    fn deref_mut(&mut self) -> &mut Draft {
        &mut self.draft
    }
}

impl Scope {
    pub fn new(span: Span) -> Scope {
        Scope { draft: Draft::new(Label::new("answer"), span), names: Vec::new(), own_value: None }
    }

    pub fn get(&self, name: &str) -> Option<&Meaning> {
        self.names.iter().find(|(known, _)| known == name).map(|(_, meaning)| meaning)
    }

    pub fn bind(&mut self, name: &Name, meaning: Meaning) -> Parsed<()> {
        if self.get(&name.text).is_some() {
            let hint = format!(
                "give this one another name, or to match the same again, write `{}` without `\\`",
                name.text
            );
            return Err(Diagnostic::error(name.span, format!("`{}` is bound already", name.text))
                .hint(hint));
        }
        self.names.push((name.text.clone(), meaning));
        Ok(())
    }

    /// Those of `words` that are names here, each once.
    pub fn used<'w>(&self, words: Words<'w>) -> Vec<&'w Name> {
        let mut used: Vec<&Name> = Vec::new();
        for (word, is_label) in words.0 {
            let fits = |meaning: &Meaning| !is_label || matches!(meaning, Meaning::Label { .. });
            if self.get(&word.text).is_some_and(fits) && used.iter().all(|it| it.text != word.text)
            {
                used.push(word);
            }
        }
        used
    }

    /// What tells apart the bindings of `names`: trees by identity, and labels by spelling.
    pub fn keys(&mut self, names: &[&Name]) -> Vec<Expr> {
        let mut keys = Vec::new();
        for name in names {
            match self.get(&name.text).cloned() {
                Some(Meaning::Tree { place, .. }) => {
                    keys.push(
                        self.part(&place, &format!("{}Place", name.text), |it| &mut it.identity),
                    )
                }
                Some(Meaning::Label { symbol, value }) => {
                    keys.extend(symbol.into_iter().chain(value))
                }
                Some(Meaning::Result { edge, .. }) => keys.push(edge),
                Some(Meaning::Marker(_)) | None => {}
            }
        }
        keys.into_iter()
            .map(|key| self.apply(Operator::OrAbsent, vec![Expr::Variable(key)]))
            .collect()
    }

    pub fn key(&self, name: &str, arguments: Vec<Expr>) -> Expr {
        self.apply(Operator::Id(name.to_owned()), arguments)
    }

    pub fn pattern(&mut self, place: &[usize]) -> &mut Pattern {
        let top = &mut self.rule.atoms[place[0]].pattern;
        place[1..].iter().fold(top, |pattern, member| &mut pattern.members[*member])
    }

    /// The variable in one `part` of a pattern, which gets one if it has none.
    pub fn part(
        &mut self,
        place: &[usize],
        stem: &str,
        part: fn(&mut Pattern) -> &mut Option<Variable>,
    ) -> Variable {
        let variable = part(self.pattern(place)).unwrap_or_else(|| self.fresh(stem));
        *part(self.pattern(place)).insert(variable)
    }

    pub fn value_at(&mut self, place: &[usize], stem: &str) -> Variable {
        if let Operand::Variable(known) = self.pattern(place).value {
            return known;
        }
        let value = self.fresh(stem);
        self.pattern(place).value = Operand::Variable(value);
        value
    }

    /// Has the pattern at `place` bind a new variable to the value under `label`.
    pub fn add_field(&mut self, place: &[usize], label: Label, mode: Mode) -> Variable {
        let (variable, span) = (self.fresh(label.as_str()), self.span());
        self.pattern(place).members.push(Pattern { mode, ..field(label, variable, span) });
        variable
    }

    pub fn read_view(&mut self, view: Label) -> Place {
        let pattern = Pattern::new(Path::Label(view), self.span());
        vec![self.add_atom(pattern, None)]
    }

    pub fn finish(self, view: Label, id: Option<Expr>, items: Vec<Item>) -> Rule {
        fn drop_idle_labels(pattern: &mut Pattern, read: &[Slot]) {
            pattern.label = pattern.label.filter(|label| read.contains(&label.slot));
            pattern.members.iter_mut().for_each(|member| drop_idle_labels(member, read));
        }
        let mut rule = Rule { view, ..self.draft.rule };
        (rule.head.id, rule.head.label, rule.head.items) = (id, HeadLabel::Constant(view), items);
        let compared = rule.comparisons.iter().flat_map(|it| [&it.left, &it.right]);
        let read: Vec<Slot> =
            compared.chain(rule.head.expressions()).flat_map(Expr::slots).collect();
        rule.atoms.iter_mut().for_each(|atom| drop_idle_labels(&mut atom.pattern, &read));
        rule
    }
}

impl Compiler<'_> {
    /// The scope for a part of a query that uses these names of `outer`. It matches for each of their bindings.
    pub(super) fn within(&mut self, outer: &Scope, used: &[&Name], span: Span) -> Scope {
        let needs_patterns = |name: &&Name| {
            matches!(outer.get(&name.text), Some(Meaning::Tree { .. } | Meaning::Result { .. }))
        };
        if used.iter().any(needs_patterns) {
            let mut inner = outer.clone();
            inner.rule.span = span;
            return inner;
        }
        // Many outer matches can have the same labels, so those are listed first, each once.
        let (mut inner, mut table, mut items) = (Scope::new(span), None, Vec::new());
        for name in used {
            let meaning = match outer.get(&name.text) {
                Some(&Meaning::Label { symbol, value }) => {
                    let (_, place) = table.get_or_insert_with(|| {
                        let view = self.private_view("labels");
                        (view, inner.read_view(view))
                    });
                    let mode =
                        if symbol.and(value).is_some() { Mode::Optional } else { Mode::Required };
                    let [symbol, value] = [symbol, value].map(|variable| {
                        let column = Label::new(&format!("label{}", items.len() + 1));
                        items.push(edge(column, Expr::Variable(variable?)));
                        Some(inner.add_field(place, column, mode))
                    });
                    Meaning::Label { symbol, value }
                }
                Some(marker) => marker.clone(),
                None => continue,
            };
            inner.names.push((name.text.clone(), meaning));
        }
        self.spec.rules.extend(table.map(|(view, _)| outer.clone().finish(view, None, items)));
        inner
    }
}
