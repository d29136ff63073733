//! MSL as written: its syntax tree, and the parser that builds it.
//!
//! The parser numbers each rule's variables and looks up its functions, so later stages need no names.
//! Other languages compile to this tree, and a few of its parts have no spelling in MSL.

mod arrangement;
mod assembly;
mod best;
mod cursor;
mod expectation;
mod expressions;
mod heads;
mod identities;
mod kinships;
mod lexer;
mod patterns;
mod resolutions;
mod statements;
mod tree;

pub use arrangement::{Arrangement, Form, SortKey};
pub use assembly::{Assembly, Layout, Original, PieceLabels, Singled};
pub use best::Best;
pub use expectation::{Expectation, Sign};
pub use expressions::AGGREGATES;
pub use statements::parse;
pub(crate) use statements::parse_query;
pub use tree::*;
