//! The shell: statements from a terminal or a pipe, answered one after another.

mod commands;
mod completion;
mod editor;
mod mask;
mod results;
mod session;
mod statements;
mod vocabulary;

use std::io::{self, BufRead, IsTerminal};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::SIGINT;

use self::editor::Editor;
use self::results::{Kept, Named};
use self::session::Session;
use self::statements::{Splitter, Statement};
use super::asking::Asking;
use super::evaluator::Evaluator;
use super::terminal::Terminal;
use super::{Common, Done, Writing};
use crate::database::Language;
use crate::problem::{Error, Problem, count};
use crate::publish::Destination;
use crate::standing;

pub struct Shell<'s> {
    session: Session<'s>,
    writing: Writing,
    /// Set by Ctrl-C.
    cancelled: Arc<AtomicBool>,
    is_interactive: bool,
    /// The worst that any statement has ended so far, short of failing.
    done: Done,
}

impl<'s> Shell<'s> {
    pub(super) fn run(
        asking: &'s Asking,
        common: &'s Common,
        writing: Writing,
    ) -> Result<Done, Error> {
        if writing.output.is_some() || writing.rejects.is_some() || asking.reads_stdin() {
            let mistake = Problem::error("`-o`, `--rejects` and `-s -` need a query");
            return Err(Error::mistake(
                mistake.hint("give one, or leave them out to start the shell"),
            ));
        }
        Destination::new(Path::new("-"), writing.format.as_deref()).map_err(Error::mistake)?;
        asking.database(common)?;
        let is_interactive = io::stdin().is_terminal();
        let (session, cancelled) = (Session::new(asking, common), Arc::default());
        let mut shell = Shell { session, writing, cancelled, is_interactive, done: Done::Fully };
        if is_interactive {
            return shell.converse().map(|()| Done::Fully);
        }
        shell.run_script(io::stdin().lock()).map(|()| shell.done)
    }

    fn converse(&mut self) -> Result<(), Error> {
        // A second Ctrl-C ends the process, for a query that is stuck where it cannot be cancelled.
        signal_hook::flag::register_conditional_default(SIGINT, self.cancelled.clone())
            .and_then(|_| signal_hook::flag::register(SIGINT, self.cancelled.clone()))
            .map_err(unreadable)?;
        let mut editor = Editor::new().map_err(unreadable)?;
        let version = env!("CARGO_PKG_VERSION");
        self.terminal()
            .note(&format!("medley {version}. Tab completes, .help helps, Ctrl-D leaves."));
        while let Some(input) = editor.read(&self.session).map_err(unreadable)? {
            for statement in Splitter::split(&input, self.session.language) {
                match self.execute(&statement) {
                    Ok(ControlFlow::Continue(())) => {}
                    Ok(ControlFlow::Break(())) => return Ok(()),
                    Err(_) => break,
                }
            }
            self.cancelled.store(false, Ordering::Relaxed);
        }
        Ok(())
    }

    /// Runs every statement, and ends as the first one that failed did.
    fn run_script(&mut self, script: impl BufRead) -> Result<(), Error> {
        let (mut splitter, mut result) = (Splitter::new(self.session.language), Ok(()));
        for line in script.lines().map(Some).chain([None]) {
            let statements = match line {
                Some(line) => splitter.push_line(&line.map_err(unreadable)?),
                None => Vec::from_iter(splitter.finish()),
            };
            for statement in statements {
                match self.execute(&statement) {
                    Ok(ControlFlow::Continue(())) => {}
                    Ok(ControlFlow::Break(())) => return result,
                    Err(shown) => result = result.and(Err(shown)),
                }
            }
        }
        result
    }

    /// An error's problems are shown at once, and only its kind is returned.
    fn execute(&mut self, statement: &str) -> Result<ControlFlow<()>, Error> {
        let terminal = self.terminal();
        let done = match Statement::of(statement) {
            Statement::Command(name, argument) => self.command(name, argument),
            Statement::Query(text) => self.answer(text, &terminal).map(ControlFlow::Continue),
            Statement::Naming { name, query, is_plain } => {
                let whole = Some(statement).filter(|_| is_plain);
                self.name(name, query, whole, &terminal).map(ControlFlow::Continue)
            }
            Statement::Explain { query, analyze } => {
                self.explain(query, analyze, &terminal).map(ControlFlow::Continue)
            }
        };
        terminal.end_progress();
        done.map_err(|error| {
            terminal.show(&error.problems);
            Error { problems: Vec::new(), ..error }
        })
    }

    fn answer(&mut self, text: &str, terminal: &Terminal) -> Result<(), Error> {
        let (destination, policy) = self.writing.destinations(|_| Ok(()))?;
        let objects = match self.session.find(text) {
            Some(place) => {
                let kept = &*self.session.results[place].objects;
                destination.write(kept, self.session.common.threads())?.publish()?;
                kept.count
            }
            None => {
                let (objects, done) = self.evaluate(terminal, |evaluator| {
                    evaluator.answer(self.session.question(text), destination, &policy)
                })?;
                self.done = self.done.max(done);
                objects
            }
        };
        self.report(objects, terminal);
        Ok(())
    }

    /// Keeps the answer to `query`, unless the `whole` statement is one: a path of DUO, or a selection of corr.
    fn name(
        &mut self,
        name: &str,
        query: &str,
        whole: Option<&str>,
        terminal: &Terminal,
    ) -> Result<(), Error> {
        match (self.session.language, whole, self.session.kind_of(name)?) {
            (Some(Language::Duo), Some(whole), _)
            | (Some(Language::Corr), Some(whole), Some(_)) => {
                return self.answer(whole, terminal);
            }
            (.., Some(kind)) => {
                let mistake = Problem::error(format!("there is already a {kind} named `{name}`"));
                return Err(Error::mistake(mistake.hint("give the result another name")));
            }
            (.., None) if query.is_empty() => {
                let mistake = Problem::error(format!("there is no query to keep as `{name}`"));
                return Err(Error::mistake(mistake.hint(format!("write `{name} = QUERY`"))));
            }
            (.., None) => {}
        }
        let objects = match self.session.find(query) {
            Some(place) => self.session.results[place].objects.clone(),
            None => Arc::new(self.keep(name, query, terminal)?),
        };
        self.report(objects.count, terminal);
        let (results, earlier) = (self.session.results.len(), self.session.find(name));
        let named = Named { name: name.to_owned(), query: query.to_owned(), objects };
        self.session.results.splice(earlier.map_or(results..results, |at| at..at + 1), [named]);
        Ok(())
    }

    fn keep(&mut self, name: &str, query: &str, terminal: &Terminal) -> Result<Kept, Error> {
        let (database, (_, policy)) =
            (self.session.database()?, self.writing.destinations(|_| Ok(()))?);
        let prepared = database.prepare(self.session.question(query))?;
        terminal.show(&prepared.warnings());
        let evaluator = Evaluator::new(&database, self.session.common, terminal);
        let outcome = evaluator.cancelled_by(&self.cancelled).run(
            &prepared.spec,
            &[prepared.answer],
            &policy,
        )?;
        terminal.end_progress();
        standing::line(&outcome.sources).iter().for_each(|line| terminal.note(line));
        self.done = self.done.max(Done::of(&outcome));
        terminal.show(&prepared.gone(&outcome)?);
        let built = prepared.spec.program.labels(prepared.answer);
        let kept = Kept::of(name, prepared.answers(&outcome).objects(), &built);
        outcome.check().map_err(|error| database.project.run_error(error, &prepared.spec))?;
        Ok(kept)
    }

    fn report(&self, objects: u64, terminal: &Terminal) {
        if self.is_interactive {
            let seconds = terminal.elapsed().as_secs_f64();
            terminal.note(&format!("{} in {seconds:.2} s\n", count(objects, "object")));
        }
    }

    fn explain(
        &mut self,
        query: Option<&str>,
        analyze: bool,
        terminal: &Terminal,
    ) -> Result<(), Error> {
        let question = query.map(|text| self.session.question(text));
        let done = self.evaluate(terminal, |evaluator| evaluator.explain(question, analyze))?;
        self.done = self.done.max(done);
        Ok(())
    }

    fn evaluate<T>(
        &self,
        terminal: &Terminal,
        work: impl FnOnce(Evaluator<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let database = self.session.database()?;
        work(Evaluator::new(&database, self.session.common, terminal).cancelled_by(&self.cancelled))
    }

    /// Each statement has its own, with its own clock and progress.
    fn terminal(&self) -> Terminal {
        Terminal::new(self.session.common.quiet)
    }
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::failure(Problem::error(format!("cannot read statements: {error}")))
}
