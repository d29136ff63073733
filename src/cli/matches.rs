//! `medley matches`: what the spec merges as it stands, for review or for scoring.

use std::path::{Path, PathBuf};

use clap::Args;
use mediator::matching::Decision;
use oem::{Collected, Label, ObjectBuf, Request, Source};
use wrappers::{FileSource, Settings};

use super::evaluator::Evaluator;
use super::notices::RejectPolicy;
use super::printing::Printing;
use super::terminal::Terminal;
use super::{Common, Done};
use crate::database::Database;
use crate::matches::{KnownPairs, LISTS, Pairs, Scored, write_pair};
use crate::problem::{Error, Problem, count};
use crate::project::{Project, Spec};
use crate::publish::Destination;

/// How many pairs a terminal gets unless `--limit` says otherwise.
const SCREENFUL: usize = 20;

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Matches {
    /// Look at this view alone [default: all that are matched]
    pub view: Option<String>,
    /// Print precision, recall and F1 against this file, whose first two columns hold the keys of known pairs
    #[arg(long, value_name = "FILE")]
    pub known: Option<PathBuf>,
    /// With --known: list the wrong merges and the missed pairs instead
    #[arg(long, requires = "known")]
    pub mistakes: bool,
    /// List this many pairs at most [default: 20 in a table, else all]
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,
    #[command(flatten)]
    pub printing: Printing,
}

const EXAMPLES: &str = "\
It reads the sources as they are now, and stores and publishes nothing.

Examples:
  medley matches
  medley matches product -o review.xlsx
  medley matches --known pairs.csv";

impl Matches {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<Done, Error> {
        let project = Project::load(common.project.as_deref())?;
        let database = Database { access: common.access(), ..project.into() };
        let spec = database.project.compile(&database.functions)?;
        let (views, known) =
            (self.views(&spec)?, self.known.as_deref().map(read_known).transpose()?);
        let destination = self
            .printing
            .destination(&database.project)?
            .with_lists(LISTS.map(str::to_owned).into());
        destination.refuse_to_overwrite(self.known.clone()).map_err(Error::mistake)?;
        terminal.show(&database.project.warnings(&spec));

        let evaluator = Evaluator::new(&database, common, terminal).reviewing();
        let outcome = evaluator.run(&spec, &views, &RejectPolicy::default())?;
        terminal.end_progress();
        let legend = database.project.legend(&spec, &outcome);
        let chosen = outcome.matchings.iter().filter(|matching| views.contains(&matching.view));
        let all: Vec<Pairs<'_>> =
            chosen.map(|it| Pairs::new(it, &database.project, &spec, &legend)).collect();

        let mut records = Collected::default();
        match &known {
            None => {
                write_least_certain(&all, self.limit(&destination), &mut records.records, terminal)
            }
            Some(known) => {
                let matching = all[0].matching;
                let known = known.find(matching).map_err(Error::mistake)?;
                terminal.show(&known.warning);
                let scored = Scored { matching, known: &known };
                if !self.mistakes {
                    scored.write(&mut records.records);
                    return destination.write(&records, 1)?.publish().map(|()| Done::of(&outcome));
                }
                let (mut mistakes, limit) = (ObjectBuf::default(), self.limit(&destination));
                scored.write_mistakes(&all[0], &mut mistakes);
                mistakes.objects().take(limit).for_each(|pair| records.records.copy(pair));
                let total = mistakes.objects().count();
                terminal.note(&(count(total as u64, "mistake") + &cut_at(limit, total)));
            }
        }
        let for_people =
            |page: &mut _| records.records.objects().for_each(|pair| write_pair(pair, 0, page));
        Printing::write(&destination, for_people, || &records)?;
        Ok(Done::of(&outcome))
    }

    fn limit(&self, destination: &Destination) -> usize {
        self.limit.unwrap_or(if destination.is_for_reading() { SCREENFUL } else { usize::MAX })
    }

    fn views(&self, spec: &Spec) -> Result<Vec<Label>, Error> {
        let matched = spec.program.matched_views();
        let names = || matched.iter().map(|view| view.as_str());
        let mistake = match self.view.as_deref().map(Label::new) {
            _ if matched.is_empty() => {
                Problem::error("the spec has no `match` line and no `same` rule")
                    .hint("add one, such as `match paper by similar(title, year).`")
            }
            Some(view) if matched.contains(&view) => return Ok(vec![view]),
            Some(view) => Problem::error(format!("no `match` line or `same` rule is for `{view}`"))
                .suggest(view.as_str(), "matched views", names()),
            None if self.known.is_none() || matched.len() == 1 => return Ok(matched),
            None => Problem::error("`--known` scores one view")
                .hint(format!("name one of {}", names().collect::<Vec<&str>>().join(", "))),
        };
        Err(Error::mistake(mistake))
    }
}

fn read_known(path: &Path) -> Result<KnownPairs, Error> {
    let name = path.display().to_string();
    let file = FileSource::new(
        Path::new(""),
        Settings { path: vec![name.clone()], ..Settings::default() },
    )?;
    let read = Collected::read(file.open(&Request::default())?)?;
    KnownPairs::of(&name, &read).map_err(Error::mistake)
}

fn write_least_certain(all: &[Pairs<'_>], limit: usize, out: &mut ObjectBuf, terminal: &Terminal) {
    let mut decisions: Vec<(&Pairs<'_>, &Decision)> = all
        .iter()
        .flat_map(|pairs| pairs.matching.decisions.iter().map(move |it| (pairs, it)))
        .collect();
    decisions.sort_by(|(_, a), (_, b)| {
        a.certainty.total_cmp(&b.certainty).then(a.is_merge().cmp(&b.is_merge()))
    });
    decisions.iter().take(limit).for_each(|(pairs, decision)| pairs.write(decision, out));

    let merges = decisions.iter().filter(|(_, decision)| decision.is_merge()).count();
    let misses = indicatif::HumanCount((decisions.len() - merges) as u64);
    let plural = if misses.0 == 1 { "" } else { "es" };
    let (merges, cut) = (count(merges as u64, "merge"), cut_at(limit, decisions.len()));
    terminal.note(&format!("{merges} and {misses} near miss{plural}, least certain first{cut}"));
}

fn cut_at(limit: usize, total: usize) -> String {
    if limit < total { format!("; `--limit` shows more than these {limit}") } else { String::new() }
}
