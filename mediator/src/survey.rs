//! Finds the labels that a spec reads and no record has, which are usually misspelt, and those
//! that bear out a [suspicion](Suspicion) of the planner's.

use std::sync::atomic::{AtomicBool, Ordering};

use oem::{Edges, Kind, Label, Object, Request, Sink, Source, SourceError};

use crate::plan::AtomPlan;
use crate::plan::suspects::{Suspect, Suspicion};
use crate::syntax::{Mode, Path, Pattern};
use crate::{Diagnostic, Span};

/// How many records are searched for a label to suggest.
const SAMPLE_RECORDS: usize = 20_000;

/// Fewer records than this may all lack an optional label by chance.
const TELLING_RECORDS: usize = 100;

/// A label that some pattern expects, with those it expects beneath.
struct Expected {
    /// `None` for a label variable or a wildcard.
    label: Option<Label>,
    span: Span,
    /// Whether some pattern matches nothing without it.
    is_required: bool,
    beneath: Vec<Expected>,
    was_seen: AtomicBool,
    /// Whether it and all beneath it were seen, so that records need no more looking at.
    is_met: AtomicBool,
}

/// What the rules expect of one source.
#[derive(Default)]
pub struct Survey {
    expected: Vec<Expected>,
    /// Each with whether some record bears it out.
    suspects: Vec<(Suspect, AtomicBool)>,
}

impl Survey {
    pub fn expect(&mut self, atom: &AtomPlan) {
        add(&mut self.expected, &atom.pattern, true);
        self.suspects
            .extend(atom.suspects.iter().map(|suspect| (suspect.clone(), AtomicBool::new(false))));
    }

    #[inline]
    pub fn is_met(&self) -> bool {
        self.expected.iter().all(|expected| expected.is_met.load(Ordering::Relaxed))
            && self.suspects.iter().all(|(_, is_confirmed)| is_confirmed.load(Ordering::Relaxed))
    }

    /// Whether a record in which no label repeats has nothing more to tell.
    #[inline]
    pub fn is_met_for_rows(&self) -> bool {
        let is_settled = |(suspect, is_confirmed): &(Suspect, AtomicBool)| {
            suspect.suspicion == Suspicion::Multiplies || is_confirmed.load(Ordering::Relaxed)
        };
        self.expected.iter().all(|expected| expected.is_met.load(Ordering::Relaxed))
            && self.suspects.iter().all(is_settled)
    }

    #[inline]
    pub fn observe(&self, record: Object<'_>) {
        if !self.is_met() {
            observe(&self.expected, Edges::from_packed(record.packed()));
            for (_, is_confirmed) in self
                .suspects
                .iter()
                .filter(|(suspect, _)| confirms(record, suspect.suspicion, &suspect.path))
            {
                is_confirmed.store(true, Ordering::Relaxed);
            }
        }
    }

    /// All that it has noted, for another survey of the same patterns to [adopt](Self::adopt).
    pub fn findings(&self) -> impl Iterator<Item = bool> {
        self.flags().into_iter().map(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn adopt(&self, findings: impl Iterator<Item = bool>) {
        self.flags()
            .into_iter()
            .zip(findings)
            .for_each(|(own, it)| own.store(it, Ordering::Relaxed));
    }

    fn flags(&self) -> Vec<&AtomicBool> {
        let mut flags: Vec<&AtomicBool> = self.suspects.iter().map(|(_, flag)| flag).collect();
        let mut waiting: Vec<&Expected> = self.expected.iter().collect();
        while let Some(Expected { was_seen, is_met, beneath, .. }) = waiting.pop() {
            flags.extend([was_seen, is_met]);
            waiting.extend(beneath);
        }
        flags
    }

    /// Reads `source` until every expected label has been seen, or to its end.
    pub fn read(&self, source: &dyn Source) -> Result<(), SourceError> {
        read_while(source, &mut |record| {
            self.observe(record);
            !self.is_met()
        })
    }

    pub fn warnings(&self, name: &str, source: &dyn Source) -> Vec<Diagnostic> {
        let confirmed =
            self.suspects.iter().filter(|(_, is_confirmed)| is_confirmed.load(Ordering::Relaxed));
        let confirmed = confirmed.map(|(suspect, _)| describe(suspect, name));
        self.missing_labels(name, source).into_iter().chain(confirmed).collect()
    }

    /// A warning for each label that was not seen, with the nearest that `source` has in its place.
    fn missing_labels(&self, name: &str, source: &dyn Source) -> Vec<Diagnostic> {
        let mut missing = Vec::new();
        find_missing(&self.expected, &mut Vec::new(), &mut missing);
        if missing.is_empty() {
            return Vec::new();
        }
        let mut present = vec![Vec::new(); missing.len()];
        let mut records = 0;
        // The source has just been read without error. If it fails now, there is merely no suggestion.
        let _ = read_while(source, &mut |record| {
            for ((parents, ..), labels) in missing.iter().zip(&mut present) {
                collect_labels(Edges::from_packed(record.packed()), parents, labels);
            }
            records += 1;
            records < SAMPLE_RECORDS
        });
        let warn =
            |((parents, label, Expected { span, .. }), present): (&Missing<'_>, Vec<Label>)| {
                let present = present.into_iter().map(Label::as_str);
                let message = match (parents.len(), parents.last()) {
                    _ if records == 0 => {
                        return Diagnostic::warning(*span, format!("`{name}` has no records"));
                    }
                    (0, _) => {
                        let warning = Diagnostic::warning(
                            *span,
                            format!("no record of `{name}` is called `{label}`"),
                        );
                        return warning.suggest(label.as_str(), "records' labels", present);
                    }
                    (2.., Some(Some(parent))) => {
                        format!("no `{parent}` in `{name}` has the label `{label}`")
                    }
                    _ => format!("no record of `{name}` has the label `{label}`"),
                };
                Diagnostic::warning(*span, message).suggest(label.as_str(), "labels", present)
            };
        // Some of a source's records may well lack a label, so there only a near miss is worth a word.
        let is_telling = |((parents, label, expected), present): &(&Missing<'_>, Vec<Label>)| {
            let near = oem::nearest(label.as_str(), present.iter().map(|label| label.as_str()));
            let is_typo = near.is_some() && (expected.is_required || records >= TELLING_RECORDS);
            !source.is_partial() || is_typo || parents.is_empty() && records > 0
        };
        missing.iter().zip(present).filter(is_telling).map(warn).collect()
    }
}

fn add(siblings: &mut Vec<Expected>, pattern: &Pattern, is_required: bool) {
    let steps = match &pattern.path {
        Path::Sequence(steps) => &steps[..],
        single => std::slice::from_ref(single),
    };
    let mut level = siblings;
    for step in steps {
        let label = match step {
            Path::Label(label) => Some(*label),
            Path::Any => None,
            _ => return,
        };
        let at = level.iter().position(|expected| expected.label == label).unwrap_or_else(|| {
            let (was_seen, is_met) = Default::default();
            level.push(Expected {
                label,
                span: pattern.path_span,
                is_required,
                beneath: Vec::new(),
                was_seen,
                is_met,
            });
            level.len() - 1
        });
        level[at].is_required |= is_required;
        level = &mut level[at].beneath;
    }
    pattern
        .members
        .iter()
        .for_each(|member| add(level, member, is_required && member.mode == Mode::Required));
}

fn observe(siblings: &[Expected], edges: Edges<'_>) {
    for expected in siblings.iter().filter(|expected| !expected.is_met.load(Ordering::Relaxed)) {
        for edge in edges.filter(|edge| expected.label.is_none_or(|label| label == edge.label())) {
            if !expected.was_seen.load(Ordering::Relaxed) {
                expected.was_seen.store(true, Ordering::Relaxed);
            }
            observe(&expected.beneath, edge.edges());
            // What lies behind a link is not in this record, so it gets the benefit of the doubt.
            let is_link = edge.value().is_some_and(|value| value.kind == Kind::Link);
            if is_link || expected.beneath.iter().all(|inner| inner.is_met.load(Ordering::Relaxed))
            {
                expected.is_met.store(true, Ordering::Relaxed);
            }
        }
    }
}

fn confirms(object: Object<'_>, suspicion: Suspicion, path: &[Label]) -> bool {
    match path {
        [] => false,
        [label] => object
            .edges()
            .labelled(*label)
            .nth(usize::from(suspicion == Suspicion::Multiplies))
            .is_some(),
        [label, rest @ ..] => {
            object.edges().labelled(*label).any(|edge| confirms(edge, suspicion, rest))
        }
    }
}

fn describe(Suspect { suspicion, path, span }: &Suspect, source: &str) -> Diagnostic {
    let label = path[path.len() - 1];
    let (message, hint) = match suspicion {
        Suspicion::Multiplies => (
            format!(
                "`{label}` repeats in records of `{source}`, and each repeat adds the same value to a sum or count again"
            ),
            "move it to a second rule with the same id".to_owned(),
        ),
        Suspicion::MeantAsLabel => (
            format!("`{label}` starts with a capital, so it is a variable and matches every label"),
            format!("for the label of `{source}`, write `{}`", label.as_str().to_lowercase()),
        ),
    };
    Diagnostic::warning(*span, message).hint(hint)
}

/// The labels above a missing one, that label, and what was expected of it.
type Missing<'e> = (Vec<Option<Label>>, Label, &'e Expected);

fn find_missing<'e>(
    siblings: &'e [Expected],
    parents: &mut Vec<Option<Label>>,
    missing: &mut Vec<Missing<'e>>,
) {
    for expected in siblings.iter().filter(|expected| !expected.is_met.load(Ordering::Relaxed)) {
        if expected.was_seen.load(Ordering::Relaxed) {
            parents.push(expected.label);
            find_missing(&expected.beneath, parents, missing);
            parents.pop();
        } else if let Some(label) = expected.label {
            missing.push((parents.clone(), label, expected));
        }
    }
}

fn collect_labels(edges: Edges<'_>, parents: &[Option<Label>], labels: &mut Vec<Label>) {
    const MOST: usize = 2000;
    for edge in edges {
        match parents.split_first() {
            Some((parent, rest)) if parent.is_none_or(|label| label == edge.label()) => {
                collect_labels(edge.edges(), rest, labels)
            }
            None if labels.len() < MOST && !labels.contains(&edge.label()) => {
                labels.push(edge.label())
            }
            _ => {}
        }
    }
}

/// Calls `visit` on the first records, for as long as it says to go on.
pub fn read_while(
    source: &dyn Source,
    visit: &mut dyn FnMut(Object<'_>) -> bool,
) -> Result<(), SourceError> {
    struct Visitor<'v> {
        visit: &'v mut dyn FnMut(Object<'_>) -> bool,
        wants_more: bool,
    }

    impl Sink for Visitor<'_> {
        fn record(&mut self, record: Object<'_>, _line: u64) {
            self.wants_more = self.wants_more && (self.visit)(record);
        }
    }

    let mut visitor = Visitor { visit, wants_more: true };
    let mut batches = source.open(&Request::default())?;
    while visitor.wants_more
        && let Some(batch) = batches.next()
    {
        batch?.read(&mut visitor)?;
    }
    Ok(())
}
