//! All the dealings of one run with one live source: what it was asked, and what stands in if it fails.

use std::sync::Arc;

use foldhash::HashSet;
use oem::live::{Answer, Kept, Key, Pending, Question};
use oem::{Request, SUCH_AS, Source, SourceError};

use super::batches::{Batches, Form, Tuple};
use super::coverage::{Coverage, each_value};
use super::gathered::{self, Reply};
use super::last_good::{LastGood, Recalled};
use crate::federation::demand::Ask;
use crate::federation::{LiveSource, OnError};
use crate::report::{Fetched, Standing};
use crate::survey::read_while;

/// A question under way.
pub struct Sent {
    ticket: usize,
    is_whole_source: bool,
    outdated: HashSet<usize>,
    pub pending: Pending,
}

pub struct Asker<'s> {
    source: &'s LiveSource,
    request: Request,
    asked: Coverage,
    /// The values of the source's `key` in the first `searched` answers.
    held: HashSet<String>,
    searched: usize,
    answered: usize,
    requests: usize,
    /// The first question that was sent, and how many keys all have had.
    sent: Option<(Question, usize)>,
    /// Once it is set, nothing more is asked until the source has [fallen back](Self::fall_back).
    pub has_failed: bool,
    /// Why it no longer asks the source itself, unless that is because it is offline.
    failure: Option<SourceError>,
    copy: Option<LastGood<'s>>,
}

impl<'s> Asker<'s> {
    pub fn new(source: &'s LiveSource, request: Request) -> Asker<'s> {
        Asker {
            source,
            request,
            asked: Coverage::default(),
            held: HashSet::default(),
            searched: 0,
            answered: 0,
            requests: 0,
            sent: None,
            has_failed: false,
            failure: None,
            copy: None,
        }
    }

    fn is_skipped(&self) -> bool {
        self.failure.is_some() && self.source.on_error == OnError::Skip
    }

    fn uses_copy(&self) -> bool {
        self.failure.is_some() || self.source.is_offline && self.source.is_remote()
    }

    /// Batches for keys that are still coming, unless the form of the questions depends on all the keys.
    pub fn begin_early(&mut self, ask: &Ask) -> Option<Batches> {
        let form = Form::of(ask, self.source, &[]);
        (!form.is_open && !self.uses_copy()).then(|| self.begin(form))
    }

    fn begin(&mut self, form: Form) -> Batches {
        if let Some(key) = self.source.key.as_ref().filter(|key| form.fields().contains(key)) {
            for records in self.asked.answers[self.searched..].iter().flat_map(|(_, own)| own) {
                // Records that cannot be read are merely asked for again.
                _ = read_while(&*self.source.converted(records.clone(), 1), &mut |record| {
                    each_value(record, &key.0, &mut |value| {
                        _ = self.held.insert(value.text.into())
                    });
                    true
                });
            }
            self.searched = self.asked.answers.len();
        }
        let answered = self.asked.lookup(&form);
        Batches::new(form, answered)
    }

    /// The keys among `tuples` that no earlier question covers.
    fn unanswered(&self, batches: &mut Batches, tuple: &Tuple) -> Option<(Vec<Key>, Vec<String>)> {
        let (keys, spelled) = batches.admit(tuple)?;
        let choices = &batches.form.question.choices;
        let mut by_field = choices.iter().zip(&keys);
        let is_held = (batches.form.is_open || choices.len() == 1)
            && by_field.any(|(choice, key)| {
                Some(&choice.field) == self.source.key.as_ref() && self.held.contains(&key.text)
            });
        (!is_held && self.asked.find(&batches.answered, &spelled).is_none())
            .then_some((keys, spelled))
    }

    fn fill(&self, batches: &mut Batches, tuples: &[Tuple]) -> Vec<Question> {
        let add = |tuple| self.unanswered(batches, tuple).and_then(|keys| batches.add(keys));
        tuples.iter().filter_map(add).collect()
    }

    /// Sends the batches that `tuples` fill.
    pub fn send_full(&mut self, batches: &mut Batches, tuples: Vec<Tuple>) -> Vec<Sent> {
        let full = if self.has_failed { Vec::new() } else { self.fill(batches, &tuples) };
        full.into_iter().map(|question| self.send(question, None)).collect()
    }

    /// Sends all that `tuples` take, beyond what went `early`. A lone question may stop at `enough` records.
    pub fn send_all(
        &mut self,
        ask: &Ask,
        early: Option<Batches>,
        tuples: Vec<Tuple>,
        enough: Option<usize>,
    ) -> Result<Vec<Sent>, SourceError> {
        if self.has_failed || self.is_skipped() {
            return Ok(Vec::new());
        }
        let form = Form::of(ask, self.source, &tuples);
        let early =
            early.filter(|early| early.form.question.capability == form.question.capability);
        let mut batches = early.unwrap_or_else(|| self.begin(form));
        if self.uses_copy() {
            return self.recall(batches, &tuples);
        }
        let mut questions = self.fill(&mut batches, &tuples);
        questions.extend(batches.finish());
        let enough = enough.filter(|_| questions.len() == 1 && self.asked.answers.is_empty());
        Ok(questions.into_iter().map(|question| self.send(question, enough)).collect())
    }

    fn send(&mut self, question: Question, enough: Option<usize>) -> Sent {
        let question = Question { request: self.request.clone(), enough, ..question };
        let pending = self.source.live.ask(&question);
        let keys = question.choices.last().map_or(0, |choice| choice.values.len());
        self.sent.get_or_insert_with(|| (question.clone(), 0)).1 += keys;
        self.note(question, pending)
    }

    fn recall(&mut self, mut batches: Batches, tuples: &[Tuple]) -> Result<Vec<Sent>, SourceError> {
        let mut copy =
            self.copy.take().map_or_else(|| LastGood::of(self.source, &self.request), Ok)?;
        let (lookup, mut recalled, mut first_missing) =
            (copy.lookup(&batches.form), Vec::new(), None);
        for (keys, spelled) in
            tuples.iter().filter_map(|tuple| self.unanswered(&mut batches, tuple))
        {
            match copy.recall(&lookup, spelled) {
                Some(answers) => recalled.extend(answers),
                None => _ = first_missing.get_or_insert(keys),
            }
        }
        // A key that is new since the copy was made had no records then, so going without loses none.
        let may_lack_keys = self.source.on_error == OnError::Stale && copy.is_used();
        self.copy = Some(copy);
        if let Some(keys) = first_missing.filter(|keys| keys.is_empty() || !may_lack_keys) {
            let mut question = batches.form.question;
            question.choices.iter_mut().zip(keys).for_each(|(choice, key)| choice.values.push(key));
            return Err(self.no_copy_of(&question));
        }
        let sent = |(Kept { question, records, .. }, outdated): Recalled| {
            let answer = Answer { records, is_complete: true, requests: 0 };
            Sent { outdated, ..self.note(question, Pending::ready(Ok(answer))) }
        };
        Ok(recalled.into_iter().map(sent).collect())
    }

    fn note(&mut self, question: Question, pending: Pending) -> Sent {
        let ticket = self.asked.add(&question, self.source.is_open(&question));
        let is_whole_source = question.choices.is_empty() && question.filters.is_empty();
        Sent { ticket, is_whole_source, outdated: HashSet::default(), pending }
    }

    fn no_copy_of(&self, question: &Question) -> SourceError {
        let question = self.source.live.describe(question);
        match self.failure.clone() {
            Some(failure) => failure.hint(format!(
                "`on_error = \"stale\"` needs a last good copy, and no earlier run has kept one of {question}"
            )),
            None => SourceError::new("", format!("no earlier run has kept an answer to {question}"))
                .hint("run it once without `--offline`"),
        }
    }

    /// Takes note of the `answer` to a question that was sent.
    pub fn receive(&mut self, sent: Sent, answer: Answer) -> Arc<Reply> {
        self.asked.answers[sent.ticket].1 = Some(answer.records.clone());
        self.answered += 1;
        self.requests += answer.requests;
        Arc::new(Reply::new(answer, sent.is_whole_source, sent.outdated))
    }

    /// How many questions have been answered, and how many asked.
    pub fn progress(&self) -> (usize, usize) {
        (self.answered, self.asked.answers.len())
    }

    pub fn forget(&mut self) {
        (self.asked, self.held, self.searched, self.answered) = Default::default();
    }

    /// Stops asking the source. It fails if what stands in for the source is what failed.
    pub fn fall_back(&mut self, failure: SourceError) -> Result<(), SourceError> {
        if self.failure.is_some() || self.uses_copy() && self.source.on_error == OnError::Stale {
            return Err(failure);
        }
        (self.failure, self.has_failed) = (Some(failure), false);
        Ok(())
    }

    /// What to say if no record came. A wrong address looks just like keys that a service does not know.
    pub fn doubt_of_nothing_found(&self) -> Option<String> {
        let (first, keys) =
            self.sent.as_ref().filter(|(_, keys)| *keys > 1 && self.failure.is_none())?;
        let first = (!self.source.is_open(first)).then(|| self.source.live.describe(first))?;
        Some(format!(
            "none of the {keys} keys found a record; if some should, check the request{SUCH_AS}{first}"
        ))
    }

    pub fn report(&self) -> Fetched {
        let copy = self.copy.as_ref();
        let taken = copy.and_then(LastGood::taken);
        let missing = copy.map_or(0, |copy| copy.missing.len());
        let standing = match self.failure.clone() {
            Some(cause) if self.is_skipped() => Standing::Skipped { cause },
            None if copy.is_none() => Standing::Complete,
            cause => Standing::Copied { taken, missing, cause },
        };
        Fetched { requests: self.requests, standing }
    }

    /// Asks one question, outside any plan.
    pub fn ask_once(
        mut self,
        ask: &Ask,
        tuple: Tuple,
        enough: Option<usize>,
        threads: usize,
    ) -> Result<(Arc<dyn Source>, Fetched), SourceError> {
        let mut replies = Vec::new();
        for sent in self.send_all(ask, None, vec![tuple], enough)? {
            let answer = sent.pending.wait()?;
            replies.push(self.receive(sent, answer));
        }
        Ok((self.source.converted(gathered::of(&replies, None, threads)?, threads), self.report()))
    }
}
