//! `match` on random records: every merge is allowed, no allowed merge is left, and planning changes nothing.

use fastrand::Rng;
use oem::{Collected, Label, Source};

use super::federation::{keyed_data, keyed_spec, with_merges};
use super::generate::SOURCES;
use super::{cases, compile_text};
use crate::{Options, Program};

/// Its source, and its values of `t`, `u`, `d` and `e`.
type Record = (usize, [Vec<usize>; 4]);
const LABELS: [&str; 4] = ["t", "u", "d", "e"];

struct Line {
    shared: Vec<usize>,
    agree: Vec<usize>,
    unique: Vec<usize>,
}

impl Line {
    fn spec(&self) -> String {
        let edges = "<t T>? <u U>? <d D>? <e E>?";
        let rule = |source| {
            format!(
                "<p(I) p {{<i I> {}}}> :- <r {{<i I> {edges}}}>@{source}.\n",
                edges.replace('?', "")
            )
        };
        let mut conditions: Vec<String> =
            self.shared.iter().map(|it| LABELS[*it].to_owned()).collect();
        conditions.extend(self.agree.iter().map(|it| format!("agree({})", LABELS[*it])));
        conditions.extend(self.unique.iter().map(|it| format!("unique({})", SOURCES[*it])));
        format!("{}match p by {}.", SOURCES.map(rule).concat(), conditions.join(", "))
    }

    fn links(&self, left: &Record, right: &Record) -> bool {
        self.shared.iter().all(|label| share(left, right, *label))
    }

    fn allows(&self, left: &Record, right: &Record) -> bool {
        let agrees = |label: &usize| {
            left.1[*label].is_empty() || right.1[*label].is_empty() || share(left, right, *label)
        };
        self.agree.iter().all(agrees) && !(left.0 == right.0 && self.unique.contains(&left.0))
    }
}

fn share(left: &Record, right: &Record, label: usize) -> bool {
    left.1[label].iter().any(|value| right.1[label].contains(value))
}

fn run(program: &Program, sources: &[Collected], view: &str, threads: usize) -> Collected {
    let sources: Vec<&dyn Source> = sources.iter().map(|source| source as &dyn Source).collect();
    let options =
        Options { threads, traces: threads > 1, reviews: threads > 1, ..Options::default() };
    let outcome = program.run(&sources, &[Label::new(view)], options).unwrap();
    let mut objects = Collected::default();
    outcome
        .view(Label::new(view))
        .unwrap()
        .objects()
        .for_each(|object| objects.records.copy(object));
    objects
}

/// The numbers of the records in each object.
fn groups(line: &Line, records: &[Record], threads: usize) -> Vec<Vec<usize>> {
    let mut sources = SOURCES.map(|_| Collected::default());
    for (number, (source, values)) in records.iter().enumerate() {
        let out = &mut sources[*source].records;
        let open = out.open(Label::new("r"));
        out.text(Label::new("i"), &number.to_string());
        for (label, values) in LABELS.iter().zip(values) {
            values.iter().for_each(|value| out.text(Label::new(label), &value.to_string()));
        }
        out.close(open, None, None);
    }
    let objects = run(&compile_text(&line.spec()), &sources, "p", threads);
    let numbers = |object: oem::Object<'_>| {
        object
            .edges()
            .labelled(Label::new("i"))
            .map(|edge| edge.value().unwrap().text.parse().unwrap())
            .collect()
    };
    objects.records.objects().map(numbers).collect()
}

fn check(seed: u64, count: usize, most_values: usize) {
    let mut random = Rng::with_seed(seed);
    let mut some =
        |all: &[usize]| all.iter().copied().filter(|_| random.bool()).collect::<Vec<usize>>();
    let line = Line {
        shared: [vec![0], some(&[1])].concat(),
        agree: some(&[2, 3]),
        unique: some(&[0, 1, 2]),
    };
    let record = |_| {
        let values =
            |kinds| (0..random.usize(..=most_values)).map(|_| random.usize(..kinds)).collect();
        let values = [2, 2, count / 3, 3].map(values);
        (random.usize(..3), values)
    };
    let records: Vec<Record> = (0..count).map(record).collect();
    let found = groups(&line, &records, 1);
    let case = format!("seed {seed}: {}\n{records:?}\n{found:?}", line.spec());
    assert_eq!(found, groups(&line, &records, 3), "{case}");
    assert_eq!(found.iter().map(Vec::len).sum::<usize>(), count, "{case}");

    let pairs = |left: &[usize], right: &[usize]| -> Vec<(&Record, &Record)> {
        let all = left.iter().flat_map(|a| right.iter().map(move |b| (*a, *b)));
        all.filter(|(a, b)| a != b).map(|(a, b)| (&records[a], &records[b])).collect()
    };
    for (place, group) in found.iter().enumerate() {
        assert!(pairs(group, group).iter().all(|(a, b)| line.allows(a, b)), "{group:?} in {case}");
        let mut reached = vec![group[0]];
        while let Some(next) = group.iter().find(|it| {
            !reached.contains(it)
                && reached.iter().any(|own| line.links(&records[*own], &records[**it]))
        }) {
            reached.push(*next);
        }
        assert_eq!(reached.len(), group.len(), "{group:?} in {case}");
        for other in &found[..place] {
            let across = pairs(group, other);
            let could_merge = across.iter().any(|(a, b)| line.links(a, b))
                && across.iter().all(|(a, b)| line.allows(a, b));
            assert!(!could_merge, "{group:?} and {other:?} in {case}");
        }
    }
}

#[test]
fn shared_values_merge_all_that_the_constraints_allow_and_no_more() {
    (0..cases() * 2).for_each(|seed| check(seed, 12, 2));
}

#[test]
fn they_do_so_in_groups_too_large_to_try_every_pair() {
    (0..cases() / 5).for_each(|seed| check(seed, 600, 1));
}

#[test]
fn a_question_about_matched_views_equals_it_without_rewrites() {
    let mut merged = 0;
    for seed in 0..cases() * 5 {
        let mut random = Rng::with_seed(seed);
        let plain = keyed_spec(&mut random);
        let spec = with_merges(&plain, &mut random);
        let sources =
            keyed_data(&mut random).map(|records| Collected { records, ..Collected::default() });
        let answer = |program: &Program, threads| run(program, &sources, "q", threads).to_text();
        let (whole, narrowed) =
            (compile_text(&spec), compile_text(&spec).narrow_to(Label::new("q")).ok().unwrap());
        assert_eq!(answer(&narrowed, 3), answer(&whole, 1), "seed {seed}:\n{spec}");
        merged += u64::from(answer(&whole, 1) != answer(&compile_text(&plain), 1));
    }
    assert!(merged > cases() / 4, "merges changed only {merged} answers");
}
