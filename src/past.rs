//! A stored run as something to ask questions of.

use std::sync::Arc;

use mediator::functions::Functions;
use mediator::{Program, Supply};
use oem::{Batches, Label, Request, Source, SourceError};

use crate::history::History;
use crate::problem::{Error, Text};
use crate::project::Spec;

/// The rules of a run, and its views. The rules do not run: they say which views there are, and how they link.
pub struct Past {
    texts: Vec<Text>,
    pub sources: Vec<String>,
    number: u64,
    views: Vec<(Label, Arc<dyn Source>)>,
}

impl Past {
    pub fn of(history: &History, run: &store::Run) -> Result<Past, Error> {
        let number = run.number;
        let text = |file: store::SpecFile| Text { name: file.name, content: file.text.into() };
        let view =
            |view: store::View| -> (Label, Arc<dyn Source>) { (view.label(), Arc::new(view)) };
        Ok(Past {
            texts: history.store.spec(run)?.into_iter().map(text).collect(),
            sources: run.sources.iter().map(|source| source.name.clone()).collect(),
            number,
            views: history.store.views(run)?.into_iter().map(view).collect(),
        })
    }

    /// The run's rules, over the `sources` with these names.
    pub fn compile(&self, sources: &[String], functions: &Functions) -> Result<Spec, Error> {
        let shown = |name: &str| format!("{name} of run {}", self.number);
        Spec::compile_shown_as(&self.texts, shown, sources, functions)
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
        let objects = |view: &Label| {
            self.views.iter().find(|(label, _)| label == view).cloned().unwrap_or_else(|| {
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
