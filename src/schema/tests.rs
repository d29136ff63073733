//! The simulation against its definition, on random graphs and schemas.

use oem::shape::Graph;
use oem::{Collected, Label, ObjectBuf, Value};

use super::simulation::Simulation;
use super::{Name, Schema, types};
use crate::problem::Text;

const LABELS: [&str; 3] = ["a", "b", "c"];

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }
}

fn parse(content: &str) -> Schema {
    let text = Text { name: "s".to_owned(), content: content.into() };
    Schema::parse(&text).unwrap_or_else(|error| panic!("{content}: {error:?}")).0
}

/// Whether it has an integer, or must have one; and its edges as sets of labels and their targets.
type Plain = (bool, Vec<(Vec<usize>, usize)>);

fn random_graph(random: &mut Random, is_schema: bool) -> Vec<Plain> {
    let size = 1 + random.below(5);
    let mut node = |_| {
        let edges = if is_schema { 1 + random.below(4) } else { random.below(3) };
        let mut edge = |_| {
            let set = if is_schema { 1 + random.below(7) } else { 1 << random.below(3) };
            ((0..3).filter(|label| set >> label & 1 == 1).collect(), random.below(size))
        };
        let edges = (0..edges).map(&mut edge).collect();
        (random.below(if is_schema { 4 } else { 2 }) == 0, edges)
    };
    (0..size).map(&mut node).collect()
}

/// Starts from all pairs, and drops those that break the definition until none does.
fn naive(data: &[Plain], schema: &[Plain]) -> Vec<Vec<bool>> {
    let mut fits = vec![vec![true; schema.len()]; data.len()];
    loop {
        let holds = |(is_integer, edges): &Plain, (wants_integer, allowed): &Plain| {
            let is_allowed = |(label, to): &(Vec<usize>, usize)| {
                allowed.iter().any(|(labels, node)| labels.contains(&label[0]) && fits[*to][*node])
            };
            (*is_integer || !wants_integer) && edges.iter().all(is_allowed)
        };
        let row = |object| schema.iter().map(|node| holds(object, node)).collect();
        let next: Vec<Vec<bool>> = data.iter().map(row).collect();
        if next == fits {
            return fits;
        }
        fits = next;
    }
}

fn as_text(schema: &[Plain], random: &mut Random) -> String {
    let mut text = "r: N0\n".to_owned();
    for (number, (wants_integer, edges)) in schema.iter().enumerate() {
        text += &format!("N{number} = {} {{", if *wants_integer { "integer" } else { "" });
        for (labels, to) in edges {
            let is_negated = labels.len() < 3 && random.below(2) == 0;
            let named = (0..3).filter(|label| labels.contains(label) != is_negated);
            let named = named.map(|label| LABELS[label]).collect::<Vec<_>>().join(" | ");
            text += &format!(" {}{named}: N{to}", if is_negated { "not " } else { "" });
        }
        text += " }\n";
    }
    text
}

fn as_records(data: &[Plain]) -> ObjectBuf {
    let mut records = ObjectBuf::default();
    for (number, (is_integer, edges)) in data.iter().enumerate() {
        let open = records.open(Label::new("r"));
        for (label, to) in edges {
            records.leaf(Label::new(LABELS[label[0]]), Value::link(&to.to_string()));
        }
        let value = is_integer.then_some(Value { kind: oem::Kind::Integer, text: "1" });
        records.close(open, value, Some(&number.to_string()));
    }
    records
}

#[test]
fn the_simulation_is_the_greatest_and_every_misfit_has_a_violation() {
    let (mut random, mut outcomes) = (Random(1), [0; 2]);
    for _ in 0..5000 {
        let (data, plain) = (random_graph(&mut random, false), random_graph(&mut random, true));
        let (text, records) = (as_text(&plain, &mut random), as_records(&data));
        let (schema, graph) = (parse(&text), Graph::new(records.objects(), std::iter::empty()));
        let fits = naive(&data, &plain);
        let expected: Vec<usize> = (0..data.len()).filter(|object| !fits[*object][0]).collect();
        let simulation = Simulation::of(&schema, graph.records(), Some(&graph));
        let misfits: Vec<usize> = simulation.misfits().map(|(record, _)| record).collect();
        assert_eq!(misfits, expected, "{text}{data:?}");

        let source = Collected { records: records.clone(), ..Collected::default() };
        let violations = schema.check_graph(&graph, &source).unwrap().violations;
        assert_eq!(violations.is_empty(), expected.is_empty(), "{text}{data:?}");
        assert!(violations.iter().all(|violation| expected.contains(&violation.place.number)));
        outcomes[usize::from(expected.is_empty())] += 1;
    }
    assert!(outcomes.iter().all(|count| *count > 1000), "{outcomes:?}");
}

#[test]
fn a_long_ring_fails_whole_for_one_fault_which_is_told_once() {
    const LENGTH: usize = 50_000;
    let link = |number| (false, vec![(vec![usize::from(number == 7)], (number + 1) % LENGTH)]);
    let records = as_records(&(0..LENGTH).map(link).collect::<Vec<Plain>>());
    let source = Collected { records, ..Collected::default() };
    let graph = Graph::new(source.records.objects(), std::iter::empty());
    let report = parse("r: N  N = { a: N }").check_graph(&graph, &source).unwrap();
    let told: Vec<_> = report.violations.iter().map(|it| (it.place.number, &*it.path)).collect();
    assert_eq!((report.misfits, told), (LENGTH, vec![(7, "r.b")]));
}

#[test]
fn choices_at_every_level_of_a_deep_record_do_not_multiply() {
    let mut source = Collected::default();
    let opened: Vec<_> = (0..500).map(|_| source.records.open(Label::new("a"))).collect();
    source.records.text(Label::new("b"), "x");
    opened.into_iter().rev().for_each(|open| source.records.close(open, None, None));
    let schema = parse("a: A  A = { a: A | B }  B = { a: A | B, c: text }");
    let report = schema.check_trees(&source, 1).unwrap();
    assert!(matches!(&report.violations[..], [it] if it.path.ends_with(".a.a.b")));
}

#[test]
fn a_prefix_that_ends_in_a_separator_is_a_whole_word() {
    let matched = |prefix| {
        let labels = ["dc", "dc_title", "DC Title", "dcterms", "_dc"].into_iter();
        labels.filter(|it| Name::prefix(prefix).matches(Label::new(it))).collect::<Vec<_>>()
    };
    assert_eq!(matched("dc"), ["dc", "dc_title", "DC Title", "dcterms"]);
    assert_eq!(matched("dc_"), ["dc_title", "DC Title"]);
    assert_eq!(matched("_"), ["_dc"]);
}

#[test]
fn no_damage_to_a_schema_is_a_panic() {
    let whole = "é | 'b c'* not x_*: text (date) { *: any } | N, // ü\nN = link { not: root }";
    parse(whole);
    for (start, end) in (0..whole.len()).flat_map(|it| (it..=whole.len()).map(move |end| (it, end)))
    {
        let Some((before, after)) = whole.get(..start).zip(whole.get(end..)) else { continue };
        let text = Text { name: "s".to_owned(), content: format!("{before}{after}").into() };
        if let Err(error) = Schema::parse(&text) {
            assert!(error.is_mistake && error.problems[0].render(false).contains("s:"));
        }
    }
}

/// The size and the required labels of each type, for records with the labels that `of` gives.
fn types_of(records: usize, mut of: impl FnMut(usize) -> Vec<String>) -> Vec<(usize, String)> {
    let mut source = Collected::default();
    for number in 0..records {
        let open = source.records.open(Label::new("r"));
        of(number).iter().for_each(|label| source.records.text(Label::new(label), "x"));
        source.records.close(open, None, None);
    }
    let required = |it: &types::RecordType| it.required.iter().map(|it| it.as_str()).collect();
    types::of(&source, 2).unwrap().iter().map(|it| (it.records, required(it))).collect()
}

#[test]
fn labels_that_come_and_go_alone_are_optional_and_those_that_go_together_make_a_type() {
    let mut random = Random(2);
    let found = types_of(9000, |number| {
        let own = if number % 3 == 0 { "ijkl" } else { "iabc" };
        let optional = "uvwxyz".chars().filter(|_| random.below(3) == 0);
        own.chars().chain(optional).map(String::from).collect()
    });
    assert_eq!(found, [(6000, "iabc".to_owned()), (3000, "ijkl".to_owned())]);
}

#[test]
fn records_that_are_all_different_make_few_types_and_none_is_lost() {
    let found = types_of(2000, |number| vec![format!("key{number}"), format!("other{number}")]);
    assert!(found.len() <= 12);
    assert_eq!(found.iter().map(|(records, _)| records).sum::<usize>(), 2000);
}
