//! The requests of a plan as text.

use std::sync::Arc;

use oem::live::Question;
use oem::{Collected, Source};

use super::Federation;
use super::demand::{Ask, key_rule};
use super::fetch;
use super::schedule::Group;
use crate::explain::Asked;
use crate::{Options, Outcome};

/// How many questions are shown when their keys are known beforehand.
const SHOWN: usize = 3;

impl Federation<'_> {
    /// The plan as text. `texts` has the name and content of each file that spans refer to.
    ///
    /// With the `outcome` of running it, each line gets its counts and times.
    pub fn explain(&self, texts: &[(&str, &str)], outcome: Option<&Outcome>) -> String {
        let mut asked = Vec::new();
        for group in &self.schedule.groups {
            for number in group.asks.clone() {
                let ask = &self.schedule.asks[number];
                let (questions, origin) = self.questions(ask);
                let notes = origin.into_iter().chain(self.notes(number, group)).collect();
                asked.push(Asked { source: ask.source, span: ask.span, questions, notes });
            }
        }
        let is_live: Vec<bool> = self.supplies.iter().map(|own| own.live().is_some()).collect();
        self.program.explain(&self.wanted, &asked, &is_live, texts, outcome)
    }

    /// What `ask` sends, and where its keys come from unless they are constants.
    fn questions(&self, ask: &Ask) -> (Vec<String>, Option<String>) {
        let live = self.supplies[ask.source].live().expect("only a live source is asked");
        let request = self.request(ask.source, live);
        let enough = self.limited.filter(|(own, _)| self.schedule.asks[*own].source == ask.source);
        let enough = enough.map(|(_, limit)| limit.answers.saturating_add(limit.skipped));
        let describe = |question: Question| {
            live.live.describe(&Question { request: request.clone(), enough, ..question })
        };
        let (Some(view), Some(program)) = (ask.keys, &self.with_keys) else {
            return (vec![describe(ask.form())], None);
        };
        let rules = program.rules_of(&program.strata_for(&[view]));
        let is_read = |source: &usize| rules.iter().any(|rule| rule.reads_source(*source));
        let givers: Vec<&str> = (0..self.supplies.len())
            .filter(is_read)
            .map(|at| program.sources[at].as_str())
            .collect();

        let nothing: Arc<dyn Source> = Arc::new(Collected::default());
        let unread = vec![nothing.as_ref(); self.supplies.len()];
        let constants =
            givers.is_empty().then(|| program.run(&unread, &[view], Options::default()));
        let Some(Ok(outcome)) = constants else {
            let fields: Vec<String> = ask.fields.iter().map(ToString::to_string).collect();
            let origin =
                format!("for each {} found in {}", fields.join(" and "), givers.join(", "));
            return (vec![describe(ask.form())], Some(origin));
        };
        let questions = fetch::questions(ask, live, &key_rule::read(&outcome, ask));
        let more =
            questions.len().checked_sub(SHOWN + 1).map(|more| format!("and {} more", more + 1));
        (questions.into_iter().take(SHOWN).map(describe).collect(), more)
    }

    fn notes(&self, number: usize, group: &Group) -> Vec<String> {
        let ask = &self.schedule.asks[number];
        let mut notes = Vec::new();
        if let Some(feeder) = group.fed_by {
            let feeder = &self.program.sources[self.schedule.asks[feeder].source];
            notes.push(format!("as the answers of {feeder} come in"));
        }
        if group.is_loop {
            notes.push("again, until the answers give no new keys".to_owned());
        }
        if self.schedule.asks[..number].iter().any(|earlier| earlier.source == ask.source) {
            notes.push("unless an earlier answer covers it".to_owned());
        }
        if self.limited.is_some_and(|(limited, _)| limited == number) {
            notes.push("only until the limit is reached".to_owned());
        }
        for (field, function) in &ask.trusted {
            notes.push(format!("trusting the source to find a record by {function}({field})"));
        }
        notes
    }
}
