//! What a run has to say besides its objects.

use std::fmt;
use std::time::SystemTime;

use foldhash::HashMap;
use oem::SourceError;
use serde::{Deserialize, Serialize};

/// A line of a document.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Position {
    pub document: String,
    /// 0 if no particular line is meant.
    pub line: u64,
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.line == 0 {
            f.write_str(&self.document)
        } else {
            write!(f, "{}:{}", self.document, self.line)
        }
    }
}

/// A record that could not be read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reject {
    pub at: Position,
    pub reason: String,
    /// The record as it was written.
    pub text: String,
}

/// Something doubtful in a source, with the first place where it occurs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Warning {
    pub at: Position,
    pub message: String,
    pub count: u64,
}

/// What a reader said while it read, in the order of the source.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Notices {
    pub rejects: Vec<Reject>,
    pub warnings: Vec<Warning>,
    /// Settings, and the values guessed for them.
    pub guesses: Vec<(String, String)>,
    #[serde(skip)]
    warning_numbers: HashMap<String, usize>,
}

impl Notices {
    pub fn reject(&mut self, document: &str, line: u64, reason: &str, text: &str) {
        let at = Position { document: document.to_owned(), line };
        self.rejects.push(Reject { at, reason: reason.to_owned(), text: text.to_owned() });
    }

    pub fn warn(&mut self, document: &str, line: u64, message: &str) {
        self.add_warning(Warning {
            at: Position { document: document.to_owned(), line },
            message: message.to_owned(),
            count: 1,
        });
    }

    pub fn guess(&mut self, setting: &str, value: &str) {
        if !self.guesses.iter().any(|(known, known_value)| known == setting && known_value == value)
        {
            self.guesses.push((setting.to_owned(), value.to_owned()));
        }
    }

    /// Adds what a later batch said.
    pub fn append(&mut self, later: Notices) {
        self.rejects.extend(later.rejects);
        later.warnings.into_iter().for_each(|warning| self.add_warning(warning));
        later.guesses.iter().for_each(|(setting, value)| self.guess(setting, value));
    }

    fn add_warning(&mut self, warning: Warning) {
        let kind = warning.message.split(oem::SUCH_AS).next().unwrap_or_default();
        match self.warning_numbers.get(kind) {
            Some(number) => self.warnings[*number].count += warning.count,
            None => {
                self.warning_numbers.insert(kind.to_owned(), self.warnings.len());
                self.warnings.push(warning);
            }
        }
    }
}

/// Every record of a source was used, matched no rule, or was rejected.
#[derive(Clone, Debug)]
pub struct SourceReport {
    pub name: String,
    /// A source that no rule needs is not read.
    pub was_read: bool,
    pub used: u64,
    pub unmatched: u64,
    pub first_unmatched: Option<Position>,
    pub notices: Notices,
    /// For a live source that the plan asks.
    pub fetched: Option<Fetched>,
}

/// How the questions to a live source went.
#[derive(Clone, Debug)]
pub struct Fetched {
    pub requests: usize,
    pub standing: Standing,
}

#[derive(Clone, Debug)]
pub enum Standing {
    /// It answered every question.
    Complete,
    /// Its last good copy answered, but for `missing` keys. Without a `cause`, the run was offline.
    Copied {
        taken: Option<SystemTime>,
        missing: usize,
        cause: Option<SourceError>,
    },
    Skipped {
        cause: SourceError,
    },
}

impl Standing {
    /// Whether the answer may differ from the one that was asked for.
    pub fn falls_short(&self) -> bool {
        !matches!(self, Standing::Complete | Standing::Copied { missing: 0, cause: None, .. })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ViewCounts {
    pub objects: u64,
    pub from_several_sources: u64,
    /// How often `resolve` dropped some value of one label of one object.
    pub conflicts_resolved: u64,
}

impl ViewCounts {
    pub(crate) fn add(&mut self, other: ViewCounts) {
        self.objects += other.objects;
        self.from_several_sources += other.from_several_sources;
        self.conflicts_resolved += other.conflicts_resolved;
    }
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
pub enum Progress<'a> {
    Reading {
        source: &'a str,
        records: u64,
    },
    Asking {
        source: &'a str,
        answered: usize,
        asked: usize,
    },
    /// `resident` is what in this cannot spill to disk.
    Building {
        view: &'a str,
        resident: Option<&'static str>,
    },
    Matching {
        view: &'a str,
    },
}
