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
    first_labels(pattern.members.iter().map(|member| &member.path))
}

fn first_labels<'p>(paths: impl Iterator<Item = &'p Path>) -> Option<Vec<Label>> {
    let of_path = |path: &Path| match path {
        // A lone choice marks a label that may well be missing. A database asked for it could warn.
        Path::Either(choices) if choices.len() > 1 => first_labels(choices.iter()),
        path => path.first_label().map(|label| vec![label]),
    };
    paths.map(of_path).collect::<Option<Vec<_>>>().map(|labels| labels.concat())
}
