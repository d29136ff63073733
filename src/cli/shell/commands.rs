//! The shell's own commands, which start with a dot.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::path::Path;

use super::Shell;
use super::results::Named;
use super::vocabulary::{Outline, Vocabulary};
use crate::cli::asking;
use crate::database::{Database, Language};
use crate::problem::{Error, Problem, count, printable};
use crate::publish::{Destination, print};

pub const NAMES: [&str; 10] = [
    ".forget", ".format", ".help", ".lang", ".param", ".quit", ".results", ".scope", ".sources",
    ".views",
];

/// For `.lang`: Lorel, or MSL for a query that starts with `<`.
pub const GUESSED: &str = "auto";

const HELP: &str = "\
NAME = QUERY                      keep the answer, as a source of that name; NAME alone prints it
explain [analyze] [QUERY]         the plan of a query, or of the project's run
.lang [NAME]                      switch to lorel, msl, unql, duo, corr or auto; alone, say which
.views, .sources                  what there is to ask about, with its labels
.results, .forget NAME…           list the answers that have names; drop some
.scope [CATEGORY]                 see only what lies under this category; alone, all again
.format [NAME]                    print answers as table, jsonl, csv, …; alone, the default
.param [NAME=VALUE]               set $NAME; alone, list the parameters
.quit                             leave, as Ctrl-D does. Ctrl-C cancels a query
";

fn examples(language: Language) -> &'static str {
    match language {
        Language::Lorel => {
            "select P.title from paper P       a Lorel query; over several lines, end it with `;`\n"
        }
        Language::Msl => {
            "\
<t {<is T>}> :- <paper {<title T>}>.
                                  MSL ends with `.`; rules of `_private` views wait for the next
"
        }
        Language::Unql => {
            "\
traverse db giving X case Cast => _ then X := {Actor => X} case \\l => _ then X := {l => X}
                                  an UnQL query; over several lines, end it with `;`
"
        }
        Language::Duo => {
            "\
(a)-[cites+]->(b) return a, b     a DUO query; over several lines, end it with `;`
use paper;  graph g = …;          these wait for the question that follows them
NAME := QUERY                     keep the answer: in DUO, a plain `=` names a path
"
        }
        Language::Corr => {
            "\
family{father, mother}[Jiro]      edges with these labels and starts; `f = N` selects by the end
dom[f], ran[f], lab[f]            their starts, ends and labels; combine with | & -
f{start: A, path: .a.b+, end: B}  paths; over several lines, end a query with `;`
"
        }
    }
}

pub fn language_names() -> impl Iterator<Item = &'static str> {
    Language::ALL.into_iter().map(|(name, _)| name).chain([GUESSED])
}

/// The setting that `.lang` gives for this `name`.
pub fn language_named(name: &str) -> Result<Option<Language>, Problem> {
    match Language::named(name) {
        None if !name.eq_ignore_ascii_case(GUESSED) => {
            let mistake = Problem::error(format!("unknown language `{name}`"));
            Err(mistake.suggest(name, "languages", language_names()))
        }
        language => Ok(language),
    }
}

impl Shell<'_> {
    pub(super) fn command(&mut self, name: &str, argument: &str) -> Result<ControlFlow<()>, Error> {
        match (name, argument) {
            (".quit" | ".exit", "") => return Ok(ControlFlow::Break(())),
            (".help", _) => print(&self.help())?,
            (".lang", "") => {
                print(&format!("{}\n", self.session.language.map_or(GUESSED, Language::name)))?
            }
            (".lang", name) => {
                self.session.language = language_named(name).map_err(Error::mistake)?
            }
            (".scope", "") => self.session.scope = None,
            (".scope", name) => self.enter_scope(name)?,
            (".results", "") => print(&self.list_results())?,
            (".forget", names) => self.forget(names).map_err(Error::mistake)?,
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
        Vocabulary::of(&self.session.database()?)
    }

    fn enter_scope(&mut self, name: &str) -> Result<(), Error> {
        let name = unquoted(name).unwrap_or(name.into());
        let scope = Some(oem::text::clean(&name).into_owned());
        let database = Database { scope, ..self.session.database()? };
        database.scoped()?;
        self.session.scope = database.scope;
        Ok(())
    }

    fn help(&self) -> String {
        let languages =
            self.session.language.map_or(vec![Language::Lorel, Language::Msl], |it| vec![it]);
        languages.into_iter().map(examples).chain([HELP]).collect()
    }

    fn list_results(&self) -> String {
        let line = |Named { name, query, objects }: &Named| {
            let query = query.split_whitespace().collect::<Vec<&str>>().join(" ");
            format!("{name}: {}, from {}\n", count(objects.count, "object"), printable(&query))
        };
        let list = self.session.results.iter().map(line).collect();
        or_else(list, "there are no results: name one with `NAME = QUERY`\n")
    }

    /// Drops all of them, or if one is unknown, none.
    fn forget(&mut self, names: &str) -> Result<(), Problem> {
        let place = |name: &str| {
            self.session.find(name).ok_or_else(|| {
                let known = self.session.results.iter().map(|result| result.name.as_str());
                let mistake = Problem::error(format!("there is no result named `{name}`"));
                mistake.hint("name one with `NAME = QUERY`").suggest(name, "results", known)
            })
        };
        let names = names.split([' ', '\t', ',']).filter(|name| !name.is_empty());
        let places: BTreeSet<usize> = names.map(place).collect::<Result<_, _>>()?;
        if places.is_empty() {
            return Err(Problem::error("`.forget` needs a name").hint("`.results` lists them"));
        }
        places.into_iter().rev().for_each(|place| _ = self.session.results.remove(place));
        Ok(())
    }

    /// Quotes are not needed, but people type them, and they make a number text.
    fn set_parameter(&mut self, setting: &str) -> Result<(), Problem> {
        let (name, value) = setting.split_once('=').ok_or_else(|| {
            Problem::error("a parameter needs a value").hint("write `.param year=1997`")
        })?;
        let value = value.trim();
        let (name, mut constant) = asking::parameter(name, value).map_err(Problem::error)?;
        if let Some(text) = unquoted(value) {
            constant.text = text.into_owned();
        }
        self.session.parameters.retain(|(known, _)| *known != name);
        self.session.parameters.push((name, constant));
        Ok(())
    }

    fn list_parameters(&self) -> String {
        let mut list = String::new();
        for (name, constant) in &self.session.parameters {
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

/// What is between the quotes, if all of `argument` is quoted.
fn unquoted(argument: &str) -> Option<Cow<'_, str>> {
    let (text, after) =
        argument.starts_with(['"', '\'']).then(|| oem::text::read_quoted(argument))??;
    after.is_empty().then_some(text)
}

fn list_views(vocabulary: &Vocabulary) -> String {
    let line = |view: &Outline| match view.labels[..] {
        [] => format!("{}: its labels depend on the data\n", view.name),
        _ => format!("{}: {}\n", view.name, view.labels.join(", ")),
    };
    or_else(
        vocabulary.views.iter().map(line).collect(),
        "there are no views: a project's rules build them\n",
    )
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
