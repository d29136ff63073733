//! What the numbers in a traced run's claims stand for.

use oem::Label;
use oem::provenance::{Legend, Resolution, Rule};

use super::{place, strategy};
use crate::edits::Edit;
use crate::plan::RulePlan;
use crate::{Outcome, Program, syntax};

impl Program {
    /// `texts` has the name and content of each file that spans refer to.
    pub fn legend(&self, outcome: &Outcome, texts: &[(&str, &str)]) -> Legend {
        let rule = |rule: &RulePlan| {
            let is_read = |view: &usize| rule.atoms.iter().any(|atom| atom.reads_any(&[*view]));
            let reads =
                (0..self.views.len()).filter(is_read).map(|view| self.views[view]).collect();
            Rule { at: place(texts, rule.span), reads }
        };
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
}
