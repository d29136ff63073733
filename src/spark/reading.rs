//! Divides each source among the tasks that read it.

use std::sync::Arc;

use mediator::cluster::Layout;
use mediator::convert::{Converted, Evidence};
use mediator::{RunError, Supply};
use oem::{Source, SourceError};
use wrappers::{FilePart, FileSource};

use super::folder::Folder;
use super::order::{Order, Reading};
use super::{Engine, Session, TASK_BYTES, staging};

/// A smaller range is not worth a task.
const LEAST_BYTES: u64 = 1 << 20;

/// Where a source's records are, before Spark has started.
pub enum Origin {
    Files {
        source: Box<FileSource>,
        files: Vec<FilePart>,
        stays_whole: bool,
        needs_evidence: bool,
    },
    /// Or not needed, and then in no parts.
    Staged {
        parts: usize,
        has_links: bool,
        bytes: u64,
    },
}

impl Origin {
    /// Stages `records`, if they are a live source's.
    pub fn of(
        engine: &Engine<'_>,
        layout: &Layout<'_>,
        folder: &Folder,
        number: usize,
        records: &dyn Source,
    ) -> Result<Origin, RunError> {
        let (project, functions) = (&engine.database.project, &engine.database.functions);
        let block = &project.sources()[number];
        let failure = |error: SourceError| RunError::Source { name: block.name.clone(), error };
        if !layout.reads(number) {
            return Ok(Origin::Staged { parts: 0, has_links: false, bytes: 0 });
        }
        let has_links = records.has_links();
        let stays_whole = has_links || layout.walks_backward(number);
        if let Some(view) = layout.assembled_view().filter(|_| stays_whole) {
            let message = format!(
                "on Spark, the UnQL of `{view}` cannot follow the links within `{}`",
                block.name
            );
            return Err(failure(
                SourceError::setting(message).hint("run this project on the embedded engine"),
            ));
        }
        if let Supply::Live(_) = engine.supplies[number] {
            let request = if stays_whole { Default::default() } else { layout.request(number) };
            let most = if stays_whole { usize::MAX } else { staging::PART_BYTES };
            let write = |part, packed: &str| {
                folder.write_bytes(&folder.staged(number, part), packed.as_bytes())
            };
            let (parts, bytes) =
                staging::stage(records.open(&request).map_err(failure)?, most, failure, write)?;
            return Ok(Origin::Staged { parts, has_links, bytes });
        }
        let open = || FileSource::new(&project.folder, block.settings.clone()).map_err(failure);
        let converted =
            Converted::new(Arc::new(open()?), &block.convert, functions).map_err(failure)?;
        let (source, needs_evidence) =
            (Box::new(open()?), !block.convert.is_empty() && converted.needs_evidence());
        Ok(Origin::Files {
            files: source.parts().map_err(failure)?,
            source,
            stays_whole,
            needs_evidence,
        })
    }

    pub fn bytes(&self) -> u64 {
        match self {
            Origin::Files { files, .. } => files.iter().map(FilePart::bytes).sum(),
            Origin::Staged { bytes, .. } => *bytes,
        }
    }

    /// Records of which a few can be read here. With `convert`, that could take a pass over `all`.
    pub fn sample<'s>(&'s self, all: &'s dyn Source) -> &'s dyn Source {
        match self {
            Origin::Files { source, .. } => source.as_ref(),
            Origin::Staged { .. } => all,
        }
    }
}

pub fn plan(session: &mut Session<'_>, origins: &[Origin]) -> Result<Vec<Reading>, RunError> {
    let width = session.width as u64;
    let share = |origin: &Origin| match origin {
        Origin::Files { stays_whole: false, .. } => {
            (origin.bytes() / width).clamp(LEAST_BYTES, TASK_BYTES)
        }
        _ => u64::MAX,
    };
    let is_large = |file: &FilePart, share: u64| file.bytes() / 2 >= share;
    let mut large = Vec::new();
    for (number, origin) in origins.iter().enumerate() {
        if let Origin::Files { files, .. } = origin {
            let own = files.iter().filter(|file| is_large(file, share(origin)));
            large.extend(own.map(|file| (number, file.clone(), share(origin))));
        }
    }
    let mut cuts = match large.len() {
        0 => Vec::new(),
        tasks => session.order("cutting large files", &Order::Cut(large), tasks, &[])?,
    }
    .into_iter();

    let reading = |(number, origin): (usize, &Origin)| match origin {
        &Origin::Staged { parts, has_links, .. } => Ok(Reading::Staged { parts, has_links }),
        Origin::Files { files, needs_evidence, .. } => {
            let ranges = files.iter().flat_map(|file| match is_large(file, share(origin)) {
                true => cuts.next().expect("each large file had a task").ranges,
                false => vec![file.clone()],
            });
            let parts = bundled(ranges, share(origin));
            let evidence = (*needs_evidence && parts.len() > 1)
                .then(|| judge(session, number, &parts))
                .transpose()?;
            Ok(Reading::Files { parts, evidence })
        }
    };
    origins.iter().enumerate().map(reading).collect()
}

/// Small files share a task.
fn bundled(ranges: impl Iterator<Item = FilePart>, share: u64) -> Vec<Vec<FilePart>> {
    let (mut bundles, mut bytes) = (vec![Vec::new()], 0);
    for range in ranges {
        if bytes > 0 && bytes + range.bytes() > share {
            bundles.push(Vec::new());
            bytes = 0;
        }
        bytes += range.bytes();
        bundles.last_mut().expect("there is a first").push(range);
    }
    bundles
}

fn judge(
    session: &mut Session<'_>,
    source: usize,
    parts: &[Vec<FilePart>],
) -> Result<Evidence, RunError> {
    let answers = session.order(
        "judging columns",
        &Order::Judge(source, parts.to_vec()),
        parts.len(),
        &[],
    )?;
    let mut all = Evidence::default();
    answers.into_iter().for_each(|answer| all.append(answer.evidence));
    Ok(all)
}
