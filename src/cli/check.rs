//! `medley check`.

use mediator::functions::Functions;
use oem::Source;

use super::Common;
use super::summary::count;
use super::terminal::Terminal;
use crate::problem::Error;
use crate::project::Project;

pub fn execute(common: &Common, terminal: &Terminal) -> Result<(), Error> {
    let (project, functions) = (Project::load(common.project.as_deref())?, Functions::default());
    let spec = project.compile(&functions)?;
    let outputs = project.outputs(&spec.program)?;
    project.rejects()?;
    let sources = project.open_sources(&functions, common.threads())?;
    let sources: Vec<&dyn Source> = sources.iter().map(Box::as_ref).collect();

    let mut warnings = project.warnings(&spec);
    let missing =
        spec.program.check_labels(&sources).map_err(|error| project.run_error(error, &spec))?;
    warnings.extend(missing.iter().map(|warning| spec.problem(warning)));
    terminal.show(&warnings);
    let sizes = [
        (sources.len(), "source"),
        (spec.program.views().len(), "view"),
        (outputs.len(), "output"),
        (warnings.len(), "warning"),
    ];
    let [sources, views, outputs, warnings] =
        sizes.map(|(number, noun)| count(number as u64, noun));
    terminal.note(&format!("checked {sources}, {views} and {outputs}: no mistakes, {warnings}"));
    Ok(())
}
