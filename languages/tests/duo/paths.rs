//! Paths and their measures, against walks that are tried one by one.

use std::collections::BTreeMap;

use mediator::RunError;

use crate::data::{Graph, NODES};
use crate::{answers, graphs, printed, rows};

/// A walk from `n0`: its end and its weights.
type Walk = (usize, Vec<i64>);

/// How a weight is added to a measure.
type Add = fn(i64, i64) -> i64;

/// The walks of at `most` so many edges. With `is_backward`, those that end at `n0`.
fn walks(graph: &Graph, most: usize, is_backward: bool) -> Vec<Walk> {
    let longer = |walks: &Vec<Walk>| {
        let mut longer = Vec::new();
        for (edge, weight) in graph.weighted() {
            let (from, to) = if is_backward { (edge.to, edge.from) } else { (edge.from, edge.to) };
            let before = walks.iter().filter(|(end, _)| *end == from);
            longer.extend(before.map(|(_, weights)| (to, [&weights[..], &[weight]].concat())));
        }
        Some(longer)
    };
    std::iter::successors(Some(vec![(0, Vec::new())]), longer)
        .skip(1)
        .take(most)
        .flatten()
        .collect()
}

/// The best measure for each end, by relaxing every edge. `None` if that never settles.
fn relaxed(graph: &Graph, add: Add, sign: i64, is_backward: bool) -> Option<BTreeMap<usize, i64>> {
    let mut best: BTreeMap<usize, i64> = BTreeMap::new();
    for _ in 0..NODES + 2 {
        let before = best.clone();
        for (edge, weight) in graph.weighted() {
            let (from, to) = if is_backward { (edge.to, edge.from) } else { (edge.from, edge.to) };
            let offers = before.get(&from).map(|so_far| add(*so_far, weight));
            for offer in offers.into_iter().chain((from == 0).then_some(weight)) {
                let own = best.entry(to).or_insert(offer);
                *own = sign * (sign * *own).min(sign * offer);
            }
        }
        if best == before {
            return Some(best);
        }
    }
    None
}

#[test]
fn the_best_path_has_the_best_measure_or_its_cycle_is_named() {
    let (mut found, mut refused) = (0, 0);
    for (mut rng, graph) in graphs(150) {
        let also_spills = rng.usize(..15) == 0;
        let choices: [(_, _, Add, _); 4] = [
            ("shortest", "sum", |a, b| a + b, 1),
            ("longest", "sum", |a, b| a + b, -1),
            ("shortest", "max", i64::max, 1),
            ("longest", "min", i64::min, -1),
        ];
        let ((word, measure, add, sign), is_backward) = (choices[rng.usize(..4)], rng.bool());
        let (from, to) = if is_backward { ("x", "&n0") } else { ("&n0", "x") };
        let text = format!(
            "p = {word} ({from})-[e:list+]->({to}) by {measure}(e.w) return x, {measure}(e.w), length(p), p"
        );
        let (answer, expected) =
            match (answers(&text, &graph, 1), relaxed(&graph, add, sign, is_backward)) {
                (Ok(answer), Some(expected)) => (answer, expected),
                (Err(RunError::Rule(mistake)), None) => {
                    assert!(mistake.message.contains("cycle") && mistake.message.contains(": `n"));
                    if also_spills {
                        let again = answers(&text, &graph, 3).map(drop);
                        assert!(matches!(again, Err(RunError::Rule(same)) if same == mistake));
                    }
                    refused += 1;
                    continue;
                }
                (answer, expected) => {
                    panic!("{text}\n{graph:?}\n{:?} for {expected:?}", answer.map(drop))
                }
            };
        let mut measures = BTreeMap::new();
        for row in answer.objects() {
            let cells: Vec<oem::Object<'_>> = row.edges().collect();
            let number = |cell: oem::Object<'_>| {
                cell.value().unwrap().text.trim_start_matches('n').parse::<i64>().unwrap()
            };
            let edges = cells[3..].iter().map(|edge| {
                ["from", "to", "w"].map(|it| number(edge.get(oem::Label::new(it)).unwrap()))
            });
            let (edges, end) = (Vec::from_iter(edges), number(cells[0]));
            assert!(edges.windows(2).all(|pair| pair[0][1] == pair[1][0]), "{text}\n{row}");
            assert_eq!(
                [edges[0][0], edges[edges.len() - 1][1]],
                if is_backward { [end, 0] } else { [0, end] }
            );
            assert_eq!(
                edges.iter().map(|edge| edge[2]).reduce(add),
                Some(number(cells[1])),
                "{text}\n{row}"
            );
            assert_eq!(edges.len() as i64, number(cells[2]));
            assert!(measures.insert(end as usize, number(cells[1])).is_none());
        }
        assert_eq!(measures, expected, "{text}\n{graph:?}");
        if also_spills {
            assert_eq!(printed(&answer), printed(&answers(&text, &graph, 3).unwrap()), "{text}");
        }
        found += measures.len();
    }
    assert!(found > 100 && refused > 7, "{found} paths, {refused} cycles");
}

#[test]
fn an_aggregate_over_paths_meets_each_path_once() {
    let mut refused = 0;
    for (mut rng, graph) in graphs(200) {
        let (is_bounded, is_backward) = (rng.bool(), rng.bool());
        let ((from, to), repeat) = (
            if is_backward { ("x", "&n0") } else { ("&n0", "x") },
            if is_bounded { "{1,3}" } else { "+" },
        );
        let text =
            format!("p = ({from})-[e:list{repeat}]->({to}) return x, count(p), sum(product(e.w))");
        let walks = walks(&graph, if is_bounded { 3 } else { NODES }, is_backward);
        if walks.iter().any(|(_, weights)| weights.len() == NODES) {
            assert!(
                matches!(answers(&text, &graph, 1), Err(RunError::Rule(it)) if it.message.contains("cycle")),
                "{text}\n{graph:?}"
            );
            refused += 1;
            continue;
        }
        let mut totals = BTreeMap::<usize, [i64; 2]>::new();
        for (end, weights) in walks {
            let [count, sum] = totals.entry(end).or_default();
            (*count, *sum) = (*count + 1, *sum + weights.iter().product::<i64>());
        }
        let expected = totals
            .iter()
            .map(|(end, [count, sum])| vec![format!("n{end}"), count.to_string(), sum.to_string()]);
        assert_eq!(
            rows(&answers(&text, &graph, 1).unwrap()),
            Vec::from_iter(expected),
            "{text}\n{graph:?}"
        );
    }
    assert!(refused > 5, "{refused}");
}
