//! `medley why` and `medley conflicts`, which read nothing but the store.

use clap::Args;
use store::{Found, Run, View};

use super::Common;
use super::printing::Printing;
use crate::conflicts;
use crate::history::{History, identify};
use crate::matches::{StoredMerge, merged_into};
use crate::problem::{Error, Problem};
use crate::project::Project;
use crate::publish::Destination;
use crate::why::{Explanation, Fused};

#[derive(Args)]
pub struct Why {
    /// The object, as in 'paper("10.1/x")', or only its key
    id: String,
    /// Explain this label alone
    label: Option<String>,
    #[command(flatten)]
    report: Report,
}

#[derive(Args)]
pub struct Conflicts {
    /// Look at this view or label alone
    #[arg(value_name = "VIEW[.LABEL]")]
    subject: Option<String>,
    /// How many examples to show for each label and pair of sources
    #[arg(long, value_name = "N", default_value_t = 2)]
    examples: usize,
    #[command(flatten)]
    report: Report,
}

#[derive(Args)]
struct Report {
    /// The stored run: `last`, its number, or a date or time
    #[arg(long, default_value = "last")]
    run: String,
    #[command(flatten)]
    printing: Printing,
}

impl Report {
    fn open(&self, common: &Common, lists: &[&str]) -> Result<(History, Destination), Error> {
        let project = Project::load(common.project.as_deref())?;
        let destination = self.printing.destination(&project)?;
        let lists = lists.iter().map(|label| (*label).to_owned()).collect();
        Ok((History::open(&project)?, destination.with_lists(lists)))
    }
}

impl Why {
    pub(super) fn execute(self, common: &Common) -> Result<(), Error> {
        let (history, destination) = self.report.open(common, &Explanation::LISTS)?;
        let run = history.run(&self.report.run)?;
        let (views, legend) = (history.store.views(run)?, history.store.legend(run)?);
        let exists = |id: &str| {
            Ok(find(&views, id)?.is_some() || !history.store.history(id, &history.runs)?.is_empty())
        };
        // A link is shown as `&id`, and may be pasted so.
        let id = identify(
            self.id.strip_prefix('&').unwrap_or(&self.id),
            &views,
            common.threads(),
            exists,
        )?;
        let Some((view, found)) = find(&views, &id)? else {
            return Err(absence(&id, run, &history)?);
        };

        let (object, label) = (found.read(Fused::new)?, self.label.as_deref());
        let merge = StoredMerge::find(view, &object.name(), &legend)?;
        let explanation =
            Explanation::new(object, merge, label, (&views, &legend), common.threads())?;
        let when = format!("in run {} of {}", run.number, history.local(run.at));
        Printing::write(
            &destination,
            |page| explanation.write(&when, page),
            || explanation.records(),
        )
    }
}

/// Where several views have the id, a public one is meant: the others are steps on the way to it.
///
/// The id of an object that was merged into another leads to that one.
fn find<'v>(views: &'v [View], id: &str) -> store::Result<Option<(&'v View, Found)>> {
    let mut views: Vec<&View> = views.iter().collect();
    let name = id.split('(').next().unwrap_or(id);
    views.sort_by_key(|view| (!view.summary().is_public, view.label().as_str() != name));
    for view in views {
        let merged = || merged_into(view, id)?.map_or(Ok(None), |id| view.find(&id));
        if let Some(found) = view.find(id)?.map_or_else(merged, |found| Ok(Some(found)))? {
            return Ok(Some((view, found)));
        }
    }
    Ok(None)
}

/// The error for an object that only other runs have.
fn absence(id: &str, run: &Run, history: &History) -> Result<Error, Error> {
    let events = history.store.history(id, &history.runs)?;
    let mut numbers = events.iter().map(|event| event.run.number);
    let removal = numbers.clone().rfind(|number| *number <= run.number);
    let before = |number| history.runs.iter().map(|run| run.number).rfind(|other| *other < number);
    let (message, other) = match removal {
        Some(removal) => (format!("{id} was removed in run {removal}"), before(removal)),
        None => (format!("{id} did not yet exist in run {}", run.number), numbers.next()),
    };
    let hint = other.map(|other| format!("run {other} has it: add `--run {other}`"));
    Ok(Error::mistake(hint.into_iter().fold(Problem::error(message), Problem::hint)))
}

impl Conflicts {
    pub(super) fn execute(self, common: &Common) -> Result<(), Error> {
        let (history, destination) = self.report.open(common, &conflicts::Conflicts::LISTS)?;
        let run = history.run(&self.report.run)?;
        let (views, legend) = (history.store.views(run)?, history.store.legend(run)?);
        let (subject, stored) = (self.subject.as_deref(), (run, &views[..], &legend));
        let found = conflicts::Conflicts::find(subject, self.examples, stored, common.threads())?;
        Printing::write(&destination, |page| found.write(page), || found.records())
    }
}
