//! `medley category`: its arguments, and what its commands share.

mod changing;
mod ids;
mod showing;

use clap::{Args, Subcommand};

pub(super) use self::showing::Search;
use super::Common;
use super::evaluator::Evaluator;
use super::printing::Printing;
use super::terminal::Terminal;
use crate::curation::categories::{Categories, Collection, Direction};
use crate::curation::objects::Attribute;
use crate::database::Database;
use crate::problem::{Error, Problem};
use crate::project::Project;

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Category {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  medley category add thesis
  medley category add background --under thesis chapter=2
  medley category put background 'paper(\"10.1/x\")' status=read
  medley query 'select P from paper P where P.year < 1995' | medley category put background -
  medley query --scope thesis 'select P.title, P.chapter, P.status from paper P'";

#[derive(Subcommand)]
enum Command {
    /// Make a category, or give one more parents and attributes
    Add {
        /// The category
        #[arg(value_parser = name)]
        name: String,
        /// A category that it lies under. It may have several
        #[arg(long, value_name = "PARENT", value_parser = name)]
        under: Vec<String>,
        #[command(flatten)]
        given: Given,
    },
    /// Put an object in a category, with attributes that it has by being there
    Put {
        /// The category
        #[arg(value_parser = name)]
        name: String,
        /// The object, as in 'paper("10.1/x")', or only its key. `-` reads ids, or a query's output, from standard input
        id: String,
        #[command(flatten)]
        given: Given,
    },
    /// Change or unset the attributes of a category, or of a membership
    Set(changing::Set),
    /// Take an object out of a category, or move it to another
    Take {
        /// The category
        #[arg(value_parser = name)]
        name: String,
        /// The object, or `-` for those on standard input
        id: String,
        /// Put it here instead, with the attributes of its membership
        #[arg(long, value_name = "OTHER", value_parser = name)]
        to: Option<String>,
    },
    /// Move a category from one parent to another
    #[command(group = clap::ArgGroup::new("parents").required(true).multiple(true))]
    Move {
        /// The category
        #[arg(value_parser = name)]
        name: String,
        /// The parent that it leaves [default: its only one]
        #[arg(long, value_name = "PARENT", value_parser = name, group = "parents")]
        from: Option<String>,
        /// The parent that takes its place [default: none]
        #[arg(long, value_name = "PARENT", value_parser = name, group = "parents")]
        to: Option<String>,
    },
    /// Give a category another name
    Rename {
        /// The category
        #[arg(value_parser = name)]
        name: String,
        /// Its new name
        #[arg(value_parser = name)]
        new_name: String,
    },
    /// Remove a category. The objects stay as they are
    Remove {
        /// The category
        #[arg(value_parser = name)]
        name: String,
        /// Move its members and the categories directly under it here
        #[arg(long, value_name = "OTHER", value_parser = name)]
        to: Option<String>,
        /// Remove it even though it holds something
        #[arg(long, conflicts_with = "to")]
        force: bool,
    },
    /// Show the tree of categories, with their attributes and counts
    List {
        /// Show only this category and those under it
        #[arg(value_parser = name)]
        name: Option<String>,
        #[command(flatten)]
        printing: Printing,
    },
    /// Find the categories and objects under a category
    Down(Search),
    /// Find the categories above an object or a category
    Up(Search),
    /// Show the attributes that an object has within a scope, with the path and the line that give each
    Why {
        /// The scope
        #[arg(value_parser = name)]
        name: String,
        /// The object, or a category under the scope
        id: String,
        #[command(flatten)]
        printing: Printing,
    },
    /// List the members whose objects have gone
    Gone {
        #[command(flatten)]
        printing: Printing,
    },
}

#[derive(Args)]
struct Given {
    /// Attributes. A label loses the values that it had, and may be repeated
    #[arg(value_name = "LABEL=VALUE", value_parser = Attribute::parse)]
    attributes: Vec<Attribute>,
}

/// A name as the file holds it.
pub fn name(typed: &str) -> Result<String, String> {
    Ok(oem::text::clean(typed).into_owned())
}

pub(super) struct Desk<'s> {
    database: Database,
    common: &'s Common,
    terminal: &'s Terminal,
}

impl Category {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<(), Error> {
        let desk = Desk::new(common, terminal)?;
        // A mistyped name shows before any wait for standard input.
        let ids = |name: &str, id: &str| desk.categories()?.find(name).and_then(|_| ids::typed(id));
        match self.command {
            Command::Add { name, under, given } => desk.add(&name, &under, &given.attributes),
            Command::Put { name, id, given } => {
                desk.put(&name, &ids(&name, &id)?, &given.attributes)
            }
            Command::Set(changing::Set { name, given, unset, member, under }) => {
                let members = member.as_deref().map(ids::typed).transpose()?;
                desk.set(&name, (members, under), &given.attributes, &unset)
            }
            Command::Take { name, id, to } => desk.take(&name, &ids(&name, &id)?, to.as_deref()),
            Command::Move { name, from, to } => desk.shift(&name, from.as_deref(), to.as_deref()),
            Command::Rename { name, new_name } => desk.rename(&name, &new_name),
            Command::Remove { name, to, force } => desk.remove(&name, to.as_deref(), force),
            Command::List { name, printing } => desk.list(name.as_deref(), &printing),
            Command::Down(search) => desk.search(search, Direction::Down),
            Command::Up(search) => desk.search(search, Direction::Up),
            Command::Why { name, id, printing } => desk.why(&name, &id, &printing),
            Command::Gone { printing } => desk.gone(&printing),
        }
    }
}

impl<'s> Desk<'s> {
    pub(super) fn new(common: &'s Common, terminal: &'s Terminal) -> Result<Desk<'s>, Error> {
        let project = Project::load(common.project.as_deref())?;
        Ok(Desk {
            database: Database { access: common.access(), ..project.into() },
            common,
            terminal,
        })
    }

    fn categories(&self) -> Result<Categories, Error> {
        Categories::load(&self.database.project.folder)
    }

    /// The objects as the sources give them now.
    fn built(&self) -> Result<Collection, Error> {
        self.terminal.progress(|| "looking up the objects".to_owned());
        let options = Evaluator::new(&self.database, self.common, self.terminal).options();
        Collection::built(&self.database, options)
    }

    /// The objects of the last stored run, or else of the sources. Without them a command can still do most of its job.
    fn collection(&self) -> Collection {
        let found =
            Collection::stored(&self.database).and_then(|it| it.map_or_else(|| self.built(), Ok));
        self.terminal.end_progress();
        found.unwrap_or_else(|error| {
            let doubt = Problem::warning("the members are not compared with the objects");
            let causes = error.problems.into_iter().map(Problem::into_warning);
            self.terminal.show(&causes.chain([doubt]).collect::<Vec<Problem>>());
            Collection::default()
        })
    }
}

/// Warns of each member that the last stored run lacks, and fails if the file has mistakes.
pub(super) fn check(database: &Database) -> Result<Vec<Problem>, Error> {
    let categories = Categories::load(&database.project.folder)?;
    let collection = categories.has_members().then(|| Collection::stored(database)).transpose()?;
    Ok(collection.flatten().map(|it| categories.gone_from(&it)).unwrap_or_default())
}

/// Like [`check`], for a run, which no mistake among the categories can spoil.
pub(super) fn doubts(database: &Database) -> Vec<Problem> {
    check(database)
        .unwrap_or_else(|it| it.problems.into_iter().map(Problem::into_warning).collect())
}
