//! How the merges of a view compare with known pairs. Any two members of one object count as a pair.

use foldhash::HashMap;
use mediator::matching::{Decision, Matching};
use oem::{Number, ObjectBuf};

use super::known::Found;
use super::pairs::Pairs;
use crate::why::Fields;

pub struct Scored<'s> {
    pub matching: &'s Matching,
    pub known: &'s Found,
}

impl Scored<'_> {
    fn is_merged(&self, members: [usize; 2]) -> bool {
        let [left, right] = members.map(|member| self.matching.members[member].merge);
        left.is_some() && left == right
    }

    /// One `score` record.
    pub fn write(&self, out: &mut ObjectBuf) {
        let sizes = self.matching.merges.iter().map(|merge| merge.members.len() as u64);
        let found: u64 = sizes.map(|size| size * (size - 1) / 2).sum();
        let known = (self.known.pairs.len() + self.known.lost) as u64;
        let correct = self.known.pairs.iter().filter(|pair| self.is_merged(**pair)).count() as u64;
        Fields(out).object("score", |out| {
            out.text("view", self.matching.view.as_str());
            for (label, part, whole) in [
                ("precision", correct, found),
                ("recall", correct, known),
                ("f1", 2 * correct, found + known),
            ] {
                if let Some(share) =
                    Number::real((part as f64 / whole as f64 * 1000.0).round() / 1000.0)
                {
                    out.0.leaf(oem::Label::new(label), share.to_value(&mut String::new()));
                }
            }
            for (label, number) in [("found", found), ("known", known), ("correct", correct)] {
                out.number(label, number);
            }
        });
    }

    /// The merges that joined a wrong pair, and then the known pairs that were missed.
    pub fn write_mistakes(&self, pairs: &Pairs<'_>, out: &mut ObjectBuf) {
        let mut refusals: HashMap<[usize; 2], &Decision> = HashMap::default();
        for decision in &self.matching.decisions {
            if decision.is_merge() && self.known.pairs.binary_search(&decision.members).is_err() {
                pairs.write_with(decision, Some("not a known pair"), out);
            } else {
                refusals.insert(decision.members, decision);
            }
        }
        for missed in self.known.pairs.iter().filter(|pair| !self.is_merged(**pair)) {
            match refusals.get(missed) {
                Some(decision) => pairs.write(decision, out),
                None => pairs.write_unrelated(*missed, out),
            }
        }
    }
}
