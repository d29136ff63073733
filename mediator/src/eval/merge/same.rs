//! Applies the pairs that `same` rules have given.

use oem::{Label, Object};

use super::nodes::Nodes;
use crate::matching::{Decision, Matching, Step, Verdict};
use crate::syntax::Same;
use crate::{Diagnostic, Span};

/// `pairs` are in the order of their rules. Warns of each rule that merges nothing because of an id that is absent.
pub fn apply<'n>(
    pairs: impl Iterator<Item = Object<'n>>,
    nodes: &mut Nodes<'n>,
    matching: &mut Matching,
) -> Vec<Diagnostic> {
    let mut absent = Vec::new();
    let labels = Same::LABELS.map(Label::new);
    for pair in pairs {
        let values = labels.map(|label| Some(pair.get(label)?.value()?.text));
        let [Some(left), Some(right), Some(file), Some(offset)] = values else { continue };
        let [file, start] = [file, offset].map(|number| number.parse().unwrap_or(0));
        let span = Span { file, start, end: start + "same".len() };
        if matching.steps.last().is_none_or(|step| step.span != span) {
            matching.steps.push(Step { span, by: "same".to_owned(), merges: 0, edit: None });
        }
        let is_absent = |id: &&str| nodes.find(id).is_none_or(|node| node >= nodes.members.len());
        absent.resize(matching.steps.len(), None);
        absent[matching.steps.len() - 1] =
            absent[matching.steps.len() - 1].or([left, right].into_iter().find(is_absent));
        let ends = [left, right].map(|id| nodes.find_or_add(id));
        join(ends, nodes, matching);
    }
    let idle = matching.steps.iter().zip(absent).filter(|(step, _)| step.merges == 0);
    let warning = |(step, id): (&Step, Option<&str>)| {
        Some(Diagnostic::warning(
            step.span,
            format!("this merges nothing: no `{}` has the id {}", matching.view, id?),
        ))
    };
    idle.filter_map(warning).collect()
}

/// Joins two nodes as part of the latest step, unless an edit keeps them apart.
pub fn join(ends: [usize; 2], nodes: &mut Nodes<'_>, matching: &mut Matching) {
    // An absent id is shown as the object that it has been joined to.
    let members =
        ends.map(|end| if end < nodes.members.len() { Some(end) } else { nodes.first_member(end) });
    let verdict = match nodes.apart.obstacle(&mut nodes.forest, ends[0], ends[1]) {
        Some(edit) => Verdict::Different(edit),
        None if nodes.apart.join(&mut nodes.forest, ends[0], ends[1]) => Verdict::Merged,
        None => return,
    };
    if let [Some(left), Some(right)] = members {
        let (step, members) = (matching.steps.len() - 1, [left.min(right), left.max(right)]);
        matching.steps[step].merges += u64::from(verdict == Verdict::Merged);
        let (score, certainty, evidence) = (None, 1.0, Default::default());
        matching.decisions.push(Decision { step, members, verdict, score, certainty, evidence });
    }
}
