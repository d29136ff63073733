//! Reads the sources through their feeds, and builds the views, touching nothing that runs keep.

use std::sync::Arc;

use mediator::report::Notices;
use mediator::{Options, Supply};
use oem::live::{Field, Key};
use oem::{Collected, Label, Object, ObjectBuf, Request, Sink, Source, SourceError, Value};
use wrappers::live::Remote;

use super::{Feed, Part};
use crate::problem::{Error, Problem};
use crate::project::{Project, SourceBlock, Surroundings, public_views};

/// What is tested.
pub struct Scope {
    /// By their places in the project.
    pub sources: Vec<usize>,
    /// Whether the views are too, and with them the sources that give only what rules ask for.
    pub has_views: bool,
    /// For each source of the project, the values that it is tested with, if any were given.
    pub values: Vec<Vec<(Field, Key)>>,
}

pub struct Trial<'t> {
    pub project: &'t Project,
    pub surroundings: &'t Surroundings<'t>,
    pub options: Options<'t>,
    pub scope: &'t Scope,
    /// Hears the name of each source as its turn comes.
    pub progress: &'t dyn Fn(&str),
}

#[derive(Default)]
pub struct Findings {
    pub parts: Vec<(Part, ObjectBuf)>,
    /// What the readers and the rules had to say.
    pub notices: Vec<(String, Notices)>,
    pub doubts: Vec<Problem>,
    /// A warning for each source that there was no way to ask.
    pub untested: Vec<Problem>,
    /// With any of these, parts are missing.
    pub errors: Vec<Error>,
}

impl Findings {
    /// A reject is known by its text alone, since its line and the wording of its reason may change.
    fn add_source(&mut self, name: &str, records: ObjectBuf, notices: &Notices) {
        self.parts.push((Part::Source(name.to_owned()), records));
        let (mut rejects, label) = (ObjectBuf::default(), Label::new("text"));
        notices.rejects.iter().for_each(|reject| rejects.leaf(label, Value::text(&reject.text)));
        if !rejects.is_empty() {
            self.parts.push((Part::Rejects(name.to_owned()), rejects));
        }
    }
}

/// A feed for each source. One that could not be made matters only if its source is needed.
type Feeds<'f> = &'f [Result<Feed, SourceError>];

impl Trial<'_> {
    pub fn run(&self, feeds: Feeds<'_>) -> Findings {
        let mut findings = Findings::default();
        let mut waiting = Vec::new();
        for &number in &self.scope.sources {
            match self.open(number, feeds) {
                Ok(supply) if self.stands_alone(number, &supply) => {
                    self.list(number, &supply, &mut findings);
                }
                Ok(supply) => waiting.push((number, supply)),
                Err(error) => findings.errors.push(error),
            }
        }
        let has_spec = self.project.require_spec().is_ok();
        if has_spec && findings.errors.is_empty() && (self.scope.has_views || !waiting.is_empty()) {
            self.apply_rules(feeds, &mut findings).unwrap_or_else(|it| findings.errors.push(it));
        }
        if has_spec && !findings.errors.is_empty() {
            return findings;
        }
        for (number, supply) in waiting {
            let name = &self.block(number).name;
            if findings.parts.iter().any(|(part, _)| *part == Part::Source(name.clone())) {
                continue;
            }
            if supply.live().is_none_or(|live| live.can_be_listed()) {
                self.list(number, &supply, &mut findings);
            } else {
                let warning = format!("`{name}` is not tested: each of its requests needs a value");
                let hint = format!("give one: `medley test --record {name} --param LABEL=VALUE`");
                findings.untested.push(Problem::warning(warning).hint(hint));
            }
        }
        findings
    }

    fn block(&self, number: usize) -> &SourceBlock {
        &self.project.sources()[number]
    }

    fn open(&self, number: usize, feeds: Feeds<'_>) -> Result<Supply, Error> {
        let (block, feed) = (self.block(number), feeds[number].as_ref().map_err(Clone::clone));
        let supply = feed.and_then(|feed| feed.open(block, self.surroundings));
        supply.map_err(|error| self.project.source_error(&block.name, &error))
    }

    /// Whether the source is read in just one way, whatever the rules ask.
    fn stands_alone(&self, number: usize, supply: &Supply) -> bool {
        let settings = &self.block(number).settings;
        let is_web = Remote::of(settings) == Some(Remote::Web);
        !is_web
            || !self.scope.values[number].is_empty()
            || !wrappers::live::is_medley(settings)
                && settings.requests.len() <= 1
                && supply.live().is_some_and(|it| it.can_be_listed())
    }

    fn list(&self, number: usize, supply: &Supply, findings: &mut Findings) {
        let name = &self.block(number).name;
        (self.progress)(name);
        let values = &self.scope.values[number];
        let source = match supply {
            Supply::Whole(source) if values.is_empty() => Ok(source.clone()),
            Supply::Whole(_) => {
                Err(SourceError::setting("`--param` is for a source that takes requests"))
            }
            Supply::Live(live) => live.read(values, None, self.options.threads).map(|(it, _)| it),
        };
        match source.and_then(|source| read(&*source)) {
            Ok(Reading { records, notices, .. }) => {
                findings.add_source(name, records, &notices);
                findings.notices.push((name.clone(), notices));
            }
            Err(error) => findings.errors.push(self.project.source_error(name, &error)),
        }
    }

    /// Builds the views that a run does, and takes down what the live sources answered.
    fn apply_rules(&self, feeds: Feeds<'_>, findings: &mut Findings) -> Result<(), Error> {
        let Trial { project, scope, .. } = *self;
        let spec = project.compile(self.surroundings.functions)?;
        let supplies = (0..feeds.len()).map(|number| self.open(number, feeds));
        let supplies = supplies.collect::<Result<Vec<Supply>, Error>>()?;
        let outputs = project.outputs(&spec.program)?;
        let mut wanted = spec.program.views().to_vec();
        let public = public_views(&spec.program);
        wanted.retain(|view| {
            outputs.iter().any(|output| output.views.contains(view))
                || public.contains(view)
                    && (outputs.is_empty() || spec.program.federate(&supplies, &[*view]).is_ok())
        });
        let plan = spec.program.federate(&supplies, &wanted);
        let plan = plan.map_err(|refusals| Error::in_spec(&refusals, &spec.texts))?;

        (self.progress)("the views");
        let mut answers = Vec::new();
        let mut take_down = |all: &[Arc<dyn Source>]| {
            answers = all.to_vec();
            false
        };
        let outcome = plan.run_unless(self.options, Some(&mut take_down));
        let outcome = outcome.map_err(|error| project.run_error(error, &spec))?;
        let outcome = outcome.expect("nothing declines it");
        findings.doubts.extend(outcome.warnings.iter().map(|warning| spec.problem(warning)));

        let asked = outcome.sources.iter().enumerate().filter(|(_, it)| it.fetched.is_some());
        for ((number, report), answers) in asked.zip(answers) {
            let is_tested = scope.has_views || scope.sources.contains(&number);
            if is_tested && !self.stands_alone(number, &supplies[number]) {
                let reading =
                    read(&*answers).map_err(|e| project.source_error(&report.name, &e))?;
                findings.add_source(&report.name, reading.records, &reading.notices);
                findings.notices.push((report.name.clone(), report.notices.clone()));
            }
        }
        for view in wanted.iter().filter(|_| scope.has_views).flat_map(|it| outcome.view(*it)) {
            let objects = Collected::read(view.open(&Request::default())?)?.records;
            findings.parts.push((Part::View(view.label().to_string()), objects));
        }
        Ok(())
    }
}

#[derive(Default)]
struct Reading {
    records: ObjectBuf,
    notices: Notices,
    document: String,
}

fn read(source: &dyn Source) -> Result<Reading, SourceError> {
    let mut reading = Reading::default();
    for batch in source.open(&Request::default())? {
        let batch = batch?;
        batch.document().clone_into(&mut reading.document);
        batch.read(&mut reading)?;
    }
    Ok(reading)
}

impl Sink for Reading {
    fn record(&mut self, record: Object<'_>, _line: u64) {
        self.records.copy(record);
    }

    fn reject(&mut self, line: u64, reason: &str, text: &str) {
        self.notices.reject(&self.document, line, reason, text);
    }

    fn warn(&mut self, line: u64, message: &str) {
        self.notices.warn(&self.document, line, message);
    }
}
