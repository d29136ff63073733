//! What a query can name, and the names that it may give its own views.

use mediator::functions::Functions;
use mediator::syntax::{Constant, Name};
use mediator::{Diagnostic, Parameters, Program, Query, Span};
use oem::Label;

/// Where a query stands: after a spec, or within it as the definition of a view.
#[derive(Clone, Copy)]
pub struct Context<'c> {
    /// The number by which spans name the query's text.
    pub file: usize,
    pub sources: &'c [String],
    /// The views that it can read. The one that it defines is not among them.
    pub views: &'c [Label],
    pub functions: &'c Functions,
    pub parameters: &'c Parameters,
    pub defines: Option<Label>,
    /// What is known of some sources without reading them.
    pub columns: &'c [(String, Columns)],
    /// Views, each with a label that its rules write.
    pub labels: &'c [(Label, Label)],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Columns {
    /// It is an earlier answer. If that is just a list of values, they have this label.
    Kept(Option<Label>),
    /// It gives only the records that have some value in a column, and never all of them.
    Keyed,
}

impl<'c> Context<'c> {
    /// For a question about `program`.
    pub fn after(
        program: &'c Program,
        file: usize,
        functions: &'c Functions,
        parameters: &'c Parameters,
    ) -> Context<'c> {
        let (sources, views) = (program.sources(), program.views());
        Context {
            file,
            sources,
            views,
            functions,
            parameters,
            defines: None,
            columns: &[],
            labels: &[],
        }
    }

    pub(crate) fn view(&self, name: &str) -> Option<Label> {
        let folded = Label::fold(name);
        self.views.iter().copied().find(|view| view.folded() == folded)
    }

    pub(crate) fn source(&self, name: &str) -> Option<&'c String> {
        let folded = Label::fold(name);
        self.sources.iter().find(|source| Label::fold(source) == folded)
    }

    pub(crate) fn columns_of(&self, name: &str) -> Option<Columns> {
        let source = self.source(name).filter(|_| self.view(name).is_none())?;
        self.columns.iter().find(|(own, _)| own == source).map(|(_, columns)| *columns)
    }

    /// Whether `name` is a view whose rules write `label`.
    pub(crate) fn writes(&self, name: &str, label: &str) -> bool {
        self.view(name).is_some_and(|view| self.labels.contains(&(view, Label::new(label))))
    }

    /// The sources that a query reads if it names none. An earlier answer must be named.
    pub(crate) fn own_sources(&self) -> impl Iterator<Item = &'c String> {
        let is_kept = |name: &str| matches!(self.columns_of(name), Some(Columns::Kept(_)));
        self.sources.iter().filter(move |name| !is_kept(name))
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.view(name).is_some() || self.source(name).is_some()
    }

    pub(crate) fn public_views(&self) -> impl Iterator<Item = Label> {
        self.views.iter().copied().filter(|view| !view.as_str().starts_with('_'))
    }

    /// The mistake for a `name` that is neither a view nor a source.
    pub(crate) fn unknown(&self, Name { text, span }: &Name) -> Diagnostic {
        let mut known: Vec<&str> = self.public_views().map(Label::as_str).collect();
        let sources = self.sources.iter().map(String::as_str);
        known.extend(sources.filter(|source| self.view(source).is_none()));
        let mistake = Diagnostic::error(*span, format!("unknown view or source `{text}`"));
        match self.defines {
            Some(view) if view == Label::new(text) => mistake.hint(
                "a definition cannot read the view that it defines: give its file another name",
            ),
            Some(_) => mistake.suggest(text, "views and sources", known),
            None => mistake.hint("add a file as a source with `-s FILE`").suggest(
                text,
                "views and sources",
                known,
            ),
        }
    }

    /// The value of the `$name` at `span`.
    pub(crate) fn parameter(&self, name: &str, span: Span) -> Result<Constant, Diagnostic> {
        Query::parameter(self.parameters, name, span).map_err(|mistake| match self.defines {
            Some(_) => mistake.hint("a definition has no parameters: put the condition in the query that reads its view"),
            None => mistake,
        })
    }

    /// The view that holds the result, and the label that its objects are to have.
    pub(crate) fn answer(&self) -> (Label, Label) {
        let label = self.defines.unwrap_or(Label::new("answer"));
        (if self.views.contains(&label) { Label::new("answer (query)") } else { label }, label)
    }

    /// A view that no other query or definition builds.
    pub(crate) fn private_view(&self, purpose: &str, number: usize) -> Label {
        match self.defines {
            Some(view) => mediator::working_view(view, purpose, number),
            None => Label::new(&format!("_{purpose}#{number}")),
        }
    }
}
