//! Queries: rules that are added to a spec for one run, and the view of theirs that is the answer.

use oem::Label;
use unicode_normalization::UnicodeNormalization;

use crate::functions::Functions;
use crate::syntax::{self, Arrangement, Constant, HeadLabel, Same, Spec};
use crate::{Diagnostic, Program, Span, check};

/// The values that a query calls `$name`. They are never read as part of its text.
pub type Parameters = [(String, Constant)];

/// A question, in any language, as rules.
#[derive(Clone)]
pub struct Query {
    pub spec: Spec,
    /// One of the views that `spec` builds.
    pub answer: Label,
    /// What is doubtful in the query's text.
    pub warnings: Vec<Diagnostic>,
}

impl Query {
    /// Parses one or more rules, whose spans will name `file`. The last rule's view is the answer.
    pub fn from_msl(
        file: usize,
        text: &str,
        functions: &Functions,
        parameters: &Parameters,
    ) -> Result<Query, Vec<Diagnostic>> {
        let mut spec = Spec::default();
        let found = syntax::parse_query(file, text, functions, parameters, &mut spec);
        match spec.rules.iter().map(|rule| rule.view).rfind(|view| !Same::is_view(*view)) {
            _ if found.iter().any(|diagnostic| diagnostic.is_error) => Err(found),
            Some(answer) => Ok(Query { spec, answer, warnings: found }),
            None => {
                let mistake = Diagnostic::error(Span { file, start: 0, end: 0 }, "expected a rule");
                Err(vec![mistake.hint("such as `<recent {<title T>}> :- <paper {<title T>}>.`")])
            }
        }
    }

    /// The value of the `$name` at `span`. Of several with one name, the last counts.
    pub fn parameter(
        parameters: &Parameters,
        name: &str,
        span: Span,
    ) -> Result<Constant, Diagnostic> {
        let found = parameters.iter().rfind(|(known, _)| known == name);
        // Sources and quoted text are in NFC, so a parameter in another form would equal nothing.
        let composed = |value: &Constant| Constant { text: value.text.nfc().collect(), ..*value };
        found.map(|(_, value)| composed(value)).ok_or_else(|| {
            Diagnostic::error(span, format!("the parameter `${name}` has no value"))
                .hint(format!("give it one with `--param {name}=…`"))
                .suggest(name, "parameters", parameters.iter().map(|(known, _)| known.as_str()))
        })
    }

    /// Gives the query's `view` another name, so that a spec's view of that name stays as it is.
    fn set_apart(&mut self, view: Label) {
        let own = Label::new(&format!("{view} (query)"));
        for rule in &mut self.spec.rules {
            if rule.view == view {
                (rule.view, rule.head.label) = (own, HeadLabel::Constant(own));
                continue;
            }
            for atom in rule.atoms.iter_mut().filter(|atom| atom.view() == Some(view)) {
                atom.read_instead(own);
            }
        }
        let resolved = self.spec.resolutions.iter_mut().map(|line| &mut line.view);
        let named = resolved.chain(self.spec.matches.iter_mut().map(|line| &mut line.view));
        for name in named.filter(|name| Label::new(&name.text) == view) {
            name.text = own.to_string();
        }
        if self.answer == view {
            self.answer = own;
            match self.spec.arrangements.iter_mut().find(|arrangement| arrangement.view == view) {
                Some(arrangement) => arrangement.view = own,
                None => {
                    self.spec.arrangements.push(Arrangement { label: view, ..Arrangement::of(own) })
                }
            }
        }
    }
}

impl Program {
    /// This spec with the rules of `query` added.
    ///
    /// Where both build a view of one name, the spec's rules read the spec's. So do the query's rules
    /// for that view, while its other rules read its own.
    pub fn with_query(&self, mut query: Query) -> Result<Program, Vec<Diagnostic>> {
        self.hierarchy.resolve_only(&mut query.spec.rules);
        let taken = check::views(&self.spec);
        for view in check::views(&query.spec)
            .into_iter()
            .filter(|view| taken.contains(view) && !Same::is_view(*view))
        {
            query.set_apart(view);
        }
        let mut spec = self.spec.clone();
        spec.query_file = query.spec.rules.first().map(|rule| rule.span.file);
        spec.append(Spec { kinships: Vec::new(), ..query.spec });
        let checked = check::check(&spec.with_attributes(&taken), &self.sources, true);
        let found = [query.warnings, checked, self.confine(&mut spec)].concat();
        let program = Program::of(
            spec,
            Some(query.answer),
            &self.sources,
            self.date.clone(),
            self.rewrites,
            found,
        )?;
        program.narrow_to(query.answer)
    }

    /// The view that answers the query, if the program has one. It comes ordered and limited.
    pub fn answer(&self) -> Option<Label> {
        self.answer
    }
}
