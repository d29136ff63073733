//! Asking live sources against reading them whole, on random data, rules and capabilities.

use std::sync::Arc;

use fastrand::Rng;
use oem::live::{Capability, Field};
use oem::{Label, ObjectBuf};

use super::generate::{Case, QUESTION, SOURCES, Style};
use super::service::{Service, Tally};
use super::{cases, compile, compile_text};
use crate::functions::Functions;
use crate::plan::Rewrites;
use crate::{LiveSource, Program, Supply};

fn agree(style: Style) {
    let (cases, mut tally) = (cases(), Tally::default());
    for seed in 0..cases {
        let (case, mut random) = (Case::random(seed, style), Rng::with_seed(seed));
        let Some(program) = compile(&case, Rewrites::default()) else { continue };
        if super::naive_answer(&case).is_none() {
            continue;
        }
        let pack = |records: &Vec<super::Tree>| {
            let mut packed = ObjectBuf::default();
            records.iter().for_each(|record| record.write(&mut packed));
            packed
        };
        let data: Vec<ObjectBuf> = case.sources.iter().map(pack).collect();
        let question = Label::new(QUESTION);
        let narrowed =
            compile(&case, Rewrites::default()).unwrap().narrow_to(question).ok().unwrap();
        let views = program.views().iter().map(|view| (&program, *view));
        for wanted in views.chain([(&narrowed, question); 2]) {
            let checked = tally.check(wanted, (&data, &[]), &["a", "b", "c", "n.a"], &mut random);
            checked.unwrap_or_else(|fault| panic!("seed {seed}, {}:\n{case}\n{fault}", wanted.1));
        }
    }
    assert!(tally.saved > cases / 4 && tally.refused > cases / 4, "{tally:?}");
    assert!(tally.reordered < cases / 10, "{tally:?}");
}

#[test]
fn a_federated_view_equals_the_view_over_whole_sources_in_fusion() {
    agree(Style::Fusion);
}

#[test]
fn a_federated_view_equals_the_view_over_whole_sources_in_graphs() {
    agree(Style::Graph);
}

/// Fused views that link to each other, and a question that wants few of their objects. In the rules,
/// `@s` is any source, and `x`, `y` and `z` are the three labels in any order.
pub fn keyed_spec(random: &mut Rng) -> String {
    const RULES: [&str; 8] = [
        "<v(K) v {<a K> <b B> <c C>}> :- <r {<a K> <b B>? <c C>?}>@s.",
        "<v(K) v {<b B>}> :- <r {<x K> <y B>}>@s.",
        "<v(K) v {Rest}> :- <r {<a K> | Rest}>@s.",
        "<v(K) v {<c C>}> :- <r {<a K> <x J>}>@s, <r {<y J> <z C>}>@s.",
        "<v(K) v {<b B>}> :- <r {<x K> <y J>}>@s, <r {<a J> <b B>}>@s?.",
        "<v(K) v {<c C>}> :- <r {<x K> <y C>}>@s, not <r {<a C> <z K>}>@s.",
        "<v(K) v {<c count(C)>}> :- <r {<x K> <y C>}>@s.",
        "<v(K) v {<l &v(J)>}> :- <r {<x K> <y J>}>@s.",
    ];
    const LINKED: &str = "<v(K) v {<l &w(J)>}> :- <r {<a K> <x J>}>@s.
<w(K) w {<b B> <l &v(J)>}> :- <r {<a K> <b B> <c J>}>@s.";
    const RESOLUTIONS: [&str; 4] =
        ["", "resolve v.b by max.", "resolve v.* by prefer(s2, s1).", "resolve v.c by avg."];
    const QUESTIONS: [&str; 11] = [
        "<v {<l Y>}>",
        "<v(Y) v {<l L>}>, L = &w(2)",
        "<v {<b 1> <c Y>}>",
        "<v {<c X> <b Y>?}>, X > 4",
        "<v(2) v {<x Y>}>",
        "<v(2) v {<l.b Y>}>",
        "<v {<b 3> <l {<l.c Y>}>?}>",
        "<v(1) v {<l+.x Y>}>",
        "<r {<x 1> <y K>}>@s, <v(K) v {<z Y>}>?",
        "<r {<x 1> <y Y>}>@s, not <v {<b Y>}>",
        "<v(3) v {<b K>}>, <v(K) v {<c Y>}>",
    ];
    let mut lines: Vec<String> =
        (0..random.usize(1..4)).map(|_| random.choice(RULES).unwrap().to_owned()).collect();
    lines.extend(random.bool().then(|| LINKED.to_owned()));
    lines.push(random.choice(RESOLUTIONS).unwrap().to_owned());
    lines.push(format!("<q {{<y Y>}}> :- {}.", random.choice(QUESTIONS).unwrap()));
    let mut spec = String::new();
    for mut line in lines {
        let mut labels = ["a", "b", "c"];
        random.shuffle(&mut labels);
        for (any, label) in ["x", "y", "z"].into_iter().zip(labels) {
            line = line
                .replace(&format!("<{any} "), &format!("<{label} "))
                .replace(&format!(".{any} "), &format!(".{label} "));
        }
        let pieces = line.split("@s").map(str::to_owned);
        spec += &pieces.reduce(|all, next| format!("{all}@s{}{next}", random.usize(..3))).unwrap();
        spec.push('\n');
    }
    spec
}

/// Merges for a [`keyed_spec`]. They do not depend on the order of records, which requests can change.
pub fn with_merges(spec: &str, random: &mut Rng) -> String {
    const MERGES: [&str; 4] = [
        "match v by b.",
        "match v by c, b.",
        "same(v(1), v(2)). same(v(5), v(3)).",
        "same(v(X), v(Y)) :- <r {<a X> <b Y> <c 1>}>@s2.",
    ];
    let linked = (spec.contains("<w(") && random.bool()).then_some("match w by b.");
    format!("{spec}{}", linked.or(random.choice(MERGES)).unwrap())
}

pub fn keyed_data(random: &mut Rng) -> [ObjectBuf; 3] {
    SOURCES.map(|_| {
        let mut records = ObjectBuf::default();
        for _ in 0..random.usize(3..9) {
            let open = records.open(Label::new("r"));
            for label in ["a", "b", "c"] {
                records.text(Label::new(label), &random.usize(1..7).to_string());
            }
            records.close(open, None, None);
        }
        records
    })
}

fn ask_about_few(cases: u64, write_spec: impl Fn(&mut Rng) -> String) -> Tally {
    let mut tally = Tally::default();
    for seed in 0..cases {
        let mut random = Rng::with_seed(seed);
        let (spec, data) = (write_spec(&mut random), keyed_data(&mut random));
        let question = Label::new("q");
        let program = compile_text(&spec).narrow_to(question).ok().unwrap();
        let checked =
            tally.check((&program, question), (&data, &[]), &["a", "b", "c"], &mut random);
        checked.unwrap_or_else(|fault| {
            panic!(
                "seed {seed}:\n{spec}{:#?}\n{fault}",
                data.map(|all| Vec::from_iter(all.objects().map(|it| it.to_string())))
            )
        });
    }
    tally
}

#[test]
fn a_federated_question_about_few_objects_equals_it_over_whole_sources() {
    let (cases, tally) = (cases() * 2, ask_about_few(cases() * 2, keyed_spec));
    assert!(tally.saved > cases / 8 && tally.reordered < cases / 20, "{tally:?}");
}

#[test]
fn a_federated_question_about_matched_objects_equals_it_over_whole_sources() {
    let tally = ask_about_few(cases() * 2, |random| with_merges(&keyed_spec(random), random));
    assert!(tally.refused < cases() * 3 / 2 && tally.reordered < cases() / 10, "{tally:?}");
}

/// A pattern on its own source: the variable of each label, and the labels that each request needs.
type Pattern = ([usize; 3], Vec<Vec<usize>>);

/// Tries every order.
fn has_order(patterns: &[Pattern], known: &[usize]) -> bool {
    patterns.is_empty()
        || (0..patterns.len()).any(|next| {
            let (variables, requests) = &patterns[next];
            let rest = [&patterns[..next], &patterns[next + 1..]].concat();
            requests
                .iter()
                .any(|needs| needs.iter().all(|label| known.contains(&variables[*label])))
                && has_order(&rest, &[known, variables].concat())
        })
}

#[test]
fn an_order_is_found_whenever_there_is_one() {
    const LABELS: [&str; 3] = ["a", "b", "c"];
    let mut found = [0, 0];
    for seed in 0..cases() {
        let mut random = Rng::with_seed(seed);
        let pattern = |_| {
            let variables = [(); 3].map(|()| random.usize(..7));
            let needs = |_| (0..3).filter(|_| random.bool()).collect();
            (variables, (0..2).map(needs).collect())
        };
        let patterns: Vec<Pattern> = (0..2 + seed % 4).map(pattern).collect();

        // Each pattern is joined directly, by `=`, or through a view of its own.
        let (mut body, mut views) = (vec!["V0 = 1".to_owned()], String::new());
        for (number, ([a, b, c], _)) in patterns.iter().enumerate() {
            let members = format!("<a V{a}> <b V{b}> <c V{c}>");
            body.push(match random.usize(..3) {
                0 => format!("<r {{{members}}}>@s{number}"),
                1 => format!("<r {{<a W{number}> <b V{b}> <c V{c}>}}>@s{number}, V{a} = W{number}"),
                _ => {
                    let all = "{<a A> <b B> <c C>}";
                    views += &format!("<v{number} {all}> :- <r {all}>@s{number}.\n");
                    format!("<v{number} {{{members}}}>")
                }
            });
        }
        random.shuffle(&mut body);
        let spec = format!("{views}<q {{<a V0>}}> :- {}.", body.join(", "));

        let supply = |(_, requests): &Pattern| {
            let capability = |needs: &Vec<usize>| Capability {
                needs: needs.iter().map(|label| Field::new(LABELS[*label])).collect(),
                ..Capability::default()
            };
            let service =
                Service::new(&ObjectBuf::default(), requests.iter().map(capability).collect());
            Supply::Live(Arc::new(
                LiveSource::new(Arc::new(service), &[], &Functions::default()).unwrap(),
            ))
        };
        let supplies: Vec<Supply> = patterns.iter().map(supply).collect();
        let names: Vec<String> = (0..patterns.len()).map(|number| format!("s{number}")).collect();
        let program = Program::compile(&[&spec], &names, &Functions::default()).ok().unwrap();
        let is_planned = program.federate(&supplies, &[Label::new("q")]).is_ok();
        assert_eq!(is_planned, has_order(&patterns, &[0]), "seed {seed}: {spec}\n{patterns:?}");
        found[usize::from(is_planned)] += 1;
    }
    assert!(found.iter().all(|count| *count > cases() / 10), "{found:?}");
}
