//! `medley work`: the process in which the server has one request answered.
//!
//! It calls what the commands call, so the API and the command line cannot differ.

mod asking;
mod curation;
mod objects;
mod outline;
mod reply;
mod studio;

use std::io;
use std::sync::Arc;

use clap::Args;

use self::reply::Reply;
use super::Common;
use super::changes::{Diff, ObjectHistory};
use super::matches::Matches;
use super::printing::Printing;
use super::runs::Runs;
use super::terminal::Terminal;
use super::why::{Conflicts, Report, Why};
use crate::api::{self, Fault, Job, Task};
use crate::budget::{self, Budget};
use crate::curation::categories::Direction;
use crate::problem::{Error, Problem};
use crate::project::Project;
use crate::publish::Destination;

#[derive(Args)]
pub struct Work {
    #[arg(long, value_parser = Budget::parse)]
    query_memory: Budget,
}

/// What every task has at hand.
struct Worker<'w> {
    common: &'w Common,
    terminal: &'w Terminal,
    project: Project,
    reply: Arc<Reply>,
}

impl Work {
    pub(super) fn execute(self, common: &Common) -> Result<(), Error> {
        let Job { task, listing } = read_job()?;
        let common = &Common { memory: Some(self.query_memory), ..common.clone() };
        let terminal = &Terminal::keeping();
        let reply = Arc::new(Reply::new(listing, terminal.clone(), &common.lasting_project()));
        watch(self.query_memory, reply.clone());

        let names_something = matches!(
            task,
            Task::Objects(_)
                | Task::Object(_)
                | Task::Why(_)
                | Task::History(_)
                | Task::Members(_)
                | Task::Memberships(_)
                | Task::Undo(..)
        );
        let fault = if names_something { Fault::Absent } else { Fault::Request };
        let outcome = reply.format().map_err(|error| (Fault::Request, error)).and_then(|_| {
            let project = Project::load(common.project.as_deref());
            let project = project.map_err(|error| (Fault::Project, error))?;
            let worker = Worker { common, terminal, project, reply: reply.clone() };
            worker.perform(task).map_err(|error| (fault, error))
        });
        outcome.map_or_else(|(fault, error)| reply.refuse(fault, error), |()| reply.finish())
    }
}

fn read_job() -> Result<Job, Error> {
    let mut line = String::new();
    let job = io::stdin().read_line(&mut line).and_then(|_| Ok(serde_json::from_str(&line)?));
    job.map_err(|error| {
        let failure = Problem::error(format!("cannot read the server's request: {error}"));
        Error::failure(failure.hint("if medley was upgraded, start `medley serve` again"))
    })
}

/// Ends the process if it outgrows its `memory`, or if the server is gone.
fn watch(memory: Budget, reply: Arc<Reply>) {
    budget::announce("reading".to_owned(), None);
    memory.watch(move |problem| {
        let problem =
            problem.hint("ask for less, or start the server with a larger `--query-memory`");
        let is_told = reply.refuse(Fault::Memory, Error::failure(problem)).is_ok();
        std::process::exit(if is_told { 0 } else { 1 });
    });
    // The server holds standard input open for as long as it lives.
    _ = std::thread::Builder::new().spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(1);
    });
}

impl Worker<'_> {
    fn perform(&self, task: Task) -> Result<(), Error> {
        let (common, terminal, printing) = (self.common, self.terminal, self.printing());
        match task {
            Task::Query(question) => self.query(question),
            Task::Explain(question, it) => self.explain(question, it.analyze == Some(true)),
            Task::Check(question) => self.check(question),
            Task::Convert(conversion) => self.convert(&conversion.q),
            Task::Project => self.outline(),
            Task::Objects(asked) => self.objects(asked),
            Task::Object(asked) => self.object(asked),
            Task::Shape(asked) => self.shape(asked),
            Task::Why(api::WhyAt { id, label, view, run }) => {
                let report = Report { run: or_last(run), printing };
                Why { id, label, view, report }.execute(common, terminal)
            }
            Task::History(api::HistoryOf { id }) => {
                ObjectHistory { id, printing }.execute(common, terminal)
            }
            Task::Runs(asked) => Runs { limit: asked.latest, printing }.execute(common, terminal),
            Task::Diff(api::DiffOf { from, to, view }) => {
                Diff { from, to: or_last(to), views: view, printing }.execute(common, terminal)
            }
            Task::Conflicts(api::ConflictsOf { of, examples, run }) => {
                let report = Report { run: or_last(run), printing };
                let examples = examples.unwrap_or(Conflicts::USUAL_EXAMPLES);
                Conflicts { subject: of, examples, report }.execute(common)
            }
            Task::Matches(api::MatchesOf { view }) => {
                let matches = Matches { view, known: None, mistakes: false, limit: None, printing };
                matches.execute(common, terminal).map(drop)
            }
            Task::Edits => self.edits(),
            Task::Edit(request) => self.edit(request),
            Task::Undo(line, request) => self.undo(line, request.text.as_deref()),
            Task::Categories => self.desk()?.list(None, &printing),
            Task::Members(asked) => self.search(&asked.name, Direction::Down),
            Task::Memberships(asked) => self.search(&asked.id, Direction::Up),
            Task::Category(request) => self.categorize(request),
            Task::Page(asked, it) => self.page(&asked, it.refresh == Some(true)),
            Task::Wrapper(asked, lesson) => self.wrapper(&asked, lesson),
        }
    }

    fn printing(&self) -> Printing {
        Printing::to(self.reply.clone())
    }

    fn destination(&self) -> Result<Destination, Error> {
        self.printing().destination(&self.project)
    }
}

fn or_last(run: Option<String>) -> String {
    run.unwrap_or_else(|| "last".to_owned())
}

fn mistake(message: impl Into<String>) -> Error {
    Error::mistake(Problem::error(message))
}
