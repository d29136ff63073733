//! Fuses records from sources that disagree into one set of objects, and answers queries about them.
//!
//! Load a [`Project`], add any [`Source`]s and functions of your own, and run a [`Query`]:
//!
//! ```
//! use medley::{Object, Project};
//!
//! let mut project = Project::new();
//! project.add_source("shelf", vec![Object::new("book").with("title", "Emma").with("year", 1815)]);
//!
//! let query = project.query("select B.title from shelf.book B where B.year < $year");
//! for answer in query.param("year", 1900).run()?.objects() {
//!     assert_eq!(answer?.get("title").map(|title| title.as_str()), Some("Emma"));
//! }
//! # Ok::<(), medley::Error>(())
//! ```

// This crate joins the project file, the wrappers and the mediator. It holds no knowledge of formats
// or of evaluation, only of what to call and how to say what happened.

mod api;
mod budget;
/// The `medley` command. It is no part of the library's interface.
#[doc(hidden)]
pub mod cli;
mod conflicts;
mod curation;
mod database;
mod hierarchy;
#[allow(dead_code)]
mod history;
mod init;
mod library;
mod matches;
mod past;
mod problem;
mod project;
mod publish;
mod replay;
mod schedule;
mod schema;
mod serve;
mod shapes;
mod spark;
mod standing;
mod why;

pub use library::{Answers, Error, Object, Project, Query, Records, Source, Value};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
