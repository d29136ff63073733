//! Asking live sources against reading them whole, on random data, rules and capabilities.

use std::sync::Arc;

use fastrand::Rng;
use oem::live::{Capability, Field};
use oem::{Label, ObjectBuf};

use super::generate::{Case, QUESTION, Style};
use super::service::{Service, Tally};
use super::{cases, compile};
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
