//! The rewrite that asks a source only for the labels that a pattern reads.

use oem::Label;

use crate::check::Links;
use crate::syntax::{Operand, Path, Pattern};

/// The labels that `pattern` reads directly beneath a record, or `None` if it may read any.
pub fn labels_read(pattern: &Pattern) -> Option<Vec<Label>> {
    if Links::walks_backward(pattern) {
        return None;
    }
    if let Path::Sequence(steps) = &pattern.path {
        return steps[1].first_label().filter(|_| steps[0].is_one_step()).map(|label| vec![label]);
    }
    let takes_whole_record = pattern.object.is_some()
        || pattern.is_deep
        || pattern.rest.is_some()
        || pattern.each_edge.is_some()
        || !matches!(pattern.value, Operand::Anything);
    if takes_whole_record || !pattern.path.is_one_step() {
        return None;
    }
    pattern.members.iter().map(|member| member.path.first_label()).collect()
}
