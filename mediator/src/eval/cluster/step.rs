//! What the tasks of one step are told.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::eval::origin::RecordId;

#[derive(Clone, Serialize, Deserialize)]
pub struct Step {
    /// As in `fusing paper`.
    pub title: String,
    pub stage: Stage,
    pub tasks: usize,
    /// How many tasks the rows that it sends are divided among.
    pub width: usize,
    pub inputs: Vec<Input>,
}

/// The rows that the tasks of an earlier step sent to one port. Each is addressed to one task.
#[derive(Clone, Serialize, Deserialize)]
pub struct Input {
    pub step: usize,
    pub port: Port,
    pub bytes: u64,
    /// Whether every task gets all of them.
    pub is_for_all: bool,
    /// Once this has no holder, no step will ask for these rows again.
    #[serde(skip)]
    pub lease: Arc<()>,
}

/// What kind of rows, and of which view, rule or source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Port(pub u64);

/// Unless it says otherwise, rows go to the task that their key's hash picks.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// Of a view, by id.
    Fragments,
    Nested,
    /// Of a finished view, by ranges of their order.
    Objects,
    /// Likewise: what the last round of a recursion changed.
    Changes,
    /// What a recursion has so far. It stays with its task.
    Known,
    Partners,
    /// The matches of one atom, spread evenly.
    Rows,
    Left,
    /// Of one stage of a join.
    Right,
    /// Of a rule's aggregates.
    Groups,
    /// The lines of each batch of a source, and the marks on its records, by batch.
    Ledger,
    Marks,
    /// Fragments with just what `match` compares.
    Members,
    /// Their ids, by a value that they have.
    Sharers,
    /// Two ids that may become one object, by each of them.
    Ties,
    /// The least id of those that an id is tied to, however indirectly.
    Roots,
    /// What `same` rules gave, by the first id.
    Pairs,
    /// Of a matched view: the id that takes the place of another. Then just those that edits name.
    Aliases,
    EditedAliases,
    /// The tasks that hold a link, by the id that it leads to.
    Askers,
}

impl Kind {
    pub fn of(self, number: usize) -> Port {
        self.within(number, 0)
    }

    pub fn within(self, number: usize, inner: usize) -> Port {
        Port((self as u64) << 56 | (number as u64) << 24 | inner as u64)
    }
}

/// The work of a step. Views, rules, sources and strata go by their numbers.
#[derive(Clone, Serialize, Deserialize)]
pub enum Stage {
    /// Each task reads the part of the source that has its number.
    Read {
        source: usize,
    },
    /// Gives the objects that edits create.
    Create,
    /// Matches these atoms of rules against the views that they read.
    Scan {
        atoms: Vec<(usize, usize)>,
        round: usize,
    },
    Join {
        rule: usize,
        sizes: Vec<usize>,
        first: Option<usize>,
        round: usize,
        part: JoinPart,
    },
    Aggregate {
        rule: usize,
    },
    /// `bounds` divide the objects among the tasks.
    Fuse {
        view: usize,
        merged: Vec<usize>,
        bounds: Vec<String>,
    },
    /// Takes in a round of a recursion, whose fragments are all of that `round`.
    Absorb {
        view: usize,
        stratum: usize,
        round: usize,
        bounds: Vec<String>,
    },
    /// Gives the members of a matched view, and with `ties` what may merge them.
    Outline {
        view: usize,
        ties: bool,
    },
    Share,
    /// Draws each group of ties together round its least id.
    Contract,
    /// Sends the members that may become one object to one task.
    Gather {
        view: usize,
    },
    Merge {
        view: usize,
    },
    /// Gives fragments of `view` the ids that merges in `merged` left: as their keys, or in their links.
    Rename {
        view: usize,
        merged: usize,
        is_of_keys: bool,
    },
    /// With `Answer`, gets each task just the aliases that its links need.
    Ask {
        view: usize,
    },
    Answer {
        merged: usize,
    },
    /// One task builds these strata as the embedded engine does.
    Alone {
        strata: Vec<usize>,
        merged: Vec<usize>,
    },
    /// Counts the records that were used, and finds the places of these.
    Account {
        records: Vec<RecordId>,
    },
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum JoinPart {
    /// Every task has all the right sides.
    Whole,
    /// Gives the rows of each side their keys.
    Start,
    Meet(usize),
}
