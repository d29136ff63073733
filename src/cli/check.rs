//! `medley check`.

use std::sync::Arc;

use mediator::edits::{Edit, Lack, State};
use mediator::{LiveSource, Supply};
use oem::Source;

use super::Common;
use super::run::Gate;
use super::terminal::Terminal;
use crate::curation::edits::{Status, statuses};
use crate::database::Database;
use crate::hierarchy;
use crate::problem::{Error, Problem, count};
use crate::project::{Access, Project};

pub fn execute(common: &Common, terminal: &Terminal) -> Result<(), Error> {
    let access = Access { keeps_nothing: true, ..common.access() };
    let database = Database { access, ..Project::load(common.project.as_deref())?.into() };
    let project = &database.project;
    let spec = project.compile(&database.functions)?;
    let outputs = project.outputs(&spec.program)?;
    project.rejects()?;
    project.schedule()?;
    let mut refusals = hierarchy::refused_changes(&database, &spec);
    if !refusals.is_empty() {
        let verdict =
            Problem::error("the hierarchy of views does not fit the objects of the last run");
        refusals.push(verdict.hint("if the change is meant, make it with `medley run --force`"));
        return Err(Error { is_mistake: true, problems: refusals });
    }
    let supplies = database.open_sources(common.threads())?;

    let mut warnings = [project.warnings(&spec), Gate::new(&database, &spec)?.warnings()].concat();
    let is_known = |edit: &Edit| spec.program.views().contains(&edit.view);
    let state = |edit| if is_known(edit) { State::Unused } else { State::Gone(Lack::View) };
    let states: Vec<State> = spec.program.edits().iter().map(state).collect();
    warnings.extend(statuses(&spec, &states).iter().filter(|it| it.is_gone()).map(Status::warning));
    match spec.program.federate(&supplies, &database.wanted(&spec, &outputs)?) {
        Ok(plan) => warnings.extend(plan.warnings().iter().map(|doubt| spec.problem(doubt))),
        // Such a project can still answer queries.
        Err(refusals) => warnings.extend(refusals.into_iter().map(|mut refusal| {
            refusal.message.insert_str(0, "`run` would fail: ");
            spec.problem(&refusal).into_warning()
        })),
    }
    let mut samples: Vec<Option<Arc<dyn Source>>> = Vec::new();
    for (number, (supply, block)) in supplies.iter().zip(project.sources()).enumerate() {
        samples.push(match supply {
            Supply::Whole(source) => Some(source.clone()),
            Supply::Live(live) if live.can_be_listed() && spec.program.reads_source(number) => {
                terminal.progress(|| format!("asking {}", block.name));
                let sample = live.read(&[], Some(LiveSource::SAMPLE_RECORDS), common.threads());
                let unchecked = |error| {
                    Problem::warning(format!(
                        "the labels of `{}` were not checked: {error}",
                        block.name
                    ))
                };
                match sample {
                    Err(error) if !live.is_remote() => {
                        return Err(project.source_error(&block.name, &error));
                    }
                    sample => {
                        sample.map_err(|e| warnings.push(unchecked(e))).ok().map(|(own, _)| own)
                    }
                }
            }
            Supply::Live(_) => None,
        });
    }
    let samples: Vec<Option<&dyn Source>> = samples.iter().map(Option::as_deref).collect();
    let missing =
        spec.program.check_labels(&samples).map_err(|error| project.run_error(error, &spec))?;
    warnings.extend(missing.iter().map(|warning| spec.problem(warning)));
    warnings.extend(super::category::check(&database)?);
    terminal.end_progress();
    terminal.show(&warnings);
    let sizes = [
        (supplies.len(), "source"),
        (
            spec.program.views().iter().filter(|view| !mediator::is_working_view(**view)).count(),
            "view",
        ),
        (outputs.len(), "output"),
        (warnings.len(), "warning"),
    ];
    let [sources, views, outputs, warnings] =
        sizes.map(|(number, noun)| count(number as u64, noun));
    terminal.note(&format!("checked {sources}, {views} and {outputs}: no mistakes, {warnings}"));
    Ok(())
}
