//! The names that a query can use: views, sources, labels and functions.

use std::cell::OnceCell;
use std::collections::HashSet;

use mediator::{LiveSource, Supply};
use oem::{Label, Object, SourceError};

use crate::cli::observed::Observed;
use crate::curation::categories::Categories;
use crate::database::Database;
use crate::problem::Error;

/// How many records show a source's labels.
const SAMPLE_RECORDS: usize = 1000;

#[derive(Default)]
pub struct Vocabulary {
    pub views: Vec<Outline>,
    pub sources: Vec<SampledSource>,
    pub functions: Vec<String>,
    /// Those of the sources that are named results.
    pub results: Vec<String>,
    pub categories: Vec<String>,
}

/// A view or a kind of record, and the labels beneath it at any depth.
pub struct Outline {
    pub name: &'static str,
    pub labels: Vec<&'static str>,
    /// If its records are a list of edges, the labels of those.
    pub edge_labels: Vec<&'static str>,
}

impl Outline {
    fn new(name: Label, labels: impl IntoIterator<Item = Label>) -> Outline {
        let labels = distinct(labels).map(Label::as_str).collect();
        Outline { name: name.as_str(), labels, edge_labels: Vec::new() }
    }
}

pub struct SampledSource {
    pub name: String,
    source: Supply,
    sample: OnceCell<Result<Vec<Outline>, SourceError>>,
}

impl SampledSource {
    /// Whether sampling it would send a request.
    pub fn is_remote(&self) -> bool {
        self.source.live().is_some_and(LiveSource::is_remote)
    }

    /// The kinds of record at the start of the source, which is read when this is first asked.
    pub fn sample(&self) -> Result<&[Outline], &SourceError> {
        let read = || {
            let source = match &self.source {
                Supply::Whole(source) => source.clone(),
                Supply::Live(live) => live.read(&[], Some(LiveSource::SAMPLE_RECORDS), 1)?.0,
            };
            let records = Observed::new(&*source).first(SAMPLE_RECORDS)?.records;
            let outline = |name: Label| {
                let mut labels = Vec::new();
                records.objects().labelled(name).for_each(|record| add_labels(record, &mut labels));
                let edge_labels = distinct(records.objects().labelled(name).filter_map(edge_label));
                Outline {
                    edge_labels: edge_labels.map(Label::as_str).collect(),
                    ..Outline::new(name, labels)
                }
            };
            Ok(distinct(records.objects().map(|record| record.label())).map(outline).collect())
        };
        self.sample.get_or_init(read).as_deref()
    }
}

impl Vocabulary {
    pub fn of(database: &Database) -> Result<Vocabulary, Error> {
        let program = database.compile()?.program;
        let sources = program.sources().iter().cloned().zip(database.open_sources(1)?);
        Ok(Vocabulary {
            views: program
                .views()
                .iter()
                .filter(|view| !mediator::is_scaffolding(**view))
                .map(|view| Outline::new(*view, program.labels(*view)))
                .collect(),
            sources: sources
                .map(|(name, source)| SampledSource { name, source, sample: OnceCell::new() })
                .collect(),
            functions: database.functions.names().map(str::to_owned).collect(),
            results: Vec::new(),
            // A mistake in their file is shown when a scope is chosen.
            categories: Categories::load(&database.project.folder)
                .iter()
                .flat_map(Categories::names)
                .map(str::to_owned)
                .collect(),
        })
    }
}

fn add_labels(object: Object<'_>, labels: &mut Vec<Label>) {
    for edge in object.edges() {
        labels.push(edge.label());
        add_labels(edge, labels);
    }
}

fn edge_label(record: Object<'_>) -> Option<Label> {
    let [from, label, to] = ["from", "label", "to"].map(|column| record.get(Label::new(column)));
    Some(Label::new(from.and(to).and(label)?.value()?.text))
}

fn distinct(labels: impl IntoIterator<Item = Label>) -> impl Iterator<Item = Label> {
    let mut seen = HashSet::new();
    labels.into_iter().filter(move |label| seen.insert(*label))
}
