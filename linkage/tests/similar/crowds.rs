//! Very frequent values, blocks, and pairs that the caller refuses.

use std::sync::atomic::Ordering;

use crate::generated::{Dice, f1, word};
use crate::table::{Table, merges};

const CROWD: usize = 20_000;

/// The clusters, if they were found without asking about a good part of all pairs.
fn firsts_in_linear_work(table: &Table) -> Vec<usize> {
    let firsts = table.firsts();
    let questions = table.questions.load(Ordering::Relaxed);
    assert!(questions < 200 * firsts.len(), "{questions}");
    firsts
}

#[test]
fn a_crowd_of_copies_is_one_cluster() {
    let rows = vec!["Editorial|2001"; CROWD];
    assert_eq!(firsts_in_linear_work(&Table::new(&[&rows])), vec![0; CROWD]);
}

#[test]
fn crowds_from_unique_sources_pair_up_in_order() {
    let ours = vec!["Notes from the editor"; CROWD];
    for theirs in [ours.clone(), vec!["Notes from the edtor"; CROWD]] {
        let firsts = firsts_in_linear_work(&Table::new(&[&ours, &theirs]).unique(0b11));
        assert!(firsts.into_iter().eq((0..CROWD).chain(0..CROWD)));
    }
}

#[test]
fn a_crowd_that_differs_in_one_word_stays_apart() {
    let tokens: [fn(usize) -> String; 3] =
        [|n| n.to_string(), |n| format!("KX{n}"), |n| word(n) + &word(n + CROWD)];
    for token in tokens {
        let rows: Vec<_> =
            (0..CROWD).map(|n| format!("Steel bolt with washer {}", token(n))).collect();
        assert_eq!(merges(&firsts_in_linear_work(&Table::new(&[&rows]))), 0);
    }
}

#[test]
fn partners_are_found_where_every_word_is_common() {
    let mut dice = Dice(1);
    let ours: Vec<_> = (0..CROWD).map(|_| dice.words(10, 60)).collect();
    let theirs: Vec<_> = ours.iter().map(|row| dice.garble(row)).collect();
    let firsts = firsts_in_linear_work(&Table::new(&[&ours, &theirs]).unique(0b11));
    let f1 = f1(&firsts, &(0..CROWD).chain(0..CROWD).collect::<Vec<_>>());
    assert!(f1 > 0.95, "{f1}");
}

#[test]
fn blocks_apply_before_the_best_are_chosen() {
    let rows = [vec!["Notes from the editor"; CROWD], vec!["Notes from the edtor"; CROWD]].concat();
    let mut table = Table::new(&[&rows]);
    table.blocks = Some((0..2 * CROWD).map(|record| vec![(record % CROWD) as u32]).collect());
    assert!(firsts_in_linear_work(&table).into_iter().eq((0..CROWD).chain(0..CROWD)));
}

#[test]
fn a_record_may_have_several_blocks_or_none() {
    let mut table = Table::new(&[&["Tides"; 6]]);
    table.blocks = Some(vec![vec![1], vec![2], vec![1, 2], vec![3], vec![], vec![]]);
    assert_eq!(table.firsts(), [0, 0, 0, 3, 4, 5]);
}

#[test]
fn copies_in_one_large_block_are_one_cluster() {
    let rows = vec!["Editorial"; CROWD];
    let mut table = Table::new(&[&rows]);
    table.blocks = Some((1..=CROWD as u32).map(|own| vec![0, own]).collect());
    assert_eq!(firsts_in_linear_work(&table), vec![0; CROWD]);
}

#[test]
fn refused_pairs_do_not_crowd_out_an_admitted_one() {
    // Each record is far more like the others of its half than like its partner.
    let title = "Notes on the tides of the northern harbours";
    let rows: Vec<_> =
        (0..400).map(|n| format!("{title} {} {}", word(1000 + n / 200), word(n))).collect();
    let copies = vec![title.to_owned(); 400];
    for rows in [rows, copies] {
        let mut table = Table::new(&[&rows]);
        table.keys = (0..200).chain((0..200).rev()).collect();
        assert_eq!(table.link(Some(0.0), 2).1, table.keys);
    }
}
