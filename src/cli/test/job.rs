//! Comparing with a recording, and writing one.

use oem::SourceError;
use wrappers::live::Tape;

use super::Test;
use crate::cli::notices::RejectPolicy;
use crate::cli::terminal::Terminal;
use crate::problem::{Error, Problem, count};
use crate::project::SourceBlock;
use crate::publish::print;
use crate::replay::{Feed, Findings, Part, Recording, Trial, Verdict};

const NO_SECRET: &str = "the value of a `${VARIABLE}` is replaced wherever it occurs; \
                         if it is no secret, write it in medley.toml";

pub struct Job<'j> {
    pub arguments: &'j Test,
    pub trial: Trial<'j>,
    pub recording: &'j Recording,
    pub terminal: &'j Terminal,
    pub is_quiet: bool,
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
                Part::Source(name) | Part::Rejects(name) => self.arguments.covers(name),
                Part::View(_) => self.trial.scope.has_views,
            };
            is_covered && findings.parts.iter().all(|(found, _)| found != part)
        };
        let may_be_gone = self.recording.parts().into_iter().filter(|_| findings.errors.is_empty());
        may_be_gone.filter(is_gone).collect()
    }

    fn print(&self, verdicts: &[Verdict]) -> Result<(), Error> {
        let mut shown = verdicts.iter().filter(|it| !(self.is_quiet && it.is_as_expected));
        shown.try_for_each(|verdict| print(&verdict.text))
    }

    fn show_warnings(&self, findings: &Findings) -> Result<(), Error> {
        self.terminal.show(&findings.doubts);
        let notices: Vec<_> = findings.notices.iter().map(|(name, it)| (&**name, it)).collect();
        RejectPolicy::default().apply(&notices, self.terminal)
    }

    pub fn compare(&self) -> Result<(), Error> {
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
        self.print(&verdicts)?;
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
    pub fn save(&self) -> Result<(), Error> {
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
                if !self.arguments.parameters.is_empty() {
                    draft.set_parameters(&block.name, &self.arguments.parameters)?;
                }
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

        let mut verdicts = Vec::new();
        for (part, objects) in &findings.parts {
            let verdict = Verdict::of(part, objects, self.recording);
            verdicts.push(verdict.unwrap_or_else(|_| Verdict::written_anew(part, objects)));
            draft.expect(part, objects)?;
        }
        for part in self.gone(&findings) {
            verdicts.push(Verdict::gone(&part));
            draft.forget(&part)?;
        }
        if self.arguments.sources.is_empty() {
            draft.forget_unused(self.trial.project)?;
        }
        draft.publish(self.trial.project)?;
        self.print(&verdicts)?;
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
