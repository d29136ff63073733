//! `medley shape --types` and `--schema`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::showing::Showing;
use super::subject::{Kind, Read, Subject};
use crate::cli::printing::Printing;
use crate::cli::terminal::Terminal;
use crate::cli::{Common, Done};
use crate::problem::{Error, Problem, count};
use crate::project::read_text;
use crate::publish::Destination;
use crate::schema::{Report, Schema, show, types};

const OF_PATHS: [&str; 3] = ["kept", "shrink", "depth"];

#[derive(Args)]
pub struct Typing {
    /// Group the records into a few types by their labels
    #[arg(long, conflicts_with_all = OF_PATHS)]
    types: bool,
    /// Check the records against the graph schema in this file, and list what breaks it
    #[arg(long, value_name = "FILE", conflicts_with_all = OF_PATHS, conflicts_with = "types")]
    schema: Option<PathBuf>,
}

impl Typing {
    pub fn is_asked_for(&self) -> bool {
        self.types || self.schema.is_some()
    }

    pub(in crate::cli) fn execute(
        &self,
        subject: &Subject,
        showing: &Showing,
        common: &Common,
        terminal: &Terminal,
    ) -> Result<Done, Error> {
        let destination = self.destination(subject, showing)?;
        let noun = if matches!(subject.kind, Kind::View(..)) { "object" } else { "record" };
        let Some(path) = &self.schema else {
            let Read { result: types, done, .. } =
                subject.read(common, terminal, |it| Ok(types::of(it.source, common.threads())?))?;
            Printing::write(
                &destination,
                |page| show::types_as_text(&types, noun, page),
                || show::types_as_records(&types),
            )?;
            return Ok(done);
        };

        let (schema, warnings) = Schema::parse(&read_text(path).map_err(Error::mistake)?)?;
        terminal.show(&warnings);
        let Read { result: report, done, rejected } =
            subject.read(common, terminal, |records| {
                let report = schema.check_trees(records.source, common.threads())?;
                match report.has_loose_links {
                    true => Ok(records.with_graph(|it| schema.check_graph(it, records.source))??),
                    false => Ok(report),
                }
            })?;
        Printing::write(
            &destination,
            |page| show::violations_as_text(&report.violations, page),
            || show::violations_as_records(&report.violations),
        )?;
        conclude(&report, rejected, noun, path, terminal).map(|()| done)
    }

    fn destination(&self, subject: &Subject, showing: &Showing) -> Result<Destination, Error> {
        let path = showing.output.as_deref().unwrap_or(Path::new("-"));
        if path != "-" {
            subject.protect(path)?;
        }
        let format = showing.format.as_deref().map(|it| if it == "tree" { "table" } else { it });
        let destination = Destination::new(path, format).map_err(Error::mistake)?;
        destination.refuse_to_overwrite(self.schema.clone()).map_err(Error::mistake)?;
        Ok(destination.with_lists(show::LISTS.map(str::to_owned).into()))
    }
}

fn conclude(
    report: &Report,
    rejected: usize,
    noun: &str,
    schema: &Path,
    terminal: &Terminal,
) -> Result<(), Error> {
    let Report { records, misfits, violations, has_loose_links } = report;
    if *has_loose_links {
        terminal.show([&Problem::warning(
            "some links lead nowhere, so nothing beyond them is checked",
        )]);
    }
    let (all, schema) = (count(*records as u64, noun), schema.display());
    let rejects = count(rejected as u64, "rejected record");
    if *misfits == 0 && rejected > 0 {
        let failure = Problem::error(format!("{rejects} could not be checked against {schema}"));
        return Err(Error::failure(
            failure.hint("mend what is rejected; the rest has no violation"),
        ));
    }
    if *misfits == 0 {
        terminal.note(&format!("no violation of {schema} in {all}"));
        return Ok(());
    }
    let found = count(violations.len() as u64, "violation");
    let unchecked = if rejected > 0 { format!("; {rejects} not checked") } else { String::new() };
    let failure = Problem::error(format!("{found} of {schema}, in {misfits} of {all}{unchecked}"));
    let listed = violations.chunk_by(|a, b| a.place.number == b.place.number).count();
    let hint = (listed < *misfits).then_some("a fault is listed once, however many link to it");
    Err(Error::failure(hint.into_iter().fold(failure, Problem::hint)))
}
