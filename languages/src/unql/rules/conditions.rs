//! Conditions. One that has generators beneath a `not` or an `or` is a private view of the bindings that pass it.

use mediator::Span;
use mediator::syntax::{Comparison, Expr, Layout, Mode, Name, Operator, Path, Pattern, Relation};
use oem::Label;

use super::inputs::{each_edge, hidden, select_edges};
use super::scope::{Meaning, Scope};
use super::values::Form;
use super::{Compiler, edge};
use crate::building::field;
use crate::reading::Parsed;
use crate::unql::tree::{self, Condition, Sort, Step, Tree, Words};

fn generates(condition: &Condition) -> bool {
    match condition {
        Condition::Generator(..) | Condition::HasEdges(..) => true,
        Condition::All(parts) => parts.iter().any(generates),
        _ => false,
    }
}

impl Scope {
    /// `true` if `truth` has no value, and otherwise no value.
    fn opposite(&self, truth: Expr) -> Expr {
        let holds = Operator::Holds { relation: Relation::Equal, negated: true };
        self.apply(holds, vec![truth, Expr::boolean(true)])
    }

    /// A name that is no variable is a symbol if it is compared with a label that can be one.
    fn as_symbol(&mut self, side: &tree::Expr, other: &tree::Expr) -> Option<[Vec<Form>; 2]> {
        let name = match side {
            tree::Expr::Word(name) if self.get(&name.text).is_none() => name,
            tree::Expr::Symbol(name) => name,
            _ => return None,
        };
        let mut symbols = self.value(other).ok()?;
        symbols.retain(|(_, is_symbol)| *is_symbol);
        (!symbols.is_empty()).then(|| [symbols, vec![(Expr::text(&name.text), true)]])
    }
}

impl Compiler<'_> {
    pub(super) fn require(&mut self, scope: &mut Scope, condition: &Condition) -> Parsed<()> {
        match condition {
            Condition::All(parts) => parts.iter().try_for_each(|it| self.require(scope, it))?,
            Condition::Generator(pattern, input, span) => {
                self.generator(scope, pattern, input, *span)?
            }
            Condition::HasEdges(tree, span) => self.require_edges(scope, tree, *span)?,
            Condition::Compare(left, relation, right)
                if scope.as_symbol(left, right).or(scope.as_symbol(right, left)).is_none() =>
            {
                let (left, right) = (scope.value(left)?, scope.value(right)?);
                scope.require_relation(&left, *relation, &right);
            }
            Condition::Bisimilar(sides, span) => {
                let comparison = self.bisimilar(scope, sides, *span)?;
                scope.rule.comparisons.push(comparison);
            }
            Condition::Not(inner) if generates(inner) => {
                _ = self.search(scope, inner, Mode::Negated)?
            }
            _ => {
                let truth = self.truth(scope, condition)?;
                scope.require(truth);
            }
        }
        Ok(())
    }

    fn require_edges(&mut self, scope: &mut Scope, tree: &Tree, span: Span) -> Parsed<()> {
        let has_edges = |tree: &Tree| Condition::HasEdges(tree.clone(), span);
        let condition = match tree {
            Tree::Select(select) => {
                Condition::All(vec![select.condition.clone(), has_edges(&select.result)])
            }
            Tree::Union(parts) => Condition::Either(parts.iter().map(has_edges).collect()),
            Tree::Value(tree::Expr::Word(name))
                if matches!(scope.get(&name.text), Some(Meaning::Label { .. })) =>
            {
                return Ok(());
            }
            Tree::Edge(..) | Tree::Value(tree::Expr::Constant(_) | tree::Expr::Apply { .. }) => {
                return Ok(());
            }
            _ => each_edge(
                Step::Path(Path::Any),
                hidden(&self.number().to_string(), span),
                tree.clone(),
            ),
        };
        self.require(scope, &condition)
    }

    /// `true` if `condition` holds, and otherwise no value.
    fn truth(&mut self, scope: &mut Scope, condition: &Condition) -> Parsed<Expr> {
        Ok(match condition {
            Condition::Compare(left, relation, right) => {
                let is_equality = matches!(relation, Relation::Equal | Relation::NotEqual);
                match scope
                    .as_symbol(left, right)
                    .or(scope.as_symbol(right, left))
                    .filter(|_| is_equality)
                {
                    Some([labels, symbol]) => {
                        let is_it =
                            scope.any_holds(scope.comparisons(&labels, Relation::Equal, &symbol));
                        if *relation == Relation::Equal { is_it } else { scope.opposite(is_it) }
                    }
                    None => {
                        let (left, right) = (scope.value(left)?, scope.value(right)?);
                        scope.any_holds(scope.comparisons(&left, *relation, &right))
                    }
                }
            }
            Condition::Is(sort, name) => {
                let fits = |(_, is_symbol): &Form| *is_symbol == (*sort == Sort::Symbol);
                match scope.forms(name)?.into_iter().find(fits) {
                    Some((Expr::Variable(held), _)) => scope.is_of_sort(held, *sort),
                    _ => scope.opposite(Expr::boolean(true)),
                }
            }
            Condition::Bisimilar(sides, span) => {
                let comparison = self.bisimilar(scope, sides, *span)?;
                scope.any_holds(vec![comparison])
            }
            Condition::Not(inner) => {
                let truth = self.truth(scope, inner)?;
                scope.opposite(truth)
            }
            Condition::Either(parts) => {
                let mut truths =
                    vec![scope.opposite(Expr::boolean(true)); usize::from(parts.is_empty())];
                for part in parts {
                    truths.push(self.truth(scope, part)?);
                }
                scope.first_of(truths)
            }
            Condition::All(parts) if !generates(condition) => {
                let failures = parts.iter().map(|part| Condition::Not(Box::new(part.clone())));
                let any_fails = self.truth(scope, &Condition::Either(failures.collect()))?;
                scope.opposite(any_fails)
            }
            _ => self.search(scope, condition, Mode::Optional)?,
        })
    }

    /// Joins, in this `mode`, with the bindings for which `condition` has a match. The result is `true` for those.
    fn search(&mut self, scope: &mut Scope, condition: &Condition, mode: Mode) -> Parsed<Expr> {
        const KEY: &str = "#binding";
        let (used, span) = (scope.used(Words::default().condition(condition)), scope.span());
        let outer_keys = scope.keys(&used);
        let mut inner = self.within(scope, &used, span);
        self.require(&mut inner, condition)?;
        let (view, keys, found) =
            (self.private_view("found"), inner.keys(&used), Label::new("found"));
        let items =
            vec![edge(self.names.at, inner.key(KEY, keys)), edge(found, Expr::boolean(true))];
        self.spec.rules.push(inner.finish(view, None, items));

        let (key, is_found, own) =
            (scope.fresh("Binding"), scope.fresh("Found"), scope.key(KEY, outer_keys));
        scope.compare(Expr::Variable(key), Relation::Equal, own);
        let members = vec![field(self.names.at, key, span), field(found, is_found, span)];
        scope.add_atom(Pattern { mode, members, ..Pattern::new(Path::Label(view), span) }, None);
        Ok(Expr::Variable(is_found))
    }

    fn bisimilar(
        &mut self,
        scope: &mut Scope,
        sides: &[Tree; 2],
        span: Span,
    ) -> Parsed<Comparison> {
        let variable = |side: &Tree| match side {
            Tree::Value(tree::Expr::Word(Name { text, .. })) => match scope.get(text) {
                Some(Meaning::Tree { place, .. }) => Some(place.clone()),
                _ => None,
            },
            _ => None,
        };
        let places = sides.each_ref().map(variable);
        // The label of a view's objects is only its name.
        let ignores_labels =
            places.iter().all(Option::is_none) && sides.iter().any(|it| self.is_view(scope, it));
        let mut digests = Vec::new();
        for (side, place) in sides.iter().zip(places) {
            let place = match place {
                Some(place) => place,
                None if ignores_labels => {
                    let records = select_edges(side.clone(), Some("record"), None, span);
                    self.read_graph(scope, &records, Layout::Whole, span)?
                }
                None => self.read_graph(scope, side, Layout::Whole, span)?,
            };
            scope.pattern(&place).is_deep = true;
            let mut forms = vec![Expr::Variable(scope.part(&place, "Digest", |it| &mut it.digest))];
            // Nothing lies beneath a value.
            forms.extend(scope.pattern(&place).or_value.map(|_| Expr::empty_digest()));
            digests.push(scope.first_of(forms));
        }
        let (right, left) = (digests.remove(1), digests.remove(0));
        Ok(Comparison { left, relation: Relation::Equal, right, negated: false })
    }
}
