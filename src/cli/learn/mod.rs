//! `medley learn`.

mod block;
mod editor;
mod preview;
mod repair;
pub(super) mod rewrite;
mod text;
pub(super) mod trial;
mod written;

use std::path::Path;

use clap::Args;
use oem::live::{Field, Key};
use oem::{Label, SourceError};
use wrappers::Settings;
use wrappers::learn::{Specimen, Wrapper, excerpt, html, nearest};
use wrappers::live::Context;

use self::block::Block;
use self::preview::Preview;
use super::terminal::Terminal;
use super::{Common, asking};
use crate::problem::{Error, Problem};
use crate::project::{self, SourceBlock};
use crate::publish::print;

/// A label and its value.
type Example = (String, String);

#[derive(Args)]
pub struct Learn {
    /// A page or a text file, or its URL. With --repair, the name of one of the project's sources
    #[arg(value_name = "FILE|URL|SOURCE")]
    what: String,
    /// A value of one record, as the page shows it. Give a label again for another record, or for
    /// another value of the same [default: propose the page's repeated records]
    #[arg(short, long = "example", value_name = "LABEL=VALUE", value_parser = example)]
    examples: Vec<Example>,
    /// HTML: a value of a record that is not wanted
    #[arg(long, value_name = "VALUE", requires = "examples")]
    except: Vec<String>,
    /// The source's name [default: after the file or host]
    #[arg(long)]
    name: Option<String>,
    /// The file's format: html or text
    #[arg(long, value_name = "FORMAT")]
    from: Option<String>,
    /// Such as utf-8, windows-1252 or shift_jis
    #[arg(long)]
    encoding: Option<String>,
    /// Find new selectors for a source whose page has changed, from the values of its last good run
    #[arg(long, conflicts_with_all = ["examples", "except", "name", "from", "encoding"])]
    repair: bool,
    /// With --repair: the value for `{LABEL}` in one of the source's requests
    #[arg(long = "param", value_name = "LABEL=VALUE", value_parser = example, requires = "repair")]
    parameters: Vec<Example>,
}

fn example(text: &str) -> Result<Example, String> {
    match text.split_once('=').map(|(label, value)| (label.trim(), value.trim())) {
        None | Some(("", _)) => Err("expected a label, then `=`, then its value".to_owned()),
        Some((_, "")) => {
            Err("the value is empty; leave out a label that the record lacks".to_owned())
        }
        Some((label, value)) => Ok((label.to_owned(), value.to_owned())),
    }
}

impl Learn {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<(), Error> {
        if self.repair {
            let value = |(label, value): &Example| {
                (Field::new(label), asking::constant(value).value().into())
            };
            let values: Vec<(Field, Key)> = self.parameters.iter().map(value).collect();
            return repair::execute(&self.what, &values, common, terminal);
        }
        let mut block = self.plain_block()?;
        let specimen =
            specimens(Path::new(""), &block.settings, &[], common, terminal)?.swap_remove(0);
        let try_out =
            |block: &Block| Preview::of(Path::new(""), &block.to_toml(), &block.name, &[], common);
        let is_text = match specimen.format {
            "csv" if self.from.is_none() => {
                !text::is_table(&specimen, try_out(&block).ok(), &self.examples)
            }
            format => format == "text",
        };
        if specimen.format != "html" && !self.except.is_empty() {
            let mistake = Problem::error("`--except` is for HTML pages");
            return Err(Error::mistake(
                mistake.hint("leave out other records with a condition in a rule"),
            ));
        }
        if specimen.format == "html" {
            block.wrapper = self.wrapper(&specimen)?;
        } else if is_text {
            block.settings.format = Some("text".to_owned());
            block.wrapper.record = text::pattern(&specimen, &self.examples)?;
        }
        let preview = try_out(&block)?;
        if block.wrapper.record.is_empty() {
            block.wrapper.notes = self.own_labels(&specimen, &preview)?;
        }
        print(&block.to_toml())?;
        preview.show(&block.name, &block.wrapper.notes, terminal);
        Ok(())
    }

    /// The block that only says where the source is.
    fn plain_block(&self) -> Result<Block, Error> {
        if self.what == "-" {
            let mistake =
                Problem::error("`learn` reads its page twice, so not from standard input");
            return Err(Error::mistake(mistake.hint("save it to a file, and name that")));
        }
        if project::is_url(&self.what) && !self.what.to_lowercase().starts_with("http") {
            let mistake = Problem::error("a database needs no wrapper");
            return Err(Error::mistake(
                mistake.hint("try it with `medley extract URL --table NAME`"),
            ));
        }
        let name = self.name.clone().unwrap_or_else(|| block::name_for(&self.what));
        let place = SourceBlock::at(&name, vec![self.what.clone()]).settings;
        let settings =
            Settings { format: self.from.clone(), encoding: self.encoding.clone(), ..place };
        Ok(Block { name, settings, wrapper: Wrapper::default() })
    }

    fn wrapper(&self, Specimen { document, settings, .. }: &Specimen) -> Result<Wrapper, Error> {
        if !self.examples.is_empty() {
            return html::from_examples(document, settings, &self.examples, &self.except)
                .map_err(failure);
        }
        html::propose(document, settings)?.ok_or_else(|| {
            let error = SourceError::new(document.name(), "the page has no repeated records");
            let hint = "name the values that you want, as in `--example title=\"…\"`; \
                        or read what the page embeds, with `medley extract --from metadata`";
            error.hint(hint).into()
        })
    }

    /// For a format that needs no wrapper: which of its own labels hold the examples.
    fn own_labels(&self, specimen: &Specimen, preview: &Preview) -> Result<Vec<String>, Error> {
        let format = specimen.format;
        let mut notes =
            vec![format!("{format} has labels of its own, so there are no selectors to learn")];
        let mut missing = Vec::new();
        for (label, value) in &self.examples {
            let values = preview.values();
            match values.iter().find(|(_, own)| own == value) {
                Some((own, _)) if Label::fold(own) == Label::fold(label) => {}
                Some((own, _)) => notes.push(format!("what you call `{label}` is `{own}` there")),
                None => {
                    let message = format!(
                        "the example `{label}={}` is not in the first records",
                        excerpt(value)
                    );
                    let hint = nearest(value, values.iter().map(|(_, own)| &**own))
                        .map(|(_, nearest)| format!("the nearest value is `{}`", excerpt(nearest)));
                    missing.push(SourceError {
                        hint,
                        ..SourceError::new(specimen.document.name(), message)
                    });
                }
            }
        }
        if missing.is_empty() { Ok(notes) } else { Err(failure(missing)) }
    }
}

fn failure(errors: Vec<SourceError>) -> Error {
    let is_mistake = errors.iter().any(|error| error.in_settings);
    Error { is_mistake, problems: errors.iter().map(Problem::from).collect() }
}

/// The documents of a source as they are now. There is at least one.
fn specimens(
    folder: &Path,
    settings: &Settings,
    values: &[(Field, Key)],
    common: &Common,
    terminal: &Terminal,
) -> Result<Vec<Specimen>, Error> {
    if common.offline && settings.path.is_empty() {
        let mistake = Problem::error(
            "`learn` needs the page as it is now, and `--offline` forbids fetching it",
        );
        return Err(Error::mistake(
            mistake.hint("leave out `--offline`, or learn from a saved page"),
        ));
    }
    terminal.progress(|| "learning".to_owned());
    Ok(Specimen::all(folder, settings, values, &Context::default())?)
}
