//! `medley test`.

use clap::Args;
use mediator::Options;
use mediator::functions::Functions;
use oem::SourceError;
use wrappers::live::Tape;

use super::Common;
use super::notices::RejectPolicy;
use super::terminal::Terminal;
use crate::problem::{Error, Problem, count};
use crate::project::{Access, Project, SourceBlock, Surroundings};
use crate::publish::print;
use crate::replay::{Feed, Findings, Part, Recording, Scope, Trial, Verdict};

const NO_SECRET: &str = "the value of a `${VARIABLE}` is replaced wherever it occurs; \
                         if it is no secret, write it in medley.toml";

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
}

struct Job<'j> {
    arguments: &'j Test,
    trial: Trial<'j>,
    recording: &'j Recording,
    terminal: &'j Terminal,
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
        let job = Job { arguments: &self, trial, recording, terminal };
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
        Ok(Scope { sources, has_views })
    }

    fn covers(&self, source: &str) -> bool {
        self.sources.is_empty() || self.sources.iter().any(|name| name == source)
    }
}

impl Job<'_> {
    fn blocks(&self) -> &[SourceBlock] {
        self.trial.project.sources()
    }

    fn replay(&self, recording: &Recording) -> Findings {
        let feed = |block: &SourceBlock| Feed::recorded(block, &recording.replies(&block.name));
        self.trial.run(&self.blocks().iter().map(feed).collect::<Vec<_>>())
    }

    /// What is expected within the scope, and no longer there.
    fn gone(&self, findings: &Findings) -> Vec<Part> {
        let is_gone = |part: &Part| {
            let is_covered = match part {
                Part::Source(name) => self.arguments.covers(name),
                Part::View(_) => self.trial.scope.has_views,
            };
            is_covered && findings.parts.iter().all(|(found, _)| found != part)
        };
        let may_be_gone = self.recording.parts().into_iter().filter(|_| findings.errors.is_empty());
        may_be_gone.filter(is_gone).collect()
    }

    fn show_warnings(&self, findings: &Findings) -> Result<(), Error> {
        self.terminal.show(&findings.doubts);
        let notices: Vec<_> = findings.notices.iter().map(|(name, it)| (&**name, it)).collect();
        RejectPolicy::default().apply(&notices, self.terminal)
    }

    fn compare(&self) -> Result<(), Error> {
        let mut findings = self.replay(self.recording);
        self.terminal.end_progress();
        let (mut verdicts, mut unreadable) = (Vec::new(), Vec::new());
        for (part, objects) in &findings.parts {
            match Verdict::of(part, objects, self.recording) {
                Ok(verdict) => verdicts.push(verdict),
                Err(error) => unreadable.push(error.into()),
            }
        }
        verdicts.extend(self.gone(&findings).iter().map(Verdict::gone));
        findings.errors.extend(unreadable);
        verdicts.iter().try_for_each(|verdict| print(&verdict.text))?;
        self.terminal.show(&findings.untested);

        let failed = verdicts.iter().filter(|verdict| !verdict.is_as_expected).count();
        if failed == 0 && findings.errors.is_empty() {
            return if verdicts.is_empty() { Err(nothing_tested()) } else { Ok(()) };
        }
        self.show_warnings(&findings)?;
        without_errors(findings)?;
        let failure = format!("{failed} of {} failed", count(verdicts.len() as u64, "test"));
        let names = self.arguments.sources.iter().map(|name| format!(" {name}"));
        let accept = names.fold("medley test --accept".to_owned(), |all, name| all + &name);
        let hint = format!("if the new output is right, make it the expected one with `{accept}`");
        Err(Error::failure(Problem::error(failure).hint(hint)))
    }

    /// The expected output always comes from a replay, so it holds no secret and is sure to come again.
    fn save(&self) -> Result<(), Error> {
        let live = self.arguments.record.then(|| self.ask_servers()).transpose()?;
        let (draft, mut recorded) = (self.recording.draft()?, Vec::new());
        if let Some((feeds, _)) = &live {
            let tapes: Vec<Tape> = feeds.iter().flatten().flat_map(Feed::tape).cloned().collect();
            if self.arguments.sources.is_empty() {
                draft.forget_replies(None)?;
            }
            for &number in &self.trial.scope.sources {
                let (block, Ok(feed)) = (&self.blocks()[number], &feeds[number]) else { continue };
                draft.forget_replies(Some(&block.name))?;
                let size = feed.save(block, &draft.recording.replies(&block.name), &tapes)?;
                recorded.extend(size.map(|size| format!("recorded {size} of {}", block.name)));
            }
        }
        let findings = match &live {
            Some((_, live)) => self.faithful(self.replay(&draft.recording), live)?,
            None => without_errors(self.replay(self.recording))?,
        };
        self.terminal.end_progress();
        self.terminal.show(&findings.untested);
        self.show_warnings(&findings)?;
        if findings.parts.is_empty() {
            return Err(nothing_tested());
        }

        let mut report = String::new();
        for (part, objects) in &findings.parts {
            report += &Verdict::of(part, objects, self.recording).map_or_else(
                |_| format!("{part}: {}, written anew\n", part.count(objects.objects().count())),
                |verdict| verdict.text,
            );
            draft.expect(part, objects)?;
        }
        for part in self.gone(&findings) {
            report += &Verdict::gone(&part).text;
            draft.forget(&part)?;
        }
        draft.publish(self.trial.project)?;
        print(&report)?;
        recorded.iter().for_each(|line| self.terminal.note(line));
        self.terminal.note(&format!("wrote {}", self.recording.folder.display()));
        Ok(())
    }

    /// The sources outside the scope are replayed, if the rules need them.
    fn ask_servers(&self) -> Result<(Vec<Result<Feed, SourceError>>, Findings), Error> {
        let feed = |block: &SourceBlock| match self.arguments.covers(&block.name) {
            true => Feed::live(block, self.trial.surroundings),
            false => Feed::recorded(block, &self.recording.replies(&block.name)),
        };
        let feeds: Vec<_> = self.blocks().iter().map(feed).collect();
        let findings = without_errors(self.trial.run(&feeds))?;
        Ok((feeds, findings))
    }

    /// The `replayed` findings, if they are the `live` ones but for values that held a secret.
    fn faithful(&self, replayed: Findings, live: &Findings) -> Result<Findings, Error> {
        let sizes = |findings: &Findings| -> Vec<(Part, usize)> {
            findings.parts.iter().map(|(part, it)| (part.clone(), it.objects().count())).collect()
        };
        if !replayed.errors.is_empty() || sizes(&replayed) != sizes(live) {
            let mut problems: Vec<_> =
                replayed.errors.into_iter().flat_map(|it| it.problems).collect();
            problems.push(
                Problem::error("the replies do not replay as they came, so nothing was saved")
                    .hint(NO_SECRET),
            );
            return Err(Error { is_mistake: false, problems });
        }
        for ((part, replayed), (_, live)) in replayed.parts.iter().zip(&live.parts) {
            if replayed.objects().zip(live.objects()).any(|(a, b)| a.to_string() != b.to_string()) {
                let warning = format!("{part} has stand-ins where it held a variable's value");
                self.terminal.show([&Problem::warning(warning).hint(NO_SECRET)]);
            }
        }
        Ok(replayed)
    }
}

fn nothing_tested() -> Error {
    Error::mistake(Problem::error("there is nothing to test"))
}

fn without_errors(findings: Findings) -> Result<Findings, Error> {
    if findings.errors.is_empty() {
        return Ok(findings);
    }
    let is_mistake = findings.errors.iter().any(|error| error.is_mistake);
    Err(Error {
        is_mistake,
        problems: findings.errors.into_iter().flat_map(|it| it.problems).collect(),
    })
}
