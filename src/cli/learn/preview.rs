//! What a block gives when it is read as any source is.

use std::path::Path;

use mediator::Supply;
use mediator::report::Notices;
use oem::live::{Field, Key};
use oem::{Collected, Label, Object, Sink};
use wrappers::output::{OutputFormat, WriteSettings};

use crate::cli::Common;
use crate::cli::notices::RejectPolicy;
use crate::cli::observed::Observed;
use crate::cli::terminal::Terminal;
use crate::database::Database;
use crate::problem::{Error, Problem, count};
use crate::project::Project;

/// Of a longer source, no more is read.
const MAX_RECORDS: usize = 100_000;
/// How many of the first records are shown, before the last one.
const SHOWN: usize = 3;
const USUAL_WIDTH: usize = 120;

pub struct Preview {
    records: Collected,
    pub notices: Notices,
    is_paged: bool,
}

impl Preview {
    /// Reads the source `name` of the project file `content`. Of a web source, that is its first page.
    pub fn of(
        folder: &Path,
        content: &str,
        name: &str,
        values: &[(Field, Key)],
        common: &Common,
    ) -> Result<Preview, Error> {
        let database = Database::from(Project::draft(folder, content)?);
        let block = database.project.sources().iter().find(|block| block.name == name);
        let mut block = block.expect("the text was written for this source").clone();
        // Detail pages would cost a request each, and are not what was learnt.
        block.settings.follow = None;
        let source = match block.open(&database.surroundings(common.threads()))? {
            Supply::Whole(source) => source,
            Supply::Live(live) => live.read(values, Some(1), common.threads())?.0,
        };
        let observed = Observed::new(source.as_ref());
        let records = observed.first(MAX_RECORDS)?;
        Ok(Preview {
            records,
            notices: observed.finish().1,
            is_paged: block.settings.page.is_some(),
        })
    }

    /// Every value, after the dotted path of its label.
    pub fn values(&self) -> Vec<(String, String)> {
        fn gather(object: Object<'_>, prefix: &str, values: &mut Vec<(String, String)>) {
            for edge in object.edges() {
                let path = format!("{prefix}{}", edge.label());
                gather(edge, &format!("{path}."), values);
                values.extend(edge.value().map(|value| (path, value.text.to_owned())));
            }
        }
        let mut values = Vec::new();
        self.records.records.objects().for_each(|record| gather(record, "", &mut values));
        values
    }

    pub fn show(&self, name: &str, notes: &[String], terminal: &Terminal) {
        terminal.end_progress();
        let all = self.records.lines.len();
        let mut shown = Collected::default();
        let is_shown = |(place, _): &(usize, _)| *place < SHOWN || place + 1 == all;
        self.records
            .records
            .objects()
            .enumerate()
            .filter(is_shown)
            .for_each(|it| shown.record(it.1, 0));
        let width =
            console::Term::stderr().size_checked().map_or(USUAL_WIDTH, |size| size.1.into());
        let (settings, mut table) =
            (WriteSettings { width: Some(width), threads: 1, ..Default::default() }, Vec::new());
        if OutputFormat::named("table")
            .is_some_and(|it| it.write(&shown, &settings, &mut table).is_ok())
        {
            terminal.note(&format!("\n{}", String::from_utf8_lossy(&table)));
        }
        // Without `--strict` or a file, this only shows them.
        _ = RejectPolicy::default().apply(&[(name, &self.notices)], terminal);
        if all == 0 {
            terminal.show([&Problem::warning("the block gives no records")]);
        }
        terminal.note(&format!("{name}: {}", self.summary()));
        notes.iter().for_each(|note| terminal.note(&format!("note: {note}")));
    }

    /// `20 records, of which the first 3 and the last are shown; score is in 19`
    fn summary(&self) -> String {
        let all = self.records.lines.len();
        let mut summary = count(all as u64, "record");
        summary += match all {
            MAX_RECORDS => " read",
            _ if self.is_paged => " on the first page",
            _ => "",
        };
        if all > SHOWN + 1 {
            summary += &format!(" (above: the first {SHOWN} and the last)");
        }
        // For each label, how many records have it, and the most values that one has.
        let mut tally: Vec<(Label, usize, usize)> = Vec::new();
        for record in self.records.records.objects() {
            let mut labels: Vec<Label> = record.edges().map(|edge| edge.label()).collect();
            while let Some(label) = labels.first().copied() {
                let before = labels.len();
                labels.retain(|other| *other != label);
                match tally.iter_mut().find(|entry| entry.0 == label) {
                    Some(entry) => {
                        *entry = (label, entry.1 + 1, entry.2.max(before - labels.len()))
                    }
                    None => tally.push((label, 1, before - labels.len())),
                }
            }
        }
        let remark = |(label, records, most): (Label, usize, usize)| match (records < all, most > 1)
        {
            (false, false) => None,
            (true, false) => Some(format!("; `{label}` is in {records}")),
            (false, true) => Some(format!("; `{label}` comes up to {most} times")),
            (true, true) => Some(format!("; `{label}` is in {records}, up to {most} times")),
        };
        summary.extend(tally.into_iter().filter_map(remark).take(8));
        summary
    }
}
