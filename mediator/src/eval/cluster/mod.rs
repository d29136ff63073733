//! Evaluation as a series of steps, each of many tasks, for whatever can schedule tasks and shuffle their rows.
//!
//! The [`coordinator`] decides on each step from the counts that the tasks before it reported, and sees no row.
//! A [`Task`] is an [`Evaluation`](super::Evaluation) that is given some rows, runs one of the evaluator's own stages
//! on them, and gives up what that made. It keeps nothing, so it can be run again. Nothing here knows of Spark.

mod coordinator;
mod layout;
mod report;
mod step;
mod task;

pub use self::coordinator::{Finished, evaluate};
pub use self::layout::Layout;
pub use self::report::{Report, Volume};
pub use self::step::{Input, Port, Stage, Step};
pub use self::task::{Sending, Task};
use super::RunError;

/// What runs the steps. All its processes must number labels alike.
pub trait Cluster {
    /// How many tasks a step over the data has. It must not change during a run.
    fn width(&self) -> usize;

    /// Runs each task of `step`, and keeps what they send for later steps, which name it by the number that is returned.
    fn run(&mut self, step: &Step) -> Result<(usize, Vec<Report>), RunError>;
}
