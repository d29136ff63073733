//! A name that a query uses, and that the data is expected to have.

use oem::Label;

use super::Name;

/// A run warns, with the nearest name in the data, if the `views` show no `sign` of `name`.
///
/// It is for where no pattern shows a slip. The views are then built whole.
#[derive(Clone, Debug)]
pub struct Expectation {
    pub views: Vec<Label>,
    pub name: Name,
    pub sign: Sign,
}

/// A `hint` is for when the data has no label like the name.
#[derive(Clone, Debug)]
pub enum Sign {
    /// Some edge has it as its `label`.
    EdgeLabel,
    /// Some edge has it as its `from` or `to`.
    Node,
    /// The same, for just the `from`.
    Start,
    /// The same, for just the `to`.
    End,
    /// Some object has an edge with this label, unless there is no object.
    Field { hint: String },
    /// There is an object: the views hold what was found under this label.
    Objects { hint: String },
}
