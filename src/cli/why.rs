//! `medley why` and `medley conflicts`, which read nothing but the store.

use clap::Args;
use oem::Label;
use store::{Found, Run, View};

use super::Common;
use super::printing::Printing;
use super::terminal::Terminal;
use crate::conflicts;
use crate::curation::edits;
use crate::history::{History, identify};
use crate::matches::{StoredMerge, merged_into};
use crate::problem::{Error, Problem};
use crate::project::Project;
use crate::publish::Destination;
use crate::why::{Explanation, Fused, StoredEdits};

#[derive(Args)]
pub struct Why {
    /// The object, as in 'paper("10.1/x")', or only its key
    pub id: String,
    /// Explain this label alone
    pub label: Option<String>,
    /// If several views have the id: the one to explain [default: the first whose object has the label]
    #[arg(long)]
    pub view: Option<String>,
    #[command(flatten)]
    pub report: Report,
}

#[derive(Args)]
pub struct Conflicts {
    /// Look at this view or label alone
    #[arg(value_name = "VIEW[.LABEL]")]
    pub subject: Option<String>,
    /// How many examples to show for each label and pair of sources
    #[arg(long, value_name = "N", default_value_t = Conflicts::USUAL_EXAMPLES)]
    pub examples: usize,
    #[command(flatten)]
    pub report: Report,
}

#[derive(Args)]
pub struct Report {
    /// The stored run: `last`, its number, or a date or time
    #[arg(long, default_value = "last")]
    pub run: String,
    #[command(flatten)]
    pub printing: Printing,
}

impl Report {
    fn open(&self, project: &Project, lists: &[&str]) -> Result<(History, Destination), Error> {
        let destination = self.printing.destination(project)?;
        let lists = lists.iter().map(|label| (*label).to_owned()).collect();
        Ok((History::open(project)?, destination.with_lists(lists)))
    }
}

impl Why {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<(), Error> {
        let project = Project::load(common.project.as_deref())?;
        let (history, destination) = self.report.open(&project, &Explanation::LISTS)?;
        let run = history.run(&self.report.run)?;
        let (views, legend) = (history.store.views(run)?, history.store.legend(run)?);
        let edits = StoredEdits::of(&history.store, run, &legend)?;
        let is_behind =
            || edits::file(&project.folder).read().is_ok_and(|now| !edits.are(&now.text));
        if run.number == history.last().number && is_behind() {
            terminal.note("the edits have changed since this run; `medley run` applies them");
        }
        let exists = |id: &str| {
            Ok(!find(&views, id)?.is_empty()
                || !edits.removals(id, &views, &legend)?.is_empty()
                || !history.store.history(id, &history.runs)?.is_empty())
        };
        // A link is shown as `&id`, and may be pasted so.
        let id = identify(
            self.id.strip_prefix('&').unwrap_or(&self.id),
            &views,
            common.threads(),
            exists,
        )?;
        let holders = find(&views, &id)?;
        let when = format!("in run {} of {}", run.number, history.local(run.at));
        let has_public = holders.iter().any(|(view, _)| view.summary().is_public);
        for removal in edits.removals(&id, &views, &legend)? {
            let view = removal.edit.view;
            if self.view.as_ref().map_or(!has_public, |name| Label::new(name) == view) {
                let for_people = |page: &mut _| removal.write_removal(&id, &when, page);
                return Printing::write(&destination, for_people, || removal.records());
            }
            terminal.note(&format!("the edit at {} has removed it from `{view}`", removal.at()));
        }
        if holders.is_empty() {
            return Err(absence(&id, run, &history)?);
        }
        let (view, found) = &holders
            [choose(&holders, &id, (self.view.as_deref(), self.label.as_deref()), terminal)?];

        let (object, label) = (found.read(Fused::new)?, self.label.as_deref());
        let merge = StoredMerge::find(view, &object.name(), &legend)?;
        let (object, stored) = ((view.label(), object), (&views[..], &legend, &edits));
        let explanation = Explanation::new(object, merge, label, stored, common.threads())?;
        Printing::write(
            &destination,
            |page| explanation.write(&when, page),
            || explanation.records(),
        )
    }
}

/// The place among `holders` of the one to explain.
pub(super) fn choose(
    holders: &[(&View, Found)],
    id: &str,
    (view, label): (Option<&str>, Option<&str>),
    terminal: &Terminal,
) -> Result<usize, Error> {
    let public = holders.iter().map(|(view, _)| view).filter(|view| view.summary().is_public);
    let public: Vec<&str> = public.map(|view| view.label().as_str()).collect();
    if let Some(name) = view {
        return holders.iter().position(|(view, _)| view.label() == Label::new(name)).ok_or_else(
            || {
                let mistake = Problem::error(format!("no view `{name}` has {id}"));
                Error::mistake(mistake.suggest(name, "views that have it", public))
            },
        );
    }
    let (label, mut chosen) = (label.map(Label::new), 0);
    for (place, (_, found)) in holders.iter().enumerate().take(public.len()).rev() {
        if found.read(|object, _| object.edges().any(|edge| Some(edge.label()) == label))? {
            chosen = place;
        }
    }
    if public.len() > 1 {
        let (own, all) = (public[chosen], public.join(", "));
        terminal.note(&format!("this is {id} in `{own}`; `--view` chooses among {all}"));
    }
    Ok(chosen)
}

/// The views that have the id, public ones first: the others are steps on the way to them.
///
/// The id of an object that was merged into another leads to that one.
pub(super) fn find<'v>(views: &'v [View], id: &str) -> store::Result<Vec<(&'v View, Found)>> {
    let mut views: Vec<&View> = views.iter().collect();
    let name = oem::id::name_of(id);
    views.sort_by_key(|view| (!view.summary().is_public, view.label().as_str() != name));
    let mut holders = Vec::new();
    for view in views {
        let merged = || merged_into(view, id)?.map_or(Ok(None), |id| view.find(&id));
        if let Some(found) = view.find(id)?.map_or_else(merged, |found| Ok(Some(found)))? {
            holders.push((view, found));
        }
    }
    Ok(holders)
}

/// The error for an object that only other runs have.
pub(super) fn absence(id: &str, run: &Run, history: &History) -> Result<Error, Error> {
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
    pub const USUAL_EXAMPLES: usize = 2;

    pub(super) fn execute(self, common: &Common) -> Result<(), Error> {
        let project = Project::load(common.project.as_deref())?;
        let (history, destination) = self.report.open(&project, &conflicts::Conflicts::LISTS)?;
        let run = history.run(&self.report.run)?;
        let (views, legend) = (history.store.views(run)?, history.store.legend(run)?);
        let (subject, stored) = (self.subject.as_deref(), (run, &views[..], &legend));
        let found = conflicts::Conflicts::find(subject, self.examples, stored, common.threads())?;
        Printing::write(&destination, |page| found.write(page), || found.records())
    }
}
