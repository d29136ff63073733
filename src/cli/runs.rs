//! `medley runs`.

use clap::Args;
use oem::{Collected, Kind, Label, ObjectBuf, Value};
use store::{Run, Tally};

use super::Common;
use super::printing::Printing;
use super::terminal::Terminal;
use crate::history::{History, iso};
use crate::problem::Error;
use crate::project::Project;

#[derive(Args)]
pub struct Runs {
    /// List only the latest N
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,
    #[command(flatten)]
    pub printing: Printing,
}

impl Runs {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<(), Error> {
        let project = Project::load(common.project.as_deref())?;
        let lists = ["source", "view"].map(str::to_owned).into();
        let destination = self.printing.destination(&project)?.with_lists(lists);
        let mut records = Records::default();
        let older = |runs: &[Run]| runs.len().saturating_sub(self.limit.unwrap_or(usize::MAX));
        match History::open_if_any(&project)? {
            None => terminal.note("the project has no stored run yet; `medley run` stores one"),
            Some(history) if destination.is_for_reading() => {
                history
                    .runs
                    .iter()
                    .skip(older(&history.runs))
                    .for_each(|run| records.in_brief(run, &history));
            }
            Some(history) => {
                history.runs.iter().skip(older(&history.runs)).for_each(|run| records.in_full(run))
            }
        }
        let records = Collected { records: records.0, ..Collected::default() };
        destination.write(&records, common.threads())?.publish()
    }
}

#[derive(Default)]
struct Records(ObjectBuf);

impl Records {
    fn in_brief(&mut self, run: &Run, history: &History) {
        self.object("run", |out| {
            out.count("run", run.number);
            out.text("at", &history.local(run.at));
            out.totals(run);
            out.text("took", &format!("{:.2} s", run.duration.as_secs_f64()));
            let standings = run.sources.iter().filter_map(|source| {
                Some(format!("{} {}", source.name, source.standing.as_ref()?))
            });
            let confirmed = run.confirmed.map(|at| format!("still current {}", history.local(at)));
            out.text("note", &standings.chain(confirmed).collect::<Vec<_>>().join("; "));
        });
    }

    fn in_full(&mut self, run: &Run) {
        self.object("run", |out| {
            out.count("run", run.number);
            out.text("at", &iso(run.at));
            out.text("confirmed", &run.confirmed.map(iso).unwrap_or_default());
            out.count("milliseconds", run.duration.as_millis() as u64);
            out.text("version", &run.version);
            out.totals(run);
            for source in &run.sources {
                out.object("source", |out| {
                    out.text("name", &source.name);
                    out.count("used", source.used);
                    out.count("unmatched", source.unmatched);
                    out.count("rejected", source.rejected);
                    out.text("standing", source.standing.as_deref().unwrap_or_default());
                });
            }
            for view in &run.views {
                out.object("view", |out| {
                    out.text("name", view.label.as_str());
                    out.count("objects", view.counts.objects);
                    out.count("from_several_sources", view.counts.merged);
                    out.count("conflicts_resolved", view.counts.conflicts);
                    out.tally(view.tally);
                });
            }
        });
    }

    fn totals(&mut self, run: &Run) {
        let public = run.views.iter().filter(|view| view.is_public);
        self.count("objects", public.map(|view| view.counts.objects).fold(0, u64::saturating_add));
        self.tally(run.tally);
        let rejected = run.sources.iter().map(|source| source.rejected);
        self.count("rejected", rejected.fold(0, u64::saturating_add));
    }

    fn tally(&mut self, tally: Tally) {
        self.count("added", tally.added);
        self.count("removed", tally.removed);
        self.count("changed", tally.changed);
    }

    fn object(&mut self, label: &str, edges: impl FnOnce(&mut Records)) {
        let open = self.0.open(Label::new(label));
        edges(self);
        self.0.close(open, None, None);
    }

    fn count(&mut self, label: &str, count: u64) {
        self.0.leaf(Label::new(label), Value { kind: Kind::Integer, text: &count.to_string() });
    }

    /// Empty text is no edge.
    fn text(&mut self, label: &str, text: &str) {
        self.0.text(Label::new(label), text);
    }
}
