//! Who reads a run's changes, and what they are given.

use oem::{Batches, Label, Request, Source, SourceError, Value};
use store::{Changes, Offer, Run, Store, Writer};

use super::Job;
use super::outputs::{copy_beside, target_of};
use crate::problem::{Error, Problem};
use crate::project::{Content, Output, Project, Target, is_public};

/// What the store knows the scheduler's `on_change` by.
const HOOK: &str = "[schedule] on_change";

/// What the store knows each file or table of `output` by, and the views that go there.
pub fn readers_of<'o>(project: &Project, output: &'o Output) -> Vec<(String, &'o [Label])> {
    match &output.target {
        Target::File(_) => vec![(target_of(project, output), &output.views)],
        Target::Tables(tables) => {
            let names = tables.names.iter().map(|it| format!("{it} of {}", tables.database.name()));
            names.zip(output.views.chunks(1)).collect()
        }
    }
}

/// Offers the run with this `number` to the project's readers of changes, and gives their names.
///
/// `last` is the latest run that was stored when this one began.
pub fn offer(
    job: &Job<'_>,
    writer: &Writer,
    last: Option<&Run>,
    number: u64,
) -> Result<Vec<String>, Error> {
    if job.arguments.replaces_outputs() {
        return Ok(Vec::new());
    }
    let (project, earlier, mut targets) = (&job.database.project, writer.offers()?, Vec::new());
    let is_new = |target: &str| earlier.iter().all(|offer| offer.target != target);
    let outputs = job.outputs.iter().filter(|output| output.content == Content::Changes);
    for (target, views) in outputs.flat_map(|output| readers_of(project, output)) {
        if is_new(&target) {
            writer.offer(&Offer { target: target.clone(), run: 0, views: Vec::new() })?;
            let warning = format!("`{target}` starts afresh: every object is `added`");
            let hint = "for what earlier runs removed, see `medley diff`";
            job.terminal.show((number > 1).then(|| Problem::warning(warning).hint(hint)).iter());
        }
        writer.offer(&Offer { target: target.clone(), run: number, views: views.to_vec() })?;
        targets.push(target);
    }
    if project.has_change_hook() {
        if is_new(HOOK) {
            writer.offer(&to_hook(last))?;
        }
        writer.offer(&to_hook(writer.run(number)?.as_ref()))?;
        targets.push(HOOK.to_owned());
    }
    // A reader that has left the project may come back, but must not keep its runs from expiring.
    if project.retention() != store::Retention::default() {
        let mut gone = earlier.iter().filter(|offer| !targets.contains(&offer.target));
        gone.try_for_each(|offer| writer.withdraw(&offer.target))?;
    }
    Ok(targets)
}

fn to_hook(run: Option<&Run>) -> Offer {
    let views = run.iter().flat_map(|run| &run.views).map(|view| view.label);
    let views = views.filter(|view| is_public(*view)).collect();
    Offer { target: HOOK.to_owned(), run: run.map_or(0, |run| run.number), views }
}

/// The most changes that are due to any of `targets`.
pub fn most_due(store: &Store, targets: &[String]) -> store::Result<u64> {
    targets.iter().try_fold(0, |most, target| Ok(Changed(store.due(target)?).count().max(most)))
}

/// The objects that have changed, each with an edge that says how. A removed one is as it last was.
pub struct Changed(pub Vec<Changes>);

impl Changed {
    pub fn count(&self) -> u64 {
        self.0.iter().map(|changes| changes.tally().total()).sum()
    }
}

impl Source for Changed {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        let label = Label::new("_change");
        Ok(Box::new(self.0.iter().flat_map(move |changes| {
            changes.batches(move |change, out| {
                let object = change.object();
                let open = out.open(object.label());
                out.leaf(label, Value::text(change.name()));
                copy_beside(label, object, out);
                out.close(open, object.value(), object.id());
            })
        })))
    }
}
