//! What a run adds to the store, and what retention frees.

use std::path::Path;

use store::{Offer, Output, Retention, Writer};

use crate::model::*;

fn size(project: &Path) -> u64 {
    let folder = std::fs::read_dir(project.join(store::FILE).parent().unwrap()).unwrap();
    folder.map(|file| file.unwrap().metadata().unwrap().len()).sum()
}

/// Text that hardly compresses.
fn noise(seed: usize) -> String {
    let mut random = Random(seed as u64);
    (0..4).map(|_| format!("{:x}", random.below(usize::MAX))).collect()
}

#[test]
fn an_unchanged_object_is_stored_once() {
    const COUNT: usize = 10_000;
    let project = tempfile::tempdir().unwrap();
    record(project.path(), &Objects::titled(1..COUNT, noise));
    let first = size(project.path());
    let growth = |objects: Objects| {
        let before = size(project.path());
        record(project.path(), &objects);
        let store = open(project.path());
        let last = first_view(&store, store.last().unwrap().unwrap().number);
        assert!(scanned(&last).unwrap() == objects.described());
        size(project.path()) - before
    };
    assert_eq!(growth(Objects::titled(1..COUNT, noise)), 0);
    assert!(growth(Objects::titled(0..COUNT, noise)) <= 4096, "a row at the top");
    let edited = |key: usize| noise(if key.is_multiple_of(100) { key + COUNT } else { key });
    assert!(growth(Objects::titled(0..COUNT, edited)) < first / 25, "one row in a hundred");
    let shuffled = (0..COUNT).map(|key| key * 7919 % COUNT);
    assert!(growth(Objects::titled(shuffled, edited)) < first / 8, "another order");
}

#[test]
fn retention_frees_a_pack_that_a_few_objects_outlive() {
    let project = tempfile::tempdir().unwrap();
    let only_last = Retention { runs: Some(1), age: None };
    record(project.path(), &Objects::titled(0..20_000, noise));
    let first = size(project.path());
    let few = Objects::titled((0..20_000).step_by(100), noise);
    for _ in 0..2 {
        record_keeping(project.path(), &few, only_last);
    }
    assert!(size(project.path()) < first / 8);
    assert_eq!(scanned(&first_view(&open(project.path()), 3)).unwrap(), few.described());
}

#[test]
fn retention_keeps_what_either_limit_or_an_output_asks_for() {
    let state = |run: u64| Objects::titled(0..3, |key| (key as u64 * run).to_string());
    for (runs, age, kept) in [
        (None, None, vec![1, 2, 3, 4, 5, 6]),
        (Some(0), None, vec![2, 6]),
        (Some(2), None, vec![2, 5, 6]),
        (None, Some(DAY), vec![2, 5, 6]),
        (Some(1), Some(2 * DAY), vec![2, 4, 5, 6]),
    ] {
        let project = tempfile::tempdir().unwrap();
        let writer = Writer::open(project.path()).unwrap();
        writer.remember(&Output { target: "all.csv".into(), run: 1, stamp: vec![] }).unwrap();
        writer.offer(&Offer { target: "changes.csv".into(), run: 2, views: vec![] }).unwrap();
        (1..7).for_each(|run| {
            _ = record_keeping(project.path(), &state(run), Retention { runs, age })
        });
        let store = open(project.path());
        assert_eq!(numbers(&store), kept);
        for run in kept {
            assert_eq!(scanned(&first_view(&store, run)).unwrap(), state(run).described());
        }
    }
}
