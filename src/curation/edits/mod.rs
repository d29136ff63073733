//! Corrections to the fused objects, kept in `medley.edits`.
//!
//! The file is the last of a spec's texts, so whatever compiles, stores or compares a spec has the edits too.

mod form;
mod plan;
mod request;
mod scene;
mod state;
mod values;

use std::path::Path;

use mediator::edits::{Edit, Edits};
use mediator::{Options, Span};

pub use self::form::Shown;
use self::plan::Plan;
pub use self::request::{Request, Wish};
use self::scene::Scene;
pub use self::state::{Status, statuses};
use super::file::{CurationFile, Decisions};
use crate::database::Database;
use crate::history::History;
use crate::problem::{Error, Problem, Text};
use crate::project::Spec;
use crate::why::StoredEdits;

pub const FILE_NAME: &str = "medley.edits";
const ABOUT: &str = "Corrections that apply on top of every run. A later line wins, and a comment after one is its note.";

pub fn file(folder: &Path) -> CurationFile {
    CurationFile::new(folder, FILE_NAME, ABOUT)
}

/// The texts of a spec that hold rules, and the one that holds edits.
pub fn split(texts: &[Text]) -> (&[Text], Option<&Text>) {
    match texts.split_last() {
        Some((last, rules)) if Path::new(&last.name).ends_with(FILE_NAME) => (rules, Some(last)),
        _ => (texts, None),
    }
}

/// The edits in `text`, which is the spec's file with this number.
pub fn parse(text: &Text, file: usize) -> Result<Vec<Edit>, Error> {
    let (decisions, mut edits, mut mistakes) =
        (Decisions::of(text.clone())?, Vec::new(), Vec::new());
    for mut line in decisions.lines() {
        let span = Span { file, start: line.range.start, end: line.range.end };
        match form::read(&mut line) {
            Ok((view, action)) => edits.push(Edit { view, action, span, line: line.number }),
            Err(mistake) => mistakes.push(mistake),
        }
    }
    if mistakes.is_empty() { Ok(edits) } else { Err(Error::mistakes(mistakes)) }
}

/// Those of the spec with these `texts`, of which the one at `file` holds edits, if there is one.
pub fn compile(texts: &[Text], file: usize) -> Result<Edits, Error> {
    let edits = texts.get(file).map_or(Ok(Vec::new()), |text| parse(text, file))?;
    Edits::new(edits).map_err(|found| Error::in_spec(&found, texts))
}

/// The comment after `edit`, which stands in `text`.
pub fn note_of<'t>(edit: &Edit, text: &'t Text) -> Option<&'t str> {
    let rest = text.content[edit.span.end..].lines().next()?;
    Some(rest.trim().strip_prefix('#')?.trim()).filter(|note| !note.is_empty())
}

/// A line that was added to the file, or taken out of it.
pub struct Entry {
    pub line: usize,
    pub text: String,
}

/// Checks the `requests` against the objects, and adds them to the file: all, or none. Also returns warnings.
pub fn make(
    database: &Database,
    requests: &[Request],
    options: Options<'_>,
) -> Result<(Vec<Entry>, Vec<Problem>), Error> {
    let spec = database.project.compile(&database.functions)?;
    let (mut lines, mut doubts) = (Vec::new(), Vec::new());
    for (plan, request) in plans(database, &spec, requests, options)?.into_iter().zip(requests) {
        lines.extend(plan.lines(request.note.as_deref()));
        doubts.extend(plan.doubts);
    }
    file(&database.project.folder).change(|decisions, changes| {
        lines.iter().for_each(|line| changes.append(line.clone()));
        let content = changes.apply(decisions, ABOUT);
        let first = content.lines().count() + 1 - lines.len();
        let new = Text { name: decisions.text.name.clone(), content: content.into() };
        let texts = [split(&spec.texts).0, &[new]].concat();
        Spec::compile(texts, spec.program.sources(), &database.functions).map_err(
            |mut error| {
                error.problems.push(Problem::error("the edit was not made"));
                error
            },
        )?;
        let entries = (first..).zip(lines).map(|(line, text)| Entry { line, text });
        Ok((entries.collect(), doubts))
    })
}

/// The last stored run answers if it can, since that is quick. The sources decide what it would refuse, and what
/// depends on an edit that was made or undone since.
fn plans(
    database: &Database,
    spec: &Spec,
    requests: &[Request],
    options: Options<'_>,
) -> Result<Vec<Plan>, Error> {
    let plans_in = |scene: Scene| -> Result<Vec<Plan>, Error> {
        requests.iter().map(|request| request.plan(&scene, &spec.program)).collect()
    };
    let Some(history) = History::open_if_any(&database.project)? else {
        return plans_in(Scene::live(database, spec, options)?);
    };
    let stored = Scene::stored(&history).and_then(plans_in);
    if let Ok(plans) = &stored {
        let matters = |edit: &Edit| plans.iter().any(|plan| plan.depends_on(edit));
        if StoredEdits::of_last(&history)?.agree(spec.program.edits().iter(), matters) {
            return stored;
        }
    }
    Scene::live(database, spec, options).map_or(stored, plans_in)
}

/// Takes the edits on these `lines` out of the file, or without any the last. They need not be sound.
///
/// Each must be as `expected`, if that is given.
pub fn undo(folder: &Path, lines: &[usize], expected: Option<&str>) -> Result<Vec<Entry>, Error> {
    file(folder).change(|decisions, changes| {
        let numbers: Vec<usize> = decisions.lines().map(|line| line.number).collect();
        let refusal = |message: String| {
            Error::mistake(
                Problem::error(message).hint("`medley edit list` shows each with its line"),
            )
        };
        let last = numbers
            .last()
            .ok_or_else(|| Error::mistake(Problem::error("there is no edit to undo")))?;
        let mut chosen = if lines.is_empty() { vec![*last] } else { lines.to_vec() };
        chosen.sort_unstable();
        chosen.dedup();
        if let Some(line) = chosen.iter().find(|line| numbers.binary_search(line).is_err()) {
            return Err(refusal(format!("line {line} of {FILE_NAME} holds no edit")));
        }
        let written: Vec<&str> = decisions.text.content.lines().collect();
        let differs = |line: &&usize| expected.is_some_and(|it| it != written[**line - 1].trim());
        if let Some(line) = chosen.iter().find(differs) {
            return Err(refusal(format!("line {line} of {FILE_NAME} now holds another edit")));
        }
        chosen.iter().for_each(|line| changes.erase(*line));
        let entry = |line: usize| Entry { line, text: written[line - 1].trim().to_owned() };
        Ok(chosen.into_iter().map(entry).collect())
    })
}
