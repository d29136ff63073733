//! Compiled corr against the definitions of its operators, and against damage. `SEEDS=N` tries more.

mod data;
mod naive;
#[path = "../../../mediator/src/tests/service.rs"]
mod service;

use std::sync::Arc;

use fastrand::Rng;
use languages::{Context, corr};
use mediator::functions::Functions;
use mediator::{Diagnostic, LiveSource, Options, Program, Supply};
use oem::{Collected, Label, Object, ObjectBuf, Source};

use self::naive::Generator;

const SOURCES: [&str; 3] = ["f", "g", "things"];

struct Case {
    sources: [Collected; 3],
    text: String,
    expected: Vec<Vec<String>>,
}

impl Case {
    fn random(rng: &mut Rng) -> Case {
        let inputs = [data::list(rng, "f"), data::list(rng, "g"), data::objects(rng)];
        let named = SOURCES.iter().zip(&inputs).map(|(name, it)| (name.to_string(), it.1.clone()));
        let (text, expected) = Generator { rng, named: named.collect() }.query();
        let sources = inputs.map(|(records, _)| Collected { records, ..Collected::default() });
        Case { sources, text, expected }
    }

    /// The answer, and how many objects all the views have. With several threads everything also spills.
    fn run(&self, program: &Program, threads: usize) -> (ObjectBuf, u64) {
        let (view, memory) = (program.answer().unwrap(), if threads > 1 { 0 } else { usize::MAX });
        let sources = self.sources.each_ref().map(|source| source as &dyn Source);
        let options = Options { threads, memory, ..Options::default() };
        let (outcome, mut answer) =
            (program.run(&sources, &[view], options).unwrap(), ObjectBuf::default());
        outcome.view(view).unwrap().objects().for_each(|object| answer.copy(object));
        (answer, outcome.views.iter().map(|view| view.counts().objects).sum())
    }
}

fn compile(text: &str) -> Result<Program, Vec<Diagnostic>> {
    let functions = Functions::default();
    let spec = Program::compile(&[], &SOURCES.map(String::from), &functions).unwrap();
    spec.with_query(corr::compile(text, Context::after(&spec, 1, &functions, &[]))?)
}

fn cases(usual: u64) -> impl Iterator<Item = (Rng, Case)> {
    let count = std::env::var("SEEDS").map_or(usual, |seeds| seeds.parse().unwrap());
    (0..count).map(Rng::with_seed).map(|mut rng| (rng.fork(), Case::random(&mut rng)))
}

fn printed(objects: &ObjectBuf) -> Vec<String> {
    objects.objects().map(|object| object.to_string()).collect()
}

fn rows(answer: &ObjectBuf) -> Vec<Vec<String>> {
    let cell = |edge: Object<'_>| match edge.value().unwrap().text {
        text if edge.label() == Label::new("label") => Label::fold(text),
        text => text.to_owned(),
    };
    let mut rows =
        Vec::from_iter(answer.objects().map(|row| Vec::from_iter(row.edges().map(cell))));
    rows.sort();
    rows
}

#[test]
fn compiled_queries_give_the_naive_answers() {
    let (mut empty, mut full) = (0, 0);
    for (_, case) in cases(400) {
        let data = case.sources.each_ref().map(Collected::to_text);
        let shown = format!("{}\n{data:#?}", case.text);
        let program = compile(&case.text).unwrap_or_else(|found| panic!("{shown}\n{found:?}"));
        let answer = case.run(&program, 1).0;
        assert_eq!(rows(&answer), case.expected, "{shown}");
        assert_eq!(printed(&case.run(&program, 2).0), printed(&answer), "{shown}");
        *if answer.is_empty() { &mut empty } else { &mut full } += 1;
    }
    assert!(full * 2 > empty, "too few queries have answers to test much");
}

#[test]
fn asking_a_live_list_changes_no_answer() {
    let mut tally = service::Tally::default();
    for (mut rng, Case { sources: [f, g, things], text, .. }) in cases(200) {
        let start = ["f", "f{a}", "closure[f]", "(f . f)"][rng.usize(..4)];
        let text = if rng.bool() { text } else { format!("{start}['n0', 'n1'] - g") };
        let program = compile(&format!("f = list[f]; {text}")).unwrap();
        let files = [g, things].map(|source| Supply::Whole(Arc::new(source)));
        let wanted = (&program, program.answer().unwrap());
        // Labels are spelled as they first appear, which depends on the order of the replies.
        let mut records = ObjectBuf::default();
        let is_plain = |it: &Object<'_>| !it.to_string().contains(char::is_uppercase);
        f.records.objects().filter(is_plain).for_each(|record| records.copy(record));
        if let Err(fault) = tally.check(wanted, (&[records], &files), &["from", "to"], &mut rng) {
            panic!("{text}\n{fault}");
        }
    }
    assert!(tally.saved > 5, "{tally:?}");
}

#[test]
fn damaged_queries_run_or_are_refused_in_their_own_terms() {
    const SCRAPS: &str = "[ ] { } ( ) , . ; : = < ^ / ' ` $x & é 7 - * /(/ {} {a} p(1) ∪ ← s0 f";
    let scraps: Vec<&str> = SCRAPS.split(' ').chain(corr::KEYWORDS.iter().copied()).collect();
    for (mut rng, case) in cases(1000) {
        let mut pieces: Vec<&str> = case.text.split_inclusive(|c| " [](){}".contains(c)).collect();
        let (at, other) = (rng.usize(..pieces.len()), rng.usize(..pieces.len()));
        match rng.usize(..5) {
            0 => pieces.truncate(at),
            1 => _ = pieces.drain(at.min(other)..at.max(other)),
            2 => pieces[at] = pieces[other],
            _ => pieces.insert(at, scraps[rng.usize(..scraps.len())]),
        }
        let text = pieces.concat();
        let found =
            compile(&text).map(|program| (case.run(&program, 1), program.warnings().to_vec()).1);
        for Diagnostic { span, message, .. } in found.unwrap_or_else(|mistakes| mistakes) {
            assert!(
                span.file == 1 && text.get(span.start..span.end).is_some(),
                "{text}: {message}"
            );
            assert!(!message.contains('#') && !message.contains("bound"), "{text}: {message}");
        }
    }
}

#[test]
fn huge_queries_are_refused_or_run() {
    let case = Case::random(&mut Rng::with_seed(1));
    for (start, part, end) in [
        ("", "(", "f"),
        ("", "^", "f"),
        ("f", " | f", ""),
        ("f", "{a}", ""),
        ("f{a", ".a", "}"),
        ("f[", "not ", "a]"),
        ("x = f;", "x = x - g;", "x"),
    ] {
        assert!(compile(&format!("{start}{}{end}", part.repeat(3000))).is_err(), "{part}");
    }
    for (start, part, times, end) in [
        ("f[", "n0, ", 3000, "n0]"),
        ("x = f;", "x = x | x;", 60, "x[n0]"),
        ("x = f;", "x = x - (f - f);", 140, "x[n0]"),
        ("x = f;", "x = x{};", 290, "x[n0]"),
        ("x = {n0};", "x = x | x;", 60, "f[x]"),
    ] {
        let [long, short] = [times, 0].map(|times| {
            rows(&case.run(&compile(&format!("{start}{}{end}", part.repeat(times))).unwrap(), 1).0)
        });
        assert_eq!(long, short, "{part}");
    }
}

#[test]
fn paths_from_or_to_one_node_leave_the_rest_of_the_graph_alone() {
    const LENGTH: u64 = 300;
    let mut case = Case::random(&mut Rng::with_seed(1));
    let chain = &mut case.sources[0].records;
    chain.clear();
    for node in 0..LENGTH {
        let open = chain.open(Label::new("row"));
        chain.text(Label::new("from"), &node.to_string());
        chain.text(Label::new("to"), &(node + 1).to_string());
        chain.close(open, None, None);
    }
    for (text, answers) in [
        ("closure[f][290]", 10),
        ("closure[f] = 10", 10),
        ("x = closure[f] as up; (^x)[10] - f", 10),
        ("f{start: 290, path: .f.f+}", 9),
        ("f{path: .f+.f*, end: 10}", 10),
        ("f[290] . closure[f]", 9),
    ] {
        let (answer, built) = case.run(&compile(text).unwrap(), 1);
        assert_eq!(answer.objects().count(), answers, "{text}");
        assert!(built < LENGTH * 10, "{text} builds {built} objects");
    }
}
