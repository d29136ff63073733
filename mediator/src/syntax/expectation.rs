//! A value that a query names, and that the data is expected to have.

use oem::Label;

use super::Name;

/// A run warns, with the nearest value, if no object of the `views` has `value` in one of the `columns`.
///
/// It is for a label or a name that a query compares with values, where no pattern shows a slip.
/// The views are then built whole.
#[derive(Clone, Debug)]
pub struct Expectation {
    pub views: Vec<Label>,
    pub columns: Vec<Label>,
    pub value: Name,
    /// Whether it compares as labels do.
    pub is_label: bool,
    /// What the warning calls it.
    pub noun: &'static str,
}
