//! A worker's standard output: the head, the body, and the summary.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use oem::{Collected, Source};
use serde::Serialize;
use wrappers::output::{OutputFormat, WriteError, WriteSettings};

use crate::api::{Failure, Fault, Head, Listing, QUERY_FILE, Remark, Summary, SummaryLine};
use crate::cli::terminal::{Terminal, Transcript};
use crate::problem::{Error, Problem};
use crate::publish::Recipient;

/// What hints call a flag, and the parameter that stands for it.
const FLAGS: [(&str, &str); 8] = [
    ("`--param ", "`param="),
    ("`--lang ", "`lang="),
    ("`--run ", "`run="),
    ("`--view`", "`view`"),
    ("`--new-label`", "`new_label`"),
    ("`--force`", "`force`"),
    ("`--from`", "`from`"),
    ("`--to", "`to"),
];

pub struct Reply {
    listing: Listing,
    terminal: Terminal,
    folder: PathBuf,
    has_begun: AtomicBool,
    /// How many records there are, once a list has been sent.
    total: OnceLock<u64>,
}

impl Reply {
    pub fn new(listing: Listing, terminal: Terminal, project: &Path) -> Reply {
        let folder = project.parent().filter(|_| project.is_file()).unwrap_or(project).to_owned();
        Reply { listing, terminal, folder, has_begun: false.into(), total: OnceLock::new() }
    }

    pub fn format(&self) -> Result<OutputFormat, Error> {
        let name = self.listing.format.as_deref().unwrap_or("jsonl");
        OutputFormat::named(name).ok_or_else(|| {
            let mistake = Problem::error(format!("unknown output format `{name}`"));
            Error::mistake(mistake.suggest(name, "formats", OutputFormat::names()))
        })
    }

    pub fn remarks(&self, problems: &[Problem]) -> Vec<Remark> {
        let within = |name: &str| {
            Path::new(name)
                .strip_prefix(&self.folder)
                .map_or(name.into(), |it| it.display().to_string())
        };
        let reworded =
            |hint| FLAGS.iter().fold(hint, |hint: String, (flag, own)| hint.replace(flag, own));
        let remarks = problems.iter().map(|problem| problem.remark(within));
        remarks.map(|remark| Remark { hint: remark.hint.map(reworded), ..remark }).collect()
    }

    pub fn warnings(&self) -> Vec<Remark> {
        self.remarks(&self.terminal.transcript().problems)
    }

    pub fn json(&self, body: &impl Serialize) -> Result<(), Error> {
        let head = self.answer("application/json", None);
        self.begin(&head).and_then(|()| write_line(body)).map_err(unsent)
    }

    /// Ends a list in JSON Lines with all that was said on the way.
    pub fn finish(&self) -> Result<(), Error> {
        let has_summary = self.listing.summary != Some(false) && self.format()?.name() == "jsonl";
        let Some(&total) = self.total.get().filter(|_| has_summary) else { return Ok(()) };
        let Transcript { notes, sources, .. } = self.terminal.transcript();
        let complete = sources.iter().all(|source| source.complete);
        let summary = Summary { total, complete, sources, warnings: self.warnings(), notes };
        write_line(&SummaryLine { summary }).map_err(unsent)
    }

    /// `fault` holds if `error` is a mistake in the request. Once a body has begun, the error comes back.
    pub fn refuse(&self, fault: Fault, error: Error) -> Result<(), Error> {
        let failure = Failure::of(self.remarks(&error.problems));
        let mut files = failure.problems.iter().filter_map(|it| it.place.file.as_deref());
        let is_in_request = error.is_mistake && files.all(|file| file == QUERY_FILE);
        let fault =
            if is_in_request || matches!(fault, Fault::Memory) { fault } else { Fault::Project };
        self.begin(&Head::Refusal(fault, failure)).map_err(|_| error)
    }

    fn answer(&self, media_type: &str, total: Option<u64>) -> Head {
        let short = self.terminal.transcript().sources.into_iter().filter(|it| !it.complete);
        let incomplete = short.map(|source| source.name).collect();
        Head::Answer { media_type: media_type.to_owned(), total, incomplete }
    }

    fn begin(&self, head: &Head) -> io::Result<()> {
        match self.has_begun.swap(true, Ordering::SeqCst) {
            true => Err(io::Error::other("the reply has begun")),
            false => write_line(head),
        }
    }
}

impl Recipient for Reply {
    fn take(&self, objects: &dyn Source, settings: &WriteSettings) -> Result<(), WriteError> {
        let Listing { offset, limit, .. } = self.listing;
        let start = offset.unwrap_or(0);
        let window =
            offset.or(limit).map(|_| start..start.saturating_add(limit.unwrap_or(usize::MAX)));
        let (mut total, mut part) = (0, Collected::default());
        Collected::each(objects, |object| {
            if window.as_ref().is_some_and(|window| window.contains(&total)) {
                part.records.copy(object);
            }
            total += 1;
        })?;
        let format = self.format().expect("it was checked before any work");
        let head = self.answer(format.media_type(), Some(*self.total.get_or_init(|| total as u64)));
        let mut body = BufWriter::with_capacity(1 << 16, Body { reply: self, head: Some(head) });
        let written =
            format.write(if window.is_some() { &part } else { objects }, settings, &mut body);
        // Dropping the buffer would send what it holds, and with that the head.
        drop(body.into_parts());
        written
    }
}

/// It sends the head with its first bytes, so a format that cannot hold the objects is still a plain refusal.
struct Body<'r> {
    reply: &'r Reply,
    head: Option<Head>,
}

impl Body<'_> {
    fn open(&mut self) -> io::Result<io::Stdout> {
        self.head.take().iter().try_for_each(|head| self.reply.begin(head))?;
        Ok(io::stdout())
    }
}

impl Write for Body<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.open()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.open()?.flush()
    }
}

fn write_line(json: &impl Serialize) -> io::Result<()> {
    io::stdout().write_all((serde_json::to_string(json)? + "\n").as_bytes())
}

fn unsent(error: io::Error) -> Error {
    Error::failure(Problem::error(format!("cannot send the reply: {error}")))
}
