//! The shell's own commands, which start with a dot.

use std::ops::ControlFlow;
use std::path::Path;

use super::Shell;
use super::vocabulary::Vocabulary;
use crate::cli::asking;
use crate::problem::{Error, Problem};
use crate::publish::{Destination, print};

pub const NAMES: [&str; 6] = [".format", ".help", ".param", ".quit", ".sources", ".views"];

const HELP: &str = "\
select P.title from paper P       a Lorel query; over several lines, end it with `;`
<t {<is T>}> :- <paper {<title T>}>.
                                  MSL ends with `.`; rules of `_private` views wait for the next
explain [analyze] [QUERY]         the plan of a query, or of the project's run
.views, .sources                  what there is to ask about, with its labels
.format [NAME]                    print answers as table, jsonl, csv, …; alone, the default
.param [NAME=VALUE]               set $NAME; alone, list the parameters
.quit                             leave, as Ctrl-D does. Ctrl-C cancels a query
";

impl Shell<'_> {
    pub(super) fn command(&mut self, name: &str, argument: &str) -> Result<ControlFlow<()>, Error> {
        match (name, argument) {
            (".quit" | ".exit", "") => return Ok(ControlFlow::Break(())),
            (".help", _) => print(HELP)?,
            (".views", "") => print(&list_views(&self.vocabulary()?))?,
            (".sources", "") => print(&list_sources(&self.vocabulary()?))?,
            (".format", "") => self.writing.format = None,
            (".format", format) => {
                Destination::new(Path::new("-"), Some(format)).map_err(Error::mistake)?;
                self.writing.format = Some(format.to_owned());
            }
            (".param", "") => print(&self.list_parameters())?,
            (".param", setting) => self.set_parameter(setting).map_err(Error::mistake)?,
            _ if NAMES.contains(&name) => {
                return Err(Error::mistake(Problem::error(format!("`{name}` takes no argument"))));
            }
            _ => {
                let mistake = Problem::error(format!("unknown command `{name}`"));
                return Err(Error::mistake(mistake.suggest(name, "commands", NAMES)));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn vocabulary(&self) -> Result<Vocabulary, Error> {
        Vocabulary::of(&self.asking.database(self.common)?)
    }

    /// Quotes are not needed, but people type them, and they make a number text.
    fn set_parameter(&mut self, setting: &str) -> Result<(), Problem> {
        let (name, value) = setting.split_once('=').ok_or_else(|| {
            Problem::error("a parameter needs a value").hint("write `.param year=1997`")
        })?;
        let value = value.trim();
        let (name, mut constant) = asking::parameter(name, value).map_err(Problem::error)?;
        if value.starts_with(['"', '\''])
            && let Some((text, "")) = oem::text::read_quoted(value)
        {
            constant.text = text.into_owned();
        }
        self.parameters.retain(|(known, _)| *known != name);
        self.parameters.push((name, constant));
        Ok(())
    }

    fn list_parameters(&self) -> String {
        let mut list = String::new();
        for (name, constant) in &self.parameters {
            list += &format!("{name} = ");
            match constant.value().is_number() {
                true => list += &constant.text,
                false => oem::text::write_quoted(&mut list, &constant.text),
            }
            list.push('\n');
        }
        list
    }
}

fn list_views(vocabulary: &Vocabulary) -> String {
    let lines =
        vocabulary.views.iter().map(|view| format!("{}: {}\n", view.name, view.labels.join(", ")));
    or_else(lines.collect(), "there are no views: a project's rules build them\n")
}

fn list_sources(vocabulary: &Vocabulary) -> String {
    let mut list = String::new();
    for source in &vocabulary.sources {
        match source.sample() {
            Ok([]) => list += &format!("{}: no records\n", source.name),
            Ok(records) => list.extend(records.iter().map(|record| {
                format!("{}.{}: {}\n", source.name, record.name, record.labels.join(", "))
            })),
            Err(error) => list += &format!("{}: cannot be read: {error}\n", source.name),
        }
    }
    or_else(list, "there are no sources: start in a project's folder, or with `-s FILE`\n")
}

fn or_else(list: String, if_empty: &str) -> String {
    if list.is_empty() { if_empty.to_owned() } else { list }
}
