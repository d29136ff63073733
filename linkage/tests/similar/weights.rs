//! What labels count for.

use linkage::Model;

use crate::generated::{Dice, f1, word};
use crate::table::Table;

const SIZE: usize = 300;

/// Two sources with the same titles. `rest` gives the second label from the thing and the source.
fn sources(mut rest: impl FnMut(usize, usize, &mut Dice) -> String) -> [Vec<String>; 2] {
    let mut dice = Dice(3);
    [0, 1].map(|source| {
        let row = |thing| {
            let title = Dice(thing as u64 + 9).words(5, 2000);
            format!("{}|{}", dice.garble(&title), rest(thing, source, &mut dice))
        };
        (0..SIZE).map(row).collect()
    })
}

/// The second label must neither lose the partners nor make them look unalike.
fn expect_harmless([ours, theirs]: [Vec<String>; 2]) {
    let table = Table::new(&[&ours, &theirs]);
    let things: Vec<_> = (0..SIZE).chain(0..SIZE).collect();
    assert!(f1(&table.firsts(), &things) > 0.98);
    let model = Model::learn(&table, 2);
    let mean = (0..SIZE).map(|r| model.score(r, SIZE + r)).sum::<f32>() / SIZE as f32;
    assert!(mean > 0.8, "{mean}");
}

#[test]
fn long_descriptions_do_not_drown_the_title() {
    expect_harmless(sources(|_, _, dice| dice.words(80, 2000)));
}

#[test]
fn a_label_that_each_source_spells_its_own_way_does_no_harm() {
    expect_harmless(sources(|thing, source, _| word(5000 + thing % 5 + 10 * source)));
}

#[test]
fn a_missing_value_is_no_disagreement() {
    expect_harmless(sources(|thing, source, _| match thing % 3 == source {
        true => String::new(),
        false => word(thing),
    }));
}

#[test]
fn prices_are_compared_as_amounts() {
    let table = Table::new(&[&["99.99", "$100.00", "9.99", "100", "1,000.00", "1000"]]);
    let model = Model::learn(&table, 1);
    assert!(model.score(0, 1) > 0.6 && model.score(0, 2) < 0.1);
    assert_eq!([model.score(1, 3), model.score(4, 5)], [1.0; 2]);
}

#[test]
fn the_order_of_labels_does_not_matter() {
    let rows = sources(|thing, _, _| (1990 + thing % 20).to_string()).concat();
    let turn = |row: &String| row.rsplit('|').collect::<Vec<_>>().join("|");
    let turned: Vec<_> = rows.iter().map(turn).collect();
    assert_eq!(Table::new(&[&rows]).firsts(), Table::new(&[&turned]).firsts());
}
