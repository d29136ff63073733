//! A run on Apache Spark.
//!
//! This process decides on each step, and has `driver.py` run it as one Spark job. Each task there starts a
//! [`worker`], which is this same program. Rows pass through Spark; orders and reports lie in the job's [`Folder`].

mod driver;
mod folder;
mod labels;
mod order;
mod reading;
mod session;
mod staging;
pub mod worker;
mod writing;

use std::path::Path;
use std::sync::Arc;

use mediator::cluster::{self, Finished, Layout};
use mediator::{Options, RunError, Supply};
use oem::{Label, Source};

use self::driver::Driver;
pub use self::driver::Submission;
use self::folder::Folder;
use self::order::Job;
use self::reading::Origin;
pub use self::session::{Session, Traffic};
pub use self::writing::Delivery;
use crate::database::Database;
use crate::project::Spec;

/// So much of the input, or less, makes one task of a later step.
const TASK_BYTES: u64 = 128 << 20;

/// What stays the same if the views have to be built again, because a live source was asked for more.
pub struct Engine<'e> {
    pub database: &'e Database,
    pub spec: &'e Spec,
    pub wanted: &'e [Label],
    pub supplies: &'e [Supply],
    pub submission: &'e Submission,
    /// What the executors share with this machine.
    pub root: &'e Path,
    /// The default follows from the cluster and the input.
    pub partitions: Option<usize>,
    /// Its `memory` is that of one task.
    pub options: Options<'e>,
    pub show: &'e dyn Fn(&str),
}

impl<'e> Engine<'e> {
    /// Builds the views from `sources`, of which the live ones have answered.
    pub fn evaluate(
        &self,
        sources: &[Arc<dyn Source>],
    ) -> Result<(Session<'e>, Finished), RunError> {
        let (project, layout) =
            (&self.database.project, Layout::of(&self.spec.program, self.wanted));
        let folder = Folder::create(self.root)?;
        let origin = |number: usize| Origin::of(self, &layout, &folder, number, &*sources[number]);
        let origins: Vec<Origin> = (0..sources.len()).map(origin).collect::<Result<_, _>>()?;
        // What was staged has this process's numbers for its labels, so those come first.
        labels::start(&folder)?;
        folder.write(&folder.job(), &Job::of(project, self.spec, self.wanted, &self.options)?)?;

        (self.show)("waiting for Spark's executors");
        let (driver, cores) = Driver::start(self.submission, &folder)?;
        let bytes: u64 = origins.iter().map(Origin::bytes).sum();
        let width = self.partitions.unwrap_or((2 * cores).max(bytes.div_ceil(TASK_BYTES) as usize));
        let mut session = Session::new(driver, folder, width, self.show);
        session.readings = reading::plan(&mut session, &origins)?;
        let parts = session.readings.iter().map(|reading| reading.tasks());
        let parts: Vec<(usize, &dyn Source)> = parts
            .zip(origins.iter().zip(sources))
            .map(|(parts, (origin, all))| (parts, origin.sample(&**all)))
            .collect();
        let finished = cluster::evaluate(&layout, &parts, &mut session, self.options)?;
        Ok((session, finished))
    }
}
