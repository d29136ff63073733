//! Parsing what variables range over, in `from`, `exists` and `for all`.

use mediator::syntax::{Extent, Name, Path};
use mediator::{Diagnostic, Span};
use oem::Label;

use super::paths::{Place, last_label, sequence};
use super::{Parsed, Parser, Scope};
use crate::lorel::tree::{Expr, Origin, Variable, VariableId};
use crate::reading::Token;

/// Where the steps of a range start.
enum Start {
    Source(Name),
    /// The first step names the view.
    View,
    Variable(VariableId),
}

impl Parser<'_> {
    /// The ranges after `from`. Their variables enter the scope.
    pub fn ranges(&mut self) -> Parsed<Vec<VariableId>> {
        let (mut declared, mut subjects) = (Vec::new(), Vec::new());
        loop {
            let start = self.span();
            let (subject, implied) = self.range(&mut declared, None)?;
            let is_named = self.eat("as") || self.is_name(0) && self.sql_hint().is_none();
            // In `from paper were year > 1`, the word that would be a variable is the mistake.
            let misspelt = self.misspelt_keyword(0).filter(|_| {
                self.is_name(1) || self.is_at(1, "by") || self.ahead(1).0 == Token::Number
            });
            if misspelt.is_some() {
                return Err(self.expected("`,` or the next clause"));
            }
            let name = if is_named { self.variable_name()? } else { implied };
            self.christen(subject, name, &declared)?;
            subjects.push(subject);
            self.own.scope.subject_is_unnamed =
                !is_named && !self.text_of(self.since(start)).contains('.');
            if !self.eat(",") {
                break;
            }
        }
        self.own.scope.subject = (subjects.len() == 1).then(|| subjects[0]);
        Ok(declared)
    }

    /// `X in path`, or `X in (select …)` for the values of one column. The variable enters the scope.
    pub fn quantified(&mut self) -> Parsed<Vec<VariableId>> {
        let (name, mut declared) = (self.variable_name()?, Vec::new());
        self.expect("in")?;
        let variable = if self.is("(") {
            let mut query = self.parenthesized_query()?;
            self.check_one_column(&Expr::Select(Box::new(query.clone())))?;
            query.first_mut().is_object = true;
            let (label, span) = (query.labels()[0], query.span);
            declared.push(self.declare(Origin::Answers(query), label, span));
            declared[0]
        } else {
            self.range(&mut declared, self.own.scope.subject)?.0
        };
        self.christen(variable, name, &declared)?;
        Ok(declared)
    }

    fn variable_name(&mut self) -> Parsed<Name> {
        if self.is_name(0) { self.name("a variable") } else { Err(self.expected("a variable")) }
    }

    fn christen(
        &mut self,
        variable: VariableId,
        name: Name,
        siblings: &[VariableId],
    ) -> Parsed<()> {
        if siblings.iter().any(|other| self.own.variables[*other].name == name.text) {
            let message = format!("`{}` already names a variable", name.text);
            return Err(Diagnostic::error(name.span, message)
                .hint("give each its own name, as in `from paper A, paper B`"));
        }
        self.own.variables[variable].name = name.text;
        self.own.scope.variables.push(variable);
        Ok(())
    }

    pub fn declare(&mut self, origin: Origin, label: Option<Label>, span: Span) -> VariableId {
        self.own.variables.push(Variable { name: String::new(), origin, label, span });
        self.own.variables.len() - 1
    }

    /// The variable in scope that is called `name`. Where a path follows, any case will do.
    pub fn find_variable(&self, name: &str, has_path: bool) -> Option<VariableId> {
        let find = |is_it: &dyn Fn(&str) -> bool| {
            self.own
                .scope
                .variables
                .iter()
                .copied()
                .rfind(|known| is_it(&self.own.variables[*known].name))
        };
        let loosely = || find(&|known| has_path && known.to_lowercase() == name.to_lowercase());
        find(&|known| known == name).or_else(loosely)
    }

    /// Adds a range's variables to `declared`. Returns the one at its end, and a name that suits it.
    ///
    /// A name that is nothing else is a label of `subject`.
    fn range(
        &mut self,
        declared: &mut Vec<VariableId>,
        subject: Option<VariableId>,
    ) -> Parsed<(VariableId, Name)> {
        self.count_part()?;
        if self.is("(") {
            let variable = self.answers()?;
            declared.push(variable);
            let span = self.own.variables[variable].span;
            return Ok((variable, Name { text: self.text_of(span).to_owned(), span }));
        }
        // `only` is no keyword: it can name a view, a source or a label.
        let is_only = self.is("only")
            && !self.context.has("only")
            && subject.is_none()
            && self.is_name(1)
            && self.eat("only");
        let name = self.input_name()?;
        let mut span = if self.has_step(0) { self.ahead(1).1 } else { name.span };
        let (mut start, first) = self.start(&name, subject)?;
        if first.is_some() {
            span = name.span;
        }
        let own = match (&start, &first) {
            (Start::View, Some(Path::Label(view))) => is_only.then(|| Extent::Own.of(*view)),
            _ if is_only => {
                return Err(Diagnostic::error(name.span, "`only` goes before a view")
                    .hint("it leaves out the views below that one: `from only person P`"));
            }
            _ => None,
        };
        let mut steps: Vec<Path> = first.into_iter().chain(self.steps(Place::Elsewhere)?).collect();
        let is_bare_source = steps.is_empty();
        if is_bare_source {
            steps.push(Path::Any);
        }
        loop {
            let mut path = sequence(steps);
            let label =
                if is_bare_source { Some(Label::new(&name.text)) } else { last_label(&path) };
            span = self.since(span);
            let origin = match start {
                Start::Source(source) => Origin::Input { source: Some(source), path },
                Start::View => {
                    own.into_iter().for_each(|own| path.start_with(own));
                    Origin::Input { source: None, path }
                }
                Start::Variable(parent) => {
                    self.check_path(parent, &path, span)?;
                    Origin::Beneath { parent, path }
                }
            };
            let variable = self.declare(origin, label, span);
            declared.push(variable);
            if self.eat("@") {
                self.count_part()?;
                let name = self.variable_name()?;
                let own = Some(Label::new(&name.text));
                let crossed = self.declare(Origin::LabelOf(variable), own, name.span);
                self.christen(crossed, name, declared)?;
                declared.push(crossed);
            }
            if !self.has_step(0) {
                let text =
                    label.map_or_else(|| self.text_of(span).to_owned(), |label| label.to_string());
                return Ok((variable, Name { text, span }));
            }
            (start, span) = (Start::Variable(variable), self.ahead(1).1);
            steps = self.steps(Place::Elsewhere)?;
        }
    }

    /// `(select …)` as a range. It sees no variable from outside.
    fn answers(&mut self) -> Parsed<VariableId> {
        let query = self.scoped(|parser| {
            parser.own.scope = Scope::default();
            parser.parenthesized_query()
        })?;
        let label = query.labels()[0].filter(|_| query.first().is_object);
        let span = query.span;
        Ok(self.declare(Origin::Answers(query), label.or(Some(Label::new("answer"))), span))
    }

    /// A name that may have hyphens, as the names of files do.
    fn input_name(&mut self) -> Parsed<Name> {
        const WHAT: &str = "a view or a source";
        if self.token() == Token::Word && !self.is_name(0) && !self.context.has(self.peek(0)) {
            return Err(self.expected(WHAT));
        }
        let mut name = self.name(WHAT)?;
        while self.touches() && self.eat("-") {
            let more = self.name(WHAT)?;
            name = Name {
                text: format!("{}-{}", name.text, more.text),
                span: name.span.to(more.span),
            };
        }
        Ok(name)
    }

    /// What `name` starts from, and the step that it stands for itself.
    fn start(&self, name: &Name, subject: Option<VariableId>) -> Parsed<(Start, Option<Path>)> {
        let has_path = self.has_step(0);
        let (view, source) = (self.context.view(&name.text), self.context.source(&name.text));
        let is_input = view.is_some() || source.is_some();
        if let Some(variable) = self.find_variable(&name.text, !is_input).filter(|_| has_path) {
            return Ok((Start::Variable(variable), None));
        }
        match (view, source, subject) {
            (Some(view), None, _) => Ok((Start::View, Some(Path::Label(view)))),
            (Some(view), _, _) if !has_path => Ok((Start::View, Some(Path::Label(view)))),
            (_, Some(_), _) => Ok((Start::Source(name.clone()), None)),
            (_, _, Some(subject)) if !self.is_meant_as_variable(name, has_path) => {
                Ok((Start::Variable(subject), Some(Path::Label(Label::new(&name.text)))))
            }
            _ => Err(self.unknown_input(name, has_path)),
        }
    }

    fn unknown_input(&self, name: &Name, has_path: bool) -> Diagnostic {
        let Name { text, span } = name;
        if self.find_variable(text, false).is_some() {
            return Diagnostic::error(
                *span,
                format!("`{text}` is a variable, and needs a path here"),
            )
            .hint(format!("such as `{text}.author`"));
        }
        if has_path && !self.own.scope.variables.is_empty() && self.is_meant_as_variable(name, true)
        {
            return self.unknown_variable(name);
        }
        self.context.unknown(name)
    }

    /// Whether `name`, which is no variable, looks more like one than like a label.
    pub fn is_meant_as_variable(&self, name: &Name, has_path: bool) -> bool {
        let is_plain = self.text_of(name.span) == name.text;
        let is_capital = name.text.starts_with(char::is_uppercase);
        let names_its_own =
            self.own.scope.variables.iter().map(|known| &self.own.variables[*known]).any(|known| {
                known.label.is_none_or(|label| label.folded() != Label::fold(&known.name))
            });
        let is_letter = name.text.chars().count() == 1;
        is_plain
            && (is_letter && has_path || names_its_own && is_capital && (is_letter || has_path))
    }

    pub fn unknown_variable(&self, name: &Name) -> Diagnostic {
        let mistake = Diagnostic::error(name.span, format!("unknown variable `{}`", name.text));
        let known =
            self.own.scope.variables.iter().map(|known| self.own.variables[*known].name.as_str());
        let misspelt = (0..self.tokens.len() - self.at).find_map(|by| self.misspelt_keyword(by));
        let introduce = || format!("introduce it in `from`, as in `from paper {}`", name.text);
        let mistake = mistake.hint(misspelt.unwrap_or_else(introduce)).suggest(
            &name.text,
            "variables",
            known,
        );
        let (Some(subject), Some(hint)) = (self.own.scope.subject, &mistake.hint) else {
            return mistake;
        };
        let hint = format!(
            "{hint} (a label is written `{}.{}`)",
            self.own.variables[subject].name, name.text
        );
        mistake.hint(hint)
    }

    /// Refuses a path that can reach nothing from `variable`, whatever the data.
    pub fn check_path(&self, variable: VariableId, path: &Path, span: Span) -> Parsed<()> {
        let Variable { name, origin, .. } = &self.own.variables[variable];
        match (origin, path.first_label()) {
            (Origin::LabelOf(_), _) => {
                Err(Diagnostic::error(span, format!("`{name}` is a label, so it has no edges")))
            }
            (Origin::Answers(query), Some(label)) if !query.first().is_object => {
                let labels: Option<Vec<Label>> = query.labels().into_iter().collect();
                let Some(labels) = labels.filter(|labels| !labels.contains(&label)) else {
                    return Ok(());
                };
                let mistake =
                    Diagnostic::error(span, format!("the nested query selects no `{label}`"));
                Err(mistake.suggest(
                    label.as_str(),
                    "labels",
                    labels.into_iter().map(Label::as_str),
                ))
            }
            _ => Ok(()),
        }
    }
}
