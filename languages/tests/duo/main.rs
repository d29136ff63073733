//! Compiled DUO against what its queries mean, in both forms, and against damage. `SEEDS=N` tries more.

mod data;
mod naive;
mod paths;
#[path = "../../../mediator/src/tests/service.rs"]
mod service;

use std::sync::Arc;

use fastrand::Rng;
use languages::{Context, duo};
use mediator::functions::Functions;
use mediator::{Diagnostic, LiveSource, Options, Outcome, Program, RunError, Supply};
use oem::{Collected, Label, ObjectBuf, Source};

use self::data::Graph;
use self::naive::Generator;

/// With all that the random queries lack.
const SAMPLES: [&str; 4] = [
    r#"use list; p = shortest (a = &n0)-[e:list* {label: 'a'}]->(b) by sum(e.w) return nodes(p) as `the way`, p order by avg(e.w) desc, b limit 3"#,
    r#"graph `order` = p = ("é\"")-[a{1,2}]-(b:!things) return p; graph h = (x)-[`order`]->(y) return (y)->(x); `order` union h union a"#,
    r#"graph g = (x:things {c: 1}), (x:things|list), (_1)-[]->(x), (_1)-[b]->(3) return x, count(*) as n order by n limit 2; g includes things, not g equals things, (y:g) where y.n in [1, 2]"#,
    r#"p = longest (a) ((m)-[e:a]->(), not (m)-[b]->() where e.w > 0 | <-[f:b]-)+ (b) where length(p) = max(length(p) per a) or lower(a.c) like "x%""#,
];

fn compile(text: &str) -> Result<Program, Vec<Diagnostic>> {
    let (sources, functions) = (["list", "things"].map(String::from), Functions::default());
    let empty = Program::compile(&[], &sources, &functions).unwrap();
    empty.with_query(duo::compile(text, Context::after(&empty, 1, &functions, &[]))?)
}

/// With several threads everything also spills.
fn run(
    program: &Program,
    [list, things]: &[Collected; 2],
    threads: usize,
) -> Result<Outcome, RunError> {
    let options =
        Options { threads, memory: if threads > 1 { 0 } else { usize::MAX }, ..Options::default() };
    program.run(&[list as &dyn Source, things], &[program.answer().unwrap()], options)
}

fn answers(text: &str, graph: &Graph, threads: usize) -> Result<ObjectBuf, RunError> {
    let program = compile(text).unwrap_or_else(|found| panic!("{text}\n{found:?}"));
    let (outcome, mut copy) = (run(&program, &graph.sources(), threads)?, ObjectBuf::default());
    outcome.view(program.answer().unwrap()).unwrap().objects().for_each(|it| copy.copy(it));
    Ok(copy)
}

fn graphs(usual: u64) -> impl Iterator<Item = (Rng, Graph)> {
    let seeds =
        0..std::env::var("SEEDS").map_or(usual, |it| it.parse().expect("SEEDS is a number"));
    seeds.map(Rng::with_seed).map(|mut rng| (rng.fork(), Graph::random(&mut rng)))
}

fn printed(answer: &ObjectBuf) -> Vec<String> {
    answer.objects().map(|row| row.to_string()).collect()
}

fn rows(answer: &ObjectBuf) -> Vec<Vec<String>> {
    let cells =
        |row: oem::Object<'_>| row.edges().map(|it| it.value().unwrap().text.to_owned()).collect();
    let mut rows: Vec<Vec<String>> = answer.objects().map(cells).collect();
    rows.sort();
    rows
}

#[test]
fn compiled_queries_give_the_naive_answers() {
    let mut with_answers = 0;
    for (number, (mut rng, graph)) in graphs(200).enumerate() {
        let (text, expected) = Generator::new(&mut rng, &graph).query();
        let answer = answers(&text, &graph, 1).unwrap();
        assert_eq!(rows(&answer), expected, "{text}\n{graph:?}");
        with_answers += usize::from(!expected.is_empty());
        if number % 20 == 0 {
            let json = duo::to_json(&text, 1).unwrap();
            assert_eq!(printed(&answers(&json, &graph, 3).unwrap()), printed(&answer), "{text}");
        }
    }
    assert!(with_answers > 80, "{with_answers}");
}

#[test]
fn each_form_converts_to_the_other_and_back() {
    let random = graphs(200).map(|(mut rng, graph)| Generator::new(&mut rng, &graph).query().0);
    for (number, (written, (_, graph))) in
        SAMPLES.map(String::from).into_iter().chain(random).zip(graphs(200)).enumerate()
    {
        let json = duo::to_json(&written, 1).unwrap_or_else(|it| panic!("{written}\n{it:?}"));
        let text = duo::to_text(&json, 1).unwrap_or_else(|it| panic!("{json}\n{it:?}"));
        assert_eq!(duo::to_json(&json, 1).unwrap(), json);
        assert_eq!(duo::to_text(&written, 1).unwrap(), text);
        assert_eq!(duo::to_text(&duo::to_json(&text, 1).unwrap(), 1).unwrap(), text, "{written}");
        if number < 20 {
            let sorted = |text: &str| {
                answers(text, &graph, 1)
                    .ok()
                    .map(|it| std::collections::BTreeSet::from_iter(printed(&it)))
            };
            assert_eq!(sorted(&text), sorted(&written), "{written}\n{text}");
        }
    }
}

#[test]
fn a_search_from_one_node_does_not_close_the_whole_graph() {
    const LENGTH: u64 = 300;
    let mut chain = Collected::default();
    for node in 0..LENGTH {
        let open = chain.records.open(Label::new("row"));
        chain.records.text(Label::new("from"), &node.to_string());
        chain.records.text(Label::new("to"), &(node + 1).to_string());
        chain.records.close(open, None, None);
    }
    let sources = [chain, Collected::default()];
    let queries = [
        "(0)-[list+]->(b)",
        "(a)-[list*]->(b) where b in [299, 300]",
        "(a)-[list]->(), not (a)-[list+]->(150)",
        "p = shortest (0)-[list+]->(300) return p",
    ];
    for text in queries {
        let outcome = run(&compile(text).unwrap(), &sources, 1).unwrap();
        let largest = outcome.views.iter().map(|view| view.counts().objects).max().unwrap();
        assert!((LENGTH..3 * LENGTH).contains(&largest), "{text}: {largest}");
    }
}

#[test]
fn a_federated_query_equals_the_query_over_whole_sources() {
    let mut tally = service::Tally::default();
    let queries = [
        r#"("n0")-[list+]->(b)"#,
        r#"(a)-[list*]->("n3")"#,
        r#"("n0")-[list]->(b), not (b)-[list+]->("n1")"#,
        r#"p = shortest ("n0")-[e:list+]->(b) by max(e.w) return b, max(e.w)"#,
        r#"shortest ("n1")-[e:list+]->(b) return b, count(e)"#,
    ];
    for (mut rng, graph) in graphs(100) {
        let (text, mut list) = (queries[rng.usize(..queries.len())], ObjectBuf::default());
        for (edge, weight) in graph.weighted() {
            let open = list.open(Label::new("r"));
            let cells = [
                ("from", format!("n{}", edge.from)),
                ("to", format!("n{}", edge.to)),
                ("w", weight.to_string()),
            ];
            cells.iter().for_each(|(label, cell)| list.text(Label::new(label), cell));
            list.close(open, None, None);
        }
        let (program, things) =
            (compile(text).unwrap(), Supply::Whole(Arc::new(Collected::default())));
        let wanted = (&program, program.answer().unwrap());
        if let Err(fault) =
            tally.check(wanted, (&[list], &[things]), &["from", "to", "w"], &mut rng)
        {
            panic!("{text}\n{graph:?}\n{fault}");
        }
    }
    assert!(tally.saved > 0, "{tally:?}");
}

#[test]
fn damaged_queries_never_panic() {
    let pieces = [
        "(", ")", "[", "]", "{", "}", "-", "|", "+", "*", ",", "\"", "\\", "é", " not ", " p ",
        " e ", "v0", "x1", ".w", "count(", " = ", "null", " where ",
    ];
    let mut accepted = 0;
    for (mut rng, graph) in graphs(1500) {
        let sample = SAMPLES.get(rng.usize(..SAMPLES.len() + 1)).map(|it| (*it).to_owned());
        let mut text = sample.unwrap_or_else(|| Generator::new(&mut rng, &graph).query().0);
        if rng.usize(..3) == 0 {
            text = duo::to_json(&text, 1).unwrap().replace("  ", "");
        }
        for _ in 0..rng.usize(1..3) {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            let end = text.floor_char_boundary(start + rng.usize(..6));
            text.replace_range(
                start..end,
                pieces.get(rng.usize(..pieces.len() + 8)).unwrap_or(&""),
            );
        }
        match compile(&text) {
            Ok(program) => {
                _ = run(&program, &graph.sources(), 1);
                let written = duo::to_text(&text, 1).unwrap();
                assert!(compile(&written).is_ok(), "{text}\n{written}");
                accepted += 1;
            }
            Err(found) => assert!(
                found.iter().all(|it| text.get(it.span.start..it.span.end).is_some()),
                "{text}"
            ),
        }
    }
    assert!(accepted > 20, "{accepted}");
}
