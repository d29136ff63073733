//! Evaluation as the commands do it: with progress, warnings and rejects shown on the terminal.

use std::sync::atomic::{AtomicBool, Ordering};

use mediator::report::{Notices, Progress};
use mediator::{Check, Options, Outcome};
use oem::{Batches, Label, Request, Source, SourceError};

use super::notices::RejectPolicy;
use super::terminal::Terminal;
use super::{Common, Done};
use crate::budget::announce;
use crate::database::{Database, Question};
use crate::problem::{Error, Problem, count};
use crate::project::Spec;
use crate::publish::{Destination, print};
use crate::standing;

pub struct Evaluator<'e> {
    database: &'e Database,
    threads: usize,
    memory: usize,
    terminal: &'e Terminal,
    cancelled: Option<&'e AtomicBool>,
    traces: bool,
    shortens_traces: bool,
    reviews: bool,
}

impl<'e> Evaluator<'e> {
    pub(super) fn new(database: &'e Database, common: &Common, terminal: &'e Terminal) -> Self {
        Evaluator {
            database,
            threads: common.threads(),
            memory: common.budget().bytes(),
            terminal,
            cancelled: None,
            traces: false,
            shortens_traces: true,
            reviews: false,
        }
    }

    pub fn cancelled_by(self, flag: &'e AtomicBool) -> Self {
        Evaluator { cancelled: Some(flag), ..self }
    }

    /// An output of provenance needs every claim. The store can do with fewer.
    pub fn tracing(self, for_store: bool, for_output: bool) -> Self {
        Evaluator { traces: for_store || for_output, shortens_traces: !for_output, ..self }
    }

    pub fn options(&self) -> Options<'static> {
        Options { memory: self.memory, ..self.database.project.options(self.threads) }
    }

    pub fn reviewing(self) -> Self {
        Evaluator { traces: true, reviews: true, ..self }
    }

    pub fn run(
        &self,
        spec: &Spec,
        wanted: &[Label],
        policy: &RejectPolicy,
    ) -> Result<Outcome, Error> {
        self.run_unless(spec, wanted, policy, None)
            .map(|outcome| outcome.expect("nothing declines it"))
    }

    /// Builds the `wanted` views, unless what the live sources say shows that to be needless.
    pub fn run_unless(
        &self,
        spec: &Spec,
        wanted: &[Label],
        policy: &RejectPolicy,
        is_needless: Option<Check<'_>>,
    ) -> Result<Option<Outcome>, Error> {
        let Evaluator { database, terminal, cancelled, traces, reviews, .. } = *self;
        let show_progress = |progress: Progress<'_>| {
            match progress {
                Progress::Reading { source, .. } | Progress::Asking { source, .. } => {
                    announce(format!("reading `{source}`"), None)
                }
                Progress::Building { view, resident } => {
                    announce(format!("building `{view}`"), resident)
                }
                Progress::Matching { .. } => {}
            }
            terminal.progress(|| match progress {
                Progress::Reading { source, records } => {
                    format!("reading {source}: {}", count(records, "record"))
                }
                Progress::Asking { source, answered, asked } => {
                    format!("asking {source}: {answered} of {asked} answered")
                }
                Progress::Building { view, .. } => format!("building {view}"),
                Progress::Matching { view } => format!("matching {view}"),
            });
        };
        let options = Options {
            progress: Some(&show_progress),
            cancelled,
            traces,
            shortens_traces: self.shortens_traces,
            reviews,
            ..self.options()
        };
        let Some(outcome) = database.run_unless(spec, wanted, options, is_needless)? else {
            return Ok(None);
        };

        self.tell(spec, &outcome, policy).map(|()| Some(outcome))
    }

    /// Shows the warnings of a finished evaluation, and deals with its rejects.
    pub fn tell(&self, spec: &Spec, outcome: &Outcome, policy: &RejectPolicy) -> Result<(), Error> {
        let Evaluator { database, terminal, .. } = *self;
        announce("writing".to_owned(), None);

        // That nothing has changed is an answer to `--since`, and no sign of a mistake.
        let warnings = outcome.warnings.iter().filter(|warning| {
            database.past.is_none() || warning.message != "`changes` has no records"
        });
        terminal.show(&warnings.map(|warning| spec.problem(warning)).collect::<Vec<Problem>>());
        terminal.show_sources(&outcome.sources);
        let notices: Vec<(&str, &Notices)> =
            outcome.sources.iter().map(|source| (source.name.as_str(), &source.notices)).collect();
        policy.apply(&notices, terminal)
    }

    /// Writes the answers to `question`, and returns how many there are.
    pub(super) fn answer(
        &self,
        question: Question<'_>,
        destination: Destination,
        policy: &RejectPolicy,
    ) -> Result<(u64, Done), Error> {
        let prepared = self.database.prepare(question)?;
        self.terminal.show(&prepared.warnings());
        let outcome = self.run(&prepared.spec, &[prepared.answer], policy)?;
        self.terminal.end_progress();
        self.terminal.show(&prepared.gone(&outcome)?);

        let answers = prepared.answers(&outcome);
        let destination = destination.with_lists(self.database.project.lists());
        destination.write(&Cancellable(answers, self.cancelled), self.threads)?.publish()?;
        let objects = answers.counts().objects;
        if let Some(path) = destination.path() {
            self.terminal.note(&format!(
                "wrote {} to {}",
                count(objects, "object"),
                path.display()
            ));
        }
        standing::line(&outcome.sources).iter().for_each(|line| self.terminal.note(line));
        Ok((objects, Done::of(&outcome)))
    }

    /// Prints the plan of `question`, or without one of the project's run.
    pub(super) fn explain(
        &self,
        question: Option<Question<'_>>,
        analyze: bool,
    ) -> Result<Done, Error> {
        let (plan, done) = self.plan(question, analyze)?;
        print(&plan).map(|()| done)
    }

    pub(super) fn plan(
        &self,
        question: Option<Question<'_>>,
        analyze: bool,
    ) -> Result<(String, Done), Error> {
        let (spec, wanted) = match question {
            Some(question) => {
                let prepared = self.database.prepare(question)?;
                self.terminal.show(&prepared.warnings());
                (prepared.spec, vec![prepared.answer])
            }
            None => {
                if self.database.past.is_some() {
                    let mistake = Problem::error("`--run` and `--since` need a query");
                    return Err(Error::mistake(
                        mistake.hint("`medley runs` shows what each run did"),
                    ));
                }
                if self.database.scope.is_some() {
                    let mistake = Problem::error("a scope needs a query");
                    return Err(Error::mistake(
                        mistake.hint("a run builds the real objects, in no scope"),
                    ));
                }
                self.database.project.require_spec()?;
                let spec = self.database.compile()?;
                let outputs = self.database.project.outputs(&spec.program)?;
                let wanted = self.database.wanted(&spec, &outputs)?;
                (spec, wanted)
            }
        };
        let outcome =
            analyze.then(|| self.run(&spec, &wanted, &RejectPolicy::default())).transpose()?;
        self.terminal.end_progress();
        let texts: Vec<(&str, &str)> =
            spec.texts.iter().map(|text| (text.name.as_str(), &*text.content)).collect();
        let plan = self.database.planned(&spec, &wanted, self.threads, |plan| {
            let doubts = plan.warnings().iter().filter(|_| !analyze);
            self.terminal.show(&doubts.map(|doubt| spec.problem(doubt)).collect::<Vec<Problem>>());
            Ok(plan.explain(&texts, outcome.as_ref()))
        })?;
        Ok((plan, outcome.as_ref().map_or(Done::Fully, Done::of)))
    }
}

/// Objects that stop coming when the flag is set: a long answer can take longer to print than to find.
struct Cancellable<'c>(&'c dyn Source, Option<&'c AtomicBool>);

impl Source for Cancellable<'_> {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        Ok(Box::new(self.0.open(request)?.map(|batch| match self.1 {
            Some(flag) if flag.load(Ordering::Relaxed) => Err(SourceError::new("", "cancelled")),
            _ => batch,
        })))
    }
}
