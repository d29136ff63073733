//! A stored run as something to ask questions of.

use std::sync::Arc;

use mediator::functions::Functions;
use mediator::{Merges, Program, Supply};
use oem::{Batches, Collected, Label, Request, Source, SourceError};

use crate::history::History;
use crate::matches::each_merge;
use crate::problem::{Error, Text};
use crate::project::Spec;

/// The rules of a run, and its views. The rules do not run: they say which views there are, and how they link.
pub struct Past {
    texts: Vec<Text>,
    pub sources: Vec<String>,
    pub number: u64,
    views: Vec<Arc<store::View>>,
}

impl Past {
    pub fn of(history: &History, run: &store::Run) -> Result<Past, Error> {
        let number = run.number;
        Ok(Past {
            texts: history.store.spec(run)?.into_iter().map(Text::from).collect(),
            sources: run.sources.iter().map(|source| source.name.clone()).collect(),
            number,
            views: history.store.views(run)?.into_iter().map(Arc::new).collect(),
        })
    }

    /// The run's rules, over the `sources` with these names.
    pub fn compile(&self, sources: &[String], functions: &Functions) -> Result<Spec, Error> {
        let shown = |name: &str| format!("{name} of run {}", self.number);
        Spec::compile_shown_as(&self.texts, shown, sources, functions)
    }

    /// For each view: the ids that its merges did away with, each with the one that took its place.
    pub fn merges(&self) -> Result<Vec<Merges>, Error> {
        let of = |view: &Arc<store::View>| {
            let mut merges = Vec::new();
            each_merge(view, |id, member| {
                merges.extend((id != member).then(|| [member.into(), id.into()]))
            })?;
            Ok((view.label(), merges))
        };
        self.views.iter().map(of).collect()
    }

    /// What stands in for each of the run's sources.
    pub fn supplies(&self) -> Vec<Supply> {
        let absent = |name: &String| {
            let error = SourceError::setting(format!(
                "run {} holds its views, and not the source `{name}`",
                self.number
            ));
            Supply::Whole(Arc::new(Absent(error.hint("ask about a view, or ask the live sources"))))
        };
        self.sources.iter().map(absent).collect()
    }

    /// The objects of each view of `program`, which is this run's.
    pub fn views(&self, program: &Program) -> Vec<(Label, Arc<dyn Source>)> {
        let objects = |view: &Label| -> (Label, Arc<dyn Source>) {
            if mediator::is_working_view(*view) {
                return (*view, Arc::new(Collected::default()));
            }
            let stored = self.views.iter().find(|stored| stored.label() == *view);
            stored.map(|it| (it.label(), it.clone() as Arc<dyn Source>)).unwrap_or_else(|| {
                let error = SourceError::setting(format!(
                    "run {} did not build the view `{view}`",
                    self.number
                ));
                (
                    *view,
                    Arc::new(Absent(
                        error.hint("a run builds its public views, and those that they read"),
                    )),
                )
            })
        };
        program.views().iter().map(objects).collect()
    }
}

struct Absent(SourceError);

impl Source for Absent {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        Err(self.0.clone())
    }
}
