//! Copies are kept, superseded and swept.

use std::fs;

use oem::live::{Choice, Field, Filter, Key, Test};
use oem::{Kind, Label};

use super::*;
use crate::live::secrets::Environment;
use crate::testing::files_in;

/// A shelf as a new run would open it.
fn shelf(cache: &Path, fingerprint: &str, secret: &str) -> Shelf {
    let context = Context { cache: Some(cache.to_owned()), ..Context::default() };
    let secrets = Secrets::find(["${KEY}"], &Environment::of(&[("KEY", secret)])).unwrap();
    Shelf::new(&context, "works", fingerprint, &secrets)
}

fn entry(keys: &[&str], text: &str) -> Entry {
    let values = keys.iter().map(|key| Key { kind: Kind::Text, text: key.to_string() }).collect();
    let choices = vec![Choice { field: Field::new("ids.doi"), values }];
    let blobs = vec![("page".to_owned(), text.as_bytes().to_vec().into())];
    Entry { question: Question { choices, ..Question::default() }, blobs, note: text.to_owned() }
}

fn texts(shelf: &Shelf) -> Vec<String> {
    let text = |(entry, _): (Entry, _)| String::from_utf8(entry.blobs[0].1.head(99).unwrap());
    shelf.list().unwrap().into_iter().flat_map(text).collect()
}

#[test]
fn an_entry_comes_back_unchanged_and_leaves_no_secret_on_disk() {
    let cache = tempfile::tempdir().unwrap();
    let mut kept = entry(&["a", "b"], "next?key=s3cret");
    let value = Key { kind: Kind::Integer, text: "7".into() };
    kept.question.filters.push(Filter { field: Field::new("year"), test: Test::Less, value });
    kept.question.request.labels = Some(vec![Label::new("title")]);
    shelf(cache.path(), "f", "s3cret").keep(&kept).unwrap();

    let later = shelf(cache.path(), "f", "s3cret");
    let (found, _) = later.list().unwrap().remove(0);
    assert_eq!(format!("{:?}", found.question), format!("{:?}", kept.question));
    assert_eq!((&*found.blobs[0].0, &*found.note), ("page", "next?key=s3cret"));
    assert_eq!(texts(&later), ["next?key=s3cret"]);
    for file in files_in(cache.path()) {
        assert!(!String::from_utf8_lossy(&fs::read(file).unwrap()).contains("s3cret"));
    }
    assert_eq!(fs::read_to_string(cache.path().join(".gitignore")).unwrap(), "*\n");
}

#[test]
fn other_settings_and_other_secrets_have_other_copies() {
    let cache = tempfile::tempdir().unwrap();
    shelf(cache.path(), "f", "1").keep(&entry(&["a"], "1")).unwrap();
    assert!(texts(&shelf(cache.path(), "g", "1")).is_empty());
    assert!(texts(&shelf(cache.path(), "f", "2")).is_empty());
}

#[test]
fn a_copy_is_superseded_once_all_its_keys_have_newer_answers() {
    let cache = tempfile::tempdir().unwrap();
    let shelf = shelf(cache.path(), "f", "k");
    shelf.keep(&entry(&["a", "b"], "first")).unwrap();
    shelf.keep(&entry(&["b", "c"], "second")).unwrap();
    assert_eq!(texts(&shelf), ["second", "first"]);
    shelf.keep(&entry(&["a"], "third")).unwrap();
    assert_eq!(texts(&shelf), ["third", "second"]);
}

#[test]
fn the_folder_stops_growing() {
    let cache = tempfile::tempdir().unwrap();
    let run = |secret: usize| {
        shelf(cache.path(), "f", &secret.to_string()).keep(&entry(&["a"], "x")).unwrap();
        files_in(cache.path()).len()
    };
    let same: Vec<usize> = (0..5).map(|_| run(0)).collect();
    assert_eq!(same[1], same[4]);
    let changing: Vec<usize> = (1..14).map(run).collect();
    assert!(changing[12] <= changing[8], "{changing:?}");
}

#[test]
fn what_was_abandoned_or_long_unasked_goes_and_work_in_progress_stays() {
    let cache = tempfile::tempdir().unwrap();
    shelf(cache.path(), "f", "k").keep(&entry(&["a"], "x")).unwrap();
    let later = shelf(cache.path(), "f", "k");
    let folder = later.place(cache.path()).unwrap().folder;
    let files = [(0, ".0"), (2, ".0"), (3, ""), (91, "")].map(|(days, extension)| {
        let started = SystemTime::UNIX_EPOCH.elapsed().unwrap() - store::DAY * days;
        let file = folder.join(format!("{}-0-0{extension}", started.as_nanos()));
        fs::write(&file, "of another version").unwrap();
        file
    });
    later.keep(&entry(&["b"], "y")).unwrap();
    assert_eq!(files.map(|file| file.exists()), [true, false, true, false]);
}

#[test]
fn a_copy_can_be_read_while_another_run_supersedes_it() {
    let cache = tempfile::tempdir().unwrap();
    shelf(cache.path(), "f", "k").keep(&entry(&["a"], "old")).unwrap();
    let listed = shelf(cache.path(), "f", "k").list().unwrap();
    shelf(cache.path(), "f", "k").keep(&entry(&["a"], "new")).unwrap();
    assert_eq!(listed[0].0.blobs[0].1.head(9).unwrap(), b"old");
}

#[test]
fn a_damaged_copy_gives_way_to_the_one_before() {
    for extension in [None, Some("0".as_ref())] {
        let cache = tempfile::tempdir().unwrap();
        let shelf = shelf(cache.path(), "f", "k");
        shelf.keep(&entry(&["a"], "old")).unwrap();
        shelf.keep(&entry(&["a"], "new")).unwrap();
        let files = files_in(&cache.path().join("kept"));
        fs::write(files.iter().rfind(|file| file.extension() == extension).unwrap(), "").unwrap();
        assert_eq!(texts(&shelf), ["old"]);
    }
}

#[test]
fn a_read_only_shelf_writes_nothing_and_a_blocked_one_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let cache = folder.path().join("cache");
    let mut read_only = shelf(&cache, "f", "k");
    read_only.context.is_read_only = true;
    read_only.keep(&entry(&["a"], "x")).unwrap();
    assert!(!cache.exists());
    fs::write(&cache, "a file is in the way").unwrap();
    assert!(
        shelf(&cache, "f", "k").keep(&entry(&["a"], "x")).unwrap_err().contains("cannot write")
    );
}
