//! Which answers become last good copies, and that they read back the same.

use oem::Label;

use super::sites::{following, shop};
use super::*;

fn with_cache() -> (tempfile::TempDir, Context) {
    let folder = tempfile::tempdir().unwrap();
    let context = Context { cache: Some(folder.path().into()), ..context() };
    (folder, context)
}

#[test]
fn a_copy_has_the_given_labels_and_outlives_a_change_of_pace() {
    let ((_folder, context), server) =
        (with_cache(), Server::start(|_| Response::json(items(0..1))));
    let source = source_in(&context, &server, &json!({"url": "@/?k={k}"}));
    answer(&*source, &question(&*source, &[&["a"]]));
    let kept = |settings| source_in(&context, &server, &settings).kept().unwrap();
    let copies = kept(json!({"url": "@/?k={k}", "retries": 0, "rate": "1/s"}));
    assert_eq!(pairs(&read(&*copies[0].records).unwrap()), ["n=0 k=a"]);
    assert_eq!(copies[0].question.choices, question(&*source, &[&["a"]]).choices);
    assert!(kept(json!({"url": "@/other?k={k}"})).is_empty());
}

#[test]
fn a_copy_says_whether_it_has_the_details() {
    let ((_folder, context), server) = (with_cache(), shop(&["a", "gone"]));
    let source = source_in(&context, &server, &following());
    let labels = Some(vec![Label::new("link")]);
    answer(
        &*source,
        &Question { request: Request { labels: labels.clone() }, ..Question::default() },
    );
    assert_eq!(source.kept().unwrap()[0].question.request.labels, labels);

    let live = read(&*answer(&*source, &Question::default()).records).unwrap();
    let copy = source.kept().unwrap().remove(0);
    let kept = read(&*copy.records).unwrap();
    assert_eq!((kept.to_text(), kept.warnings), (live.to_text(), live.warnings));
    assert_eq!(copy.question.request.labels, None);
}

#[test]
fn a_partial_or_failed_answer_is_neither_kept_nor_cached() {
    let server = Server::start(|request| match request.number {
        0 => Response::json(json!({"error": "busy"})),
        _ => Response::json(items(0..2)),
    });
    let (_folder, context) = with_cache();
    let settings = json!({"url": "@/", "cache": "1h", "error": "error", "page": {"param": "p"}});
    let source = source_in(&context, &server, &settings);
    assert!(source.ask(&Question::default()).wait().is_err());
    assert!(!answer(&*source, &Question { enough: Some(1), ..Question::default() }).is_complete);
    assert!(source.kept().unwrap().is_empty());
}

#[test]
fn a_long_download_is_kept_only_once_it_has_been_read_to_its_end() {
    let server = Server::start(|request| {
        let records = format!("{{\"a\":\"{}\"}},", "x".repeat(1 << 19)).repeat(16);
        Response::json(format!("[{records}{}", if request.number == 0 { "{" } else { "{}]" }))
    });
    let (_folder, context) = with_cache();
    let source = source_in(&context, &server, &json!({"url": "@/"}));
    for is_sound in [false, true] {
        let records = answer(&*source, &Question::default()).records;
        assert!(source.kept().unwrap().is_empty());
        assert_eq!(read(&*records).is_ok(), is_sound);
        assert_eq!(source.kept().unwrap().len(), usize::from(is_sound));
    }
}

#[test]
fn a_refresh_asks_again_whatever_the_lifetime() {
    let server = Server::start(|request| Response::json(items(0..request.number + 1)));
    let (_folder, context) = with_cache();
    for (refreshes, count) in [(false, 1), (false, 1), (true, 2), (false, 2)] {
        let context = Context { refreshes, ..context.clone() };
        let source = source_in(&context, &server, &json!({"url": "@/", "cache": "1h"}));
        assert_has(&read(&*answer(&*source, &Question::default()).records).unwrap(), 0..count);
    }
}
