//! The process that a Spark task starts: it takes rows on standard input, and gives rows on standard output.
//!
//! A frame is a port (8 bytes), a task (4), a length (4) and a chunk, with the numbers little-endian. The input ends
//! with an empty frame, so that a worker whose executor died takes no half for the whole.

use std::collections::HashMap;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;
use std::sync::Arc;

use mediator::cluster::{Layout, Port, Stage, Task};
use mediator::convert::Converted;
use mediator::functions::Functions;
use mediator::{Options, RunError, View};
use oem::{Collected, Label, Source, SourceError};
use wrappers::output::SharedShape;
use wrappers::{FilePart, FileSource};

use super::folder::{Folder, unusable};
use super::labels;
use super::order::{Answer, Failure, Job, Order, Reading, Reply, Writing};
use super::staging::StagedPart;
use crate::problem::{Error, Text};
use crate::project::{Project, Spec};
use crate::publish::{Chained, Destination, Written};

struct Worker<'w> {
    folder: &'w Folder,
    project: &'w Project,
    number: usize,
    threads: usize,
}

/// Does the task with this `number`, and leaves its reply. A failure is left there too, if it is medley's to explain.
pub fn work(folder: &Path, step: usize, number: usize, threads: usize) -> Result<(), Error> {
    let folder = &Folder::at(folder);
    let (job, order): (Job, Order) = labels::join(folder)
        .and_then(|()| Ok((folder.read(&folder.job())?, folder.read(&folder.order(step))?)))
        .map_err(unexplained)?;
    let project = &Project::draft(&job.folder, &job.project_file)?;
    let texts = job.texts.into_iter().map(|(name, content)| Text { name, content: content.into() });
    let spec = Spec::compile(texts.collect(), &project.source_names(), &Functions::default())?;
    let layout =
        Layout::of(&spec.program, &Vec::from_iter(job.wanted.iter().map(|it| Label::new(it))));
    let mut task =
        Task::new(&layout, number, Options { memory: job.memory, ..project.options(threads) });

    let broken = |error: io::Error| {
        Error::from(SourceError::new("", format!("the executor has gone: {error}")))
    };
    receive(&mut task).map_err(broken)?;
    let (mut out, mut sent) = (BufWriter::with_capacity(1 << 20, stream()), Ok(()));
    let mut send = |port: Port, task: usize, chunk: &str| {
        let head = [
            &port.0.to_le_bytes()[..],
            &(task as u32).to_le_bytes(),
            &(chunk.len() as u32).to_le_bytes(),
        ];
        if sent.is_ok() {
            sent = out.write_all(&head.concat()).and_then(|()| out.write_all(chunk.as_bytes()));
        }
    };
    let reply: Reply = Worker { folder, project, number, threads }
        .obey(order, task, &mut send)
        .map_err(Failure::from);
    sent.and_then(|()| out.flush()).map_err(broken)?;
    folder.write(&folder.reply(step, number), &reply).map_err(unexplained)?;
    reply.map(drop).map_err(|failure| project.run_error(failure.into(), &spec))
}

/// Standard output without its search for the ends of lines.
fn stream() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(own) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(own));
    }
    Box::new(io::stdout())
}

fn unexplained(error: RunError) -> Error {
    match error {
        RunError::Cluster(error) => error.into(),
        other => SourceError::new("", format!("{other:?}")).into(),
    }
}

fn receive(task: &mut Task<'_>) -> io::Result<()> {
    let (mut input, mut chunk) = (io::stdin().lock(), Vec::new());
    loop {
        let (mut port, mut rest) = ([0; 8], [0; 8]);
        input.read_exact(&mut port).and_then(|()| input.read_exact(&mut rest))?;
        chunk.resize((u64::from_le_bytes(rest) >> 32) as usize, 0);
        if chunk.is_empty() {
            return Ok(());
        }
        input.read_exact(&mut chunk)?;
        task.receive(
            Port(u64::from_le_bytes(port)),
            str::from_utf8(&chunk).map_err(io::Error::other)?,
        );
    }
}

impl Worker<'_> {
    fn obey(
        &self,
        order: Order,
        mut task: Task<'_>,
        send: mediator::cluster::Sending<'_>,
    ) -> Result<Answer, RunError> {
        let mut answer = Answer::default();
        match order {
            Order::Cut(files) => {
                let (source, file, bytes) = &files[self.number];
                answer.ranges =
                    self.of_source(*source, || self.files(*source)?.cut(file, *bytes))?;
            }
            Order::Judge(source, mut parts) => {
                let own = parts.swap_remove(self.number);
                answer.evidence =
                    self.of_source(source, || self.converted(source, own)?.evidence())?;
            }
            Order::Evaluate(step, reading) => {
                let part = match (&step.stage, reading) {
                    (&Stage::Read { source }, Some(reading)) => self.part(source, reading)?,
                    _ => Box::new(Collected::default()),
                };
                answer.report = task.perform(&step, &*part, send)?;
            }
            Order::Survey(views) => {
                for view in views {
                    let shape = SharedShape::of(&task.objects(Label::new(&view)), self.threads);
                    answer.shapes.push(shape.map_err(|it| RunError::Spill(it.to_string()))?);
                }
            }
            Order::Write(writings) => answer.written = self.write(writings, &mut task)?,
        }
        Ok(answer)
    }

    fn of_source<T>(
        &self,
        source: usize,
        work: impl FnOnce() -> Result<T, SourceError>,
    ) -> Result<T, RunError> {
        work().map_err(|error| RunError::Source {
            name: self.project.sources()[source].name.clone(),
            error,
        })
    }

    fn files(&self, source: usize) -> Result<FileSource, SourceError> {
        FileSource::new(&self.project.folder, self.project.sources()[source].settings.clone())
    }

    fn converted(&self, source: usize, parts: Vec<FilePart>) -> Result<Converted, SourceError> {
        let (files, block) =
            (Arc::new(self.files(source)?.only(parts)), &self.project.sources()[source]);
        Ok(Converted::new(files, &block.convert, &Functions::default())?.with_threads(self.threads))
    }

    fn part(&self, source: usize, reading: Reading) -> Result<Box<dyn Source>, RunError> {
        match reading {
            Reading::Staged { has_links, .. } => {
                let path = self.folder.staged(source, self.number);
                let packed =
                    std::fs::read_to_string(&path).map_err(|error| unusable(&path, &error))?;
                Ok(Box::new(StagedPart { packed, has_links }))
            }
            Reading::Files { mut parts, evidence } => {
                self.of_source(source, || -> Result<Box<dyn Source>, _> {
                    let own = parts.swap_remove(self.number);
                    Ok(match evidence {
                        _ if self.project.sources()[source].convert.is_empty() => {
                            Box::new(self.files(source)?.only(own))
                        }
                        Some(all) => {
                            Box::new(self.converted(source, own)?.judged_by(all, self.number == 0))
                        }
                        None => Box::new(self.converted(source, own)?),
                    })
                })
            }
        }
    }

    /// Gives the number of objects in each file.
    fn write(&self, writings: Vec<Writing>, task: &mut Task<'_>) -> Result<Vec<u64>, RunError> {
        let mut views: HashMap<String, View> = HashMap::new();
        for name in writings.iter().flat_map(|writing| &writing.views) {
            views.entry(name.clone()).or_insert_with(|| task.objects(Label::new(name)));
        }
        let write = |Writing { views: names, paths, manner, shape }| {
            let own = || names.iter().map(|name: &String| &views[name]);
            let destination = Destination::at(&paths[self.number], &manner, shape);
            let objects = Chained(own().map(|view| view as &dyn Source).collect());
            let written = destination.write(&objects, self.threads).and_then(Written::publish);
            written.map_err(|error| RunError::Cluster(error.into_first()))?;
            Ok(own().map(|view| view.counts().objects).sum())
        };
        writings.into_iter().map(write).collect()
    }
}
