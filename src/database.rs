//! All that a query can ask about: a project, and the sources and functions added to it.
//!
//! The commands, the shell and the library all prepare and run their queries here.

use std::sync::Arc;

pub use languages::Language;
use languages::{Columns, Context};
use mediator::functions::Functions;
use mediator::{Check, Federation, Options, Outcome, Parameters, RunError, Supply, View};
use oem::{Label, Source};

use crate::api::QUERY_FILE;
use crate::curation::categories::{Categories, Scoped};
use crate::matches::former_ids;
use crate::past::Past;
use crate::problem::{Error, Problem, Text};
use crate::project::{Access, Output, Project, Spec, Surroundings, public_views};
use crate::shapes::samples;
use crate::standing::falls_short;

/// A query as the user gave it.
#[derive(Clone, Copy)]
pub struct Question<'q> {
    pub text: &'q str,
    /// `None` leaves it to be guessed.
    pub language: Option<Language>,
    pub parameters: &'q Parameters,
}

#[derive(Default)]
pub struct Database {
    pub project: Project,
    pub functions: Functions,
    /// Named sources that follow the project's own.
    pub added: Vec<(String, Supply)>,
    /// What is known of them without reading them.
    pub columns: Vec<(String, Columns)>,
    pub access: Access,
    /// A stored run, which takes the place of the project's sources and rules.
    pub past: Option<Past>,
    /// Whether the first of the added sources lists the changes up to that run.
    pub has_changes: bool,
    /// The category whose virtual objects are all that queries see of the views.
    pub scope: Option<String>,
}

/// Rules with a query after them, ready to run.
pub struct Prepared {
    pub spec: Spec,
    /// The view that holds the query's result.
    pub answer: Label,
    scoped: Option<Arc<Scoped>>,
}

impl Prepared {
    /// What is doubtful in the query itself. The spec's own warnings are for `check` and `run`.
    pub fn warnings(&self) -> Vec<Problem> {
        let query = self.spec.texts.len() - 1;
        let own = self.spec.program.warnings().iter().filter(|warning| warning.span.file == query);
        own.map(|warning| self.spec.problem(warning)).collect()
    }

    /// The members of its scope that have turned out to be gone.
    pub fn gone(&self, outcome: &Outcome) -> Result<Vec<Problem>, Error> {
        // A source that fell short may well have them.
        let scoped = self.scoped.as_ref().filter(|_| !outcome.sources.iter().any(falls_short));
        scoped.map_or(Ok(Vec::new()), |scoped| scoped.gone(&self.spec.program, outcome))
    }

    pub fn answers<'o>(&self, outcome: &'o Outcome) -> &'o View {
        outcome.view(self.answer).expect("a run builds the views it is asked for")
    }

    /// This query over `views` whose objects are there already.
    pub fn with_given(self, views: &[(Label, Arc<dyn Source>)]) -> Prepared {
        Prepared {
            spec: Spec { program: self.spec.program.with_given(views), ..self.spec },
            ..self
        }
    }
}

impl Database {
    /// The project's rules, if it has any, over all the sources.
    pub fn compile(&self) -> Result<Spec, Error> {
        let mut names = self
            .past
            .as_ref()
            .map_or_else(|| self.project.source_names(), |past| past.sources.clone());
        for (name, _) in &self.added {
            if let Some(taken) = names.iter().find(|taken| Label::fold(taken) == Label::fold(name))
            {
                let mistake = Problem::error(format!("there is already a source named `{taken}`"));
                let hint =
                    "give the added source another name; on the command line, `-s NAME=FILE`";
                return Err(Error::mistake(mistake.hint(hint)));
            }
            names.push(name.clone());
        }
        match &self.past {
            Some(past) => past.compile(&names, &self.functions),
            None => self.project.compile_over(&names, &self.functions),
        }
    }

    /// Like [`compile`](Self::compile), with the views of a stored run in place.
    pub fn compile_with_past(&self) -> Result<Spec, Error> {
        let Spec { program, texts } = self.compile()?;
        let stored = self.past.as_ref().map(|past| past.views(&program)).unwrap_or_default();
        Ok(Spec { program: program.with_given(&stored), texts })
    }

    pub fn prepare(&self, question: Question<'_>) -> Result<Prepared, Error> {
        self.prepare_as(QUERY_FILE, question)
    }

    /// `name` is what messages call the query.
    pub fn prepare_as(&self, name: &str, question: Question<'_>) -> Result<Prepared, Error> {
        let Question { text, language, parameters } = question;
        let Spec { mut program, mut texts } = self.compile()?;
        let stored = self.past.as_ref().map(|past| past.views(&program));
        let scoped = self.scoped()?;
        if let Some(scoped) = &scoped {
            let changes = self.added.first().filter(|_| self.has_changes);
            let scope = scoped.scope(texts.len(), changes.map(|(name, _)| name.clone()));
            texts.push(scoped.categories.text.clone());
            program = program.within(scope).map_err(|found| Error::in_spec(&found, &texts))?;
        }
        let file = texts.len();
        texts.push(Text { name: name.to_owned(), content: text.into() });
        let context = Context::after(&program, file, &self.functions, parameters);
        let is_graph = matches!(language, Some(Language::Corr | Language::Duo | Language::Unql));
        let columns = if is_graph { self.known_columns(program.sources())? } else { Vec::new() };
        let labels_of = |view: Label| program.labels(view).into_iter().map(move |it| (view, it));
        let labels: Vec<_> = program.views().iter().copied().flat_map(labels_of).collect();
        let context = Context { columns: &columns, labels: &labels, ..context };
        let query = match language {
            Some(language) => language.compile(text, context),
            None => Language::compile_guessed(text, context),
        };
        let program = query
            .and_then(|query| program.with_query(query))
            .map_err(|found| Error::in_spec(&found, &texts))?;
        let answer = program.answer().expect("a program with a query has an answer");
        let prepared = Prepared { spec: Spec { program, texts }, answer, scoped };
        Ok(match stored {
            Some(views) => prepared.with_given(&views),
            None => prepared,
        })
    }

    fn known_columns(&self, names: &[String]) -> Result<Vec<(String, Columns)>, Error> {
        let is_keyed = |supply: &Supply| supply.live().is_some_and(|live| !live.can_be_listed());
        let sources = names.iter().zip(self.open_sources(1)?);
        let keyed = sources.filter(|it| is_keyed(&it.1)).map(|it| (it.0.clone(), Columns::Keyed));
        Ok(keyed.chain(self.columns.clone()).collect())
    }

    /// What lies in the scope, as the file of categories is now.
    pub fn scoped(&self) -> Result<Option<Arc<Scoped>>, Error> {
        let Some(name) = &self.scope else { return Ok(None) };
        self.project.require_spec()?;
        Scoped::new(Categories::load(&self.project.folder)?, name, self.past.as_ref()).map(Some)
    }

    pub fn surroundings(&self, threads: usize) -> Surroundings<'_> {
        let Database { project, functions, access, .. } = self;
        Surroundings {
            folder: &project.folder,
            cache: project.cache(),
            access: *access,
            functions,
            threads,
        }
    }

    /// Every source, in the order that [`compile`](Self::compile) names them. Nothing is read yet.
    pub fn open_sources(&self, threads: usize) -> Result<Vec<Supply>, Error> {
        let mut supplies = match &self.past {
            Some(past) => past.supplies(),
            None => self.project.open_sources(&self.surroundings(threads))?,
        };
        let first = supplies.len();
        supplies.extend(self.added.iter().map(|(_, supply)| supply.clone()));
        if let Some(Supply::Whole(changes)) = supplies.get_mut(first).filter(|_| self.has_changes)
            && let Some(scoped) = self.scoped()?
        {
            *changes = scoped.narrow(changes.clone());
        }
        Ok(supplies)
    }

    /// The views that a run builds: those that `outputs` hold, and the public ones. If there are outputs,
    /// a public view that they lack is left out when its sources cannot give the whole of it.
    pub fn wanted(&self, spec: &Spec, outputs: &[Output]) -> Result<Vec<Label>, Error> {
        let (supplies, mut wanted) = (self.open_sources(1)?, public_views(&spec.program));
        wanted.retain(|view| {
            outputs.is_empty() || spec.program.federate(&supplies, &[*view]).is_ok()
        });
        wanted.extend(outputs.iter().flat_map(|output| &output.views));
        Ok(wanted)
    }

    /// Calls `work` with the plan for the `wanted` views.
    pub fn planned<T>(
        &self,
        spec: &Spec,
        wanted: &[Label],
        threads: usize,
        work: impl FnOnce(&Federation<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let supplies = self.open_sources(threads)?;
        let plan = spec.program.federate(&supplies, wanted);
        work(&plan.map_err(|refusals| Error::in_spec(&refusals, &spec.texts))?)
    }

    /// Asks the sources as they are now, and builds the `wanted` views.
    pub fn run(
        &self,
        spec: &Spec,
        wanted: &[Label],
        options: Options<'_>,
    ) -> Result<Outcome, Error> {
        self.run_unless(spec, wanted, options, None)
            .map(|outcome| outcome.expect("nothing declines it"))
    }

    /// Like [`run`](Self::run), but see [`Federation::run_unless`].
    pub fn run_unless(
        &self,
        spec: &Spec,
        wanted: &[Label],
        options: Options<'_>,
        is_needless: Option<Check<'_>>,
    ) -> Result<Option<Outcome>, Error> {
        let recall = |view: Label| Ok(former_ids(&self.project.folder, view)?);
        let has_store = !self.access.keeps_nothing && self.project.cache().is_some();
        let options = Options { former_ids: has_store.then_some(&recall), ..options };
        self.planned(spec, wanted, options.threads, |plan| {
            plan.run_unless(options, is_needless).map_err(|mut error| {
                if let RunError::Source { name, error } = &mut error {
                    samples::suggest_repair(&self.project, name, error);
                }
                self.project.run_error(error, spec)
            })
        })
    }
}

impl From<Project> for Database {
    fn from(project: Project) -> Database {
        Database { project, ..Database::default() }
    }
}
