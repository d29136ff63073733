//! Recursion over tuples against the general recursion: the same objects in the same order, with the same claims.

use fastrand::Rng;
use oem::provenance::Traced;
use oem::{Collected, Kind, Label, Source, Value};

use super::cases;
use super::generate::SOURCES;
use crate::functions::Functions;
use crate::plan::Rewrites;
use crate::{Options, Program};

const SEEDS: [&str; 3] = [
    "<p {<a X> <b Y>}> :- <r {<a X> <b Y>}>@s0.",
    "<p {<a X> <b Y>}> :- <r {<a X> <b Z>}>@s0, <r {<a Z> <b Y>}>@s1.",
    "<p {<a 1> <b \"2\">}>.",
];
pub const STEPS: [&str; 9] = [
    "<p {<a X> <b Z>}> :- <p {<a X> <b Y>}>, <r {<a Y> <b Z>}>@s1.",
    "<p {<a X> <b Z>}> :- <r {<a X> <b Y>}>@s2, <p {<a Y> <b Z>}>.",
    "<p {<a X> <b Z>}> :- <p {<a X> <b Y>}>, <p {<a Y> <b Z>}>.",
    "<p {<a Y> <b X>}> :- <p {<a X> <b Y>}>.",
    "<p {<a X> <b Y>}> :- <r {<a U> <b X>}>@s1, <p {<a U> <b V>}>, <r {<a V> <b Y>}>@s2, X != Y.",
    "<p {<a X> <b Z>}> :- <p {<a X> <b Y>}>, <r {<a X> <b Y> <c Z>}>@s2, Z > 2.",
    "<p {<a X> <b Y>}> :- <p {<a X>}>, <r {<c 1> <b Y>}>@s1.",
    "<q {<a X> <b Y> <c Z>}> :- <p {<a X> <b Y>}>, <r {<a Y> <c Z>}>@s2. <p {<a Z> <b X>}> :- <q {<a X> <c Z>}>.",
    "<p {<a X> <b Z>}> :- <p {<a X> <b Y>}>, <r {<a Y> <c Z>?}>@s1.",
];

pub fn source(random: &mut Rng, values: usize, has_numbers: bool) -> Collected {
    let mut all = Collected::default();
    for line in 1..=random.u64(1..=2 * values as u64) {
        let open = all.records.open(Label::new("r"));
        for label in ["a", "b", "c", "b"].into_iter().take(random.usize(2..5)) {
            let kind = if has_numbers && random.bool() { Kind::Integer } else { Kind::Text };
            all.records.leaf(
                Label::new(label),
                Value { kind, text: &random.usize(1..values).to_string() },
            );
        }
        all.records.close(open, None, None);
        all.lines.push(line);
    }
    all
}

fn compare(seed: u64, values: usize, steps: &[&str]) -> usize {
    let mut random = Rng::with_seed(seed);
    let mut rules: Vec<&str> = random.choose_multiple(SEEDS, 2);
    rules.extend((0..random.usize(1..3)).map(|_| steps[random.usize(..steps.len())]));
    random.shuffle(&mut rules);
    let spec = rules.join("\n")
        + "\n<o(X) o {<b Y>}> :- <p {<a X> <b Y>}>. resolve o.b by prefer(s2, s1).";
    let has_numbers = random.bool();
    let sources = SOURCES.map(|_| source(&mut random, values, has_numbers));
    let sources: Vec<&dyn Source> = sources.iter().map(|source| source as &dyn Source).collect();
    let [general, as_tuples] = [false, true].map(|tuples| {
        let rewrites = Rewrites { tuples, ..Rewrites::default() };
        let program = Program::compile_with(
            &[&spec],
            &SOURCES.map(String::from),
            &Functions::default(),
            rewrites,
        );
        let program = program.unwrap_or_else(|found| panic!("{spec}{found:?}"));
        let options = Options { threads: 2, traces: true, ..Options::default() };
        let outcome = program.run(&sources, program.views(), options).unwrap();
        let mut lines: Vec<String> =
            outcome.sources.iter().map(|it| format!("{} used", it.used)).collect();
        for view in &outcome.views {
            let traced = outcome.traced(view);
            lines.push(format!("{:?}", view.counts()));
            traced.visit(0..traced.count(), &mut |object, claims| {
                lines.push(format!("{object} {claims:?}"))
            });
        }
        lines
    });
    let difference = general.iter().zip(&as_tuples).find(|(general, tuples)| general != tuples);
    assert_eq!((difference, as_tuples.len()), (None, general.len()), "seed {seed}:\n{spec}");
    general.len()
}

#[test]
fn tuples_give_what_the_general_recursion_gives() {
    let lines: usize = (0..cases() * 3).map(|seed| compare(seed, 7, &STEPS)).sum();
    assert!(lines as u64 > cases() * 3 * 20, "{lines}");
}

#[test]
fn they_do_so_in_rounds_that_are_shared_among_threads() {
    assert!((0..4).map(|seed| compare(seed, 250, &STEPS[..2])).max() > Some(20_000));
}
