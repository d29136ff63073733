//! An explanation as records: one for each candidate, for each pair that was merged, and for each edit of the whole object.

use oem::provenance::Legend;
use oem::{Collected, Kind, Label, ObjectBuf, Value};

use super::Explanation;
use super::contest::{Contest, Earlier, Entrant};
use super::fused::Candidate;
use super::trail::Step;

/// Writes records whose labels are fixed.
pub struct Fields<'o>(pub &'o mut ObjectBuf);

impl Fields<'_> {
    pub fn object(&mut self, label: &str, fill: impl FnOnce(&mut Fields<'_>)) {
        let open = self.0.open(Label::new(label));
        fill(self);
        self.0.close(open, None, None);
    }

    pub fn text<'t>(&mut self, label: &str, text: impl Into<Option<&'t str>>) {
        if let Some(text) = text.into() {
            self.0.leaf(Label::new(label), Value::text(text));
        }
    }

    pub fn number(&mut self, label: &str, number: u64) {
        self.0.leaf(Label::new(label), Value { kind: Kind::Integer, text: &number.to_string() });
    }

    pub fn truth(&mut self, label: &str, truth: bool) {
        self.0.leaf(Label::new(label), Value::boolean(truth));
    }

    /// Its `value`, `kept`, `source`, `at` and `rule`.
    pub fn candidate(&mut self, candidate: &Candidate, legend: &Legend) {
        self.candidate_from(candidate, candidate, legend);
    }

    fn candidate_from(&mut self, candidate: &Candidate, giver: &Candidate, legend: &Legend) {
        let open = self.0.open(Label::new("value"));
        self.0.copy_all(candidate.edge().edges());
        self.0.close(open, candidate.edge().value(), None);
        self.truth("kept", candidate.is_kept());
        if let Some((source, at)) = giver.origin(legend) {
            self.text("source", source);
            self.text("at", &*at);
        }
        self.text("rule", candidate.rule_at(legend));
    }

    fn verdict(&mut self, entrant: &Entrant<'_>) {
        if let Some(verdict) = &entrant.verdict {
            self.text("strategy", verdict.strategy);
            self.text("reason", &*verdict.reason);
        }
    }
}

impl Explanation<'_> {
    /// The labels that are lists even when they have one item.
    pub const LISTS: [&'static str; 2] = ["rivals", crate::matches::LISTS[0]];

    pub fn records(&self) -> Collected {
        let (mut all, earlier) = (Collected::default(), Earlier::new(&self.trails, self.legend));
        for contest in self.contests() {
            for entrant in &contest.entrants {
                for (place, candidate) in &entrant.candidates {
                    Fields(&mut all.records).object("candidate", |out| {
                        self.write_candidate(
                            [candidate, self.giver(*place)],
                            entrant,
                            &contest,
                            out,
                        );
                        self.write_trail(&self.trails[*place], &earlier, out);
                    });
                }
            }
        }
        self.merge.iter().for_each(|merge| all.records.copy_all(merge.pairs.objects()));
        self.rulings.iter().for_each(|ruling| ruling.write_record(&mut all.records));
        all
    }

    fn write_candidate(
        &self,
        [candidate, giver]: [&Candidate; 2],
        entrant: &Entrant<'_>,
        contest: &Contest<'_>,
        out: &mut Fields<'_>,
    ) {
        out.text("label", contest.label.as_str());
        out.candidate_from(candidate, giver, self.legend);
        out.verdict(entrant);
        out.text("note", self.edits.note(candidate).or(self.edits.note(giver)));
        out.text("resolve", contest.resolution.map(|resolution| &*resolution.at));
    }

    fn write_trail(&self, trail: &[Step], earlier: &Earlier<'_>, out: &mut Fields<'_>) {
        let Some((step, rest)) = trail.split_first() else { return };
        out.object("via", |out| {
            out.text("view", step.object.label.as_str());
            out.text("id", step.object.id.as_deref());
            if step.is_ambiguous {
                out.truth("ambiguous", true);
            }
            let Some((contest, entrant)) = earlier.at(step) else { return };
            self.write_candidate([step.candidate(); 2], entrant, contest, out);
            for loser in contest.losers() {
                for (_, rival) in &loser.candidates {
                    out.object("rivals", |out| {
                        out.candidate(rival, self.legend);
                        out.verdict(loser);
                    });
                }
            }
            self.write_trail(rest, earlier, out);
        });
    }
}
