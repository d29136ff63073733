//! Bytes come back as they were, or not at all.

use std::sync::Arc;

use super::*;
use crate::live::secrets::{Environment, Secrets};

fn seal(secret: &str) -> Seal {
    Seal::new(&Secrets::find(["${KEY}"], &Environment::of(&[("KEY", secret)])).unwrap()).unwrap()
}

fn bytes(length: usize) -> Vec<u8> {
    (0..length).map(|n| (n % 251) as u8).collect()
}

#[test]
fn a_file_reads_back_under_its_own_seal_only() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    for length in [0, 1, 65_536, 65_537, 200_000] {
        seal("a").write(&path, b"note", &bytes(length).into()).unwrap();
        let (file, note) = seal("a").read(&path).unwrap();
        assert_eq!(note, b"note");
        assert!(file.body().head(u64::MAX).unwrap() == bytes(length));
        assert!(seal("b").read(&path).is_err());
    }
}

#[test]
fn any_damage_is_noticed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    seal("a").write(&path, b"note", &bytes(20).into()).unwrap();
    let whole = fs::read(&path).unwrap();
    for at in 0..whole.len() {
        let mut changed = whole.clone();
        changed[at] ^= 0x80;
        for damaged in [&changed, &whole[..at]] {
            fs::write(&path, damaged).unwrap();
            assert!(seal("a").read(&path).and_then(|(file, _)| file.body().head(99)).is_err());
        }
    }
}

#[test]
fn a_twin_that_was_replaced_is_not_shared() {
    let folder = tempfile::tempdir().unwrap();
    let (first, second) = (folder.path().join("first"), folder.path().join("second"));
    let old = Blob::from(b"old".to_vec());
    let old = old.clone().stored_in(seal("a").write(&first, b"", &old).unwrap());
    seal("a").write(&first, b"", &b"new".to_vec().into()).unwrap();
    seal("a").share(&second, &old).unwrap();
    let read = |path| seal("a").read(path).unwrap().0.body().head(9).unwrap();
    assert_eq!([read(&first), read(&second)], [b"new", b"old"]);
}

#[test]
fn bodies_that_arrive_together_stay_apart_in_the_spool() {
    let spool = Arc::new(Spool::default());
    let [a, b, c] = ["one ", "other", "two"].map(|text| spool.append(text.as_bytes()).unwrap());
    assert_eq!(spool.clone().blob(vec![a, c]).head(99).unwrap(), b"one two");
    assert_eq!(spool.blob(vec![b]).head(99).unwrap(), b"other");
}
