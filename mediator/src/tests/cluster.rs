//! Evaluation in steps, on a cluster that is this process, against the embedded engine.

use std::collections::HashMap;

use fastrand::Rng;
use oem::{Collected, Label, Sink, Source};

use super::edits::{edited, random_action};
use super::federation::{keyed_data, keyed_spec, with_merges};
use super::generate::{Case, Style};
use super::{cases, compile, compile_text};
use crate::cluster::{self, Cluster, Input, Layout, Port, Report, Step, Task};
use crate::plan::Rewrites;
use crate::{Options, Outcome, Program, RunError};

struct Local<'l> {
    layout: &'l Layout<'l>,
    options: Options<'l>,
    width: usize,
    /// By source.
    parts: Vec<Vec<Collected>>,
    /// By step and port: each chunk with its task.
    chunks: HashMap<(usize, Port), Vec<(usize, String)>>,
    titles: Vec<String>,
    random: Rng,
}

impl<'l> Local<'l> {
    fn task(&mut self, number: usize, inputs: &[Input]) -> Task<'l> {
        let mut chunks = Vec::new();
        for input in inputs {
            let all = self.chunks[&(input.step, input.port)].iter();
            chunks.extend(
                all.filter(|it| input.is_for_all || it.0 == number).map(|it| (input.port, &it.1)),
            );
        }
        self.random.shuffle(&mut chunks);
        let mut task = Task::new(self.layout, number, self.options);
        chunks.into_iter().for_each(|(port, chunk)| task.receive(port, chunk));
        task
    }
}

impl Cluster for Local<'_> {
    fn width(&self) -> usize {
        self.width
    }

    fn run(&mut self, step: &Step) -> Result<(usize, Vec<Report>), RunError> {
        let (own, mut reports, nothing) = (self.titles.len(), Vec::new(), Collected::default());
        self.titles.push(step.title.clone());
        for number in 0..step.tasks {
            let task = self.task(number, &step.inputs);
            let part = match step.stage {
                cluster::Stage::Read { source } => &self.parts[source][number],
                _ => &nothing,
            };
            let mut send = |port, task, chunk: &str| {
                assert!(task < self.width);
                self.chunks.entry((own, port)).or_default().push((task, chunk.to_owned()));
            };
            reports.push(task.perform(step, part, &mut send)?);
        }
        Ok((own, reports))
    }
}

/// All that a run says, but for the warnings about values, whose counts depend on the order of the joins.
fn account(outcome: &Outcome) -> String {
    let sources =
        outcome.sources.iter().map(|it| (it.was_read, it.used, it.unmatched, &it.first_unmatched));
    let views = outcome.views.iter().map(|view| (view.label(), view.counts()));
    let merges = outcome
        .matchings
        .iter()
        .map(|it| (it.view, it.steps.iter().map(|it| it.merges).sum::<u64>()));
    let mut merges: Vec<(Label, u64)> = merges.collect();
    merges.sort_by_key(|(view, _)| view.as_str());
    let warnings = outcome
        .warnings
        .iter()
        .filter(|it| !it.message.starts_with("this ") || it.message.contains("merges"));
    let mut warnings: Vec<_> = warnings.map(|it| it.span).collect();
    warnings.sort();
    format!(
        "{:?}\n{:?}\n{merges:?}\n{:?}\n{warnings:?}",
        Vec::from_iter(sources),
        Vec::from_iter(views),
        outcome.edits
    )
}

/// Gives the titles of the steps.
fn agree(program: &Program, sources: &[Collected], seed: u64, case: &str) -> Vec<String> {
    let mut random = Rng::with_seed(seed);
    let numbered = |source: &Collected| Collected {
        lines: (1..).take(source.records.objects().count()).collect(),
        ..source.clone()
    };
    let sources: Vec<Collected> = sources.iter().map(numbered).collect();
    let whole: Vec<&dyn Source> = sources.iter().map(|source| source as &dyn Source).collect();
    let usual = Options { threads: 1, max_rounds: 30, ..Options::default() };
    let layout = Layout::of(program, program.views());
    let cut = |(number, source): (usize, &Collected)| {
        let mut parts = vec![Collected::default()];
        for (record, line) in source.records.objects().zip(1..) {
            parts.extend(
                (!layout.walks_backward(number) && random.u8(..3) == 0).then(Collected::default),
            );
            parts.last_mut().unwrap().record(record, line);
        }
        parts
    };
    let parts: Vec<Vec<Collected>> = sources.iter().enumerate().map(cut).collect();
    let counts: Vec<(usize, &dyn Source)> = parts.iter().map(Vec::len).zip(whole.clone()).collect();
    // Without memory, no side of a join is small enough to send to every task.
    let options = Options { memory: if seed.is_multiple_of(2) { 0 } else { usize::MAX }, ..usual };
    let (width, chunks, titles) = (random.usize(1..5), HashMap::new(), Vec::new());
    let mut local = Local { layout: &layout, options: usual, width, parts, chunks, titles, random };

    let finished = cluster::evaluate(&layout, &counts, &mut local, options);
    let (expected, finished) = match (program.run(&whole, program.views(), usual), finished) {
        (Ok(expected), Ok(finished)) => (expected, finished),
        (Err(RunError::Rule(expected)), Err(RunError::Rule(found))) if expected == found => {
            return local.titles;
        }
        (expected, found) => {
            panic!("seed {seed}: {:?} but {:?}\n{case}", expected.err(), found.err())
        }
    };
    assert_eq!(account(&finished.outcome), account(&expected), "seed {seed}:\n{case}");
    for (view, inputs) in &finished.objects {
        let text = |view: &crate::View| view.objects().map(|it| it.to_string()).collect::<Vec<_>>();
        let found: Vec<String> =
            (0..width).flat_map(|it| text(&local.task(it, inputs).objects(*view))).collect();
        assert_eq!(found, text(expected.view(*view).unwrap()), "{view} of seed {seed}:\n{case}");
    }
    local.titles
}

fn assert_took(titles: &[String], steps: &[&str]) {
    for step in steps {
        assert!(
            titles.iter().any(|title| title.starts_with(step)),
            "no case took the step `{step}`"
        );
    }
}

#[test]
fn steps_give_what_the_embedded_engine_does_on_random_rules() {
    let mut titles = Vec::new();
    for (seed, style) in (0..cases()).flat_map(|seed| [(seed, Style::Fusion), (seed, Style::Graph)])
    {
        let case = Case::random(seed, style);
        let Some(program) = compile(&case, Rewrites::default()) else { continue };
        let source = |records: &Vec<super::Tree>| {
            let mut source = Collected::default();
            records.iter().for_each(|record| record.write(&mut source.records));
            source
        };
        let sources: Vec<Collected> = case.sources.iter().map(source).collect();
        titles.extend(agree(&program, &sources, seed, &case.to_string()));
    }
    assert_took(&titles, &["joining", "aggregating", "round 2", "building"]);
}

#[test]
fn they_do_so_for_recursions() {
    let mut titles = Vec::new();
    const GROWING: [&str; 4] = [
        "<p(X) p {<a X> <b Z>}> :- <p {<a X> <b Y>}>, <r {<a Y> <b Z>}>@s1.",
        "<p(Y) p {<a Y> <c X> <b X>}> :- <p {<a X> <b Y>}>.",
        "<p(Z) p {<a X> <b Y>}> :- <p {<b X> <c Y>}>, <r {<a Y> <c Z>}>@s2.",
        "<p(X) p {<c (Y + 1)>}> :- <p {<a X> <c Y>}>, Y != 7.",
    ];
    for seed in 0..cases() {
        let mut random = Rng::with_seed(seed);
        let (first, rules) = match seed % 4 < 2 {
            true => ("<p {<a X> <b Y>}>", &super::tuples::STEPS[..]),
            false => ("<p(X) p {<a X> <b Y>}>", &GROWING[..]),
        };
        let chosen = random.choose_multiple(rules.iter().copied(), 2).join("\n");
        let spec = format!("{first} :- <r {{<a X> <b Y>}}>@s0.\n{chosen}");
        let sources = [(); 3].map(|()| super::tuples::source(&mut random, 6, true));
        titles.extend(agree(&compile_text(&spec), &sources, seed, &spec));
    }
    assert_took(&titles, &["round 3"]);
}

#[test]
fn they_do_so_for_merges_and_edits() {
    const LINES: [&str; 4] = [
        "",
        "match v by b, agree(c), unique(s1).",
        "match v by c. match v by a, b.",
        "match v by similar(b) >= 0.5.",
    ];
    let mut titles = Vec::new();
    for seed in 0..cases() * 2 {
        let mut random = Rng::with_seed(seed);
        let plain = match seed % 4 < 2 {
            true => keyed_spec(&mut random),
            false => format!(
                "<v(K) v {{<a K> <b B> <c C> <l &v(C)>}}> :- <r {{<a K> <b B> <c C>}}>@s0.
                 <v(K) v {{<a K> <b B> <d D>}}> :- <r {{<a K> <b B>}}>@s1, <r {{<a K> <c D>}}>@s2?.
                 <w {{<l &v(K)>}}> :- <r {{<b K>}}>@s2.\n{}\n",
                random.choice(LINES).unwrap()
            ),
        };
        let spec = with_merges(&plain, &mut random);
        let sources =
            keyed_data(&mut random).map(|records| Collected { records, ..Collected::default() });
        let actions: Vec<_> =
            (0..random.usize(..7)).map(|_| random_action(&mut random, 12)).collect();
        let Some(program) = edited(&spec, &actions) else { continue };
        titles.extend(agree(&program, &sources, seed, &format!("{spec}{actions:?}")));
    }
    assert_took(&titles, &["matching v", "renaming in w", "following links", "creating"]);
}
