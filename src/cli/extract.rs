//! `medley extract`.

use std::path::{Path, PathBuf};

use clap::Args;
use mediator::functions::Functions;
use wrappers::{Header, Settings, Sheet};

use super::observed::Observed;
use super::summary::count;
use super::terminal::Terminal;
use super::{Common, Writing};
use crate::problem::{Error, Problem};
use crate::project::{self, Project};

#[derive(Args)]
pub struct Extract {
    /// Files, a quoted glob, `-` for standard input, or the name of one of the project's sources
    #[arg(required = true, value_name = "FILE|SOURCE")]
    what: Vec<String>,
    /// Stop after this many records
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: Reading,
}

/// The settings of a source, under the names that they have in medley.toml.
#[derive(Args)]
#[command(next_help_heading = "Reading (what is left out is guessed)")]
struct Reading {
    /// The file's format: csv, xml, bibtex, ris, html, metadata, json, jsonl, oem, xlsx, text, …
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
}

fn pair(text: &str) -> Result<(String, String), String> {
    let (label, value) =
        text.split_once('=').ok_or("expected a label, then `=`, then its setting")?;
    Ok((label.trim().to_owned(), value.trim().to_owned()))
}

/// What to read.
struct Target {
    name: String,
    folder: PathBuf,
    settings: Settings,
    convert: Vec<(String, String)>,
}

impl Reading {
    fn apply(self, target: &mut Target) {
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
        let mut target = target(self.what, common)?;
        self.reading.apply(&mut target);
        let Target { name, folder, settings, convert } = target;

        let (destination, policy) = self.writing.destinations(|destination| {
            destination.refuse_to_overwrite(project::files_of(&folder, &settings))
        })?;

        let source = project::open_source(
            &folder,
            settings,
            &convert,
            &Functions::default(),
            common.threads(),
        )?;
        let observed = Observed::new(source.as_ref());
        let written = match self.limit {
            Some(limit) => destination.write(&observed.first(limit)?, common.threads())?,
            None => destination.write(&observed, common.threads())?,
        };
        let (records, notices) = observed.finish();
        policy.apply(&[(&name, &notices)], terminal)?;
        written.publish()?;

        let records = self.limit.map_or(records, |limit| records.min(limit as u64));
        let mut note =
            format!("{name}: {}, {} rejected", count(records, "record"), notices.rejects.len());
        for (index, (setting, value)) in notices.guesses.iter().enumerate() {
            note += if index == 0 { "; guessed " } else { ", " };
            note += &format!("{setting} = ");
            match value.parse::<u64>().is_ok() || value.parse::<bool>().is_ok() {
                true => note += value,
                false => oem::text::write_quoted(&mut note, value),
            }
        }
        terminal.note(&note);
        Ok(())
    }
}

/// A lone word that names no file may name a source of the project.
fn target(what: Vec<String>, common: &Common) -> Result<Target, Error> {
    if what.iter().any(|path| project::is_url(path)) {
        return Err(Error::mistake(project::no_urls()));
    }
    if let [name] = &what[..]
        && name != "-"
        && !name.contains(['/', '\\', '.', '*', '?'])
        && !Path::new(name).is_file()
        && (common.project.is_some() || Project::nearest().is_some())
    {
        let project = Project::load(common.project.as_deref())?;
        let Some(block) = project.sources().iter().find(|block| block.name == *name) else {
            let names = project.sources().iter().map(|block| block.name.as_str());
            return Err(Error::mistake(
                Problem::error(format!("there is no file or source `{name}`"))
                    .suggest(name, "sources", names),
            ));
        };
        let (settings, convert) = (block.settings.clone(), block.convert.clone());
        return Ok(Target { name: name.clone(), folder: project.folder, settings, convert });
    }
    let name = if let [only] = &what[..] { only.clone() } else { count(what.len() as u64, "file") };
    Ok(Target {
        name,
        folder: PathBuf::new(),
        settings: Settings { path: what, ..Settings::default() },
        convert: Vec::new(),
    })
}
