//! The command line: its arguments, its commands and its exit codes.

mod asking;
mod category;
mod changes;
mod check;
mod edit;
mod evaluator;
mod explain;
mod extract;
mod init;
mod learn;
mod matches;
mod notices;
mod observed;
mod printing;
mod query;
mod run;
mod runs;
mod schedule;
mod serve;
mod shape;
mod shell;
mod summary;
mod terminal;
mod test;
mod trusted;
mod why;
mod work;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use self::notices::RejectPolicy;
use self::terminal::Terminal;
use crate::budget::Budget;
use crate::problem::{Error, Problem};
use crate::project::{Access, Project};
use crate::publish::Destination;
use crate::standing;

/// Fuses records from sources that disagree into one set of objects.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

const AFTER_HELP: &str = "\
Data goes to standard output; progress, warnings and the summary go to standard error.
Exit codes: 0 done; 1 failed, and nothing was changed; 2 a mistake in the command, project, spec or query;
3 done, but a source was skipped or stale.";

#[derive(Subcommand)]
enum Command {
    /// Look at some files or URLs, and write a project that fuses them
    Init(init::Init),
    /// Evaluate the spec and write the outputs
    Run(Box<run::Run>),
    /// Ask the sources a question, in Lorel, MSL or a graph language. Needs no project
    Query(query::Query),
    /// Show how a query, or the project's run, would be evaluated
    Explain(explain::Explain),
    /// Print one source's records, as rules see them. Needs no project
    Extract(Box<extract::Extract>),
    /// Show the structure of a source, view or file: each label path, its counts, types and samples
    Shape(Box<shape::Shape>),
    /// Print a source block that extracts every record like an example, or mend one. Needs no project
    Learn(learn::Learn),
    /// Check the project and its spec, and warn of labels that no source has
    Check,
    /// List the stored runs
    Runs(runs::Runs),
    /// Show what changed between two stored runs
    Diff(changes::Diff),
    /// Show the runs in which one object was added, changed or removed
    History(changes::ObjectHistory),
    /// Run the project on a timetable, until told to stop
    Schedule(schedule::Schedule),
    /// Serve the HTTP API, and the workbench for a browser
    Serve(serve::Serve),
    /// Answer one of the server's requests
    #[command(hide = true)]
    Work(work::Work),
    /// Do one task of a Spark job
    #[command(hide = true)]
    Stage { folder: PathBuf, step: usize, task: usize },
    /// Explain a stored object: each candidate value, where it came from, and why it won or lost
    Why(why::Why),
    /// Show where the sources of a stored run disagree
    Conflicts(why::Conflicts),
    /// List what `match` merges and nearly merges, least certain first, or score it against known pairs
    Matches(matches::Matches),
    /// Correct an object, or declare two the same or different, for every later run
    Edit(edit::Edit),
    /// Sort objects into categories, which give them attributes within `query --scope`
    Category(category::Category),
    /// Replay the recorded replies of the sources, and compare what they give with what is expected
    Test(test::Test),
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Common options")]
struct Common {
    /// The project's folder [default: the nearest one upward with a medley.toml]
    #[arg(short, long, global = true, value_name = "FOLDER")]
    project: Option<PathBuf>,
    /// How many threads to use. The result is the same [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Keep to this much memory, such as 2GB, and spill the rest to the temporary folder. The result is the same
    /// [default: half of the machine's or container's; on Spark, 1GB for each task]
    #[arg(long, global = true, value_name = "SIZE", value_parser = Budget::parse)]
    memory: Option<Budget>,
    /// Show only warnings and errors
    #[arg(short, long, global = true)]
    quiet: bool,
    /// Contact nothing: answer from the last good copy of each remote source
    #[arg(long, global = true)]
    offline: bool,
    /// Ask the servers again, whatever a source's `cache` says
    #[arg(long, global = true)]
    refresh: bool,
}

/// How a command ended that did its job.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Done {
    Fully,
    /// A source was skipped or stale.
    InPart,
}

impl Done {
    fn of(outcome: &mediator::Outcome) -> Done {
        if outcome.sources.iter().any(standing::falls_short) { Done::InPart } else { Done::Fully }
    }
}

impl Common {
    fn access(&self) -> Access {
        Access { is_offline: self.offline, refreshes: self.refresh, keeps_nothing: false }
    }

    /// Once found, the project stays this one, even if its file should vanish.
    fn lasting_project(&self) -> PathBuf {
        self.project.clone().or_else(Project::nearest).unwrap_or_default()
    }

    fn budget(&self) -> Budget {
        self.memory.unwrap_or_else(Budget::of_machine)
    }

    fn threads(&self) -> usize {
        // More threads than this only add overhead.
        const MOST: usize = 256;
        self.threads.map_or(mediator::Options::default().threads, usize::from).min(MOST)
    }
}

/// What the commands that write objects have in common.
#[derive(Args)]
struct Writing {
    /// Write to this file, in the format of its extension. `-` is standard output.
    /// With `--format html`, a name that does not end in .html is a folder for a site
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// jsonl, json, csv, tsv, xml, bib, oem, html, table, parquet, xlsx or sqlite
    /// [default: by the extension; else table on a terminal and jsonl in a pipe]
    #[arg(long)]
    format: Option<String>,
    /// Fail if any record is rejected
    #[arg(long)]
    strict: bool,
    /// Write every rejected record to this file, with its place and the reason
    #[arg(long, value_name = "FILE")]
    rejects: Option<PathBuf>,
}

impl Writing {
    /// Where the objects go, by default standard output, and what becomes of rejects. Each file must pass `check`.
    fn destinations(
        &self,
        check: impl Fn(&Destination) -> Result<(), Problem>,
    ) -> Result<(Destination, RejectPolicy), Error> {
        let checked = |path: &Path, format: Option<&str>| {
            Destination::new(path, format)
                .and_then(|destination| check(&destination).map(|()| destination))
                .map_err(Error::mistake)
        };
        let output =
            checked(self.output.as_deref().unwrap_or(Path::new("-")), self.format.as_deref())?;
        let rejects = self.rejects.as_deref().map(|path| checked(path, None)).transpose()?;
        let policy = RejectPolicy::new(self.strict, rejects, [&output].into_iter())?;
        Ok((output, policy))
    }
}

pub fn main() -> ExitCode {
    let Cli { command, common } = Cli::parse();
    let terminal = Terminal::new(common.quiet);
    if matches!(
        command,
        Command::Run(_)
            | Command::Query(_)
            | Command::Explain(_)
            | Command::Extract(_)
            | Command::Shape(_)
            | Command::Matches(_)
            | Command::Edit(_)
            | Command::Category(_)
            | Command::Test(_)
    ) {
        let terminal = terminal.clone();
        crate::budget::announce("reading".to_owned(), None);
        common.budget().watch(move |problem| {
            terminal.end_progress();
            terminal.show([&problem]);
            // This leaves what a kill would: spill files have no names, and the next run removes staged ones.
            std::process::exit(1);
        });
    }
    let done = match command {
        // clap sees no conflict between flags on either side of the command.
        _ if common.offline && common.refresh => Err(Error::mistake(
            Problem::error("`--refresh` does not go with `--offline`")
                .hint("keep one: the first asks every server, and the second none"),
        )),
        Command::Init(init) => init.execute(&common, &terminal).map(|()| Done::Fully),
        Command::Run(run) => run.execute(&common, &terminal),
        Command::Query(query) => query.execute(&common, &terminal),
        Command::Explain(explain) => explain.execute(&common, &terminal),
        Command::Extract(extract) => extract.execute(&common, &terminal).map(|()| Done::Fully),
        Command::Shape(shape) => shape.execute(&common, &terminal),
        Command::Learn(learn) => learn.execute(&common, &terminal).map(|()| Done::Fully),
        Command::Schedule(schedule) => schedule.execute(&common).map(|()| Done::Fully),
        Command::Serve(serve) => serve.execute(&common, &terminal).map(|()| Done::Fully),
        Command::Work(work) => work.execute(&common).map(|()| Done::Fully),
        Command::Stage { folder, step, task } => {
            crate::spark::worker::work(&folder, step, task, common.threads()).map(|()| Done::Fully)
        }
        Command::Runs(runs) => runs.execute(&common, &terminal).map(|()| Done::Fully),
        Command::Diff(diff) => diff.execute(&common, &terminal).map(|()| Done::Fully),
        Command::History(history) => history.execute(&common, &terminal).map(|()| Done::Fully),
        Command::Why(why) => why.execute(&common, &terminal).map(|()| Done::Fully),
        Command::Conflicts(conflicts) => conflicts.execute(&common).map(|()| Done::Fully),
        Command::Matches(matches) => matches.execute(&common, &terminal),
        Command::Edit(edit) => edit.execute(&common, &terminal),
        Command::Category(category) => category.execute(&common, &terminal).map(|()| Done::Fully),
        Command::Test(test) => test.execute(&common, &terminal).map(|()| Done::Fully),
        Command::Check => check::execute(&common, &terminal).map(|()| Done::Fully),
    };
    terminal.end_progress();
    match done {
        Ok(Done::Fully) => ExitCode::SUCCESS,
        Ok(Done::InPart) => ExitCode::from(3),
        Err(error) => {
            terminal.show(&error.problems);
            ExitCode::from(if error.is_mistake { 2 } else { 1 })
        }
    }
}
