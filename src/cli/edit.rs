//! `medley edit`: corrections that apply on top of every later run and query.

use clap::{Args, Subcommand};
use oem::{Collected, Label};

use super::evaluator::Evaluator;
use super::notices::RejectPolicy;
use super::printing::Printing;
use super::terminal::Terminal;
use super::{Common, Done};
use crate::curation::edits::{self, Entry, FILE_NAME, Request, Wish};
use crate::curation::objects::Attribute;
use crate::database::Database;
use crate::problem::{Error, count, printable};
use crate::project::Project;

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Edit {
    #[command(subcommand)]
    verb: Verb,
}

const EXAMPLES: &str = "\
Edits are kept in medley.edits. An ID is as in 'paper(\"10.1/x\")', or only its key. A VALUE such as
'&person(\"Ann\")' is a link.

Examples:
  medley edit set 10.1/x year=1995 --note 'from the title page'
  medley edit change 10.1/x 'author=J. Widom' 'Jennifer Widom'
  medley edit same 10.1/x w92
  medley edit list";

#[derive(Subcommand)]
enum Verb {
    /// Give labels of an object just these values
    Set(Giving),
    /// Give an object more values, after those that it has
    Add(Giving),
    /// Change one value, which keeps its place in a list
    Change {
        /// The object, as in 'paper("10.1/x")', or only its key
        id: String,
        /// The label and its present value
        #[arg(value_name = "LABEL=OLD", value_parser = Attribute::parse)]
        old: Attribute,
        /// The value to put in its place
        #[arg(allow_negative_numbers = true)]
        new: String,
        #[command(flatten)]
        about: About,
    },
    /// Remove a value or a label of an object, or the object and all edges that lead to it
    Remove {
        /// The object, as in 'paper("10.1/x")', or only its key
        id: String,
        /// The label or value to remove [default: the object]
        #[arg(value_name = "LABEL[=VALUE]")]
        edge: Option<String>,
        #[command(flatten)]
        about: About,
    },
    /// Add an object that no source has
    #[command(mut_arg("attributes", |attributes| attributes.required(false)))]
    Create(Giving),
    /// Remove a label from all objects of a view, at any depth
    Drop {
        /// The view
        view: String,
        /// The label to remove
        label: String,
        /// Say why
        #[arg(short = 'm', long)]
        note: Option<String>,
    },
    /// Declare two objects the same, whatever `match` says
    Same(Two),
    /// Declare two objects different, and so all that is merged with either
    Different(Two),
    /// Take one member out of a merged object: declare it different from all the others
    Split {
        /// The object, as in 'paper("10.1/x")', or only its key
        id: String,
        #[command(flatten)]
        about: About,
    },
    /// List the edits, each with what becomes of it as the sources are now
    List {
        /// Only those whose target has gone
        #[arg(long)]
        gone: bool,
        #[command(flatten)]
        printing: Printing,
    },
    /// Take edits out of the file
    Undo {
        /// Their lines, as `list` shows them [default: the last edit]
        #[arg(value_name = "LINE")]
        lines: Vec<usize>,
    },
}

#[derive(Args)]
struct About {
    /// If several views have the id: the one to edit
    #[arg(long)]
    view: Option<String>,
    /// Say why
    #[arg(short = 'm', long)]
    note: Option<String>,
}

#[derive(Args)]
struct Giving {
    /// The object, as in 'paper("10.1/x")', or only its key
    id: String,
    /// Repeat a label for several values
    #[arg(value_name = "LABEL=VALUE", value_parser = Attribute::parse, required = true)]
    attributes: Vec<Attribute>,
    /// Accept a new label that looks like a slip for a known one
    #[arg(long)]
    new_label: bool,
    #[command(flatten)]
    about: About,
}

#[derive(Args)]
struct Two {
    /// The object, as in 'paper("10.1/x")', or only its key
    id: String,
    /// The other object
    other: String,
    #[command(flatten)]
    about: About,
}

impl About {
    fn request(self, wish: Wish) -> Request {
        Request { wish, view: self.view, note: self.note, has_new_labels: false }
    }
}

impl Giving {
    fn request(self, wish: fn(String, Vec<Attribute>) -> Wish) -> Request {
        Request {
            has_new_labels: self.new_label,
            ..self.about.request(wish(self.id, self.attributes))
        }
    }
}

impl Edit {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<Done, Error> {
        let project = Project::load(common.project.as_deref())?;
        let database = &Database { access: common.access(), ..project.into() };
        let evaluator = Evaluator::new(database, common, terminal);
        let report = |verb: &str, entries: Vec<Entry>| {
            for Entry { line, text } in entries {
                terminal.note(&printable(&format!("{verb} {FILE_NAME}:{line}: {text}")));
            }
            Done::Fully
        };
        let request = match self.verb {
            Verb::List { gone, printing } => {
                return list(database, &evaluator, gone, &printing, terminal);
            }
            Verb::Undo { lines } => {
                return Ok(report("undid", edits::undo(&database.project.folder, &lines, None)?));
            }
            Verb::Set(giving) => giving.request(Wish::Set),
            Verb::Add(giving) => giving.request(Wish::Add),
            Verb::Create(giving) => giving.request(Wish::Create),
            Verb::Change { id, old, new, about } => about.request(Wish::Change(id, old, new)),
            Verb::Remove { id, edge, about } => {
                let edge = edge.map(|edge| match edge.split_once('=') {
                    Some((label, value)) => (label_of(label), Some(value.to_owned())),
                    None => (label_of(&edge), None),
                });
                about.request(Wish::Remove(id, edge))
            }
            Verb::Drop { view, label, note } => {
                About { view: Some(view), note }.request(Wish::Drop(label_of(&label)))
            }
            Verb::Same(Two { id, other, about }) => about.request(Wish::Same(id, other)),
            Verb::Different(Two { id, other, about }) => about.request(Wish::Different(id, other)),
            Verb::Split { id, about } => about.request(Wish::Split(id)),
        };
        let (entries, doubts) = edits::make(database, &[request], evaluator.options())?;
        terminal.show(&doubts);
        Ok(report("wrote", entries))
    }
}

pub(super) fn label_of(typed: &str) -> Label {
    Label::new(&oem::text::clean(typed))
}

fn list(
    database: &Database,
    evaluator: &Evaluator<'_>,
    only_gone: bool,
    printing: &Printing,
    terminal: &Terminal,
) -> Result<Done, Error> {
    let destination = printing.destination(&database.project)?;
    let (spec, supplies) =
        (database.project.compile(&database.functions)?, database.open_sources(1)?);
    let mut wanted = spec.program.views().to_vec();
    wanted.retain(|view| {
        spec.program.edits().iter().any(|edit| edit.view == *view)
            && spec.program.federate(&supplies, &[*view]).is_ok()
    });
    let outcome = evaluator.run(&spec, &wanted, &RejectPolicy::default())?;
    terminal.end_progress();
    let (statuses, mut records) = (edits::statuses(&spec, &outcome.edits), Collected::default());
    let listed = statuses.iter().filter(|status| !only_gone || status.is_gone());
    listed.for_each(|status| status.write(&mut records.records));
    destination.write(&records, 1)?.publish()?;
    terminal.note(&tally(&statuses));
    Ok(Done::of(&outcome))
}

/// As in `3 edits: 2 applied, 1 gone`.
pub(super) fn tally(statuses: &[edits::Status<'_>]) -> String {
    let part = |word: &str| {
        let number = statuses.iter().filter(|status| status.word() == word).count() as u64;
        (number > 0).then(|| format!("{} {word}", indicatif::HumanCount(number)))
    };
    let parts: Vec<String> =
        ["applied", "overridden", "unused", "gone"].into_iter().filter_map(part).collect();
    let all = count(statuses.len() as u64, "edit");
    if parts.is_empty() { all } else { format!("{all}: {}", parts.join(", ")) }
}
