//! Generators, as patterns on the inputs themselves, so that sources are asked only for what is needed.

use mediator::syntax::{self, Comparison, Layout, Name, Path, Relation, Singled};
use mediator::{Diagnostic, Span};
use oem::Label;

use super::Compiler;
use super::inputs::Input;
use super::paths::{self, Rest, any_path, may_be_empty};
use super::scope::{Meaning, Place, Scope};
use crate::reading::Parsed;
use crate::unql::tree::{EdgePattern, Expr, Pattern, Sort, Step, Tree};

/// Whether a step stands for symbols, for values or for both.
#[derive(PartialEq)]
pub enum Reading {
    Symbol(Path),
    Value,
    Both,
}

impl Scope {
    fn is_label_variable(&self, word: &Name) -> bool {
        matches!(self.get(&word.text), Some(Meaning::Label { .. }))
    }

    /// The path of a step that involves no variable and no value.
    pub fn fixed_path(&self, step: &Step) -> Option<Path> {
        match step {
            Step::Word(word) if !self.is_label_variable(word) => {
                Some(Path::Label(Label::new(&word.text)))
            }
            Step::Path(path) => Some(path.clone()),
            _ => None,
        }
    }

    pub fn reading(&self, edge: &EdgePattern) -> Reading {
        match (self.fixed_path(&edge.step).filter(|path| *path != Path::Any), &edge.beneath) {
            (Some(path), _) => Reading::Symbol(path),
            (None, Pattern::Edges(edges)) if edges.is_empty() => Reading::Value,
            (None, Pattern::Anything | Pattern::Bind(_)) => Reading::Both,
            (None, _) => Reading::Symbol(match &edge.step {
                Step::Constant(constant) => Path::Label(Label::new(&constant.text)),
                _ => Path::Any,
            }),
        }
    }

    /// Has the match be one of an edge, where it could also be one of the value above.
    fn rule_out_value(&mut self, place: &[usize]) {
        if let Some(value) = self.pattern(place).or_value.map(syntax::Expr::Variable) {
            let (left, right) = (value.clone(), value);
            self.rule.comparisons.push(Comparison {
                left,
                relation: Relation::Equal,
                right,
                negated: true,
            });
        }
    }

    fn add_member(&mut self, place: &[usize], path: Path, span: Span) -> Place {
        self.rule_out_value(place);
        let members = &mut self.pattern(place).members;
        members.push(syntax::Pattern::new(path, span));
        [place, &[members.len() - 1]].concat()
    }
}

impl Compiler<'_> {
    pub(super) fn generator(
        &mut self,
        scope: &mut Scope,
        pattern: &Pattern,
        input: &Tree,
        span: Span,
    ) -> Parsed<()> {
        if let Tree::Value(Expr::Word(word)) = input
            && let Some(Meaning::Tree { place, .. }) = scope.get(&word.text).cloned()
        {
            return self.match_tree(scope, &place, pattern);
        }
        match pattern {
            Pattern::Edges(edges) => {
                edges.iter().try_for_each(|edge| self.match_input(scope, edge, input, span))
            }
            _ => {
                let whole = self.read_graph(scope, input, Layout::Whole, span)?;
                self.match_tree(scope, &whole, pattern)
            }
        }
    }

    pub(super) fn read_graph(
        &mut self,
        scope: &mut Scope,
        input: &Tree,
        layout: Layout,
        span: Span,
    ) -> Parsed<Place> {
        let view = self.private_graph(scope, input, layout, span)?;
        Ok(scope.read_view(view))
    }

    /// Matches one edge, or one path, from the root of `input`.
    fn match_input(
        &mut self,
        scope: &mut Scope,
        edge: &EdgePattern,
        input: &Tree,
        span: Span,
    ) -> Parsed<()> {
        let mut inputs = self.inputs_named(scope, input)?.unwrap_or_default();
        let reading = scope.reading(edge);
        // Only an object can be matched, and the root is none.
        if let Reading::Symbol(path) = &reading
            && may_be_empty(path)
        {
            let next = match &edge.beneath {
                Pattern::Edges(edges) if edges.len() == 1 => {
                    Some((&edges[0], scope.reading(&edges[0])))
                }
                _ => None,
            };
            match next {
                Some((next, Reading::Symbol(later))) if scope.fixed_path(&next.step).is_some() => {
                    let step = Step::Path(Path::Sequence(vec![path.clone(), later]));
                    let joined =
                        EdgePattern { step, span: edge.span.to(next.span), ..next.clone() };
                    return self.match_input(scope, &joined, input, span);
                }
                Some((_, Reading::Value)) => {}
                Some((next, _)) if *path == any_path() => {
                    let view =
                        self.private_graph(scope, input, Layout::Edges { is_deep: true }, span)?;
                    self.single_out(
                        view,
                        [Singled::Symbols(Path::Any, None), Singled::Values(None)],
                    );
                    let listed = scope.read_view(view);
                    let tree = scope.add_member(&listed, Path::Label(self.names.tree), span);
                    return self.match_edge(scope, &tree, next);
                }
                _ => {
                    let whole = self.read_graph(scope, input, Layout::Whole, span)?;
                    return self.match_edge(scope, &whole, edge);
                }
            }
        }
        if let Reading::Symbol(path) = &reading
            && let Some(view) = path.first_label()
            && inputs.iter().any(|it| matches!(it, Input::View(known) if *known == view))
        {
            inputs = vec![Input::View(view)];
        }
        let path = match reading {
            Reading::Symbol(path) => Some(path),
            Reading::Both => Some(Path::Any),
            Reading::Value => None,
        };
        let place = match (&inputs[..], path) {
            ([Input::Source(name)], Some(path)) => {
                vec![scope.add_atom(syntax::Pattern::new(path, edge.span), Some(name.clone()))]
            }
            (&[Input::View(view)], Some(path)) => match paths::after(&path, view) {
                Rest::Nothing => scope.read_view(view),
                Rest::Path(rest) => {
                    let object = scope.read_view(view);
                    scope.add_member(&object, rest, edge.span)
                }
                Rest::Impossible => {
                    let message =
                        format!("every edge at the top of this view has the label `{view}`");
                    let hint = format!("start the pattern with `{view} =>` or `_ =>`");
                    return Err(Diagnostic::error(edge.span, message).hint(hint));
                }
            },
            _ => {
                let branch = self.read_graph(scope, input, Layout::Branches, span)?;
                return self.match_edge(scope, &branch, edge);
            }
        };
        self.match_step(scope, &place, edge)
    }

    fn match_tree(&mut self, scope: &mut Scope, place: &Place, pattern: &Pattern) -> Parsed<()> {
        match pattern {
            Pattern::Anything => Ok(()),
            Pattern::Bind(name) => {
                scope.bind(name, Meaning::Tree { place: place.clone(), is_of_case: false })
            }
            Pattern::Same(name) => {
                let known = scope.forms(name)?;
                let value = syntax::Expr::Variable(scope.value_at(place, &name.text));
                scope.require_relation(&[(value, false)], Relation::Equal, &known);
                Ok(())
            }
            Pattern::Edges(edges) => {
                edges.iter().try_for_each(|it| self.match_edge(scope, place, it))
            }
        }
    }

    /// Matches `edge` among the edges of the tree at `parent`.
    pub(super) fn match_edge(
        &mut self,
        scope: &mut Scope,
        parent: &Place,
        edge: &EdgePattern,
    ) -> Parsed<()> {
        let reading = scope.reading(edge);
        if reading == Reading::Value {
            let stem = if let Step::Bind(name) = &edge.step { &name.text } else { "Value" };
            let value = scope.value_at(parent, stem);
            if !matches!(edge.step, Step::Constant(_)) {
                let test = scope.is_of_sort(value, Sort::Value);
                scope.require(test);
            }
            return scope.match_label(&edge.step, None, Some(value));
        }
        let path = if let Reading::Symbol(path) = &reading { path.clone() } else { Path::Any };
        self.seek_labels(scope, parent, &path, edge.span);
        let place = scope.add_member(parent, path, edge.span);
        if reading == Reading::Both {
            scope.part(&place, "Value", |pattern| &mut pattern.or_value);
        }
        self.match_step(scope, &place, edge)
    }

    /// Matches the label of the edge at `place`, and what is beneath it.
    fn match_step(&mut self, scope: &mut Scope, place: &Place, edge: &EdgePattern) -> Parsed<()> {
        let is_settled =
            matches!(edge.step, Step::Constant(_)) && scope.reading(edge) != Reading::Both;
        if scope.fixed_path(&edge.step).is_none() && !is_settled {
            let stem = if let Step::Bind(name) = &edge.step { &name.text } else { "Label" };
            let symbol = scope.part(place, stem, |pattern| &mut pattern.label);
            let value = scope.pattern(place).or_value;
            scope.match_label(&edge.step, Some(symbol), value)?;
        }
        self.match_tree(scope, place, &edge.beneath)
    }

    /// Only the assembly of a private graph can tell which labels that lacks.
    fn seek_labels(&mut self, scope: &Scope, place: &Place, path: &Path, span: Span) {
        let view = scope.rule.atoms[place[0]].view();
        let Some(assembly) = view.and_then(|view| self.assembly(view)) else { return };
        path.for_each_step(false, &mut |step, _| {
            if let Path::Label(label) = step
                && !assembly.sought.iter().any(|it| it.text == label.as_str())
            {
                assembly.sought.push(Name { text: label.to_string(), span });
            }
        });
    }
}
