//! What counts as a change.

use std::time::Duration;

use oem::Label;
use store::{Tally, Writer};

use crate::model::*;

fn between(old: Vec<Fused>, new: Vec<Fused>) -> Vec<String> {
    let project = tempfile::tempdir().unwrap();
    record(project.path(), &Objects(old));
    let tally = record(project.path(), &Objects(new));
    let store = open(project.path());
    let runs = store.runs().unwrap();
    let changes = store.changes(Label::new("p"), runs.first(), runs.last()).unwrap();
    assert_eq!((changes.tally(), runs[1].tally), (tally, tally));
    listed(&changes).unwrap()
}

#[test]
fn provenance_and_the_order_of_labels_are_no_change() {
    let old = Fused::row(Some("x"), &[("by", "Ann"), ("the year", "1"), ("by", "Bo")], 2);
    let mut new = Fused::row(Some("x"), &[("The_Year", "1"), ("by", "Ann"), ("by", "Bo")], 9);
    new.offers[0].rule = 5;
    assert_eq!(between(vec![old], vec![new]), [""; 0]);
}

#[test]
fn the_order_of_one_labels_values_is_a_change() {
    let old = Fused::row(Some("x"), &[("by", "A"), ("by", "B"), ("gone", "1"), ("same", "1")], 2);
    let new = Fused::row(Some("x"), &[("by", "B"), ("by", "A"), ("same", "1")], 2);
    let expected = r#"changed <&x p {<by "B"> <by "A"> <same "1">}> by gone"#;
    assert_eq!(between(vec![old], vec![new]), [expected]);
}

#[test]
fn objects_without_ids_only_come_and_go_and_each_copy_counts() {
    let rows = |texts: &[&str]| texts.iter().map(|it| Fused::row(None, &[("a", it)], 1)).collect();
    let expected =
        [r#"added <p {<a "z">}>"#, r#"removed <p {<a "x">}>"#, r#"removed <p {<a "y">}>"#];
    assert_eq!(between(rows(&["x", "x", "y"]), rows(&["z", "x"])), expected);
}

#[test]
fn an_object_is_changed_exactly_when_a_label_differs() {
    let [old, new] = [1, 2].map(|seed| Random(seed).objects(0..3000).0);
    let lines = between(old, new);
    let changed: Vec<_> = lines.iter().filter(|line| line.starts_with("changed")).collect();
    assert!(changed.len() > 2048 && changed.iter().all(|line| !line.ends_with('>')));
}

#[test]
fn a_recording_knows_its_changes_since_any_run() {
    let project = tempfile::tempdir().unwrap();
    let state = |keys| Objects::titled(keys, |key| key.to_string());
    record(project.path(), &state(0..2));
    record(project.path(), &state(5..6));
    let writer = Writer::open(project.path()).unwrap();
    let mut recording = begin(&writer);
    recording.add_view(&view("p", &state(1..3)), 1).unwrap();

    let since =
        |run| recording.changes(Label::new("p"), writer.run(run).unwrap().as_ref()).unwrap();
    assert_eq!(since(0).tally(), Tally { added: 2, removed: 0, changed: 0 });
    let expected = [r#"added <&p("2") p {<title "2">}>"#, r#"removed <&p("0") p {<title "0">}>"#];
    assert_eq!(listed(&since(1)).unwrap(), expected);
}

#[test]
fn a_run_counts_its_public_views_and_those_that_it_lost() {
    let project = tempfile::tempdir().unwrap();
    let objects = Objects::titled(0..3, |key| key.to_string());
    record(project.path(), &objects);
    let writer = Writer::open(project.path()).unwrap();
    let mut recording = begin(&writer);
    for label in ["q", "_helper"] {
        recording.add_view(&view(label, &objects), 1).unwrap();
    }
    recording.commit(Duration::ZERO).unwrap();
    assert_eq!(writer.last().unwrap().unwrap().tally, Tally { added: 3, removed: 3, changed: 0 });
}

#[test]
fn an_objects_history_has_only_the_runs_that_changed_it() {
    let project = tempfile::tempdir().unwrap();
    for (keys, title) in
        [(0..1, "a"), (0..2, "a"), (1..2, "a"), (0..2, "b"), (0..1, "b"), (1..2, "b")]
    {
        record(project.path(), &Objects::titled(keys, |_| title.to_owned()));
    }
    let store = open(project.path());
    let runs = store.runs().unwrap();
    let events =
        store.history("p(\"1\")", &runs).unwrap().into_iter().map(|event| {
            format!("{} {}", event.run.number, &listed(&event.changes).unwrap()[0][..5])
        });
    assert_eq!(events.collect::<Vec<_>>(), ["2 added", "4 chang", "5 remov", "6 added"]);
}
