//! Seeded papers, with typos, dropped words and initials.

use std::collections::HashMap;

use linkage::{Clusters, Model, Verdict};

use crate::table::{Sets, Table, merges};

pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    /// Words from a vocabulary of this size, the first ones more often.
    pub fn words(&mut self, count: usize, vocabulary: usize) -> String {
        let mut draw = || {
            let bound = self.below(vocabulary) + 1;
            word(self.below(bound))
        };
        (0..count).map(|_| draw()).collect::<Vec<_>>().join(" ")
    }

    pub fn garble(&mut self, text: &str) -> String {
        let mut words: Vec<_> = text.split(' ').map(str::to_owned).collect();
        let (slip, other) = (self.below(words.len()), self.below(words.len()));
        words[slip].remove(1 + self.below(3));
        match self.below(3) {
            0 if words.len() > 5 => drop(words.remove(other)),
            1 => words.swap(slip, other),
            _ => {}
        }
        words.join(" ")
    }
}

pub fn word(number: usize) -> String {
    let mut dice = Dice(number as u64);
    dice.below(1);
    (0..5 + dice.below(4)).map(|_| char::from(b'a' + dice.below(26) as u8)).collect()
}

/// One way to cite the paper with this number.
fn citation(paper: usize, dice: &mut Dice) -> String {
    let mut own = Dice(paper as u64 * 7919 + 1);
    let length = 4 + own.below(6);
    let title = dice.garble(&own.words(length, 3000));
    let given = if dice.below(2) == 0 { 1 } else { 5 };
    let authors = (0..=own.below(3))
        .map(|_| format!("{} {}", &own.words(1, 200)[..given], own.words(1, 900)));
    let authors = authors.collect::<Vec<_>>().join(";");
    let year = if dice.below(10) == 0 { String::new() } else { (1990 + own.below(30)).to_string() };
    format!("{title}|{authors}|{year}")
}

fn citations(papers: &[usize], seed: u64) -> Vec<String> {
    let mut dice = Dice(seed);
    papers.iter().map(|paper| citation(*paper, &mut dice)).collect()
}

/// Pairwise F1 of the clusters against the papers.
pub fn f1(firsts: &[usize], papers: &[usize]) -> f64 {
    let pairs = |key: &dyn Fn(usize) -> (usize, usize)| {
        let mut sizes = HashMap::new();
        (0..firsts.len()).for_each(|record| *sizes.entry(key(record)).or_insert(0.0) += 1.0);
        sizes.values().map(|size: &f64| size * (size - 1.0)).sum::<f64>()
    };
    2.0 * pairs(&|r| (firsts[r], papers[r]))
        / (pairs(&|r| (firsts[r], 0)) + pairs(&|r| (papers[r], 0)))
}

#[test]
fn two_sources_of_any_size_and_overlap() {
    for (size, shared) in [(10, 5), (100, 50), (1000, 1000), (1000, 500), (1000, 50)] {
        let papers = [(0..size).collect::<Vec<_>>(), (size - shared..2 * size - shared).collect()];
        let (ours, theirs) = (citations(&papers[0], 1), citations(&papers[1], 2));
        for unique in [0b11, 0b01, 0] {
            let f1 = f1(&Table::new(&[&ours, &theirs]).unique(unique).firsts(), &papers.concat());
            assert!(f1 > 0.97, "{size} records, {shared} shared, unique {unique:b}: {f1}");
        }
    }
}

#[test]
fn three_sources() {
    let papers = [0..400, 200..600, 300..500].map(Vec::from_iter);
    let [a, b, c] = [0, 1, 2].map(|source| citations(&papers[source], source as u64));
    let f1 = f1(&Table::new(&[&a, &b, &c]).unique(0b111).firsts(), &papers.concat());
    assert!(f1 > 0.98, "{f1}");
}

#[test]
fn clusters_of_any_size_in_one_source() {
    let papers: Vec<_> = (1..400).flat_map(|paper| vec![paper; 1 + 150 / paper]).collect();
    let f1 = f1(&Table::new(&[&citations(&papers, 1)]).firsts(), &papers);
    assert!(f1 > 0.98, "{f1}");
}

#[test]
fn without_duplicates_nothing_is_merged() {
    for size in [20, 2000] {
        let rows = citations(&Vec::from_iter(0..size), 1);
        let two = || Table::new(&[&rows[..size / 2], &rows[size / 2..]]);
        for table in [Table::new(&[&rows]), two(), two().unique(0b11)] {
            assert_eq!(merges(&table.firsts()), 0);
        }
    }
}

#[test]
fn threads_change_nothing() {
    let papers: Vec<_> = (0..3000).map(|record| record % 1100).collect();
    let rows = citations(&papers, 1);
    let table = Table::new(&[&rows[..1000], &rows[1000..]]).unique(0b01);
    let (alone, _) = table.link(None, 1);
    for threads in [2, 7] {
        let (together, _) = table.link(None, threads);
        assert_eq!((together.threshold, &together.pairs), (alone.threshold, &alone.pairs));
    }
}

#[test]
fn a_given_threshold_is_the_whole_rule() {
    let rows = citations(&(0..240).map(|record| record % 70).collect::<Vec<_>>(), 1);
    let table = Table::new(&[&rows]);
    let model = Model::learn(&table, 2);
    for threshold in [0.4, 0.8, 0.9, 1.0] {
        let mut sets = Sets((0..rows.len()).map(|record| (record, 0)).collect());
        for (left, right) in (0..rows.len()).flat_map(|right| (0..right).map(move |l| (l, right))) {
            if model.score(left, right) >= threshold && sets.first(left) != sets.first(right) {
                sets.join(left, right);
            }
        }
        let expected: Vec<_> = (0..rows.len()).map(|record| sets.first(record)).collect();
        assert_eq!(table.link(Some(threshold), 2).1, expected, "at {threshold}");
    }
}

#[test]
fn the_report_agrees_with_the_scores() {
    let rows = citations(&(0..900).map(|record| record % 400).collect::<Vec<_>>(), 1);
    let table = Table::new(&[&rows[..300], &rows[300..]]).unique(0b11);
    let (model, (linkage, firsts)) = (Model::learn(&table, 2), table.link(None, 2));
    let (merged, missed) = linkage.pairs.split_at(merges(&firsts));
    assert!(merged.is_sorted_by(|a, b| a.score >= b.score) && !missed.is_empty());
    for pair in merged {
        assert!(
            pair.verdict == Verdict::Merged && pair.score >= pair.needed.max(linkage.threshold)
        );
    }
    let mut is_named = vec![false; rows.len()];
    for pair in missed {
        assert_ne!(firsts[pair.left], firsts[pair.right]);
        assert!(pair.verdict != Verdict::TooLow || pair.score < pair.needed);
        assert!(
            [pair.left, pair.right].iter().all(|r| !std::mem::replace(&mut is_named[*r], true))
        );
    }
    for pair in &linkage.pairs {
        assert!(pair.left < pair.right && (0.0..=1.0).contains(&pair.certainty));
        assert!((model.score(pair.right, pair.left) - pair.score).abs() < 1e-6);
        assert!(
            (model.shares(pair.left, pair.right).iter().sum::<f32>() - pair.score).abs() < 1e-5
        );
    }
}

#[test]
fn a_cancelled_run_stops() {
    let rows = citations(&[1, 1, 2, 2], 1);
    let mut table = Table::new(&[&rows]);
    table.is_cancelled = true;
    assert_eq!(table.link(None, 2).0.pairs, []);
}
