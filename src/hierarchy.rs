//! A spec's hierarchy of views as the commands see it: what a run keeps of it, its changes, and its description.

use mediator::Program;
use mediator::syntax::Extent;
use oem::Label;
use store::{Run, Store};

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
    let texts: Vec<Text> = store.spec(&run).ok()?.into_iter().map(Text::from).collect();
    // Most specs have no hierarchy, and need not be compiled to show it.
    let has_word = |word: &str| texts.iter().any(|text| text.content.contains(word));
    if !has_word("generalize") && !has_word("specialize") {
        return None;
    }
    let sources: Vec<String> = run.sources.iter().map(|source| source.name.clone()).collect();
    Some((Spec::compile(texts, &sources, &database.functions).ok()?, run))
}

/// Where `view` stands in the hierarchy, and the labels that this gives it, whether or not an object has them.
pub fn place_of(program: &Program, view: Label) -> Option<String> {
    let hierarchy = program.hierarchy();
    let outline = hierarchy.outline(view)?;
    let listed = |word: &str, names: Vec<Label>| {
        let names: Vec<&str> = names.into_iter().map(Label::as_str).collect();
        (!names.is_empty()).then(|| format!("{word} {}", names.join(", ")))
    };
    let parts = [
        listed("below", hierarchy.above(view).collect()),
        listed("above", hierarchy.below(view).collect()),
        listed(
            if outline.is_open { "its labels include" } else { "its labels are" },
            outline.labels.clone(),
        ),
    ];
    Some(parts.into_iter().flatten().collect::<Vec<String>>().join("; "))
}
