//! A close look at a source during a run: all the labels of a bounded sample, before `convert`.
//!
//! The run itself reads only the labels that rules use. The sample depends on nothing but the data.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use oem::live::{Kept, Live, Question};
use oem::shape::Shape;
use oem::{Batches, Label, Object, ObjectBuf, Request, Sink, Source, SourceError};
use wrappers::formats::Reader;
use wrappers::live::Veil;
use wrappers::{Document, FileSource, Settings};

use super::samples::{self, Record};
use crate::project::{SourceBlock, Surroundings};

/// About how much of a source is looked at.
const SAMPLE_BYTES: usize = 1 << 20;
const SAMPLE_FILES: usize = 16;
/// Of a live source, whose batches are pages.
const SAMPLE_BATCHES: usize = 64;
const SAMPLE_ROWS: usize = 10_000;

#[derive(Default)]
pub struct Look {
    pub shape: Shape,
    /// Whether it saw every record that the source has.
    pub is_whole: bool,
    /// A hash of all that the user chose and that decides the labels.
    pub recipe: String,
    /// The first records, if the source is HTML or text.
    pub samples: Vec<Record>,
    /// Where the records are that the sample left out.
    unseen: Vec<Arc<dyn Source>>,
    /// What the labels of the shape have passed through.
    veil: Option<Veil>,
}

struct Looker {
    look: Look,
    /// What the settings call the records, if the reader does not know.
    label: Option<Label>,
    is_markup: bool,
    bytes: usize,
}

impl Look {
    /// `answer` is what a live source gave in this run, and `plan` is what decided the questions.
    ///
    /// `None` if the source cannot be read again, as a pipe cannot.
    pub fn at(
        block: &SourceBlock,
        answer: Option<Arc<dyn Source>>,
        plan: &str,
        surroundings: &Surroundings<'_>,
    ) -> Option<Look> {
        let settings = &block.settings;
        let look = Look { is_whole: true, ..Look::default() };
        let mut looker = Looker { look, label: None, is_markup: names_markup(settings), bytes: 0 };
        let mut is_planned = false;
        match block.live(surroundings, None).ok()? {
            None => looker.files(surroundings.folder, settings)?,
            Some(live) if live.is_remote() => {
                // Its copy has the same records as the answer, and they are not converted.
                let answer = answer.filter(|_| block.convert.is_empty());
                let answer = answer.map(|it| (vec![it.clone()], !it.is_partial()));
                let (answers, is_whole) = answer.or_else(|| copies(&*live, surroundings))?;
                looker.look.is_whole = is_whole;
                is_planned = !is_whole
                    || live.capabilities().iter().any(|capability| capability.is_open)
                    || settings.follow.is_some();
                looker.answers(answers).ok()?;
            }
            Some(database) => {
                let question = Question { enough: Some(SAMPLE_ROWS), ..Question::default() };
                let answer = database.ask(&question).wait().ok()?;
                looker.answers(vec![answer.records]).ok()?;
                looker.look.is_whole &= answer.is_complete;
            }
        }
        let Looker { mut look, is_markup, .. } = looker;
        look.samples.retain(|_| is_markup);
        look.recipe = recipe(settings, if is_planned { plan } else { "" });
        Some(look)
    }

    /// Takes out the secrets that a server has echoed, before anything is kept or reported.
    pub fn hide(&mut self, veil: Veil) {
        samples::drop_secrets(&mut self.samples, &veil);
        hide_labels(&mut self.shape, &veil);
        self.veil = Some(veil);
    }

    /// Those of `paths` that no record outside the sample has either. It reads until it has found them all.
    pub fn lacking(&self, mut paths: Vec<Vec<Label>>) -> Vec<Vec<Label>> {
        let labels = paths.iter().filter_map(|path| path.get(1).copied());
        let is_veiled = paths.iter().flatten().any(|label| label.as_str().contains("${"));
        let request = Request { labels: (!is_veiled).then(|| labels.collect()) };
        let mut batches =
            self.unseen.iter().filter_map(|source| source.open(&request).ok()).flatten();
        while !paths.is_empty()
            && let Some(Ok(batch)) = batches.next()
        {
            let mut shape = Shape::default();
            _ = batch.read(&mut shape);
            if let Some(veil) = self.veil.as_ref().filter(|_| is_veiled) {
                hide_labels(&mut shape, veil);
            }
            paths.retain(|path| {
                path.iter().try_fold(Shape::ROOT, |at, it| shape.child(at, *it)).is_none()
            });
        }
        paths
    }
}

impl Looker {
    /// The start of each file, or of some that are evenly spread. Of JSON Lines, which grow there, the end too.
    fn files(&mut self, folder: &Path, settings: &Settings) -> Option<()> {
        let files = FileSource::new(folder, settings.clone()).ok();
        let files = files.filter(|_| !names_pipe(folder, settings))?;
        let documents = files.documents().ok()?;
        let (chosen, last) = (documents.len().min(SAMPLE_FILES), documents.len().checked_sub(1)?);
        self.look.is_whole = chosen == documents.len();
        self.label = settings.label.as_deref().map(|label| Label::new(label.trim()));
        let share = SAMPLE_BYTES / chosen;
        for number in 0..chosen {
            let document = &documents[number * last / (chosen - 1).max(1)];
            // To see the whole of a file is worth more than to see more of a part.
            let fits = document.size_on_disk().is_none_or(|size| size <= share as u64);
            let half = if fits { share / 2 } else { share / 8 };
            let document = document.clone().with_batch_bytes(half);
            let reader = Reader::choose(&document, settings).ok()?;
            self.is_markup |= is_markup(reader.name);
            let read = |document| (reader.read)(document, settings, &Request::default());
            if self.start_of(read(&document).ok()?).ok()? {
                continue;
            }
            self.look.is_whole = false;
            if let Some(end) =
                last_lines(folder, &document, half).filter(|_| reader.name == "jsonl")
            {
                _ = (reader.read)(&end, settings, &Request::default())
                    .and_then(|it| self.start_of(it));
            }
        }
        if !self.look.is_whole {
            self.look.unseen.push(Arc::new(files));
        }
        Some(())
    }

    /// Reads two batches that have records, and says whether those were all.
    fn start_of(&mut self, batches: Batches<'_>) -> Result<bool, SourceError> {
        let mut read = 0;
        for batch in batches {
            if read == 2 {
                return Ok(false);
            }
            let before = self.look.shape.records();
            batch?.read(self)?;
            read += usize::from(self.look.shape.records() > before);
        }
        Ok(true)
    }

    fn answers(&mut self, answers: Vec<Arc<dyn Source>>) -> Result<(), SourceError> {
        let mut read = 0;
        for answer in &answers {
            for batch in answer.open(&Request::default())? {
                if read == SAMPLE_BATCHES || self.bytes >= SAMPLE_BYTES {
                    (self.look.is_whole, self.look.unseen) = (false, answers.clone());
                    return Ok(());
                }
                batch?.read(self)?;
                read += 1;
            }
        }
        Ok(())
    }
}

impl Sink for Looker {
    fn record(&mut self, record: Object<'_>, _line: u64) {
        let mut relabelled = ObjectBuf::default();
        if let Some(label) = self.label {
            let open = relabelled.open(label);
            relabelled.copy_all(record.edges());
            relabelled.close(open, record.value(), None);
        }
        let record = relabelled.objects().next().unwrap_or(record);
        self.bytes += record.packed().len();
        self.look.shape.add(record);
        samples::offer(&mut self.look.samples, record);
    }

    fn guess(&mut self, setting: &str, value: &str) {
        self.is_markup |= setting == "format" && is_markup(value);
    }
}

/// Puts `${NAME}` for each secret in a label.
pub(super) fn hide_labels(shape: &mut Shape, veil: &Veil) {
    let hidden = |label: Label| veil.over_label(label.as_str());
    let mut labels = (1..=shape.paths()).map(|number| shape.node(number).label);
    if labels.any(|label| hidden(label) != label.as_str()) {
        *shape = shape.relabelled(|label| Label::new(&hidden(label)));
    }
}

/// The copies that this run made of a remote source's answers, perhaps with older ones after them, and
/// whether they are the whole source.
fn copies(
    live: &dyn Live,
    surroundings: &Surroundings<'_>,
) -> Option<(Vec<Arc<dyn Source>>, bool)> {
    let kept = live.kept().ok().filter(|_| !surroundings.access.keeps_nothing)?;
    let is_whole = |it: &Kept| it.question.choices.is_empty() && it.question.filters.is_empty();
    let newest = kept.first()?;
    if is_whole(newest) {
        return Some((vec![newest.records.clone()], true));
    }
    Some((kept.into_iter().take_while(|it| !is_whole(it)).map(|it| it.records).collect(), false))
}

/// The whole lines among the last `bytes` of a file that is not compressed.
fn last_lines(folder: &Path, document: &Document, bytes: usize) -> Option<Document> {
    let start = document.size_on_disk()?.saturating_sub(bytes as u64).max(2 * bytes as u64);
    let (mut file, mut end) = (File::open(folder.join(document.name())).ok()?, Vec::new());
    file.seek(SeekFrom::Start(start)).and_then(|_| file.read_to_end(&mut end)).ok()?;
    let lines = &end[end.iter().position(|byte| *byte == b'\n')? + 1..];
    std::str::from_utf8(lines).ok().map(|lines| Document::from_bytes(document.name(), lines))
}

/// Listing a source's files reads such a pipe dry.
pub fn names_pipe(folder: &Path, settings: &Settings) -> bool {
    settings.path.iter().any(|path| folder.join(path).metadata().is_ok_and(|it| !it.is_file()))
}

fn is_markup(format: &str) -> bool {
    Reader::named(format).is_ok_and(|reader| matches!(reader.name, "html" | "text"))
}

fn names_markup(settings: &Settings) -> bool {
    settings.format.as_deref().is_some_and(is_markup)
        || !settings.fields.is_empty()
        || settings.record.as_ref().is_some_and(|it| it.contains("(?<") || it.contains("(?P<"))
}

/// Where the data lies is left out, so that this month's file is compared with last month's.
fn recipe(settings: &Settings, plan: &str) -> String {
    let Settings { format, record, label, fields, header, columns, sheet, links, .. } = settings;
    let Settings { delimiter, table, query, follow, oai, requests, .. } = settings;
    let reading = (format, record, label, fields, header, columns, sheet, links);
    let chosen =
        serde_json::to_vec(&(reading, delimiter, table, query, follow, oai, requests, plan));
    let mut hasher = store::Hasher::new();
    hasher.update(&chosen.unwrap_or_default());
    format!("{:016x}", hasher.digest())
}
