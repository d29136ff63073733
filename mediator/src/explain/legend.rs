//! What the numbers in a traced run's claims stand for.

use oem::Label;
use oem::provenance::{Legend, Resolution, Rule};

use super::{place, strategy};
use crate::edits::Edit;
use crate::plan::RulePlan;
use crate::{Outcome, Program, is_working_view, syntax};

impl Program {
    /// `texts` has the name and content of each file that spans refer to.
    pub fn legend(&self, outcome: &Outcome, texts: &[(&str, &str)]) -> Legend {
        let rule =
            |rule: &RulePlan| Rule { at: place(texts, rule.span), reads: self.views_behind(rule) };
        let resolution = |line: &syntax::Resolution| Resolution {
            at: place(texts, line.span),
            view: Label::new(&line.view.text),
            label: line.label.as_ref().map(|label| Label::new(&label.text)),
            strategies: line.strategies.iter().map(strategy).collect(),
        };
        let edit = |edit: &Edit| {
            let file = texts.get(edit.span.file).map_or("", |(name, _)| name);
            Rule { at: format!("{file}:{}", edit.line), reads: Vec::new() }
        };
        let edits = self.spec.edits.all().iter().map(edit);
        Legend {
            documents: outcome.positions.documents.clone(),
            rules: self.rules.iter().map(rule).chain(edits).collect(),
            resolutions: self.spec.resolutions.iter().map(resolution).collect(),
        }
    }

    /// The views that `rule` reads, itself or through working views, which are not stored.
    fn views_behind(&self, rule: &RulePlan) -> Vec<Label> {
        let (mut is_read, mut waiting) = (vec![false; self.views.len()], vec![rule]);
        while let Some(rule) = waiting.pop() {
            for (view, is_read) in is_read.iter_mut().enumerate() {
                let is_new = !*is_read && rule.atoms.iter().any(|atom| atom.reads_any(&[view]));
                *is_read |= is_new;
                if is_new && is_working_view(self.views[view]) {
                    waiting.extend(self.rules.iter().filter(|other| other.view == view));
                }
            }
        }
        let read =
            self.views.iter().zip(is_read).filter_map(|(view, is_read)| is_read.then_some(*view));
        read.filter(|view| !is_working_view(*view)).collect()
    }
}
