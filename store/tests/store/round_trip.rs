//! What is recorded comes back.

use std::time::Duration;

use oem::{Collected, Label, ObjectBuf};
use store::{Error, NewView, Writer, digest};

use crate::model::*;

#[test]
fn every_run_of_a_drifting_view_comes_back_whole() {
    let (project, mut random) = (tempfile::tempdir().unwrap(), Random(1));
    let mut states = vec![random.objects(0..2500)];
    for step in 1..6 {
        let mut objects = states[step - 1].0.clone();
        for key in 0..40 {
            objects.remove(random.below(objects.len()));
            objects.insert(random.below(objects.len()), random.fused(step * 10_000 + key));
            let (left, right) = (random.below(objects.len()), random.below(objects.len()));
            objects.swap(left, right);
        }
        let offers = objects.iter_mut().flat_map(|fused| &mut fused.offers);
        for record in offers.filter_map(|offer| offer.record.as_mut()) {
            match step {
                2 if record.document == 1 => record.line = record.line.wrapping_add(3),
                3 => record.document = 3 - record.document,
                4 if random.below(10) == 0 => *record = random.position(),
                _ => {}
            }
        }
        states.push(Objects(objects));
    }
    states.iter().for_each(|state| _ = record(project.path(), state));

    let store = open(project.path());
    for (run, state) in (1..).zip(&states) {
        let (view, described) = (first_view(&store, run), state.described());
        assert!(scanned(&view).unwrap() == described, "run {run}");
        let objects = state.0.iter().map(|fused| fused.object.first());
        assert!(objects.clone().map(|it| it.to_string()).eq(records(&view).unwrap()), "run {run}");
        for (object, expected) in objects.zip(&described).step_by(250) {
            if let Some(id) = object.id() {
                assert_eq!(view.find(id).unwrap().unwrap().read(describe).unwrap(), *expected);
            }
        }
        assert!(view.find("p(\"none\")").unwrap().is_none());
    }
}

#[test]
fn objects_too_large_for_one_pack_come_back() {
    let project = tempfile::tempdir().unwrap();
    let objects = Objects::titled(0..7, |key| key.to_string().repeat(400_000));
    record(project.path(), &objects);
    assert!(scanned(&first_view(&open(project.path()), 1)).unwrap() == objects.described());
}

#[test]
fn nested_objects_are_found_but_are_not_the_views_own() {
    let project = tempfile::tempdir().unwrap();
    let [own, nested] = [0..1, 1..3].map(|keys| Objects::titled(keys, |key| key.to_string()));
    let writer = Writer::open(project.path()).unwrap();
    let mut recording = begin(&writer);
    let tally = recording.add_view(&NewView { nested: Some(&nested), ..view("p", &own) }, 1);
    recording.commit(Duration::ZERO).unwrap();

    let view = first_view(&writer, 1);
    assert_eq!((tally.unwrap().added, records(&view).unwrap().len()), (1, 1));
    assert_eq!(scanned(&view).unwrap(), [own.described(), nested.described()].concat());
    assert!(view.find("p(\"2\")").unwrap().is_some());
}

#[test]
fn threads_do_not_change_a_byte() {
    let states =
        [0, 1].map(|changed| Objects::titled(0..9000, |key| (key % 99 * changed).to_string()));
    let [one, four] = [1, 4].map(|threads| {
        let project = tempfile::tempdir().unwrap();
        for state in &states {
            let writer = Writer::open(project.path()).unwrap();
            let mut recording = begin(&writer);
            recording.add_view(&view("p", state), threads).unwrap();
            recording.commit(Duration::ZERO).unwrap();
        }
        std::fs::read(project.path().join(store::FILE)).unwrap()
    });
    assert!(one == four);
}

#[test]
fn deep_objects_come_back_and_deeper_ones_are_refused() {
    let nested = |levels: usize| {
        let mut object = ObjectBuf::default();
        let levels: Vec<_> = (0..levels).map(|_| object.open(Label::new("a"))).collect();
        levels.into_iter().rev().for_each(|level| object.close(level, None, None));
        Objects(vec![Fused { object, offers: Vec::new() }])
    };
    let project = tempfile::tempdir().unwrap();
    record(project.path(), &nested(800));
    let writer = Writer::open(project.path()).unwrap();
    assert!(scanned(&first_view(&writer, 1)).unwrap() == nested(800).described());
    assert_eq!(begin(&writer).add_view(&view("p", &nested(5000)), 1), Err(Error::TooDeep));
}

#[test]
fn a_digest_tells_values_lines_and_order_apart() {
    let of = |rows: &[(&str, u64)]| {
        let mut source = Collected::default();
        for (text, line) in rows {
            source.records.text(Label::new("a"), text);
            source.lines.push(*line);
        }
        digest(&source, 2).unwrap()
    };
    let original = of(&[("x", 1), ("y", 2)]);
    assert_eq!(original, of(&[("x", 1), ("y", 2)]));
    for other in [[("x", 1), ("z", 2)], [("x", 1), ("y", 3)], [("y", 2), ("x", 1)]] {
        assert_ne!(original, of(&other));
    }
}
