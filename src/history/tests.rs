//! Naming runs, and logging their changes, where retention has left gaps.

use std::ops::Range;
use std::time::Duration;

use oem::provenance::{Claim, Legend, Traced};
use oem::{Collected, Label, Object, ObjectBuf, Request, Source};
use store::{NewRun, NewView, Offer, Retention, Writer};

use super::*;

struct One(ObjectBuf);

impl Traced for One {
    fn count(&self) -> usize {
        1
    }

    fn visit(&self, _: Range<usize>, visit: &mut dyn FnMut(Object<'_>, &[Claim<'_>])) {
        visit(self.0.first(), &[]);
    }
}

/// Run N is at noon on day N of a month, and gives one object the value N. Runs 2, 4 and 5 are kept.
fn with_gaps() -> (tempfile::TempDir, History) {
    let project = tempfile::tempdir().unwrap();
    let writer = Writer::open(project.path()).unwrap();
    writer.offer(&Offer { target: "a".into(), run: 2, views: vec![] }).unwrap();
    for day in 1..=5 {
        let (label, mut object) = (Label::new("p"), ObjectBuf::default());
        let open = object.open(label);
        object.text(Label::new("n"), &day.to_string());
        object.close(open, None, Some("x"));
        let at = format!("2026-03-0{day}T12:00:00.5Z").parse().unwrap();
        let legend = &Legend::default();
        let run = NewRun { at, version: "", spec: &[], sources: &[], legend, fingerprint: None };
        let mut recording = writer.begin(&run).unwrap();
        let (objects, counts) = (&One(object), Default::default());
        let view = NewView { label, is_public: true, counts, objects, nested: None, merges: None };
        recording.add_view(&view, 1).unwrap();
        recording.retain(Retention { runs: Some(2), age: None }).unwrap();
        recording.commit(Duration::ZERO).unwrap();
    }
    let store = Store::open(project.path()).unwrap().unwrap();
    (project, History { runs: store.runs().unwrap(), store, zone: TimeZone::UTC })
}

#[test]
fn a_name_never_gives_another_run_for_a_removed_one() {
    let (_project, history) = with_gaps();
    for (name, number) in [("2", 2), ("2026-03-04", 4), ("2026-03-05 12:00:00", 5), ("last", 5)] {
        assert_eq!(history.run(name).unwrap().number, number, "{name}");
    }
    assert_eq!(history.since("2026-03-05").unwrap().unwrap().number, 4);
    for name in ["1", "3", "2026-03-01", "2026-03-03"] {
        let message = history.run(name).unwrap_err().problems[0].render(false);
        assert!(message.contains("retention") && message.contains("12:00:00), 4 ("), "{message}");
    }
}

#[test]
fn the_log_compares_each_run_with_the_kept_one_before() {
    let (_project, history) = with_gaps();
    let log = ChangeLog::new(&history, history.since("2").unwrap(), history.run("4").unwrap());
    let records = Collected::read(log.open(&Request::default()).unwrap()).unwrap().to_text();
    let expected = r#"<change {<run 4> <at "2026-03-04T12:00:00Z"> <change "changed"> <view "p"> <id "x"> <label "n"> <old "2"> <new "4"> <object {<n "4">}>}>"#;
    assert_eq!(records, [expected]);
}
