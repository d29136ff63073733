//! What `init` says that it found, and what to do next.

use super::spec::Writer;
use super::{SPEC_FILE, listed, quote};
use crate::init::Proposal;
use crate::init::view::View;
use crate::problem::count;

pub fn findings(proposal: &Proposal) -> String {
    let mut lines = Vec::new();
    for source in &proposal.sources {
        let (sample, settings) = (&source.sample, &source.settings);
        let place = settings.url.clone().unwrap_or_else(|| settings.path.concat());
        let records = count(sample.records as u64, "record");
        let mut line = match sample.is_cut {
            true => format!("{}: looked at the first {records} of {place}", source.name),
            false => format!("{}: {records} in {place}", source.name),
        };
        if let Some(record) = settings.record.as_ref().filter(|_| source.format != "text") {
            line += &format!(", at `{record}`");
        }
        if sample.twins > 0 {
            line += &format!("; {} will collapse", count(sample.twins as u64, "exact repeat"));
        }
        lines.push(line);
    }
    lines.push(String::new());
    for view in &proposal.views {
        lines.extend(of_view(&Writer { view, sources: &proposal.sources }));
    }
    if proposal.views.len() > 1 {
        lines.push("these views are apart because nothing shows that their sources describe the same things".to_owned());
    }
    lines.join("\n")
}

fn of_view(writer: &Writer<'_>) -> Vec<String> {
    let View { name, sources, columns, merging } = writer.view;
    let mut lines = vec![format!("view {name}, from {}", listed(writer.names(sources)))];
    for (at, column) in columns.iter().enumerate() {
        let renamed = column.members.iter().filter(|it| {
            let field = it.field(writer.sources);
            field.path != [column.label] || field.is_joined
        });
        let renamed: Vec<String> = renamed
            .map(|it| {
                let field = it.field(writer.sources);
                let own = match field.name_parts.filter(|_| field.is_joined) {
                    Some(parts) => parts.map(quote::label).join(" plus "),
                    None => quote::path(&field.path),
                };
                format!("{own} in {}", writer.sources[it.source].name)
            })
            .collect();
        if !renamed.is_empty() {
            lines.push(format!("  {} is {}", writer.label(at), listed(renamed)));
        }
    }
    let records: usize = sources.iter().map(|it| writer.sources[*it].sample.records).sum();
    for key in &merging.keys {
        let filled: usize = columns[*key].fields(writer.sources).map(|field| field.filled).sum();
        lines.push(match records - filled {
            0 => format!("  merged by the key {}", writer.label(*key)),
            lacking => {
                let lacking = count(lacking as u64, "record");
                format!(
                    "  merged by the key {}, keeping the {lacking} without it",
                    writer.label(*key)
                )
            }
        });
    }
    match writer.similar().filter(|_| merging.compares) {
        Some(conditions) => lines.push(format!("  merged by {}", conditions.join(", "))),
        None if sources.len() > 1 && merging.keys.is_empty() => {
            lines.push(
                "  not merged: no key was found, and no record seems to be in two sources"
                    .to_owned(),
            );
        }
        None => {}
    }
    lines
}

/// `flag` is what a command needs to find the project.
pub fn next_steps(proposal: &Proposal, flag: &str) -> String {
    let mut steps = Vec::new();
    for (variable, meaning) in proposal.sources.iter().flat_map(|source| &source.variables) {
        let step = (
            format!("export {variable}=…"),
            format!("{meaning}, which was kept out of the project"),
        );
        steps.extend(Some(step).filter(|step| !steps.contains(step)));
    }
    steps.push((
        format!("medley run{flag}"),
        format!("builds the views of {SPEC_FILE}, and writes them to out/"),
    ));
    if proposal.views.iter().any(|view| view.merging.compares) {
        steps.push((format!("medley matches{flag}"), "shows the least certain merges".to_owned()));
    }
    if proposal.views.iter().any(|view| !view.merging.resolutions.is_empty()) {
        steps.push((
            format!("medley conflicts{flag}"),
            "shows where the sources disagree".to_owned(),
        ));
    }
    let width = steps.iter().map(|(command, _)| command.chars().count()).max().unwrap_or(0);
    let lines = steps.iter().map(|(command, purpose)| format!("\n  {command:width$}  {purpose}"));
    format!("next:{}", lines.collect::<String>())
}
