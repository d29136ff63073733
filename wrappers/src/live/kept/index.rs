//! A kept question as it is written down, and which questions make others needless.

use std::collections::{HashMap, HashSet};
use std::time::SystemTime;

use oem::live::{Choice, Field, Filter, Key, Question, Test};
use oem::{Kind, Label, Request};
use serde::{Deserialize, Serialize};

use super::{Blob, Entry};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Index {
    taken: SystemTime,
    question: Written,
    blobs: Vec<String>,
    note: String,
}

impl Index {
    pub fn new(entry: &Entry, taken: SystemTime) -> Index {
        let blobs = entry.blobs.iter().map(|(name, _)| name.clone()).collect();
        Index { taken, question: Written::new(&entry.question), blobs, note: entry.note.clone() }
    }

    pub fn into_entry(self, blob: impl Fn(usize) -> Option<Blob>) -> Option<(Entry, SystemTime)> {
        let named = self.blobs.into_iter().enumerate().map(|(n, name)| Some((name, blob(n)?)));
        let blobs = named.collect::<Option<_>>()?;
        Some((Entry { question: self.question.read(), blobs, note: self.note }, self.taken))
    }
}

/// The keys that answers have been seen for, by the rest of their question.
#[derive(Default)]
pub(super) struct Covered(HashMap<String, HashSet<Option<WrittenKey>>>);

impl Covered {
    /// Whether `question` asks for anything that those added before did not.
    pub fn add(&mut self, question: &Question) -> bool {
        let mut rest = Written::new(question);
        let keys = match rest.choices.last_mut() {
            Some((_, keys)) => keys.drain(..).map(Some).collect(),
            None => vec![None],
        };
        let seen = self.0.entry(serde_json::json!(rest).to_string()).or_default();
        let before = seen.len();
        seen.extend(keys);
        seen.len() > before
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    capability: usize,
    choices: Vec<(Vec<String>, Vec<WrittenKey>)>,
    filters: Vec<(Vec<String>, WrittenTest, WrittenKey)>,
    labels: Option<Vec<String>>,
}

impl Written {
    fn new(question: &Question) -> Written {
        let texts = |labels: &[Label]| labels.iter().map(|l| l.as_str().to_owned()).collect();
        let key = |key: &Key| WrittenKey(key.kind, key.text.clone());
        let choice = |c: &Choice| (texts(&c.field.0), c.values.iter().map(key).collect());
        let filter = |f: &Filter| (texts(&f.field.0), WrittenTest(f.test), key(&f.value));
        Written {
            capability: question.capability,
            choices: question.choices.iter().map(choice).collect(),
            filters: question.filters.iter().map(filter).collect(),
            labels: question.request.labels.as_deref().map(texts),
        }
    }

    fn read(self) -> Question {
        let labels = |texts: Vec<String>| texts.iter().map(|text| Label::new(text)).collect();
        let key = |WrittenKey(kind, text)| Key { kind, text };
        let choice = |(field, keys): (_, Vec<_>)| Choice {
            field: Field(labels(field)),
            values: keys.into_iter().map(key).collect(),
        };
        let filter = |(field, WrittenTest(test), value)| Filter {
            field: Field(labels(field)),
            test,
            value: key(value),
        };
        Question {
            capability: self.capability,
            choices: self.choices.into_iter().map(choice).collect(),
            filters: self.filters.into_iter().map(filter).collect(),
            request: Request { labels: self.labels.map(labels) },
            enough: None,
        }
    }
}

#[derive(Serialize, Deserialize, PartialEq, Eq, Hash)]
struct WrittenKey(#[serde(with = "KindName")] Kind, String);

#[derive(Serialize, Deserialize)]
struct WrittenTest(#[serde(with = "TestName")] Test);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Kind")]
enum KindName {
    Text,
    Integer,
    Real,
    Boolean,
    Link,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Test")]
enum TestName {
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Like,
}
