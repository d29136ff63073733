//! `medley extract`.

use std::path::Path;
use std::sync::Arc;

use clap::Args;
use mediator::Supply;
use mediator::report::{Fetched, Notices};
use oem::Source;
use oem::live::{Field, Key};
use wrappers::{Header, Sheet};

use super::observed::Observed;
use super::terminal::Terminal;
use super::{Common, Writing, asking};
use crate::database::Database;
use crate::problem::{Error, Problem, count};
use crate::project::{self, Project, SourceBlock};
use crate::standing;

#[derive(Args)]
pub struct Extract {
    /// Files, a quoted glob, `-` for standard input, a URL, or the name of one of the project's sources
    #[arg(required = true, value_name = "FILE|URL|SOURCE")]
    what: Vec<String>,
    /// Stop after this many records
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// The value for `{LABEL}` in one of the source's requests
    #[arg(long = "param", value_name = "LABEL=VALUE", value_parser = field_value)]
    parameters: Vec<(Field, Key)>,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: Reading,
}

/// The settings of a source, under the names that they have in medley.toml.
#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Reading (what is left out is guessed)")]
pub(super) struct Reading {
    /// The file's format: csv, xml, bibtex, ris, html, metadata, json, jsonl, oem, xlsx, text, …, or medley for the URL of a `medley serve`
    #[arg(long, value_name = "FORMAT")]
    from: Option<String>,
    /// What a record is: XML element names, a JSON path, a CSS selector or a regular expression
    #[arg(long)]
    record: Option<String>,
    /// HTML: an edge for each match of this selector, such as `link=a @href`
    #[arg(long, value_name = "LABEL=SELECTOR", value_parser = pair)]
    field: Vec<(String, String)>,
    /// Convert a whole column, such as `price=number` or `day=date(dmy)`
    #[arg(long, value_name = "LABEL=FUNCTION", value_parser = pair)]
    convert: Vec<(String, String)>,
    /// What to call the records
    #[arg(long)]
    label: Option<String>,
    /// Such as utf-8, utf-16le, windows-1252 or shift_jis
    #[arg(long)]
    encoding: Option<String>,
    /// CSV: the text between cells
    #[arg(long)]
    delimiter: Option<String>,
    /// CSV: the character around cells, or `none`
    #[arg(long)]
    quote: Option<String>,
    /// CSV: what a comment line starts with, or `none`
    #[arg(long)]
    comment: Option<String>,
    /// Tables: true, false, or the number of the line that names the columns
    #[arg(long)]
    header: Option<Header>,
    /// Tables: names for the columns, separated by commas
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    columns: Vec<String>,
    /// Spreadsheets: the name or number of a sheet
    #[arg(long)]
    sheet: Option<Sheet>,
    /// XML: make links of the attributes that the DTD declares as ID and IDREF
    #[arg(long)]
    links: bool,
    /// Databases: the table or view to read
    #[arg(long)]
    table: Option<String>,
    /// Databases: the statement whose rows are read
    #[arg(long, value_name = "SQL", conflicts_with = "table")]
    query: Option<String>,
}

fn pair(text: &str) -> Result<(String, String), String> {
    let (label, value) =
        text.split_once('=').ok_or("expected a label, then `=`, then its setting")?;
    Ok((label.trim().to_owned(), value.trim().to_owned()))
}

pub(super) fn field_value(text: &str) -> Result<(Field, Key), String> {
    let (label, value) =
        text.split_once('=').ok_or("expected a label, then `=`, then its value")?;
    Ok((Field::new(label.trim()), asking::constant(value).value().into()))
}

impl Reading {
    pub(super) fn apply(self, target: &mut SourceBlock) {
        let settings = &mut target.settings;
        let texts = [
            (&mut settings.format, self.from),
            (&mut settings.record, self.record),
            (&mut settings.label, self.label),
            (&mut settings.encoding, self.encoding),
            (&mut settings.delimiter, self.delimiter),
            (&mut settings.quote, self.quote),
            (&mut settings.comment, self.comment),
        ];
        texts.into_iter().for_each(|(setting, flag)| *setting = flag.or(setting.take()));
        if self.table.is_some() || self.query.is_some() {
            (settings.table, settings.query) = (self.table, self.query);
        }
        settings.header = self.header.or(settings.header);
        settings.sheet = self.sheet.or(settings.sheet.take());
        settings
            .fields
            .extend(self.field.into_iter().map(|(label, selector)| (label, selector.into())));
        if !self.columns.is_empty() {
            settings.columns = self.columns;
        }
        if self.links {
            settings.links = Some(true.into());
        }
        target
            .convert
            .retain(|(label, _)| self.convert.iter().all(|(replaced, _)| replaced != label));
        target.convert.extend(self.convert);
    }
}

impl Extract {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<(), Error> {
        let (project, mut block) = target(self.what, common)?;
        self.reading.apply(&mut block);
        let (name, database) =
            (&block.name, Database { access: common.access(), ..project.into() });
        let (destination, policy) = self.writing.destinations(|destination| {
            destination
                .refuse_to_overwrite(project::files_of(&database.project.folder, &block.settings))
        })?;

        let asked = (&self.parameters[..], self.limit);
        let (source, fetched) = open(&database, &block, asked, common.threads(), terminal)?;
        let observed = Observed::new(source.as_ref());
        let written = match self.limit {
            Some(limit) => destination.write(&observed.first(limit)?, common.threads())?,
            None => destination.write(&observed, common.threads())?,
        };
        let (records, notices) = observed.finish();
        policy.apply(&[(name, &notices)], terminal)?;
        written.publish()?;

        let records = self.limit.map_or(records, |limit| records.min(limit as u64));
        terminal.note(&note(&block, records, &notices, fetched));
        Ok(())
    }
}

/// The records of `block`. A live source is asked with these `values`, for at least `limit` records.
pub(super) fn open(
    database: &Database,
    block: &SourceBlock,
    (values, limit): (&[(Field, Key)], Option<usize>),
    threads: usize,
    terminal: &Terminal,
) -> Result<(Arc<dyn Source>, Option<Fetched>), Error> {
    match block.open(&database.surroundings(threads))? {
        Supply::Whole(source) if values.is_empty() => Ok((source, None)),
        Supply::Whole(_) => {
            let mistake = Problem::error("`--param` is for a source that takes requests");
            Err(Error::mistake(mistake.hint("to pick records from a file, use `medley query`")))
        }
        Supply::Live(live) => {
            terminal.progress(|| format!("asking {}", block.name));
            let at_block = |error| database.project.source_error(&block.name, &error);
            let (source, fetched) = live.read(values, limit, threads).map_err(at_block)?;
            terminal.end_progress();
            Ok((source, Some(fetched)))
        }
    }
}

/// What was read, and how.
pub(super) fn note(
    block: &SourceBlock,
    records: u64,
    notices: &Notices,
    fetched: Option<Fetched>,
) -> String {
    let mut note =
        format!("{}: {}, {} rejected", block.name, count(records, "record"), notices.rejects.len());
    if let Some(fetched) = fetched.filter(|_| block.settings.path.is_empty()) {
        note += &format!("; {}", standing::remark(&fetched));
    }
    for (index, (setting, value)) in notices.guesses.iter().enumerate() {
        note += if index == 0 { "; guessed " } else { ", " };
        note += &format!("{setting} = ");
        match value.parse::<u64>().is_ok() || value.parse::<bool>().is_ok() {
            true => note += value,
            false => oem::text::write_quoted(&mut note, value),
        }
    }
    note
}

/// A lone word that names no file may name something in the project.
pub(super) fn is_name(word: &str, common: &Common) -> bool {
    word != "-"
        && !word.contains(['/', '\\', '.', '*', '?'])
        && !Path::new(word).is_file()
        && (common.project.is_some() || Project::nearest().is_some())
}

fn target(what: Vec<String>, common: &Common) -> Result<(Project, SourceBlock), Error> {
    if let [name] = &what[..]
        && is_name(name, common)
    {
        let project = Project::load(common.project.as_deref())?;
        let Some(block) = project.sources().iter().find(|block| block.name == *name) else {
            let names = project.sources().iter().map(|block| block.name.as_str());
            return Err(Error::mistake(
                Problem::error(format!("there is no file or source `{name}`"))
                    .suggest(name, "sources", names),
            ));
        };
        let block = block.clone();
        return Ok((project, block));
    }
    Ok((Project::default(), block_at(what)))
}

/// The source that a command line names by its files or its URL.
pub(super) fn block_at(what: Vec<String>) -> SourceBlock {
    let name = match &what[..] {
        [url] if project::is_url(url) => project::short_url(url).to_owned(),
        [only] => only.clone(),
        _ => count(what.len() as u64, "file"),
    };
    SourceBlock::at(&name, what)
}
