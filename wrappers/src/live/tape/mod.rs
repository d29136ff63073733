//! The replies that one source was given, recorded so that they can be played back without a network.

mod files;
mod scrub;

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use oem::SourceError;

use super::Context;
use super::secrets::{Environment, Secrets, StandIns};
use super::store::Blob;
use crate::Settings;

/// What tells one request from another. Headers do not, since they are where credentials go.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Asked {
    pub url: String,
    pub method: String,
    pub body: String,
}

#[derive(Clone)]
pub(crate) struct Heard {
    pub status: u16,
    /// Only those that medley reads.
    pub headers: BTreeMap<String, String>,
    pub body: Blob,
}

/// It is cheap to clone, and its clones hold the same replies.
#[derive(Clone)]
pub struct Tape(Arc<Shared>);

struct Shared {
    source: String,
    /// As the environment of the process has them, or when replaying as the stand-ins do.
    secrets: Secrets,
    /// As the settings have them. Only when recording.
    urls: Vec<String>,
    /// Only when replaying.
    stand_ins: Option<Environment>,
    /// A request has several replies if its cursor stays the same from page to page.
    replies: Mutex<BTreeMap<Asked, Vec<Heard>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Tape {
    /// One that asks the servers for whatever it does not have yet.
    pub fn blank(source: &str, settings: &Settings) -> Result<Tape, SourceError> {
        let secrets = super::web::secrets(settings, &Environment::default())?;
        let (source, replies) = (source.to_owned(), Mutex::default());
        let urls = super::web::urls(settings);
        Ok(Tape(Arc::new(Shared { source, secrets, urls, stand_ins: None, replies })))
    }

    fn replaying(
        source: &str,
        settings: &Settings,
        mut variables: BTreeMap<String, String>,
        replies: BTreeMap<Asked, Vec<Heard>>,
    ) -> Result<Tape, SourceError> {
        let secrets = super::web::secrets(settings, &Environment::of(&[]))?;
        // A header may have gained a secret since.
        for name in secrets.required() {
            variables.entry(name.to_owned()).or_insert_with(|| StandIns::word_for(name));
        }
        let variables: Vec<_> = variables.iter().map(|(name, it)| (&**name, &**it)).collect();
        let environment = Environment::of(&variables);
        Ok(Tape(Arc::new(Shared {
            source: source.to_owned(),
            secrets: super::web::secrets(settings, &environment)?,
            urls: Vec::new(),
            stand_ins: Some(environment),
            replies: Mutex::new(replies),
        })))
    }

    /// `context`, with this in the place of the cache.
    pub fn within(&self, context: Context) -> Context {
        let environment = self.0.stand_ins.clone().unwrap_or(context.environment);
        Context { cache: None, tape: Some(self.clone()), environment, ..context }
    }

    pub fn reply_count(&self) -> usize {
        lock(&self.0.replies).values().map(Vec::len).sum()
    }

    fn never_heard(&self, asked: &Asked, replies: &BTreeMap<Asked, Vec<Heard>>) -> SourceError {
        let Shared { source, secrets, .. } = &*self.0;
        let (wanted, record) = (asked.spelled(), format!("`medley test --record {source}`"));
        if replies.contains_key(asked) {
            let message = format!("no further reply was recorded for {}", secrets.hide(&wanted));
            let hint =
                format!("it is sent more often than it was then; ask the server with {record}");
            return SourceError::new("", message).hint(hint);
        }
        let shared = |other: &String| {
            std::iter::zip(other.bytes(), wanted.bytes()).take_while(|(a, b)| a == b).count()
        };
        let hint = match replies.keys().rev().map(Asked::spelled).max_by_key(shared) {
            Some(nearest) => format!(
                "the nearest is {}\nif the request is meant to be new, ask the server with {record}",
                secrets.hide(&nearest)
            ),
            None => format!("record it with {record}"),
        };
        let message = format!("no reply was recorded for {}", secrets.hide(&wanted));
        SourceError::new("", message).hint(hint)
    }
}

impl Asked {
    fn spelled(&self) -> String {
        let Asked { url, method, body } = self;
        format!("{method} {url}{}{body}", if body.is_empty() { "" } else { " with " })
    }
}

/// One reader's place on a tape.
pub(crate) struct Head {
    tape: Tape,
    turns: Mutex<HashMap<Asked, usize>>,
}

pub(crate) enum Cue {
    Play(Heard),
    Record(Slot),
}

/// Where the reply to a request goes.
pub(crate) struct Slot {
    tape: Tape,
    asked: Asked,
    turn: usize,
}

impl Head {
    pub fn new(tape: Tape) -> Head {
        Head { tape, turns: Mutex::default() }
    }

    /// If `asked` `moves_on`, it stands for another reply than the last time that it was made.
    pub fn cue(&self, asked: Asked, moves_on: bool) -> Result<Cue, SourceError> {
        let mut turns = lock(&self.turns);
        let turns = turns.entry(asked.clone()).and_modify(|turn| *turn += 1).or_default();
        if !moves_on {
            *turns = 0;
        }
        let (tape, turn) = (&self.tape, *turns);
        let replies = lock(&tape.0.replies);
        match replies.get(&asked).and_then(|all| all.get(turn)) {
            Some(heard) => Ok(Cue::Play(heard.clone())),
            None if tape.0.stand_ins.is_some() => Err(tape.never_heard(&asked, &replies)),
            None => Ok(Cue::Record(Slot { tape: tape.clone(), asked, turn })),
        }
    }
}

impl Slot {
    /// Of two equal requests that were under way together, the first to end counts.
    pub fn fill(self, heard: Heard) {
        let mut replies = lock(&self.tape.0.replies);
        let all = replies.entry(self.asked).or_default();
        if all.len() == self.turn {
            all.push(heard);
        }
    }
}
