//! The file, source or view that `shape` is about: finding it, opening it, and resolving its links.

use std::path::Path;

use clap::Args;
use mediator::report::Notices;
use mediator::{Outcome, View};
use oem::live::{Field, Key};
use oem::shape::{Graph, Shape};
use oem::{Collected, Label, Request, Source};

use crate::cli::evaluator::Evaluator;
use crate::cli::extract::{self, Reading};
use crate::cli::notices::RejectPolicy;
use crate::cli::observed::Observed;
use crate::cli::terminal::Terminal;
use crate::cli::{Common, Done};
use crate::database::Database;
use crate::hierarchy;
use crate::problem::{Error, Problem, count};
use crate::project::{self, Project, SourceBlock, Spec};
use crate::publish::Destination;

#[derive(Args)]
pub struct Choice {
    /// One of the project's sources or views, or files, a quoted glob, `-` for standard input, or a URL
    #[arg(required = true, value_name = "SOURCE|VIEW|FILE|URL")]
    what: Vec<String>,
    /// Take the view with this name, even if a source or a file has it too
    #[arg(long)]
    view: bool,
    /// Look at only the first N records
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// The value for `{LABEL}` in one of the source's requests
    #[arg(long = "param", value_name = "LABEL=VALUE", value_parser = extract::field_value)]
    parameters: Vec<(Field, Key)>,
    #[command(flatten)]
    reading: Reading,
}

/// What was chosen. Nothing has been read yet.
pub struct Subject {
    pub database: Database,
    pub kind: Kind,
    limit: Option<usize>,
    parameters: Vec<(Field, Key)>,
}

pub enum Kind {
    Source(Box<SourceBlock>),
    View(Box<Spec>, Label),
}

impl Choice {
    pub(in crate::cli) fn find(
        self,
        common: &Common,
        terminal: &Terminal,
    ) -> Result<Subject, Error> {
        let Choice { what, view, limit, parameters, reading } = self;
        let (database, kind) = match &what[..] {
            [name] if view || extract::is_name(name, common) => {
                let database: Database = Project::load(common.project.as_deref())?.into();
                let kind = named(name, view, &database, terminal)?;
                (database, kind)
            }
            _ if view => return Err(Error::mistake(Problem::error("`--view` takes one name"))),
            _ if what.iter().any(|it| extract::is_name(it, common) && !Path::new(it).exists()) => {
                let mistake = Problem::error("`shape` takes one source or view at a time");
                return Err(Error::mistake(
                    mistake.hint("run it for each; only files are read together"),
                ));
            }
            _ => (Database::default(), Kind::Source(Box::new(extract::block_at(what)))),
        };
        let kind = match kind {
            Kind::Source(mut block) => {
                reading.apply(&mut block);
                Kind::Source(block)
            }
            Kind::View(_, view) if reading != Reading::default() || !parameters.is_empty() => {
                let mistake = format!("`{view}` is a view, which is built and not read");
                let hint = "`--param` and the flags for reading are for a source or a file";
                return Err(Error::mistake(Problem::error(mistake).hint(hint)));
            }
            view => view,
        };
        Ok(Subject {
            database: Database { access: common.access(), ..database },
            kind,
            limit,
            parameters,
        })
    }
}

/// A source goes before a view, and needs no spec that compiles.
fn named(
    name: &str,
    is_view: bool,
    database: &Database,
    terminal: &Terminal,
) -> Result<Kind, Error> {
    let (sources, label) = (database.project.sources(), Label::new(name));
    let spec = database.compile_with_past();
    if let Some(block) = sources.iter().find(|block| block.name == name && !is_view) {
        if spec.is_ok_and(|spec| spec.program.views().contains(&label)) {
            terminal.note(&format!("this is the source `{name}`; `--view` takes the view"));
        }
        return Ok(Kind::Source(Box::new(block.clone())));
    }
    let spec = spec?;
    if let Some(view) = spec.program.views().iter().copied().find(|view| *view == label) {
        return Ok(Kind::View(Box::new(spec), view));
    }
    let views = spec.program.views().iter().filter(|view| !mediator::is_scaffolding(**view));
    let views = views.map(|view| view.as_str());
    Err(Error::mistake(match is_view {
        true => Problem::error(format!("there is no view `{name}`")).suggest(name, "views", views),
        false => Problem::error(format!("there is no file, source or view `{name}`")).suggest(
            name,
            "sources and views",
            sources.iter().map(|block| block.name.as_str()).chain(views),
        ),
    }))
}

impl Subject {
    /// The project's source or view with this name, and never a file.
    pub(in crate::cli) fn of_project(
        database: Database,
        (name, is_view): (&str, bool),
        limit: Option<usize>,
        terminal: &Terminal,
    ) -> Result<Subject, Error> {
        let kind = match is_view {
            true => named(name, true, &database, terminal)?,
            false => Kind::Source(Box::new(database.project.source(name)?.clone())),
        };
        Ok(Subject { database, kind, limit, parameters: Vec::new() })
    }

    pub fn name(&self) -> &str {
        match &self.kind {
            Kind::Source(block) => &block.name,
            Kind::View(_, view) => view.as_str(),
        }
    }

    /// Refuses to write over the store, or anything that is read.
    pub fn protect(&self, path: &Path) -> Result<(), Error> {
        let project = &self.database.project;
        let own = match &self.kind {
            Kind::Source(block) => project::files_of(&project.folder, &block.settings),
            Kind::View(..) => Vec::new(),
        };
        Destination::new(path, Some("json"))
            .and_then(|file| file.refuse_to_overwrite(project.inputs().chain(own)))
            .map_err(Error::mistake)
    }

    /// Opens the source or builds the view, calls `work` with its records, and shows what was said on the way.
    pub(in crate::cli) fn read<T>(
        &self,
        common: &Common,
        terminal: &Terminal,
        work: impl FnOnce(&Records<'_>) -> Result<T, Error>,
    ) -> Result<Read<T>, Error> {
        let (name, threads) = (self.name(), common.threads());
        let pass = |own: &dyn Source, linked: &[View]| -> Result<(T, u64, Notices), Error> {
            terminal.progress(|| format!("reading {name}"));
            let observed = Observed::new(own);
            let first = self.limit.map(|limit| observed.first(limit)).transpose()?;
            let source = first.as_ref().map_or(&observed as &dyn Source, |first| first);
            let result = work(&Records { source, linked, threads })?;
            terminal.end_progress();
            let (records, notices) = observed.finish();
            Ok((result, first.map_or(records, |first| first.lines.len() as u64), notices))
        };
        match &self.kind {
            Kind::Source(block) => {
                let asked = (&self.parameters[..], self.limit);
                let (source, fetched) =
                    extract::open(&self.database, block, asked, threads, terminal)?;
                let (result, records, notices) = pass(source.as_ref(), &[])?;
                RejectPolicy::default().apply(&[(name, &notices)], terminal)?;
                terminal.note(&extract::note(block, records, &notices, fetched));
                Ok(Read { result, done: Done::Fully, rejected: notices.rejects.len() })
            }
            Kind::View(spec, view) => {
                let outcome = self.build(spec, *view, common, terminal)?;
                let own = outcome.view(*view).expect("a run builds the views it is asked for");
                let (result, objects, _) = pass(own, &outcome.views)?;
                let place = hierarchy::place_of(&spec.program, *view).map(|it| format!("; {it}"));
                let objects = count(objects, "object");
                terminal.note(&format!("{name}: {objects}{}", place.unwrap_or_default()));
                let rejected = outcome.sources.iter().map(|it| it.notices.rejects.len()).sum();
                Ok(Read { result, done: Done::of(&outcome), rejected })
            }
        }
    }

    /// Builds `view`, and those that it links to, if their sources can give the whole of them.
    fn build(
        &self,
        spec: &Spec,
        view: Label,
        common: &Common,
        terminal: &Terminal,
    ) -> Result<Outcome, Error> {
        let (supplies, mut wanted) =
            (self.database.open_sources(1)?, spec.program.linked_views(view));
        wanted.retain(|other| {
            let can_be_built = spec.program.federate(&supplies, &[*other]).is_ok();
            if !can_be_built {
                let warning = format!(
                    "links into `{other}` are not followed: its sources cannot give the whole of it"
                );
                terminal.show([&Problem::warning(warning)]);
            }
            can_be_built
        });
        wanted.push(view);
        Evaluator::new(&self.database, common, terminal).run(
            spec,
            &wanted,
            &RejectPolicy::default(),
        )
    }
}

/// What came of reading a subject.
pub(in crate::cli) struct Read<T> {
    pub result: T,
    pub done: Done,
    /// How many records its sources rejected.
    pub rejected: usize,
}

/// The records of a subject.
pub struct Records<'r> {
    /// It can be read any number of times.
    pub source: &'r dyn Source,
    /// Where links may lead besides.
    linked: &'r [View],
    threads: usize,
}

impl Records<'_> {
    /// Brings the records into memory, and calls `work` with their links resolved.
    pub fn with_graph<T>(&self, work: impl FnOnce(&Graph<'_>) -> T) -> Result<T, Error> {
        let all = Collected::read(self.source.open(&Request::default())?)?;
        Ok(work(&Graph::new(all.records.objects(), self.linked.iter().flat_map(View::objects))))
    }

    /// It streams, unless the records turn out to have links.
    pub fn shape(&self) -> Result<Shape, Error> {
        let shape = Shape::of(self.source, self.threads)?;
        if shape.has_links() { self.with_graph(Shape::of_graph) } else { Ok(shape) }
    }
}
