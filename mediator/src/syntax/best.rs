//! What a query on paths needs of a view that no rule can say.

use oem::Label;

use crate::Diagnostic;

/// Has a recursive view keep, of its objects with one `start` and `node`, only the one with the best
/// value of `by`. The earliest wins a tie, and only an object that is kept takes part in the next round.
///
/// The view's objects have no ids, and its rules never make a better object from a worse one. The
/// recursion then ends without a limit, with the best values or at a cycle that keeps improving them.
#[derive(Clone, Debug)]
pub struct Best {
    pub view: Label,
    pub start: Label,
    pub node: Label,
    /// Holds the `node` of the object that this one was made from, if there is one.
    pub previous: Label,
    pub by: Label,
    pub is_greatest: bool,
    /// What such a cycle means. The cycle is added to its message.
    pub on_cycle: Diagnostic,
}
