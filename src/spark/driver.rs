//! The Python process that holds the Spark session. It takes a line of JSON, and answers with one.

use std::env;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use mediator::RunError;
use oem::SourceError;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::folder::{Folder, unusable};

const PROGRAM: &str = include_str!("driver.py");

/// How to reach a cluster.
pub struct Submission {
    /// Without one, Spark's own settings name it.
    pub master: Option<String>,
    pub settings: Vec<(String, String)>,
    pub name: String,
}

pub struct Driver {
    child: Child,
    replies: BufReader<ChildStdout>,
    log: PathBuf,
}

#[derive(Deserialize)]
struct Reply {
    error: Option<String>,
    hint: Option<String>,
    #[serde(default)]
    cores: usize,
}

impl Driver {
    /// Returns once an executor has run a worker, with the number of cores that the job has so far.
    pub fn start(submission: &Submission, folder: &Folder) -> Result<(Driver, usize), RunError> {
        let (script, log) = (folder.path.join("driver.py"), folder.log());
        folder.write_bytes(&script, PROGRAM.as_bytes())?;
        let medley = env::current_exe().map_err(|error| unusable(Path::new("medley"), &error))?;
        let python = ["PYSPARK_DRIVER_PYTHON", "PYSPARK_PYTHON"].into_iter().find_map(env::var_os);
        let python = python.unwrap_or_else(|| OsString::from("python3"));
        let mut command = Command::new(&python);
        command.arg(script).stdin(Stdio::piped()).stdout(Stdio::piped());
        command.stderr(File::create(&log).map_err(|error| unusable(&log, &error))?);
        let mut child = command.spawn().map_err(|error| {
            let failure =
                SourceError::new("", format!("cannot start {}: {error}", python.display()));
            RunError::Cluster(
                failure.hint("set PYSPARK_PYTHON to a Python that has pyspark, pyarrow and pandas"),
            )
        })?;
        let replies = BufReader::new(child.stdout.take().expect("it is piped"));
        let mut driver = Driver { child, replies, log };
        let Submission { master, settings, name } = submission;
        let (folder, medley) = (folder.path.to_string_lossy(), medley.to_string_lossy());
        let start = json!({ "master": master, "settings": settings, "name": name, "folder": folder, "medley": medley });
        let cores = driver.ask(&start)?;
        Ok((driver, cores))
    }

    /// Gives the number of cores.
    pub fn ask(&mut self, request: &Json) -> Result<usize, RunError> {
        let (message, hint) = match self.exchange(request) {
            Ok(Reply { error: None, cores, .. }) => return Ok(cores),
            Ok(Reply { error: Some(error), hint, .. }) => (error, hint),
            Err(_) => ("Spark's driver has ended".to_owned(), None),
        };
        let logged = format!("Spark's log is {}", self.log.display());
        let hint = hint.map(|hint| format!("{hint}\n{logged}")).unwrap_or(logged);
        Err(RunError::Cluster(SourceError::new("", message).hint(hint)))
    }

    fn exchange(&mut self, request: &Json) -> io::Result<Reply> {
        // If it has ended, it may still have said why.
        _ = writeln!(self.child.stdin.as_mut().expect("it is piped"), "{request}");
        let mut line = String::new();
        self.replies.read_line(&mut line)?;
        Ok(serde_json::from_str(&line)?)
    }
}

impl Drop for Driver {
    /// Waiting closes its input, at which it stops the session.
    fn drop(&mut self) {
        _ = self.child.wait();
    }
}
