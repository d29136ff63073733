//! Evaluation over live sources.
//!
//! [`demand`] works out what to ask, [`schedule`] what can be asked side by side, and [`fetch`] asks.
//! The rules then run unchanged over the records that came back, as they would over files.

mod demand;
mod explain;
mod fetch;
mod limit;
mod live_source;
mod schedule;

use std::sync::Arc;

use oem::{Label, Request, Source};

pub(crate) use self::demand::key_rule::is_key_view;
use self::fetch::Fetcher;
pub use self::live_source::{LiveSource, OnError};
use self::schedule::Schedule;
use crate::plan::Input;
use crate::{Diagnostic, Options, Outcome, Program, RunError};

/// Where the records of one source come from.
#[derive(Clone)]
pub enum Supply {
    /// It is read from start to end.
    Whole(Arc<dyn Source>),
    Live(Arc<LiveSource>),
}

impl Supply {
    pub fn live(&self) -> Option<&LiveSource> {
        match self {
            Supply::Whole(_) => None,
            Supply::Live(live) => Some(live),
        }
    }
}

/// Looks at the records that each live source gave.
pub type Check<'c> = &'c mut dyn FnMut(&[Arc<dyn Source>]) -> bool;

/// Builds the views, from the sources as they have answered.
pub type Engine<'e> = &'e mut dyn FnMut(&[Arc<dyn Source>]) -> Result<Outcome, RunError>;

/// The plan for building some views from their sources. Making it contacts nothing.
pub struct Federation<'f> {
    program: &'f Program,
    supplies: &'f [Supply],
    wanted: Vec<Label>,
    schedule: Schedule,
    /// The program with the rules that find keys, if there are any.
    with_keys: Option<Program>,
    /// The ask that may stop early, and how many answers the query wants.
    limited: Option<(usize, limit::Limit)>,
    warnings: Vec<Diagnostic>,
}

impl Program {
    /// Plans for the `wanted` views. `supplies` are in the order of the names that it was compiled with.
    ///
    /// It fails if a source would need a value that nothing gives.
    pub fn federate<'f>(
        &'f self,
        supplies: &'f [Supply],
        wanted: &[Label],
    ) -> Result<Federation<'f>, Vec<Diagnostic>> {
        assert_eq!(supplies.len(), self.sources.len(), "a program needs one supply for each name");
        let demand = demand::plan(self, supplies, wanted).map_err(|refusal| vec![refusal])?;
        let schedule = Schedule::of(&demand);
        let with_keys = (!demand.rules.is_empty()).then(|| {
            let given = [&self.given[..], &demand.given].concat();
            self.with_rules(demand.rules).map(|program| program.with_given(&given))
        });
        Ok(Federation {
            program: self,
            supplies,
            wanted: wanted.to_vec(),
            limited: limit::find(self, supplies, &schedule),
            schedule,
            with_keys: with_keys.transpose()?,
            warnings: demand.warnings,
        })
    }
}

impl Federation<'_> {
    /// What the plan had to assume, for want of an exact one. A run repeats them.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Asks the live sources, and builds the views.
    pub fn run(&self, options: Options<'_>) -> Result<Outcome, RunError> {
        self.run_unless(options, None).map(|outcome| outcome.expect("nothing declines it"))
    }

    /// Like [`run`](Self::run), but first shows `is_needless` what each live source gave, if all answered.
    pub fn run_unless(
        &self,
        options: Options<'_>,
        is_needless: Option<Check<'_>>,
    ) -> Result<Option<Outcome>, RunError> {
        self.run_by(options, is_needless, &mut |sources| {
            self.program.run(
                &Vec::from_iter(sources.iter().map(Arc::as_ref)),
                &self.wanted,
                options,
            )
        })
    }

    /// Like [`run_unless`](Self::run_unless), with another engine. The keys to ask for are still found here.
    pub fn run_by(
        &self,
        options: Options<'_>,
        mut is_needless: Option<Check<'_>>,
        engine: Engine<'_>,
    ) -> Result<Option<Outcome>, RunError> {
        let mut fetcher = Fetcher::new(self, options);
        loop {
            fetcher.fetch()?;
            if let Some(is_needless) = &mut is_needless
                && fetcher.complete_records().is_some_and(|records| is_needless(&records))
            {
                return Ok(None);
            }
            match fetcher.evaluate(engine) {
                Ok(outcome) if fetcher.widen_for(&outcome) => {}
                Ok(mut outcome) => {
                    outcome.warnings.extend_from_slice(&self.warnings);
                    return Ok(Some(fetcher.conclude(outcome)));
                }
                Err(error) => fetcher.tolerate(error)?,
            }
        }
    }

    /// The labels that every question to `source` asks for. With the same in each, records can be compared.
    fn request(&self, source: usize, live: &LiveSource) -> Request {
        let rules = self.program.rules_of(&self.program.strata_for(&self.wanted));
        // A source may drop the id of a record that it cuts down to some labels.
        let mut atoms = rules.iter().flat_map(|rule| &rule.atoms);
        if atoms.any(|atom| atom.input == Input::Source(source) && atom.pattern.id.is_some()) {
            return Request::default();
        }
        live.widened(self.program.request(source, &rules))
    }
}
