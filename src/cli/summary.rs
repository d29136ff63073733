//! The summary that ends a run: what became of each source's records, and what each view holds.

use indicatif::{DecimalBytes, HumanCount};
use mediator::report::SourceReport;
use mediator::{Outcome, View};

use super::trusted;
use crate::problem::count;
use crate::standing;

pub fn of(outcome: &Outcome) -> String {
    let source_row = |source: &SourceReport| {
        let unmatched = match &source.first_unmatched {
            Some(at) => Some(format!("first unmatched: {at}")),
            None => (!source.was_read).then(|| "not read".to_owned()),
        };
        let remarks = source.fetched.iter().map(standing::remark).chain(unmatched);
        let remark = remarks.collect::<Vec<String>>().join("; ");
        (
            source.name.clone(),
            [source.used, source.unmatched, source.notices.rejects.len() as u64],
            remark,
        )
    };
    let view_row = |view: &View| {
        let counts = view.counts();
        let matching = outcome.matchings.iter().find(|matching| matching.view == view.label());
        let merges =
            matching.map(|it| count(it.steps.iter().map(|step| step.merges).sum(), "merge"));
        (
            view.label().to_string(),
            [counts.objects, counts.from_several_sources, counts.conflicts_resolved],
            merges.unwrap_or_default(),
        )
    };
    let sources = table(
        ["source", "used", "unmatched", "rejected"],
        outcome.sources.iter().map(source_row).collect(),
    );
    let views = table(
        ["view", "objects", "from several sources", "conflicts resolved"],
        outcome
            .views
            .iter()
            .filter(|it| !mediator::is_scaffolding(it.label()))
            .map(view_row)
            .collect(),
    );
    let trusted = outcome.views.iter().map(trusted::table);
    let spilled = (outcome.spilled() > 0)
        .then(|| format!("spilled {} to disk\n", DecimalBytes(outcome.spilled())));
    [sources, views]
        .into_iter()
        .chain(trusted)
        .chain([spilled])
        .flatten()
        .collect::<Vec<String>>()
        .join("\n")
}

/// Names, three counts and remarks, in columns. Nothing if there are no rows.
fn table(header: [&str; 4], rows: Vec<(String, [u64; 3], String)>) -> Option<String> {
    rows.first()?;
    let mut lines = vec![(header.map(str::to_owned), String::new())];
    for (name, counts, remark) in rows {
        let [first, second, third] = counts.map(|number| HumanCount(number).to_string());
        lines.push(([name, first, second, third], remark));
    }
    let width = |column: usize| {
        lines
            .iter()
            .map(|(cells, _)| console::measure_text_width(&cells[column]))
            .max()
            .unwrap_or(0)
    };
    let widths = [0, 1, 2, 3].map(width);
    let mut text = String::new();
    for (cells, remark) in &lines {
        let name = console::pad_str(&cells[0], widths[0], console::Alignment::Left, None);
        let counts: String =
            (1..4).map(|column| format!("  {:>1$}", cells[column], widths[column])).collect();
        text += format!("{name}{counts}  {remark}").trim_end();
        text.push('\n');
    }
    Some(text)
}
