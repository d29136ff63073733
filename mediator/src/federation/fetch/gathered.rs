//! The answers of one source as a source: each record once, in an order that every answer agrees with.

use std::sync::{Arc, OnceLock};

use foldhash::{HashMap, HashSet};
use oem::live::Answer;
use oem::{Batches, Object, ObjectBuf, Request, Sink, Source, SourceError};

use crate::eval::spell_edge;

pub struct Reply {
    pub records: Arc<dyn Source>,
    pub is_complete: bool,
    is_whole_source: bool,
    /// The numbers of the records to leave out, since another reply has their later versions.
    outdated: HashSet<usize>,
    pages: OnceLock<Result<Arc<Vec<Page>>, SourceError>>,
}

/// One batch of an answer, in memory.
#[derive(Default)]
struct Page {
    document: String,
    records: ObjectBuf,
    /// The offset and the line of each record.
    places: Vec<(usize, u64)>,
    notes: Vec<Note>,
}

enum Note {
    Reject { line: u64, reason: String, text: String },
    Warning { line: u64, message: String },
}

impl Sink for Page {
    fn record(&mut self, record: Object<'_>, line: u64) {
        self.places.push((self.records.packed().len(), line));
        self.records.copy(record);
    }

    fn reject(&mut self, line: u64, reason: &str, text: &str) {
        self.notes.push(Note::Reject { line, reason: reason.to_owned(), text: text.to_owned() });
    }

    fn warn(&mut self, line: u64, message: &str) {
        self.notes.push(Note::Warning { line, message: message.to_owned() });
    }
}

impl Page {
    fn get(&self, index: usize) -> (Object<'_>, u64) {
        let (offset, line) = self.places[index];
        (Object::from_packed(&self.records.packed()[offset..]), line)
    }
}

impl Reply {
    pub fn new(answer: Answer, is_whole_source: bool, outdated: HashSet<usize>) -> Reply {
        let Answer { records, is_complete, .. } = answer;
        let is_whole_source = is_whole_source && is_complete;
        Reply { records, is_complete, is_whole_source, outdated, pages: OnceLock::new() }
    }

    fn pages(&self) -> Result<Arc<Vec<Page>>, SourceError> {
        let read = || {
            let mut pages = Vec::new();
            for batch in self.records.open(&Request::default())? {
                let batch = batch?;
                let mut page = Page { document: batch.document().to_owned(), ..Page::default() };
                batch.read(&mut page)?;
                pages.push(page);
            }
            Ok(Arc::new(pages))
        };
        self.pages.get_or_init(read).clone()
    }
}

/// A record, by its answer, its page and its place there.
type Position = (usize, usize, usize);

enum Gathered {
    /// A lone answer, which is read from where it lies.
    One(Arc<Reply>),
    Many {
        answers: Vec<Arc<Vec<Page>>>,
        order: Vec<Position>,
        is_whole: bool,
        has_links: bool,
    },
}

/// With `compared`, a record that several answers hold, going by those labels, comes only once.
pub fn of(
    replies: &[Arc<Reply>],
    compared: Option<&Request>,
    threads: usize,
) -> Result<Arc<dyn Source>, SourceError> {
    if let [only] = replies {
        return Ok(Arc::new(Gathered::One(only.clone())));
    }
    let threads = threads.min(replies.len()).max(1);
    let answers = oem::parallel::map(replies.iter(), threads, |reply| reply.pages());
    let answers: Vec<Arc<Vec<Page>>> = answers.into_iter().collect::<Result<_, _>>()?;
    let mut order = Vec::new();
    for (answer, pages) in answers.iter().enumerate() {
        let pages = pages.iter().enumerate();
        let all = pages.flat_map(|(number, page)| {
            (0..page.places.len()).map(move |index| (answer, number, index))
        });
        let is_current = |(place, _): &(usize, Position)| !replies[answer].outdated.contains(place);
        order.extend(all.enumerate().filter(is_current).map(|(_, position)| position));
    }
    let has_links = replies.iter().any(|reply| reply.records.has_links());
    if let Some(request) = compared {
        // Where nothing reads ids, a copy that was kept with more labels may have them and another not.
        let minds_id = has_links || request.labels.is_none();
        order = merged(&order, |(answer, page, index)| {
            spell(answers[answer][page].get(index).0, request, minds_id)
        });
    }
    let is_whole = replies.iter().any(|reply| reply.is_whole_source);
    Ok(Arc::new(Gathered::Many { answers, order, is_whole, has_links }))
}

/// A label that a record was given stands elsewhere than one that it came with, so labels are sorted.
fn spell(record: Object<'_>, request: &Request, minds_id: bool) -> String {
    let mut edges: Vec<Object<'_>> = record.edges().filter(|e| request.wants(e.label())).collect();
    edges.sort_by_key(|edge| edge.label().key());
    let own = [record.id().filter(|_| minds_id), record.value().map(|value| value.text)]
        .map(Option::unwrap_or_default);
    let mut text = format!("{:?}", (record.label().key(), own));
    edges.into_iter().for_each(|edge| spell_edge(&mut text, edge));
    text
}

/// Equal records in one answer are different records, so the n-th in one answer is the n-th in another.
fn merged(all: &[Position], spell: impl Fn(Position) -> String) -> Vec<Position> {
    // For each spelling: its records, the last answer that had it, and how often that did.
    let mut alike: HashMap<String, (Vec<usize>, usize, usize)> = HashMap::default();
    // Each record's first position, and the records that some answer has directly before it.
    let mut records: Vec<(Position, Vec<usize>)> = Vec::new();
    for answer in all.chunk_by(|a, b| a.0 == b.0) {
        let mut previous = None;
        for &position in answer {
            let (same, last_answer, met) = alike.entry(spell(position)).or_default();
            *met = if *last_answer == position.0 { *met } else { 0 };
            if *met == same.len() {
                same.push(records.len());
                records.push((position, Vec::new()));
            }
            records[same[*met]].1.extend(previous.replace(same[*met]));
            (*last_answer, *met) = (position.0, *met + 1);
        }
    }

    let (mut order, mut is_begun) = (Vec::new(), vec![false; records.len()]);
    let mut waiting: Vec<usize> = (0..records.len()).rev().collect();
    let mut is_placed = is_begun.clone();
    while let Some(&record) = waiting.last() {
        if !std::mem::replace(&mut is_begun[record], true) {
            waiting.extend(records[record].1.iter().rev().filter(|before| !is_begun[**before]));
        } else if waiting.pop().is_some() && !std::mem::replace(&mut is_placed[record], true) {
            order.push(records[record].0);
        }
    }
    order
}

impl Source for Gathered {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        let (answers, order) = match self {
            Gathered::One(reply) => return reply.records.open(request),
            Gathered::Many { answers, order, .. } => (answers, order),
        };
        let records = order.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(|run| {
            let page = &answers[run[0].0][run[0].1];
            oem::batch(&page.document, move |sink| {
                run.iter()
                    .map(|at| page.get(at.2))
                    .for_each(|(record, line)| sink.record(record, line));
                Ok(())
            })
        });
        let noted = answers.iter().flat_map(|pages| &**pages).filter(|page| !page.notes.is_empty());
        let notes = noted.map(|page| {
            oem::batch(&page.document, |sink| {
                for note in &page.notes {
                    match note {
                        Note::Reject { line, reason, text } => sink.reject(*line, reason, text),
                        Note::Warning { line, message } => sink.warn(*line, message),
                    }
                }
                Ok(())
            })
        });
        Ok(Box::new(records.chain(notes).map(Ok)))
    }

    fn has_links(&self) -> bool {
        match self {
            Gathered::One(reply) => reply.records.has_links(),
            Gathered::Many { has_links, .. } => *has_links,
        }
    }

    fn is_partial(&self) -> bool {
        match self {
            Gathered::One(reply) => !reply.is_whole_source,
            Gathered::Many { is_whole, .. } => !is_whole,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn merge(answers: &[&str]) -> String {
        let all = answers
            .iter()
            .enumerate()
            .flat_map(|(a, text)| (0..text.len()).map(move |i| (a, 0, i)));
        let letter = |(answer, _, index): Position| answers[answer][index..=index].to_owned();
        merged(&all.collect::<Vec<_>>(), letter).into_iter().map(letter).collect()
    }

    #[test]
    fn a_record_comes_once_and_where_any_answer_shows_it_to_belong() {
        assert_eq!(merge(&["bd", "ab", "cd"]), "abcd");
        assert_eq!(merge(&["aab", "aac", "a"]), "aabc");
        assert_eq!(merge(&["ab", "ba"]).len(), 2);
    }
}
