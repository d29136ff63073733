//! A run is seen whole or not at all.

use std::time::Duration;

use store::{Output, Retention, Store, Writer};

use crate::model::*;

fn state(title: &str) -> Objects {
    Objects::titled(0..50, |_| title.to_owned())
}

#[test]
fn a_reader_makes_no_store() {
    let project = tempfile::tempdir().unwrap();
    assert!(Store::open(project.path()).unwrap().is_none());
    assert_eq!(std::fs::read_dir(project.path()).unwrap().count(), 0);
}

#[test]
fn a_dropped_recording_leaves_nothing() {
    let project = tempfile::tempdir().unwrap();
    record(project.path(), &state("old"));
    let before = everything(&open(project.path())).unwrap();
    let writer = Writer::open(project.path()).unwrap();
    let mut recording = begin(&writer);
    recording.add_view(&view("p", &state("new")), 1).unwrap();
    let output = Output { target: "a".into(), run: 2, stamp: vec![] };
    writer.remember(&output).unwrap();
    assert_eq!(recording.retain(Retention { runs: Some(1), age: None }).unwrap(), [1]);
    recording.flush().unwrap();
    assert_eq!(everything(&open(project.path())).unwrap(), before);

    drop(recording);
    assert_eq!(everything(&writer).unwrap(), before);
    let recording = begin(&writer);
    assert_eq!(recording.number(), 2);
    recording.commit(Duration::ZERO).unwrap();
}

#[test]
fn a_reader_keeps_its_snapshot_while_its_run_is_removed() {
    let project = tempfile::tempdir().unwrap();
    record(project.path(), &state("old"));
    let reader = open(project.path());
    record_keeping(project.path(), &state("new"), Retention { runs: Some(1), age: None });
    assert_eq!((numbers(&reader), numbers(&open(project.path()))), (vec![1], vec![2]));
    assert_eq!(scanned(&first_view(&reader, 1)).unwrap(), state("old").described());
}
