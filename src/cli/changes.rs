//! `medley diff` and `medley history`.

use clap::Args;
use oem::{Label, Source};
use store::{Event, Run, Tally};

use super::Common;
use super::printing::Printing;
use super::terminal::Terminal;
use crate::history::{ChangeList, Form, History, Shown, ViewChanges, identify, list, views_of};
use crate::matches::regroupings;
use crate::problem::{Error, Problem, count};
use crate::project::Project;
use crate::publish::Destination;

#[derive(Args)]
#[command(after_help = RUN_NAMES)]
pub struct Diff {
    /// The run to start from; 0 is before the first [default: the one before the last]
    pub from: Option<String>,
    /// The run to end at
    #[arg(default_value = "last")]
    pub to: String,
    /// Compare only this view. Can be repeated [default: all that do not start with `_`]
    #[arg(long = "view", value_name = "NAME")]
    pub views: Vec<String>,
    #[command(flatten)]
    pub printing: Printing,
}

const RUN_NAMES: &str = "\
A run is named by its number, by `last`, or by a date or time: the last run at or before it.

Examples:
  medley diff
  medley diff 3 7 --view paper
  medley diff 2026-03-01 -o changes.csv";

impl Diff {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<(), Error> {
        let project = Project::load(common.project.as_deref())?;
        let destination = self.printing.destination(&project)?;
        let history = History::open(&project)?;
        let to = history.state(&self.to)?;
        let from = match &self.from {
            Some(name) => history.state(name)?,
            None => history.runs.iter().nth_back(1).or(to),
        };
        let (mut changes, mut tally, mut regrouped) = (Vec::new(), Tally::default(), Vec::new());
        let names_nested = destination.is_for_reading();
        for view in self.views(from, to)? {
            let of_view = ViewChanges::between(&history.store, view, from, to)?;
            tally += of_view.objects.tally();
            regrouped.extend(of_view.regroupings.iter().map(|it| it.summary().0));
            changes
                .push((Form { run: None, view, shown: Shown::WithoutId, names_nested }, of_view));
        }
        show(&ChangeList(changes), destination, &history, common)?;

        let [from, to] = [from, to].map(|run| run.map_or(0, |run| run.number));
        terminal.note(&if self.from.is_none() && from == to {
            format!("run {to} is the only stored run; `medley diff 0` lists its objects")
        } else {
            let [removed, changed] = [tally.removed, tally.changed].map(indicatif::HumanCount);
            let added = count(tally.added, "object");
            let [merges, splits] = ["merged", "split"]
                .map(|kind| regrouped.iter().filter(|it| **it == kind).count() as u64);
            let regrouped = (merges + splits > 0)
                .then(|| format!("; {}, {}", count(merges, "merge"), count(splits, "split")));
            format!(
                "run {from} to run {to}: {added} added, {removed} removed, {changed} changed{}",
                regrouped.unwrap_or_default()
            )
        });
        Ok(())
    }

    fn views(&self, from: Option<&Run>, to: Option<&Run>) -> Result<Vec<Label>, Error> {
        let (all, named) = (views_of(from, to), self.views.iter().map(|name| Label::new(name)));
        let named: Vec<Label> = named.collect();
        if let Some(unknown) = named.iter().find(|name| all.iter().all(|it| it.label != **name)) {
            let mistake = Problem::error(format!("neither run has the view `{unknown}`"));
            let names = all.iter().map(|view| view.label.as_str());
            return Err(Error::mistake(mistake.suggest(unknown.as_str(), "views", names)));
        }
        let chosen = all.into_iter().filter(|view| {
            if named.is_empty() { view.is_public } else { named.contains(&view.label) }
        });
        Ok(chosen.map(|view| view.label).collect())
    }
}

#[derive(Args)]
pub struct ObjectHistory {
    /// The object's id, such as `paper("10.1/x")`. The quotes can be left out, and so can all but the key
    pub id: String,
    #[command(flatten)]
    pub printing: Printing,
}

impl ObjectHistory {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<(), Error> {
        let project = Project::load(common.project.as_deref())?;
        let destination = self.printing.destination(&project)?;
        let history = History::open(&project)?;
        let (store, runs) = (&history.store, &history.runs);
        let views = latest_views(&history)?;
        let id = identify(&self.id, &views, common.threads(), |id| {
            Ok(!store.history(id, runs)?.is_empty() || holder(&views, id)?.is_some())
        })?;
        let mut events = store.history(&id, runs)?;
        events.retain(|event| !mediator::is_scaffolding(event.view));
        let Some(first) = events.first().map(|event| event.run.number) else {
            let view = holder(&views, &id)?.map_or("", Label::as_str);
            let mistake = Problem::error(format!("{id} is nested in an object of `{view}`"));
            return Err(Error::mistake(mistake.hint("ask for the history of that object")));
        };
        let (mut changes, names_nested) = (Vec::new(), destination.is_for_reading());
        for Event { run, view, changes: objects } in events {
            let before = runs.iter().rfind(|other| other.number < run.number);
            let mut regroupings = regroupings(store, view, before, Some(run))?;
            regroupings.retain(|it| it.old.contains(&id) || it.new.contains(&id));
            changes.push((
                Form { run: Some(run), view, shown: Shown::WhenAdded, names_nested },
                ViewChanges { objects, regroupings },
            ));
        }
        show(&ChangeList(changes), destination, &history, common)?;
        let from_the_one_before = first.saturating_sub(1).max(1)..=history.last().number;
        let kept = runs.iter().filter(|run| from_the_one_before.contains(&run.number)).count();
        if kept < from_the_one_before.count() {
            terminal.note(
                "retention has removed some runs: their changes show at the next run that is kept",
            );
        }
        Ok(())
    }
}

/// Each view that any run has, as the last such run has it.
fn latest_views(history: &History) -> store::Result<Vec<store::View>> {
    let mut views: Vec<store::View> = Vec::new();
    for run in history.runs.iter().rev() {
        let mut run = run.clone();
        run.views.retain(|view| views.iter().all(|later| later.label() != view.label));
        views.extend(history.store.views(&run)?);
    }
    Ok(views)
}

fn holder(views: &[store::View], id: &str) -> store::Result<Option<Label>> {
    for view in views {
        if view.find(id)?.is_some() {
            return Ok(Some(view.label()));
        }
    }
    Ok(None)
}

fn show(
    changes: &dyn Source,
    destination: Destination,
    history: &History,
    common: &Common,
) -> Result<(), Error> {
    if destination.is_for_reading() {
        return list(changes, history);
    }
    let sides = ["old", "new"].map(str::to_owned).into();
    destination.with_lists_together(sides).write(changes, common.threads())?.publish()
}
