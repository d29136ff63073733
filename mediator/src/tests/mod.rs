//! The engine against a naive evaluator, on random data and rules.

mod cluster;
mod edits;
mod federation;
mod generate;
mod matching;
mod naive;
mod service;
mod tuples;

use std::sync::atomic::{AtomicBool, Ordering};

use oem::provenance::{Fate, Traced};
use oem::{Batches, Collected, Label, Object, ObjectBuf, Request, Source, SourceError};

use self::generate::{Case, QUESTION, SOURCES, Style};
use self::naive::Tree;
use crate::functions::Functions;
use crate::plan::Rewrites;
use crate::report::Progress;
use crate::syntax::{self, Spec};
use crate::{LiveSource, Options, Outcome, Program, RunError, Supply, View};

/// Records that are handed out `batch_size` at a time, without the labels that were not asked for.
struct Batched<'t> {
    records: &'t [Tree],
    batch_size: usize,
}

impl Source for Batched<'_> {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        let request = request.clone();
        Ok(Box::new(self.records.chunks(self.batch_size).map(move |records| {
            let request = request.clone();
            Ok(oem::batch("test", move |sink| {
                for record in records {
                    let (mut record, mut buffer) = (record.clone(), ObjectBuf::default());
                    record.edges.retain(|edge| request.wants(edge.label));
                    record.write(&mut buffer);
                    match cells_of(buffer.first()) {
                        Some(cells) => sink.row(record.label, &cells, 1, &mut ObjectBuf::default()),
                        None => sink.record(buffer.first(), 1),
                    }
                }
                Ok(())
            }))
        })))
    }
}

/// The edges of a record that could be a row of a table.
fn cells_of(record: Object<'_>) -> Option<Vec<(Label, &str)>> {
    let is_cell = |edge: &Object<'_>| {
        !edge.has_edges()
            && edge.id().is_none()
            && record.edges().labelled(edge.label()).count() == 1
    };
    let text = |edge| Some(edge).filter(is_cell)?.value().filter(|it| it.kind == oem::Kind::Text);
    let cells = record.edges().map(|edge| Some((edge.label(), text(edge)?.text)));
    cells.collect::<Option<_>>().filter(|_| record.value().is_none() && record.id().is_none())
}

/// Each view's objects, and how many records of each source were used.
#[derive(Debug, PartialEq)]
struct Answer {
    views: Vec<Vec<Tree>>,
    used: Vec<u64>,
}

fn compile(case: &Case, rewrites: Rewrites) -> Option<Program> {
    Program::compile_with(
        &[&case.spec],
        &SOURCES.map(String::from),
        &Functions::default(),
        rewrites,
    )
    .ok()
}

fn compile_text(spec: &str) -> Program {
    let compiled = Program::compile(&[spec], &SOURCES.map(String::from), &Functions::default());
    compiled.unwrap_or_else(|found| panic!("{spec}{found:?}"))
}

/// Every edge has a claim that passed, and every claim says rightly whether its value is there.
fn check_claims(program: &Program, outcome: &Outcome, view: &View) {
    let traced = outcome.traced(view);
    traced.visit(0..traced.count(), &mut |object, claims| {
        for (place, edge) in object.edges().enumerate() {
            let own: Vec<_> = claims.iter().filter(|claim| claim.kept_as == Some(place)).collect();
            assert!(
                own.iter().any(|claim| !matches!(claim.fate, Fate::DroppedBy(_))),
                "{object} {claims:?}"
            );
            let text =
                |edge: Object<'_>| (edge.label(), edge.value().map(|value| value.text.to_owned()));
            assert!(own.iter().all(|claim| text(claim.edge) == text(edge)), "{object} {claims:?}");
        }
        for claim in claims {
            assert!(
                claim.kept_as.is_some() || matches!(claim.fate, Fate::DroppedBy(_)),
                "{object} {claims:?}"
            );
            let head = &program.spec.rules[claim.rule].head;
            let gives = head
                .items
                .iter()
                .any(|item| item.label().is_none_or(|label| label == claim.edge.label()));
            assert!(gives && head.label.constant() == Some(view.label()), "{object} {claim:?}");
        }
    });
}

fn engine(case: &Case, program: &Program, threads: usize, batch_size: usize) -> Answer {
    // Tracing must change nothing, so it is on just when there are several threads.
    engine_with(
        case,
        program,
        batch_size,
        Options { threads, traces: threads > 1, ..Options::default() },
    )
}

fn engine_with(case: &Case, program: &Program, batch_size: usize, options: Options<'_>) -> Answer {
    let sources: Vec<Batched<'_>> =
        case.sources.iter().map(|records| Batched { records, batch_size }).collect();
    let sources: Vec<&dyn Source> = sources.iter().map(|source| source as &dyn Source).collect();
    let outcome = program.run(&sources, program.views(), options).unwrap();
    outcome
        .views
        .iter()
        .filter(|_| options.traces)
        .for_each(|view| check_claims(program, &outcome, view));
    let views = outcome.views.iter().map(|view| view.objects().map(Tree::read).collect()).collect();
    Answer { views, used: outcome.sources.iter().map(|source| source.used).collect() }
}

fn text(views: &[Vec<Tree>], style: Style) -> Vec<Vec<String>> {
    let lines = |view: &Vec<Tree>| {
        let mut printed = Collected::default();
        view.iter().for_each(|object| object.write(&mut printed.records));
        let mut unordered: Vec<String> = view.iter().map(Tree::unordered).collect();
        unordered.sort();
        if style == Style::Fusion { printed.to_text() } else { unordered }
    };
    views.iter().map(lines).collect()
}

/// `MEDLEY_CASES=100000 cargo test --workspace naive_evaluator` looks much further.
fn cases() -> u64 {
    std::env::var("MEDLEY_CASES").map_or(200, |cases| cases.parse().unwrap())
}

/// Every view, unless the case is too large.
fn naive_answer(case: &Case) -> Option<Vec<Vec<Tree>>> {
    let mut spec = Spec::default();
    syntax::parse(0, &case.spec, &Functions::default(), &mut spec);
    naive::evaluate(&spec, &SOURCES.map(Label::new), &case.sources)
}

fn agree(style: Style) {
    let (cases, mut telling, mut applied) = (cases(), 0, Vec::new());
    for seed in 0..cases {
        let case = Case::random(seed, style);
        let Some(program) = compile(&case, Rewrites::default()) else { continue };
        let Some(expected) = naive_answer(&case) else { continue };
        let planned = engine(&case, &program, 1, 100);
        assert_eq!(text(&planned.views, style), text(&expected, style), "seed {seed}:\n{case}");

        let all = Rewrites::default();
        let variants = [
            all,
            Rewrites { gather: false, ..all },
            Rewrites { project: false, ..all },
            Rewrites { order_joins: false, ..all },
            Rewrites { tuples: false, ..all },
        ];
        for rewrites in variants {
            let other = engine(&case, &compile(&case, rewrites).unwrap(), 3, 2);
            assert_eq!(
                text(&other.views, Style::Fusion),
                text(&planned.views, Style::Fusion),
                "seed {seed}, {rewrites:?}:\n{case}"
            );
            assert_eq!(other.used, planned.used, "seed {seed}, {rewrites:?}:\n{case}");
        }
        // With so little memory, everything spills, each key is too frequent, and each join is partitioned.
        for (memory, traces) in [(0, true), (4000, false)] {
            let other =
                engine_with(&case, &program, 2, Options { memory, traces, ..Options::default() });
            assert_eq!(
                text(&other.views, Style::Fusion),
                text(&planned.views, Style::Fusion),
                "seed {seed}, in {memory} bytes:\n{case}"
            );
            assert_eq!(other.used, planned.used, "seed {seed}, in {memory} bytes:\n{case}");
        }
        let variants = [
            all,
            Rewrites { prune_labels: false, ..all },
            Rewrites { push_conditions: false, ..all },
        ];
        for rewrites in variants {
            let narrowed =
                compile(&case, rewrites).unwrap().narrow_to(Label::new(QUESTION)).ok().unwrap();
            let answer = text(&engine(&case, &narrowed, 1, 100).views, style).pop();
            assert_eq!(
                answer,
                text(&expected, style).pop(),
                "seed {seed}, {:?}:\n{case}",
                narrowed.applied
            );
            applied.extend(narrowed.applied.iter().map(|applied| applied.rewrite));
        }
        telling += u64::from(expected.iter().flatten().any(|object| !object.edges.is_empty()));
    }
    assert!(telling > cases / 2, "only {telling} of {cases} cases built anything");
    for rewrite in ["prune labels", "push conditions"] {
        assert!(applied.contains(&rewrite), "no case tried `{rewrite}`");
    }
}

#[test]
fn the_engine_agrees_with_the_naive_evaluator_on_fusion() {
    agree(Style::Fusion);
}

#[test]
fn the_engine_agrees_with_the_naive_evaluator_on_graphs() {
    agree(Style::Graph);
}

#[test]
fn no_text_makes_the_compiler_panic() {
    const PIECES: [&str; 24] = [
        "<", ">", "{", "}", "(", ")", "?", "|", "&", "^", "#", ".", ",", "\"", "'", "\\", "é",
        "\n", "not ", "X", "count(", "split(", "1e999", ":-",
    ];
    let mut refused = 0;
    for seed in 0..3000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut spec =
            Case::random(seed, if seed % 2 == 0 { Style::Fusion } else { Style::Graph }).spec;
        for _ in 0..random.usize(1..4) {
            let start = spec.floor_char_boundary(random.usize(..=spec.len()));
            let end = spec.floor_char_boundary(start + random.usize(..4));
            spec.replace_range(start..end, random.choice(PIECES).unwrap());
        }
        if let Err(mistakes) =
            Program::compile(&[&spec], &SOURCES.map(String::from), &Functions::default())
        {
            assert!(mistakes.iter().any(|mistake| mistake.is_error), "{spec}");
            assert!(
                mistakes
                    .iter()
                    .all(|mistake| spec.get(mistake.span.start..mistake.span.end).is_some()),
                "{spec}"
            );
            refused += 1;
        }
    }
    assert!(refused > 1000);
}

#[test]
fn a_cancelled_run_gives_no_partial_answer() {
    let program = Program::compile(
        &["<n {<v 0>}>. <n {<v (V + 1)>}> :- <n {<v V>}>."],
        &[],
        &Functions::default(),
    )
    .ok()
    .unwrap();
    let cancelled = AtomicBool::new(false);
    let cancel = |_: Progress<'_>| cancelled.store(true, Ordering::Relaxed);
    let options =
        Options { progress: Some(&cancel), cancelled: Some(&cancelled), ..Options::default() };
    assert!(matches!(program.run(&[], program.views(), options), Err(RunError::Cancelled)));
}

#[test]
fn deep_nesting_is_refused() {
    for (open, close) in [("(", ")"), ("-", ""), ("1 + ", ""), ("lower(", ")")] {
        let spec = format!("<a {{<b ({}1{})>}}>.", open.repeat(100_000), close.repeat(100_000));
        let mistakes = Program::compile(&[&spec], &[], &Functions::default()).err().unwrap();
        assert!(mistakes[0].message.contains("nested more than"), "{open}");
    }
}
