//! Learning a source's settings from examples.

pub mod html;
mod quoting;
mod specimen;
pub mod text;

pub use self::quoting::{excerpt, nearest};
pub use self::specimen::Specimen;

/// The settings with which a page's records are read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wrapper {
    pub record: String,
    /// With none, `record` selects tables, and their columns are the fields.
    pub fields: Vec<Field>,
    /// New names for such a table's columns, from the left.
    pub columns: Vec<String>,
    /// The setting `page.next`, which only a source with a `url` takes.
    pub next: Option<String>,
    /// What the user should know of how it was chosen.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    pub label: String,
    pub selector: String,
    /// The entry of `convert` that cuts the value out of what the selector gives.
    pub convert: Option<String>,
}
