//! The contract for a source that is asked questions, such as a web API or a database.
//!
//! The source says what it can answer. The mediator picks the questions, and then evaluates its rules
//! over the records that came back, as it would over a file.

use std::fmt;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, SystemTime};

use crate::{Kind, Label, Request, Source, SourceError, Value};

pub trait Live: Send + Sync {
    /// The kinds of question that it takes. Listing them contacts nothing.
    fn capabilities(&self) -> &[Capability];

    /// Starts on `question` and returns at once. Any number of questions can be under way.
    fn ask(&self, question: &Question) -> Pending;

    /// What a question of this form sends, for `explain`. It holds no secret and contacts no other machine.
    ///
    /// A [`Choice`] without values stands for keys that only a run will find.
    fn describe(&self, question: &Question) -> String;

    /// Whether its answers come over a network, and so may fail and be [kept](Self::kept).
    fn is_remote(&self) -> bool {
        true
    }

    /// The last good answer to each question of earlier runs, newest first. It contacts nothing.
    fn kept(&self) -> Result<Vec<Kept>, SourceError> {
        Ok(Vec::new())
    }
}

/// A path of labels from a record to a value: `doi`, or `ids.doi`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field(pub Vec<Label>);

impl Field {
    pub fn new(dotted: &str) -> Field {
        Field(dotted.split('.').map(Label::new).collect())
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(|label| label.as_str()).collect::<Vec<&str>>().join("."))
    }
}

/// One kind of question.
#[derive(Clone, Debug, Default)]
pub struct Capability {
    /// The fields whose values must be known. Without any, the answer is the whole source.
    pub needs: Vec<Field>,
    /// How many values the last of `needs` takes in one question. The others take one.
    pub batch: usize,
    /// Whether it takes, as a database does, `batch` values for any other fields, and filters.
    pub is_open: bool,
    /// Whether its answers are expected to be long. An open one is then never listed to spare it keys.
    pub is_paged: bool,
}

/// A value that owns its text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub kind: Kind,
    pub text: String,
}

impl Key {
    pub fn value(&self) -> Value<'_> {
        Value { kind: self.kind, text: &self.text }
    }
}

impl From<Value<'_>> for Key {
    fn from(value: Value<'_>) -> Key {
        Key { kind: value.kind, text: value.text.to_owned() }
    }
}

/// The records wanted have one of these `values` at `field`, as MSL's `=` has it: by spelling, or as
/// numbers if either side is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice {
    pub field: Field,
    pub values: Vec<Key>,
}

/// The records wanted have a value at `field` that compares so with `value`, as in MSL.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Filter {
    pub field: Field,
    pub test: Test,
    pub value: Key,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Like,
}

/// The answer must hold every record that fits all `choices` and `filters`, and may hold others.
#[derive(Clone, Debug, Default)]
pub struct Question {
    /// Its place among the source's capabilities.
    pub capability: usize,
    /// One for each field that the capability needs, in that order, and then any others.
    pub choices: Vec<Choice>,
    pub filters: Vec<Filter>,
    /// The labels that will be read.
    pub request: Request,
    /// The source may stop once it has this many records. It may then be asked again for more.
    pub enough: Option<usize>,
}

/// The records that a question gave.
#[derive(Clone)]
pub struct Answer {
    /// They can be read any number of times, without asking again.
    pub records: Arc<dyn Source>,
    /// False only if the source stopped early because it had [enough](Question::enough).
    pub is_complete: bool,
    /// How many requests or statements were sent for it.
    pub requests: usize,
}

/// A complete answer from an earlier run.
#[derive(Clone)]
pub struct Kept {
    pub question: Question,
    pub records: Arc<dyn Source>,
    pub taken: SystemTime,
}

/// An answer on its way. Dropping it stops the work.
pub struct Pending {
    reply: Receiver<Result<Answer, SourceError>>,
    _work: Box<dyn Send>,
}

impl Pending {
    /// The answer will be sent to `reply`, unless `work` is dropped first.
    pub fn new(reply: Receiver<Result<Answer, SourceError>>, work: impl Send + 'static) -> Pending {
        Pending { reply, _work: Box::new(work) }
    }

    pub fn ready(answer: Result<Answer, SourceError>) -> Pending {
        let (sender, reply) = std::sync::mpsc::channel();
        sender.send(answer).expect("the receiver is still here");
        Pending::new(reply, ())
    }

    /// The answer, or `None` if `should_stop` says so before it comes.
    pub fn wait_unless(
        &self,
        should_stop: impl Fn() -> bool,
    ) -> Option<Result<Answer, SourceError>> {
        while !should_stop() {
            match self.reply.recv_timeout(Duration::from_millis(50)) {
                Ok(answer) => return Some(answer),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Some(Err(SourceError::new("", "the request ended without an answer")));
                }
            }
        }
        None
    }

    pub fn wait(&self) -> Result<Answer, SourceError> {
        self.wait_unless(|| false).expect("nothing stops the wait")
    }
}
