//! What workers are told, and what they answer.

use std::path::{Path, PathBuf};

use mediator::cluster::{Report, Step};
use mediator::convert::Evidence;
use mediator::{Diagnostic, Options, RunError};
use oem::{Label, SourceError};
use serde::{Deserialize, Serialize};
use wrappers::FilePart;
use wrappers::output::SharedShape;

use super::folder::unusable;
use crate::project::{Project, Spec};
use crate::publish::Manner;

/// The project as it was when the job began.
#[derive(Serialize, Deserialize)]
pub struct Job {
    pub folder: PathBuf,
    pub project_file: String,
    /// The name and content of each file of the spec.
    pub texts: Vec<(String, String)>,
    pub wanted: Vec<String>,
    pub memory: usize,
}

impl Job {
    pub fn of(
        project: &Project,
        spec: &Spec,
        wanted: &[Label],
        options: &Options<'_>,
    ) -> Result<Job, RunError> {
        let folder = Path::new(".").join(&project.folder);
        Ok(Job {
            folder: folder.canonicalize().map_err(|error| unusable(&folder, &error))?,
            project_file: project.content().to_owned(),
            texts: spec.texts.iter().map(|it| (it.name.clone(), it.content.to_string())).collect(),
            wanted: wanted.iter().map(Label::to_string).collect(),
            memory: options.memory,
        })
    }
}

/// For all tasks of a step. Each takes the entry of a list that has its number.
#[derive(Serialize, Deserialize)]
pub enum Order {
    /// Cuts a file of a source into ranges of so many bytes.
    Cut(Vec<(usize, FilePart, u64)>),
    /// Gathers what `convert` judges a source's columns by.
    Judge(usize, Vec<Vec<FilePart>>),
    Evaluate(Box<Step>, Option<Reading>),
    /// Gives the shape of the task's objects of each of these views.
    Survey(Vec<String>),
    Write(Vec<Writing>),
}

/// Where the tasks that read a source find their records.
#[derive(Clone, Serialize, Deserialize)]
pub enum Reading {
    Files { parts: Vec<Vec<FilePart>>, evidence: Option<Evidence> },
    Staged { parts: usize, has_links: bool },
}

impl Reading {
    pub fn tasks(&self) -> usize {
        match self {
            Reading::Files { parts, .. } => parts.len(),
            Reading::Staged { parts, .. } => *parts,
        }
    }
}

/// One file for each task, with its objects of some views.
#[derive(Serialize, Deserialize)]
pub struct Writing {
    pub views: Vec<String>,
    pub paths: Vec<PathBuf>,
    pub manner: Manner,
    pub shape: Option<SharedShape>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Answer {
    pub ranges: Vec<FilePart>,
    pub evidence: Evidence,
    pub report: Report,
    pub shapes: Vec<SharedShape>,
    /// How many objects each file holds.
    pub written: Vec<u64>,
}

pub type Reply = Result<Answer, Failure>;

/// A [`RunError`] on its way from a worker.
#[derive(Serialize, Deserialize)]
pub enum Failure {
    Source(String, #[serde(with = "Fault")] SourceError),
    Rule(Diagnostic),
    Other(#[serde(with = "Fault")] SourceError),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "SourceError")]
struct Fault {
    at: String,
    message: String,
    hint: Option<String>,
    in_settings: bool,
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Failure {
        match error {
            RunError::Source { name, error } => Failure::Source(name, error),
            RunError::Rule(diagnostic) => Failure::Rule(diagnostic),
            RunError::Cluster(error) => Failure::Other(error),
            RunError::Spill(message) => {
                let hint = "raise `--memory`, or give the executors a TMPDIR on a disk with room";
                Failure::Other(SourceError::new("", message).hint(hint))
            }
            RunError::Cancelled => Failure::Other(SourceError::new("", "cancelled")),
        }
    }
}

impl From<Failure> for RunError {
    fn from(failure: Failure) -> RunError {
        match failure {
            Failure::Source(name, error) => RunError::Source { name, error },
            Failure::Rule(diagnostic) => RunError::Rule(diagnostic),
            Failure::Other(error) => RunError::Cluster(error),
        }
    }
}
