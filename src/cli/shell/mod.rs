//! The shell: statements from a terminal or a pipe, answered one after another.

mod commands;
mod completion;
mod editor;
mod mask;
mod statements;
mod vocabulary;

use std::io::{self, BufRead, IsTerminal};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use mediator::syntax::Constant;
use signal_hook::consts::SIGINT;

use self::editor::Editor;
use self::statements::{Splitter, Statement};
use super::asking::Asking;
use super::evaluator::Evaluator;
use super::terminal::Terminal;
use super::{Common, Done, Writing};
use crate::database::Question;
use crate::problem::{Error, Problem, count};
use crate::publish::Destination;

pub struct Shell<'s> {
    asking: &'s Asking,
    common: &'s Common,
    writing: Writing,
    parameters: Vec<(String, Constant)>,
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
        let (parameters, cancelled) = (asking.parameters.clone(), Arc::default());
        let mut shell = Shell {
            asking,
            common,
            writing,
            parameters,
            cancelled,
            is_interactive,
            done: Done::Fully,
        };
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
        let mut editor = Editor::new(self.asking, self.common).map_err(unreadable)?;
        let version = env!("CARGO_PKG_VERSION");
        self.terminal()
            .note(&format!("medley {version}. Tab completes, .help helps, Ctrl-D leaves."));
        while let Some(input) = editor.read().map_err(unreadable)? {
            for statement in Splitter::split(&input) {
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
        let (mut splitter, mut result) = (Splitter::default(), Ok(()));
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
        let (objects, done) = self.evaluate(terminal, |evaluator| {
            evaluator.answer(self.question(text), destination, &policy)
        })?;
        self.done = self.done.max(done);
        if self.is_interactive {
            let seconds = terminal.elapsed().as_secs_f64();
            terminal.note(&format!("{} in {seconds:.2} s\n", count(objects, "object")));
        }
        Ok(())
    }

    fn explain(
        &mut self,
        query: Option<&str>,
        analyze: bool,
        terminal: &Terminal,
    ) -> Result<(), Error> {
        let question = query.map(|text| self.question(text));
        let done = self.evaluate(terminal, |evaluator| evaluator.explain(question, analyze))?;
        self.done = self.done.max(done);
        Ok(())
    }

    /// Loads the project anew, which costs little, so that every statement sees the files as they are.
    fn evaluate<T>(
        &self,
        terminal: &Terminal,
        work: impl FnOnce(Evaluator<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let database = self.asking.database(self.common)?;
        work(Evaluator::new(&database, self.common, terminal).cancelled_by(&self.cancelled))
    }

    fn question<'q>(&'q self, text: &'q str) -> Question<'q> {
        Question { parameters: &self.parameters, ..self.asking.question(text) }
    }

    /// Each statement has its own, with its own clock and progress.
    fn terminal(&self) -> Terminal {
        Terminal::new(self.common.quiet)
    }
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::failure(Problem::error(format!("cannot read statements: {error}")))
}
