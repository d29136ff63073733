//! A store that the first version of the format wrote. Never write it anew: every release must read it.

use std::fs;

use tempfile::TempDir;

use crate::model::*;

pub const RELEASED: &[u8] = include_bytes!("version-1.sqlite");

pub fn project_with(store: &[u8]) -> TempDir {
    let project = tempfile::tempdir().unwrap();
    let path = project.path().join(store::FILE);
    fs::create_dir(path.parent().unwrap()).unwrap();
    fs::write(path, store).unwrap();
    project
}

#[test]
fn version_1_reads_as_it_was_written() {
    let lines = everything(&open(project_with(RELEASED).path())).unwrap();
    assert_eq!(lines, include_str!("version-1.txt").lines().collect::<Vec<_>>());
}

/// This fails if the hashes that compare runs have drifted.
#[test]
fn version_1_takes_a_new_run_and_sees_what_is_unchanged() {
    let project = project_with(RELEASED);
    let store = open(project.path());
    let mut objects = Objects::default();
    let copy =
        |part: &mut Vec<Fused>, object: oem::Object<'_>, _: &[oem::provenance::Claim<'_>]| {
            part.push(Fused::default());
            part.last_mut().unwrap().object.copy(object);
        };
    first_view(&store, 3).scan(1, copy, |part| objects.0.extend(part)).unwrap();
    assert_eq!(record(project.path(), &objects), store::Tally::default());
    assert_eq!(numbers(&open(project.path())), [1, 2, 3, 4]);
}
