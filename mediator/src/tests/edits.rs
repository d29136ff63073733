//! Random edits: against doing them one by one to a finished view, and under every way of planning.

use fastrand::Rng;
use oem::{Collected, Kind, Label, Source};

use super::federation::{keyed_data, keyed_spec, with_merges};
use super::generate::SOURCES;
use super::service::Tally;
use super::{cases, compile_text};
use crate::edits::{Action, Amendment, Edit, Edits};
use crate::functions::Functions;
use crate::syntax::{self, Constant, Spec};
use crate::{Options, Program, Span};

pub fn random_action(random: &mut Rng, kinds: usize) -> Action {
    let id = |random: &mut Rng| format!("v(\"{}\")", random.usize(1..8));
    let label = random.choice(["a", "b", "b", "c", "l"]).unwrap();
    let value = |random: &mut Rng| match label {
        "l" => Constant { kind: Kind::Link, text: id(random) },
        _ => Constant { kind: Kind::Text, text: random.usize(1..6).to_string() },
    };
    let (own, old, new, label) = (id(random), value(random), value(random), Label::new(label));
    match random.usize(..kinds) {
        0 | 1 => Action::Amend(own, label, Amendment::Set(vec![old, new])),
        2 => Action::Amend(own, label, Amendment::Add(new)),
        3 => Action::Amend(own, label, Amendment::Remove(old)),
        4 => Action::Amend(own, label, Amendment::Clear),
        5 => Action::Remove(own),
        6 => Action::Drop(label),
        7 | 8 => Action::Amend(own, label, Amendment::Change { old, new }),
        9 => Action::Create(own),
        10 => Action::Same(own, id(random)),
        _ => Action::Different(own, vec![id(random)]),
    }
}

/// `None` if the edits contradict each other.
pub fn edited(text: &str, actions: &[Action]) -> Option<Program> {
    let edit = |(line, action): (usize, &Action)| Edit {
        view: Label::new("v"),
        action: action.clone(),
        span: Span::default(),
        line,
    };
    let edits = Edits::new(actions.iter().enumerate().map(edit).collect()).ok()?;
    let (mut spec, functions) =
        (Spec { edits: edits.into(), ..Spec::default() }, Functions::default());
    let found = syntax::parse(0, text, &functions, &mut spec);
    let compiled = Program::from_parsed(spec, found, &SOURCES.map(String::from), &functions);
    Some(compiled.unwrap_or_else(|found| panic!("{text}{found:?}")))
}

/// Each object's id, and the label and value of each of its edges.
type Objects = Vec<(String, Vec<(Label, String)>)>;

fn objects(program: &Program, sources: &[Collected], view: &str, options: Options<'_>) -> Objects {
    let sources: Vec<&dyn Source> = sources.iter().map(|source| source as &dyn Source).collect();
    let outcome = program.run(&sources, &[Label::new(view)], options).unwrap();
    let flat = |object: oem::Object<'_>| {
        let edges = object.edges().map(|it| (it.label(), it.value().unwrap().text.to_owned()));
        (object.id().unwrap_or_default().to_owned(), edges.collect())
    };
    outcome.view(Label::new(view)).unwrap().objects().map(flat).collect()
}

fn sources(random: &mut Rng) -> [Collected; 3] {
    keyed_data(random).map(|records| Collected { records, ..Collected::default() })
}

/// The updates of the correspondence model, as union and difference of sets of edges.
fn update(objects: &mut Objects, action: &Action) {
    if let Action::Remove(id) = action {
        objects.retain(|(own, _)| own != id);
    }
    for (id, edges) in objects {
        match action {
            Action::Drop(label) => edges.retain(|(own, _)| own != label),
            Action::Amend(own, label, amendment) if own == id => {
                edges.retain(|(own, value)| match amendment {
                    Amendment::Add(_) => true,
                    Amendment::Remove(old) => own != label || *value != old.text,
                    _ => own != label,
                });
                let given = action.given().map_or(&[][..], |(_, values)| values);
                edges.extend(given.iter().map(|value| (*label, value.text.clone())));
            }
            _ => {}
        }
    }
}

#[test]
fn edits_are_unions_and_differences_of_edges() {
    for seed in 0..cases() {
        let mut random = Rng::with_seed(seed);
        let (spec, sources) = (keyed_spec(&mut random), sources(&mut random));
        let actions: Vec<Action> = (0..8).map(|_| random_action(&mut random, 7)).collect();
        let mut expected = objects(&compile_text(&spec), &sources, "v", Options::default());
        actions.iter().for_each(|action| update(&mut expected, action));
        let options = Options { traces: random.bool(), ..Options::default() };
        let mut found = objects(&edited(&spec, &actions).unwrap(), &sources, "v", options);
        for (_, edges) in &mut expected {
            edges.retain(|(_, value)| !actions.contains(&Action::Remove(value.clone())));
            edges.sort_by_key(|(label, value)| (label.folded(), value.clone()));
            edges.dedup();
        }
        for (_, edges) in &mut found {
            edges.sort_by_key(|(label, value)| (label.folded(), value.clone()));
        }
        assert_eq!(found, expected, "seed {seed}:\n{spec}{actions:#?}");
    }
}

#[test]
fn rewrites_threads_and_spilling_change_no_edited_answer() {
    let mut changed = 0;
    for seed in 0..cases() {
        let mut random = Rng::with_seed(seed);
        let (plain, sources) = (keyed_spec(&mut random), sources(&mut random));
        let spec = if random.bool() { with_merges(&plain, &mut random) } else { plain };
        let actions: Vec<Action> = (0..6).map(|_| random_action(&mut random, 12)).collect();
        let Some(whole) = edited(&spec, &actions) else { continue };
        let narrowed = edited(&spec, &actions).unwrap().narrow_to(Label::new("q")).ok().unwrap();
        let (usual, tight) = (
            Options { threads: 1, ..Options::default() },
            Options { threads: 3, memory: 0, traces: true, ..Options::default() },
        );
        let answer = objects(&whole, &sources, "q", usual);
        let found = objects(&narrowed, &sources, "q", tight);
        assert_eq!(found, answer, "seed {seed}:\n{spec}{actions:#?}");
        changed += u64::from(answer != objects(&compile_text(&spec), &sources, "q", usual));
    }
    assert!(changed > cases() / 10, "edits changed only {changed} answers");
}

#[test]
fn a_federated_question_finds_what_edits_give() {
    let (cases, mut tally) = (cases(), Tally::default());
    for seed in 0..cases {
        let mut random = Rng::with_seed(seed);
        let (spec, data) = (keyed_spec(&mut random), keyed_data(&mut random));
        let actions: Vec<Action> = (0..5).map(|_| random_action(&mut random, 10)).collect();
        let question = Label::new("q");
        let program = edited(&spec, &actions).unwrap().narrow_to(question).ok().unwrap();
        let checked =
            tally.check((&program, question), (&data, &[]), &["a", "b", "c"], &mut random);
        checked.unwrap_or_else(|fault| panic!("seed {seed}:\n{spec}{actions:#?}\n{fault}"));
    }
    assert!(tally.saved > cases / 10, "{tally:?}");
}

#[test]
fn same_and_different_outrank_every_line_and_rule() {
    const SPEC: &str = "<v(K) v {<a K> <b B> <c C>}> :- <r {<a K> <b B> <c C>}>@s0.
<v(K) v {<a K> <b B>}> :- <r {<a K> <b B>}>@s1.";
    const LINES: [&str; 3] =
        ["", "match v by b, agree(c), unique(s1).", "match v by similar(b) >= 0.5."];
    let mut checked = 0;
    for seed in 0..cases() {
        let mut random = Rng::with_seed(seed);
        let spec = with_merges(&[SPEC, random.choice(LINES).unwrap(), ""].join("\n"), &mut random);
        let mut keys = [1, 2, 3, 4, 5, 6].map(|key| key.to_string());
        random.shuffle(&mut keys);
        let id = |place: usize| format!("v(\"{}\")", keys[place]);
        let actions = [Action::Different(id(0), vec![id(1), id(2)]), Action::Same(id(2), id(3))];
        let program = edited(&spec, &actions).unwrap();
        let found = objects(&program, &sources(&mut random), "v", Options::default());
        let holder = |place: usize| {
            let key = (Label::new("a"), keys[place].clone());
            found.iter().position(|(_, edges)| edges.contains(&key))
        };
        let [Some(one), Some(second), Some(third), Some(fourth)] = [0, 1, 2, 3].map(holder) else {
            continue;
        };
        assert!(one != second && one != third && third == fourth, "seed {seed}:\n{spec}{found:?}");
        checked += 1;
    }
    assert!(checked > cases() / 6, "only {checked} cases had all four objects");
}
