//! Compiled Lorel against a naive interpreter, and against damage. `SEEDS=N` tries more.

mod generate;
mod naive;
mod query;
#[path = "../../../mediator/src/tests/service.rs"]
mod service;

use std::sync::Arc;

use fastrand::Rng;
use languages::{Context, lorel};
use mediator::functions::Functions;
use mediator::{Diagnostic, LiveSource, Options, Program, Supply, View};
use oem::{Batches, Label, Object, ObjectBuf, Request, Source, SourceError};

use self::generate::Generator;
use self::query::Query;

const SPEC: &str = "<f(A) fused {<a A> <b B> <c {<a B>}>}> :- <r {<a A> <b B>?}>@plain.";

/// Records in batches of a given size, with only the labels that were asked for.
struct Batched<'r> {
    records: &'r ObjectBuf,
    size: usize,
    has_links: bool,
}

impl Source for Batched<'_> {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        let records: Vec<Object<'_>> = self.records.objects().collect();
        let batch = |records: &[Object<'_>]| {
            let mut wanted = ObjectBuf::default();
            for record in records {
                let open = wanted.open(record.label());
                record
                    .edges()
                    .filter(|edge| request.wants(edge.label()))
                    .for_each(|edge| wanted.copy(edge));
                wanted.close(open, None, record.id());
            }
            Ok(oem::batch("memory", move |sink| {
                wanted.objects().for_each(|record| sink.record(record, 0));
                Ok(())
            }))
        };
        Ok(Box::new(records.chunks(self.size).map(batch).collect::<Vec<_>>().into_iter()))
    }

    fn has_links(&self) -> bool {
        self.has_links
    }
}

struct Data {
    plain: ObjectBuf,
    linked: ObjectBuf,
}

impl Data {
    fn random(rng: &mut Rng) -> Data {
        Data { plain: generate::records(rng, false), linked: generate::records(rng, true) }
    }

    fn view(&self, program: &Program, view: Label, size: usize, threads: usize) -> View {
        let plain = Batched { records: &self.plain, size, has_links: false };
        let linked = Batched { records: &self.linked, size, has_links: true };
        // With several threads everything also spills.
        let memory = if threads > 1 { 0 } else { usize::MAX };
        let options = Options { threads, memory, ..Options::default() };
        let outcome = program.run(&[&plain, &linked], &[view], options).expect("the query runs");
        outcome.views.into_iter().find(|built| built.label() == view).expect("the view is built")
    }

    fn answers(&self, program: &Program, size: usize, threads: usize) -> View {
        self.view(program, program.answer().expect("there is a query"), size, threads)
    }
}

fn spec() -> Program {
    Program::compile(&[SPEC], &["plain".into(), "linked".into()], &Functions::default()).unwrap()
}

fn compile(spec: &Program, text: &str) -> Result<Program, Vec<Diagnostic>> {
    spec.with_query(lorel::compile(text, Context::after(spec, 1, &Functions::default(), &[]))?)
}

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("SEEDS").map_or(usual, |seeds| seeds.parse().expect("SEEDS is a number"))
}

fn printed(view: &View) -> Vec<String> {
    view.objects().map(|object| object.to_string()).collect()
}

/// Each answer as its sorted `label=value` pairs. Answers are sorted too, unless the query orders them.
fn canonical(mut answers: Vec<Vec<String>>, query: &Query) -> Vec<Vec<String>> {
    answers.iter_mut().for_each(|answer| answer.sort());
    if !matches!(query, Query::Select(select) if select.limit.is_some()) {
        answers.sort();
    }
    answers
}

#[test]
fn a_federated_query_equals_the_query_over_whole_sources() {
    let (spec, mut tally) = (spec(), service::Tally::default());
    for seed in seeds(600) {
        let mut rng = Rng::with_seed(seed);
        let (data, text) = (Data::random(&mut rng), Generator::any_query(&mut rng).to_string());
        // With `linked` in place of `plain`, most queries would have no live source to ask.
        let text = if seed % 4 == 0 { text } else { text.replace("linked", "plain") };
        let program = compile(&spec, &text).unwrap();
        let records: &'static ObjectBuf = Box::leak(Box::new(data.linked));
        let linked = Supply::Whole(Arc::new(Batched { records, size: 9, has_links: true }));
        let (wanted, plain) = ((&program, program.answer().unwrap()), [data.plain]);
        if let Err(fault) = tally.check(wanted, (&plain, &[linked]), &["a", "b", "c.a"], &mut rng) {
            panic!("seed {seed}: {text}\n{:?}\n{fault}", Vec::from_iter(plain[0].objects()));
        }
    }
    assert!(tally.saved > 10 && tally.refused > 10 && tally.reordered < tally.saved, "{tally:?}");
}

#[test]
fn compiled_queries_give_the_naive_answers() {
    let (spec, mut with_answers) = (spec(), 0);
    for seed in seeds(600) {
        let mut rng = Rng::with_seed(seed);
        let (data, query) = (Data::random(&mut rng), Generator::any_query(&mut rng));
        let (text, mut graph) = (query.to_string(), naive::Graph::default());
        graph.add_input("plain", data.plain.objects());
        graph.add_input("linked", data.linked.objects());
        graph.add_input("fused", data.view(&spec, Label::new("fused"), 9, 1).objects());
        let pairs = |row: naive::Row| {
            let columns = row.into_iter().enumerate();
            columns
                .flat_map(|(at, atoms)| {
                    atoms.into_iter().map(move |atom| format!("c{at}={}", atom.text))
                })
                .collect()
        };
        let expected = graph.answers(&query, &Default::default()).into_iter().map(pairs).collect();

        let case = format!(
            "seed {seed}: {text}\n{:?}\n{:?}",
            Vec::from_iter(data.plain.objects()),
            Vec::from_iter(data.linked.objects())
        );
        let program = compile(&spec, &text).unwrap_or_else(|found| panic!("{case}\n{found:?}"));
        let view = data.answers(&program, 9, 1);
        let pair =
            |edge: Object<'_>| format!("{}={}", edge.label(), edge.value().expect("a value"));
        let found = view.objects().map(|answer| answer.edges().map(pair).collect()).collect();
        assert_eq!(canonical(found, &query), canonical(expected, &query), "{case}");

        assert_eq!(printed(&data.answers(&program, 1, 2)), printed(&view), "{case}");
        with_answers += u64::from(view.objects().any(|answer| answer.has_edges()));
    }
    assert!(with_answers * 3 > seeds(600).end, "too few queries have answers to test much");
}

#[test]
fn damaged_queries_run_or_are_refused_in_their_own_terms() {
    const SCRAPS: [&str; 24] = [
        "*",
        "(",
        ")",
        ",",
        ".",
        "'",
        "`",
        "$x",
        "@L",
        ".%@L",
        "%",
        "é",
        "V1",
        "V1.*",
        "a",
        "count(*)",
        "sum(V1)",
        "||",
        "-",
        "1e999",
        "(select * from plain)",
        "split(V1.a, '0')",
        "/*",
        "99",
    ];
    let spec = spec();
    for seed in seeds(600).flat_map(|seed| seed * 8..seed * 8 + 8) {
        let mut rng = Rng::with_seed(seed);
        let (data, whole) = (Data::random(&mut rng), Generator::any_query(&mut rng).to_string());
        let mut words: Vec<&str> = whole.split(' ').collect();
        let (at, other) = (rng.usize(..words.len()), rng.usize(..words.len()));
        match rng.usize(..6) {
            0 => words.truncate(at),
            1 => _ = words.drain(at.min(other)..at.max(other)),
            2 => words[at] = words[other],
            3 => words.insert(at, lorel::KEYWORDS[rng.usize(..lorel::KEYWORDS.len())]),
            _ => words[at] = SCRAPS[rng.usize(..SCRAPS.len())],
        }
        let text = words.join(" ");
        let diagnostics = match compile(&spec, &text) {
            Ok(program) => {
                data.answers(&program, 2, 1);
                program.warnings().to_vec()
            }
            Err(found) => found,
        };
        for Diagnostic { span, message, hint, .. } in diagnostics {
            assert!(
                span.file == 1 && text.get(span.start..span.end).is_some(),
                "{text}: {message}"
            );
            let said = format!("{message} {hint:?}");
            assert!(
                !["`_", "field", "never bound"].iter().any(|own| said.contains(own)),
                "{text}: {said}"
            );
        }
    }
}

#[test]
fn huge_queries_are_refused_or_run() {
    let (spec, data) = (spec(), Data::random(&mut Rng::with_seed(1)));
    let repeated =
        |start: &str, part: &str, end: &str| format!("{start}{}{end}", part.repeat(3000));
    for text in [
        repeated("select ", "(", &repeated("1", ")", "")),
        repeated("select a from plain where ", "not ", "a = 1"),
        repeated("select a from plain where ", "a = 1 and ", "a = 1"),
        repeated("select 1", " + 1", ""),
        repeated("select 1", " union select 1", ""),
        repeated("select ", "^", "a from plain"),
        repeated("select a", ".a", " from plain"),
        repeated("select concat(a", ", b", ") from plain"),
    ] {
        assert!(compile(&spec, &text).is_err(), "{}", &text[..60]);
    }
    for text in [
        repeated("select a from plain where ", "a = 7 or ", "a = 1"),
        repeated("select a from plain where a in (", "7, ", "1)"),
    ] {
        let short = compile(&spec, "select a from plain where a = 1").unwrap();
        let long = compile(&spec, &text).unwrap();
        assert_eq!(printed(&data.answers(&long, 9, 1)), printed(&data.answers(&short, 9, 1)));
    }
}

#[test]
fn a_simple_query_is_one_rule_without_joins() {
    let text =
        "select a from plain where b > 1 and (a = 'x' or b in (2, 3)) and c is null order by b";
    let query =
        lorel::compile(text, Context::after(&spec(), 1, &Functions::default(), &[])).unwrap();
    assert_eq!(Vec::from_iter(query.spec.rules.iter().map(|rule| rule.atoms.len())), [1]);
}

#[test]
fn an_open_quote_or_bracket_asks_for_more() {
    for open in ["select 'a", "select (1", "<a {<b 1>", "select 'it''s"] {
        assert!(!languages::looks_complete(open), "{open}");
    }
    for closed in ["select '('", "select 1 -- it's (", "select `it's`", "select 1)"] {
        assert!(languages::looks_complete(closed), "{closed}");
    }
}
