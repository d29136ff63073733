//! Holds a finished run to the project's guards.

use std::sync::Arc;

use mediator::{Options, Outcome};
use oem::{Batches, Label, Request, Source, SourceError};

use crate::database::{Database, Prepared, Question};
use crate::problem::{Error, Problem};
use crate::project::{Constraint, Guards, Spec};

const EXAMPLES: usize = 3;
const EXAMPLE_CHARACTERS: usize = 200;

/// The guards, with their queries compiled.
pub struct Gate<'d> {
    database: &'d Database,
    pub guards: Guards<'d>,
    constraints: Vec<(Constraint<'d>, Prepared)>,
}

impl<'d> Gate<'d> {
    /// Finds the mistakes in the guards before any source is read.
    pub fn new(database: &'d Database, spec: &Spec) -> Result<Gate<'d>, Error> {
        let guards = database.project.guards(&spec.program)?;
        let prepare = |constraint: Constraint<'d>| {
            let question = Question { text: constraint.query, language: None, parameters: &[] };
            let prepared =
                database.prepare_as(&format!("guard `{}`", constraint.name), question)?;
            Ok((constraint, prepared))
        };
        let constraints = guards.constraints().map(prepare).collect::<Result<_, Error>>()?;
        Ok(Gate { database, guards, constraints })
    }

    /// What is doubtful in the queries.
    pub fn warnings(&self) -> Vec<Problem> {
        self.constraints.iter().flat_map(|(_, prepared)| prepared.warnings()).collect()
    }

    /// Every guard that `outcome` breaks. `before` has the sources of the last run.
    pub fn breaches(
        self,
        outcome: &Arc<Outcome>,
        before: &[store::SourceSummary],
        options: Options<'_>,
    ) -> Result<Vec<Problem>, Error> {
        let mut breaches = self.guards.breaches(outcome, before);
        let built = |(number, view): (usize, &mediator::View)| -> (Label, Arc<dyn Source>) {
            (view.label(), Arc::new(Built(outcome.clone(), number)))
        };
        let views: Vec<_> = outcome.views.iter().enumerate().map(built).collect();
        for (constraint, prepared) in self.constraints {
            let prepared = prepared.with_given(&views);
            let found = self.database.run(&prepared.spec, &[prepared.answer], options)?;
            let answers = prepared.answers(&found);
            let examples: Vec<String> = answers.objects().take(EXAMPLES).map(shortened).collect();
            if !examples.is_empty() {
                breaches.push(self.guards.broken(&constraint, answers.counts().objects, &examples));
            }
        }
        Ok(breaches)
    }
}

fn shortened(object: oem::Object<'_>) -> String {
    console::truncate_str(&object.to_string(), EXAMPLE_CHARACTERS, "…").into_owned()
}

/// One view of an outcome.
struct Built(Arc<Outcome>, usize);

impl Source for Built {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        self.0.views[self.1].open(request)
    }
}
