//! What a generator or a `traverse` can read: a source, a view, or the result of another query.

use mediator::syntax::{Layout, Name, Original, Path};
use mediator::{Diagnostic, Span};
use oem::Label;

use super::Compiler;
use super::scope::Scope;
use crate::reading::Parsed;
use crate::unql::tree::{Condition, EdgePattern, Expr, Pattern, Select, Step, Tree, Words};

#[derive(Clone)]
pub enum Input {
    Source(Name),
    View(Label),
}

/// A variable that no query can name.
pub fn hidden(text: &str, span: Span) -> Name {
    Name { text: format!("{text}#"), span }
}

/// `step => \tree <- input`.
pub fn each_edge(step: Step, tree: Name, input: Tree) -> Condition {
    let span = tree.span;
    let pattern = Pattern::Edges(vec![EdgePattern { step, beneath: Pattern::Bind(tree), span }]);
    Condition::Generator(pattern, input, span)
}

/// The edges of `input` that pass `test`, under `label` or else their own. The test sees `l#` and `t#`.
pub fn select_edges(input: Tree, label: Option<&str>, test: Option<Condition>, span: Span) -> Tree {
    let [l, t] = ["l", "t"].map(|text| hidden(text, span));
    let (step, label) = match label {
        Some(text) => (Step::Path(Path::Any), Expr::Symbol(Name { text: text.to_owned(), span })),
        None => (Step::Bind(l.clone()), Expr::Word(l)),
    };
    let result = Tree::Edge(label, Box::new(Tree::Value(Expr::Word(t.clone()))));
    let condition = Condition::All([each_edge(step, t, input)].into_iter().chain(test).collect());
    Tree::Select(Box::new(Select { result, condition, span }))
}

impl Compiler<'_> {
    /// The views or sources that `tree` names, if it is just such a name. A view goes before a source.
    pub(super) fn inputs_named(&self, scope: &Scope, tree: &Tree) -> Parsed<Option<Vec<Input>>> {
        let source = |text: &String, span| Input::Source(Name { text: text.clone(), span });
        let (name, may_be_view) = match tree {
            Tree::Source(name) => (name, false),
            Tree::Value(Expr::Word(name)) if scope.get(&name.text).is_none() => (name, true),
            Tree::Value(Expr::Symbol(name)) if self.context.has(&name.text) => (name, true),
            _ => return Ok(None),
        };
        if let Some(view) = self.context.view(&name.text).filter(|_| may_be_view) {
            return Ok(Some(vec![Input::View(view)]));
        }
        if let Some(text) = self.context.source(&name.text) {
            return Ok(Some(vec![source(text, name.span)]));
        }
        let mut all: Vec<Input> = self.context.public_views().map(Input::View).collect();
        if all.is_empty() || !may_be_view {
            all = self.context.own_sources().map(|text| source(text, name.span)).collect();
        }
        if name.text.eq_ignore_ascii_case("DB") && !all.is_empty() {
            return Ok(Some(all));
        }
        let mistake = self.context.unknown(name);
        let is_near_input = mistake.hint.as_ref().is_some_and(|it| it.starts_with("did you mean"));
        Err(if scope.names.is_empty() || is_near_input { mistake } else { scope.unknown(name) })
    }

    pub(super) fn is_view(&self, scope: &Scope, tree: &Tree) -> bool {
        matches!(self.inputs_named(scope, tree), Ok(Some(all)) if matches!(all[..], [Input::View(_)]))
    }

    /// Builds `tree`, which must use no name of `scope`, in a private view.
    pub(super) fn private_graph(
        &mut self,
        scope: &Scope,
        tree: &Tree,
        layout: Layout,
        span: Span,
    ) -> Parsed<Label> {
        if let Some(name) = scope.used(Words::default().tree(tree)).first() {
            let message =
                format!("a query that is read as a whole cannot use `{}` from outside", name.text);
            return Err(Diagnostic::error(name.span, message).hint(
                "move its generators into the outer `where`, or compare in a condition there",
            ));
        }
        let view = self.private_view("graph");
        self.graph((view, view), layout, Scope::new(span), Vec::new(), tree)?;
        Ok(view)
    }

    /// The number by which a copy says where it is from.
    pub(super) fn input_number(&mut self, input: Original) -> usize {
        self.inputs.iter().position(|known| *known == input).unwrap_or_else(|| {
            self.inputs.push(input);
            self.inputs.len() - 1
        })
    }
}

impl Input {
    pub fn as_tree(&self, span: Span) -> Tree {
        match self {
            Input::Source(name) => Tree::Source(name.clone()),
            Input::View(view) => Tree::Value(Expr::Symbol(Name { text: view.to_string(), span })),
        }
    }
}
