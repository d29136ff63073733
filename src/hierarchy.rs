//! Holds a spec's hierarchy of views to the objects of the last stored run.

use mediator::Program;
use mediator::syntax::Extent;
use oem::Label;
use store::{Run, SpecFile, Store};

use crate::database::Database;
use crate::problem::{Problem, Text};
use crate::project::{Spec, is_public};

/// The parts of public views that a run keeps, so that `only` can be asked of it and changes can be judged.
pub fn own_parts(program: &Program, wanted: &[Label]) -> Vec<Label> {
    let hierarchy = program.hierarchy();
    let views = hierarchy.views().into_iter().filter(|it| is_public(*it) && wanted.contains(it));
    views.map(|view| hierarchy.holder(view, Extent::Own)).collect()
}

/// The changes since the last stored run that would reshape objects which it holds.
pub fn refused_changes(database: &Database, spec: &Spec) -> Vec<Problem> {
    let Some((before, run)) = last_run(database) else { return Vec::new() };
    let objects = |view: Label| {
        run.views.iter().find(|it| it.label == view).map_or(0, |it| it.counts.objects)
    };
    let refusals = spec.program.refused_changes(&before.program, objects);
    refusals.iter().map(|refusal| spec.problem(refusal)).collect()
}

/// A store that cannot be read is for the commands that need it to report.
fn last_run(database: &Database) -> Option<(Spec, Run)> {
    let store = Store::open(&database.project.folder).ok()??;
    let run = store.last().ok()??;
    let text = |file: SpecFile| Text { name: file.name, content: file.text.into() };
    let texts = store.spec(&run).ok()?.into_iter().map(text).collect();
    let sources: Vec<String> = run.sources.iter().map(|source| source.name.clone()).collect();
    Some((Spec::compile(texts, &sources, &database.functions).ok()?, run))
}
