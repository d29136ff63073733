//! Files that are not what they should be.

use std::fs;
use std::path::Path;

use rusqlite::Connection;
use store::{Error, Store, Writer};

use crate::model::*;
use crate::released::{RELEASED, project_with};

fn tamper(project: &Path) -> Connection {
    Connection::open(project.join(store::FILE)).unwrap()
}

fn read_all(project: &Path) -> Result<Vec<String>, oem::SourceError> {
    Store::open(project)?.map_or(Ok(Vec::new()), |store| everything(&store))
}

fn assert_refused_untouched(project: &Path, expected: Error) {
    let before = fs::read(project.join(store::FILE)).unwrap();
    assert_eq!(Store::open(project).err(), Some(expected.clone()));
    assert_eq!(Writer::open(project).err(), Some(expected));
    assert!(fs::read(project.join(store::FILE)).unwrap() == before);
}

#[test]
fn a_newer_store_is_refused() {
    let project = project_with(RELEASED);
    tamper(project.path()).execute_batch("PRAGMA user_version = 2; DROP TABLE runs").unwrap();
    assert_refused_untouched(project.path(), Error::Newer(2));
}

#[test]
fn other_files_are_refused() {
    let project = project_with("id,title\n1,One\n".repeat(20).as_bytes());
    assert_refused_untouched(project.path(), Error::Foreign);
    let project = project_with(b"");
    tamper(project.path()).execute_batch("CREATE TABLE runs (x)").unwrap();
    assert_refused_untouched(project.path(), Error::Foreign);
}

#[test]
fn an_empty_file_is_a_store_that_was_never_begun() {
    let project = project_with(b"");
    assert!(Store::open(project.path()).unwrap().is_none());
    assert_eq!(record(project.path(), &Objects::titled(0..1, |_| "a".into())).added, 1);
}

#[test]
fn a_cut_or_scribbled_file_never_panics() {
    for length in (1..RELEASED.len() / 4096).map(|pages| pages * 4096) {
        let error = read_all(project_with(&RELEASED[..length]).path()).unwrap_err();
        assert!(error.message.contains("is damaged") && error.hint.is_some(), "{error}");
    }
    let used: Vec<usize> = (0..RELEASED.len()).filter(|at| RELEASED[*at] != 0).collect();
    let mut random = Random(3);
    let failures = (0..150).filter(|_| {
        let mut bytes = RELEASED.to_vec();
        bytes[used[random.below(used.len())]] ^= 1 << random.below(8);
        read_all(project_with(&bytes).path()).is_err()
    });
    assert!(failures.count() > 30);
}

#[test]
fn a_flipped_bit_in_any_blob_is_noticed() {
    let outcomes = each_blob(|original, _| {
        let mut frame = original.to_vec();
        frame[original.len() / 2] ^= 4;
        vec![frame]
    });
    assert!(!outcomes.is_empty() && !outcomes.contains(&false), "{outcomes:?}");
}

/// Checksums catch accidents, so this recompresses the damage to reach the decoders behind them.
#[test]
fn malformed_data_never_panics() {
    let outcomes = each_blob(|original, random| {
        let plain = zstd::decode_all(original).unwrap();
        let damaged = (0..12).map(|_| {
            let (mut bytes, at) = (plain.clone(), random.below(plain.len()));
            match random.below(3) {
                0 => bytes.truncate(at),
                1 => bytes[at] = random.below(256) as u8,
                _ => drop(bytes.splice(at..at, [0xff; 9])),
            }
            zstd::encode_all(&bytes[..], 1).unwrap()
        });
        damaged.collect()
    });
    assert!(outcomes.iter().filter(|is_error| **is_error).count() > outcomes.len() / 2);
}

/// Whether reading fails, for each replacement of each compressed value.
fn each_blob(replacements: impl Fn(&[u8], &mut Random) -> Vec<Vec<u8>>) -> Vec<bool> {
    let project = project_with(RELEASED);
    let (file, mut random, mut outcomes) = (tamper(project.path()), Random(4), Vec::new());
    file.execute_batch("PRAGMA synchronous = OFF").unwrap();
    for (table, column) in
        [("texts", "body"), ("packs", "hashes"), ("packs", "positions"), ("packs", "entries")]
    {
        let mut select = file.prepare(&format!("SELECT rowid, {column} FROM {table}")).unwrap();
        let rows = select.query_map([], |row| <(i64, Vec<u8>)>::try_from(row)).unwrap();
        for (id, original) in rows.map(Result::unwrap).collect::<Vec<_>>() {
            let update = format!("UPDATE {table} SET {column} = ? WHERE rowid = {id}");
            for frame in replacements(&original, &mut random) {
                file.execute(&update, [frame]).unwrap();
                outcomes.push(read_all(project.path()).is_err());
            }
            file.execute(&update, [original]).unwrap();
        }
    }
    outcomes
}
