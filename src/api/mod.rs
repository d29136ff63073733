//! What the HTTP API takes and gives, and how the server and its workers speak of it.
//!
//! A worker reads one [`Job`] from a line of its standard input. It writes one [`Head`] as a line of its
//! standard output, and then the body. No task has a field for a file or a URL.

mod changes;
mod lenient;
mod questions;
mod replies;
mod studio;

use serde::{Deserialize, Serialize};

pub use self::changes::*;
pub use self::questions::*;
pub use self::replies::*;
pub use self::studio::*;

/// What messages call the text of a query.
pub const QUERY_FILE: &str = "query";

#[derive(Deserialize, Serialize)]
pub struct Job {
    pub task: Task,
    pub listing: Listing,
}

#[derive(Deserialize, Serialize)]
pub enum Task {
    Query(Question),
    Explain(Question, Analysis),
    Check(Question),
    Convert(Conversion),
    Project,
    Objects(ObjectsOf),
    Object(ObjectAt),
    Why(WhyAt),
    History(HistoryOf),
    Shape(ShapeOf),
    Runs(RunsSince),
    Diff(DiffOf),
    Conflicts(ConflictsOf),
    Matches(MatchesOf),
    Edits,
    Edit(EditRequest),
    Undo(usize, UndoRequest),
    Categories,
    Members(CategoryNamed),
    Memberships(HistoryOf),
    Category(CategoryRequest),
    Page(PageOf, Freshness),
    Wrapper(PageOf, Lesson),
}

#[derive(Deserialize, Serialize)]
pub enum Head {
    /// A body follows. It is whole only if the worker then succeeds.
    Answer {
        media_type: String,
        total: Option<u64>,
        incomplete: Vec<String>,
    },
    Refusal(Fault, Failure),
}

/// Why a worker gave no answer.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub enum Fault {
    /// A mistake in the request.
    Request,
    /// The request names something that is not there.
    Absent,
    /// The request is sound, but the project or a source is not.
    Project,
    Memory,
}
