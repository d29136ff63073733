//! Compiled UnQL against a naive interpreter, and against damage. `SEEDS=N` tries more.

mod naive;
mod query;

use fastrand::Rng;
use languages::{Context, Language};
use mediator::functions::Functions;
use mediator::{Diagnostic, Options, Program};
use oem::{Batches, Label, ObjectBuf, Request, Source, SourceError, Value};

use self::query::{Generator, LABELS};

const INPUTS: [&str; 2] = ["left", "right"];

/// Records with cycles, shared objects, repeated labels and links to nothing. Each is a batch.
struct Linked(ObjectBuf);

impl Source for Linked {
    fn open(&self, _: &Request) -> Result<Batches<'_>, SourceError> {
        Ok(Box::new(self.0.objects().map(|record| {
            Ok(oem::batch("memory", move |sink| {
                sink.record(record, 0);
                Ok(())
            }))
        })))
    }

    fn has_links(&self) -> bool {
        true
    }
}

impl Linked {
    /// Both inputs use the same ids, each for objects of its own.
    fn random(rng: &mut Rng) -> Linked {
        let (mut records, mut ids) = (ObjectBuf::default(), 0);
        (0..rng.usize(1..5)).for_each(|_| add_object(rng, 2, &mut ids, &mut records));
        let mut fixed = ObjectBuf::default();
        records.objects().for_each(|record| copy_with_links(record, ids, &mut fixed));
        Linked(fixed)
    }
}

fn add_object(rng: &mut Rng, depth: usize, ids: &mut usize, out: &mut ObjectBuf) {
    let label = |rng: &mut Rng| Label::new(LABELS[rng.usize(..LABELS.len())]);
    let open = out.open(label(rng));
    for _ in 0..rng.usize(..4) {
        match rng.usize(..3) {
            0 if depth > 0 => add_object(rng, depth - 1, ids, out),
            1 => out.leaf(label(rng), Value::link(&rng.usize(..4).to_string())),
            _ => out.leaf(Label::new("v"), Value::text(["p", "q", "a"][rng.usize(..3)])),
        }
    }
    let id = rng.bool().then(|| format!("o{}", std::mem::replace(ids, *ids + 1)));
    out.close(open, None, id.as_deref());
}

/// Turns the number in each link into one of so many `ids`, or else into an id that nothing has.
fn copy_with_links(object: oem::Object<'_>, ids: usize, out: &mut ObjectBuf) {
    let number = object.value().and_then(|value| value.text.parse::<usize>().ok());
    let link = number.map(|number| if number < ids { format!("o{number}") } else { "gone".into() });
    let open = out.open(object.label());
    object.edges().for_each(|edge| copy_with_links(edge, ids, out));
    out.close(open, link.as_deref().map(Value::link).or(object.value()), object.id());
}

fn compile(text: &str) -> Result<Program, Vec<Diagnostic>> {
    let functions = Functions::default();
    let spec = Program::compile(&[], &INPUTS.map(String::from), &functions)?;
    spec.with_query(Language::Unql.compile(text, Context::after(&spec, 0, &functions, &[]))?)
}

fn answer(program: &Program, inputs: &[Linked; 2], threads: usize) -> ObjectBuf {
    // With several threads everything also spills.
    let memory = if threads > 1 { 0 } else { usize::MAX };
    let (view, mut objects) = (program.answer().expect("there is a query"), ObjectBuf::default());
    let options = Options { threads, memory, ..Options::default() };
    let outcome = program.run(&[&inputs[0], &inputs[1]], &[view], options).expect("the query runs");
    outcome.view(view).expect("the view is built").objects().for_each(|it| objects.copy(it));
    objects
}

fn printed(objects: &ObjectBuf) -> String {
    objects.objects().map(|object| format!("{object}\n")).collect()
}

fn cases(usual: u64) -> impl Iterator<Item = (u64, Rng, [Linked; 2], query::Tree)> {
    let count = std::env::var("SEEDS").map_or(usual, |it| it.parse().expect("SEEDS is a number"));
    (0..count).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let inputs = [(); 2].map(|()| Linked::random(&mut rng));
        let query = Generator { rng: &mut rng, names: 0 }.query(2);
        (seed, rng, inputs, query)
    })
}

#[test]
fn compiled_queries_give_graphs_that_are_bisimilar_to_the_naive_ones() {
    let (mut with_answers, mut all) = (0, 0);
    for (seed, _, inputs, query) in cases(400) {
        let mut graph = naive::Graph::default();
        for (name, input) in INPUTS.into_iter().zip(&inputs) {
            let root = graph.load(input.0.objects());
            graph.inputs.insert(name, root);
        }
        let program = compile(&query.to_string()).unwrap_or_else(|it| panic!("{query}\n{it:?}"));
        let objects = answer(&program, &inputs, 1);
        let (expected, actual) = (graph.answer(&query), graph.load(objects.objects()));
        let [left, right, shown] = [&inputs[0].0, &inputs[1].0, &objects].map(printed);
        assert!(
            graph.are_bisimilar(expected, actual),
            "seed {seed}: {query}\n{left}\n{right}\n{shown}"
        );
        if seed % 8 == 0 {
            assert_eq!(printed(&answer(&program, &inputs, 3)), shown, "seed {seed}: {query}");
        }
        (with_answers, all) = (with_answers + usize::from(!objects.is_empty()), all + 1);
    }
    assert!(2 * with_answers > all, "only {with_answers} of {all} queries have answers");
}

#[test]
fn an_identity_traverse_gives_the_very_records() {
    let program = compile(r"traverse left giving X case \l => _ then X := {l => X}").unwrap();
    for (seed, _, inputs, _) in cases(200) {
        assert_eq!(printed(&answer(&program, &inputs, 1)), printed(&inputs[0].0), "seed {seed}");
    }
}

#[test]
fn damaged_queries_never_panic() {
    let spare: Vec<&str> = r#"{ } ( ) , => <- \ _ * | . X t l left DB "p" 1 as not or union where end := isEmpty( bisimilar( lower( ` @ $ é"#.split(' ').collect();
    let mut compiled = 0;
    for (_, mut rng, inputs, query) in cases(1500) {
        let text = query.to_string();
        let mut words: Vec<&str> = text.split(' ').collect();
        let (at, other) = (rng.usize(..words.len()), rng.usize(..words.len()));
        match rng.usize(..4) {
            0 => _ = words.remove(at),
            1 => words[at] = words[other],
            2 => words.insert(at, spare[rng.usize(..spare.len())]),
            _ => words[at] = spare[rng.usize(..spare.len())],
        }
        let damaged = words.join(" ");
        match compile(&damaged) {
            Ok(program) => compiled += usize::from(!answer(&program, &inputs, 1).is_empty()),
            Err(found) => assert!(
                found.iter().any(|it| it.is_error && it.span.end <= damaged.len()),
                "{damaged}"
            ),
        }
    }
    assert!(compiled > 0);
}

#[test]
fn deep_nesting_is_refused() {
    for (open, close) in
        [("{a => ", "}"), ("(", ")"), ("select ", " where a => _ <- left"), ("left except ", "")]
    {
        let found =
            compile(&format!("{}left{}", open.repeat(500), close.repeat(500))).err().unwrap();
        assert!(found[0].message.contains("nested more than"), "{found:?}");
    }
}
