//! Packs keys into as few questions as a capability allows.

use foldhash::{HashMap, HashSet};
use oem::live::{Field, Key, Question};

use super::coverage::{Lookup, spelling};
use crate::federation::LiveSource;
use crate::federation::demand::Ask;

/// A value for each field of an ask. `None` stands for an object without a value, which cannot be sent.
pub type Tuple = Vec<Option<Key>>;

/// Beyond this many batches, a source that can be read whole is quicker read so.
const MOST_OPEN_BATCHES: usize = 10;

/// The form of an ask's questions.
pub struct Form {
    /// A question without values.
    pub question: Question,
    /// For each of its choices, the place of its value in a tuple.
    columns: Vec<usize>,
    pub is_open: bool,
    size: usize,
}

impl Form {
    /// The form that suits `tuples`. A question has several values for its last field alone.
    pub fn of(ask: &Ask, source: &LiveSource, tuples: &[Tuple]) -> Form {
        let (capabilities, mut capability) = (source.capabilities(), ask.capability);
        let mut columns: Vec<usize> = (0..ask.fields.len()).collect();
        let own = &capabilities[capability];
        if own.is_open {
            let variety = |column: &usize| {
                let values = tuples.iter().map(|tuple| tuple[*column].as_ref());
                values.collect::<Option<HashSet<&Key>>>().map(|values| values.len())
            };
            let extra = columns.split_off(own.needs.len());
            let extra: Vec<(usize, usize)> =
                extra.iter().filter_map(|column| Some((*column, variety(column)?))).collect();
            columns.extend(extra.iter().filter(|(_, count)| *count == 1).map(|(column, _)| column));
            let most = if own.is_paged { usize::MAX } else { own.batch * MOST_OPEN_BATCHES };
            let is_key = |column: usize| source.key.as_ref() == Some(&ask.fields[column]);
            let fitting = extra.iter().filter(|(_, count)| (2..=most).contains(count));
            let best = fitting.max_by_key(|(column, count)| (is_key(*column), *count));
            columns.extend(best.map(|(column, _)| column));
        } else if tuples.iter().flatten().any(Option::is_none)
            && let Some(listing) = capabilities.iter().position(|other| other.needs.is_empty())
        {
            (capability, columns) = (listing, Vec::new());
        }
        let all = ask.form();
        let choices = columns.iter().map(|column| all.choices[*column].clone()).collect();
        let question = Question { capability, choices, ..all };
        Form { question, columns, is_open: own.is_open, size: own.batch.max(1) }
    }

    pub fn fields(&self) -> Vec<Field> {
        self.question.choices.iter().map(|choice| choice.field.clone()).collect()
    }
}

/// The questions that `tuples` make if nothing has been answered yet.
pub fn questions(ask: &Ask, source: &LiveSource, tuples: &[Tuple]) -> Vec<Question> {
    let mut batches = Batches::new(Form::of(ask, source, tuples), Lookup::default());
    let add = |tuple| batches.admit(tuple).and_then(|keys| batches.add(keys));
    [tuples.iter().filter_map(add).collect(), batches.finish()].concat()
}

/// Questions that are being filled.
pub struct Batches {
    pub form: Form,
    /// Finds the keys that earlier answers cover.
    pub answered: Lookup,
    seen: HashSet<Vec<String>>,
    /// By the values that a batch has in common: its number, and the question so far.
    open: HashMap<Vec<String>, (usize, Question)>,
}

impl Batches {
    pub fn new(form: Form, answered: Lookup) -> Batches {
        Batches { form, answered, seen: HashSet::default(), open: HashMap::default() }
    }

    /// The values of `tuple` that a question takes, and their spellings, unless they have been met.
    pub fn admit(&mut self, tuple: &Tuple) -> Option<(Vec<Key>, Vec<String>)> {
        let keys = self.form.columns.iter().map(|column| tuple[*column].clone());
        let keys: Vec<Key> = keys.collect::<Option<_>>()?;
        let spelled: Vec<String> =
            keys.iter().map(|key| spelling(key, self.form.is_open)).collect();
        self.seen.insert(spelled.clone()).then_some((keys, spelled))
    }

    /// Adds admitted keys to their batch, and returns that if it is now full.
    pub fn add(&mut self, (mut keys, mut shared): (Vec<Key>, Vec<String>)) -> Option<Question> {
        let Some(last) = keys.pop() else { return Some(self.form.question.clone()) };
        shared.pop();
        let (_, question) = self.open.entry(shared.clone()).or_insert_with(|| {
            let mut question = self.form.question.clone();
            question.choices.iter_mut().zip(keys).for_each(|(choice, key)| choice.values.push(key));
            (self.seen.len(), question)
        });
        let batch = &mut question.choices.last_mut()?.values;
        batch.push(last);
        if batch.len() < self.form.size {
            return None;
        }
        self.open.remove(&shared).map(|(_, question)| question)
    }

    /// The batches that never filled, in the order in which they were begun.
    pub fn finish(self) -> Vec<Question> {
        let mut rest: Vec<(usize, Question)> = self.open.into_values().collect();
        rest.sort_by_key(|(number, _)| *number);
        rest.into_iter().map(|(_, question)| question).collect()
    }
}
