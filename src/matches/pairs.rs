//! Decisions as `pair` records.

use std::sync::LazyLock;

use mediator::matching::{Decision, Matching, Verdict, rounded};
use oem::provenance::{Legend, Position, Rule};
use oem::{Label, ObjectBuf, Value};

use crate::project::{Project, Spec};

/// The labels of a `pair` that are lists even when they have one item.
pub const LISTS: [&str; 1] = ["labels"];

pub struct Labels {
    pub pair: Label,
    pub view: Label,
    pub ids: [Label; 2],
    pub places: [Label; 2],
    pub merged: Label,
    pub reason: Label,
    pub certainty: Label,
    pub score: Label,
    pub threshold: Label,
    pub by: Label,
    pub rule: Label,
}

pub static LABELS: LazyLock<Labels> = LazyLock::new(|| {
    let [pair, view, merged, reason, certainty, score, threshold, by, rule] =
        ["pair", "view", "merged", "reason", "certainty", "score", "threshold", "by", "rule"]
            .map(Label::new);
    let (ids, places) =
        (["left", "right"].map(Label::new), ["left_at", "right_at"].map(Label::new));
    Labels { pair, view, ids, places, merged, reason, certainty, score, threshold, by, rule }
});

/// Writes the decisions about one view.
pub struct Pairs<'p> {
    pub matching: &'p Matching,
    legend: &'p Legend,
    sources: &'p [String],
    /// By step: where it stands in the spec.
    rules: Vec<String>,
    /// Where each edit stands.
    edits: &'p [Rule],
}

impl<'p> Pairs<'p> {
    pub fn new(
        matching: &'p Matching,
        project: &Project,
        spec: &'p Spec,
        legend: &'p Legend,
    ) -> Pairs<'p> {
        let edits = &legend.rules[legend.rules.len() - spec.program.edits().len()..];
        let (edited, written) =
            matching.steps.split_at(matching.steps.partition_point(|it| it.edit.is_some()));
        let mut rules: Vec<String> =
            edited.iter().filter_map(|it| Some(edits[it.edit?].at.clone())).collect();
        rules.extend(project.places(spec, written.iter().map(|step| step.span)));
        Pairs { matching, legend, sources: spec.program.sources(), rules, edits }
    }

    /// All that is known of `decision`.
    pub fn write(&self, decision: &Decision, out: &mut ObjectBuf) {
        self.write_with(decision, self.reason(decision.verdict).as_deref(), out);
    }

    pub fn write_with(&self, decision: &Decision, reason: Option<&str>, out: &mut ObjectBuf) {
        let open = out.open(LABELS.pair);
        self.write_members(decision.members, out);
        out.leaf(LABELS.merged, Value::boolean(decision.is_merge()));
        reason.into_iter().for_each(|reason| out.leaf(LABELS.reason, Value::text(reason)));
        write_number(LABELS.certainty, decision.certainty, out);
        self.write_grounds(decision, out);
        out.close(open, None, None);
    }

    /// Two members that no step thought of merging.
    pub fn write_unrelated(&self, members: [usize; 2], out: &mut ObjectBuf) {
        let open = out.open(LABELS.pair);
        self.write_members(members, out);
        out.leaf(LABELS.merged, Value::boolean(false));
        out.leaf(LABELS.reason, Value::text("not even a near miss"));
        out.close(open, None, None);
    }

    fn write_members(&self, members: [usize; 2], out: &mut ObjectBuf) {
        out.leaf(LABELS.view, Value::text(self.matching.view.as_str()));
        self.write_ids(members, out);
        let positions = members.map(|member| self.matching.members[member].position);
        write_places(positions, self.legend, out);
    }

    pub(super) fn write_ids(&self, members: [usize; 2], out: &mut ObjectBuf) {
        for (label, member) in LABELS.ids.into_iter().zip(members) {
            self.matching.members[member].id.iter().for_each(|id| out.leaf(label, Value::text(id)));
        }
    }

    pub(super) fn write_grounds(&self, decision: &Decision, out: &mut ObjectBuf) {
        let step = &self.matching.steps[decision.step];
        for (label, number) in
            [LABELS.score, LABELS.threshold].into_iter().zip(decision.score.into_iter().flatten())
        {
            write_number(label, number, out);
        }
        out.leaf(LABELS.by, Value::text(&step.by));
        out.leaf(LABELS.rule, Value::text(&self.rules[decision.step]));
        out.copy_all(decision.evidence.objects());
    }

    fn reason(&self, verdict: Verdict) -> Option<String> {
        Some(match verdict {
            Verdict::Merged => return None,
            Verdict::TooLow => "not alike enough".to_owned(),
            Verdict::Distinct => "a detail tells them apart".to_owned(),
            Verdict::GroupsDiffer => "what they were merged with differs".to_owned(),
            Verdict::Disagree(label) => format!("kept apart by agree({label})"),
            Verdict::NotUnique(source) => format!("kept apart by unique({})", self.sources[source]),
            Verdict::Different(edit) => {
                format!("kept apart by the edit at {}", self.edits[edit].at)
            }
        })
    }
}

pub(super) fn write_places(positions: [Option<Position>; 2], legend: &Legend, out: &mut ObjectBuf) {
    for (label, position) in LABELS.places.into_iter().zip(positions) {
        if let Some((_, at)) = position.and_then(|position| legend.locate(position)) {
            out.leaf(label, Value::text(&at));
        }
    }
}

fn write_number(label: Label, number: f32, out: &mut ObjectBuf) {
    out.leaf(label, rounded(number).to_value(&mut String::new()));
}
