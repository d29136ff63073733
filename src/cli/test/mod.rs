//! `medley test`: its arguments, and what they choose to test.

mod job;

use clap::Args;
use mediator::Options;
use mediator::functions::Functions;

use self::job::Job;
use super::terminal::Terminal;
use super::{Common, extract};
use crate::problem::{Error, Problem};
use crate::project::{Access, Project, Surroundings};
use crate::replay::{Part, Recording, Scope, Trial};

#[derive(Args)]
#[command(
    after_help = "The recording is the project's folder `recording`. Keep it in version control."
)]
pub struct Test {
    /// Test only these sources [default: all sources and views]
    #[arg(value_name = "SOURCE")]
    sources: Vec<String>,
    /// Ask the servers, and save their replies and what they give as the expected output
    #[arg(long)]
    record: bool,
    /// Save what the recorded replies give now as the expected output. Asks no server
    #[arg(long, conflicts_with = "record")]
    accept: bool,
    /// With --record and one source: test it with this value for `{LABEL}`, from now on
    #[arg(long = "param", value_name = "LABEL=VALUE", requires = "record")]
    parameters: Vec<String>,
}

impl Test {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<(), Error> {
        let project = &Project::load(common.project.as_deref())?;
        let recording = &Recording::of(project)?;
        self.check(common, project, recording).map_err(Error::mistake)?;
        let scope = &self.scope(project, recording).map_err(Error::mistake)?;
        let surroundings = &Surroundings {
            folder: &project.folder,
            cache: None,
            access: Access { keeps_nothing: true, ..Access::default() },
            functions: &Functions::default(),
            threads: common.threads(),
        };
        let memory = common.budget().bytes();
        let options = Options { memory, ..project.options(common.threads()) };
        let progress = &|name: &str| terminal.progress(|| format!("reading {name}"));
        let trial = Trial { project, surroundings, options, scope, progress };
        let job = Job { arguments: &self, trial, recording, terminal, is_quiet: common.quiet };
        if self.record || self.accept { job.save() } else { job.compare() }
    }

    fn check(&self, common: &Common, project: &Project, old: &Recording) -> Result<(), Problem> {
        if self.record && common.offline {
            return Err(Problem::error("`--record` does not go with `--offline`")
                .hint("to change what is expected without asking the servers, use `--accept`"));
        }
        if !self.record && common.refresh {
            return Err(Problem::error("a test asks no server, so `--refresh` does not apply")
                .hint("to ask the servers again, use `--record`"));
        }
        if !self.parameters.is_empty() && self.sources.len() != 1 {
            return Err(Problem::error("`--param` is for one source")
                .hint("name it: `medley test --record SOURCE --param LABEL=VALUE`"));
        }
        if project.sources().is_empty() && project.require_spec().is_err() {
            return Err(Problem::error("the project has no sources, so there is nothing to test"));
        }
        if !self.record && !old.exists() {
            return Err(Problem::error("the project has no recording")
                .hint("make one with `medley test --record`"));
        }
        Ok(())
    }

    fn scope(&self, project: &Project, recording: &Recording) -> Result<Scope, Problem> {
        let names = project.source_names();
        if let Some(name) = self.sources.iter().find(|name| !names.contains(name)) {
            let mistake = Problem::error(format!("there is no source `{name}`"));
            return Err(mistake.suggest(name, "sources", names.iter().map(String::as_str)));
        }
        let sources = (0..names.len()).filter(|it| self.covers(&names[*it])).collect();
        // New replies change the views that were built from the old ones.
        let has_views = self.sources.is_empty()
            || self.record && recording.parts().iter().any(|part| matches!(part, Part::View(_)));
        let values_of = |name: &String| {
            let is_given = self.covers(name) && !self.parameters.is_empty();
            let texts =
                if is_given { self.parameters.clone() } else { recording.parameters(name)? };
            let value = |text: &String| {
                extract::field_value(text)
                    .map_err(|why| Problem::error(format!("`--param {text}`: {why}")))
            };
            texts.iter().map(value).collect()
        };
        let values = names.iter().map(values_of).collect::<Result<_, Problem>>()?;
        Ok(Scope { sources, has_views, values })
    }

    fn covers(&self, source: &str) -> bool {
        self.sources.is_empty() || self.sources.iter().any(|name| name == source)
    }
}
