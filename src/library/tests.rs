//! The library as a program uses it.

use std::fs;

use crate::{Answers, Object, Project, Records, Source, Value};

fn printed(answers: &Answers) -> Vec<String> {
    answers.objects().map(|object| object.unwrap().to_string()).collect()
}

fn with_source(source: impl Source + 'static) -> Project {
    let mut project = Project::new();
    project.add_source("own", source);
    project
}

#[test]
fn a_spec_can_use_added_sources_and_functions() {
    let folder = tempfile::tempdir().unwrap();
    let rule = "<book(I) book {<title twice(T)>}> :- <item {<id I> <title T>}>@shelf.";
    fs::write(folder.path().join("spec.msl"), rule).unwrap();
    fs::write(folder.path().join("medley.toml"), "spec = 'spec.msl'").unwrap();

    let mut project = Project::load(folder.path()).unwrap();
    project.add_source("shelf", vec![Object::new("item").with("id", 1).with("Title", "Ab")]);
    project.add_function("twice", 1, |values| Some(values[0].as_str().repeat(2).into()));
    let answers = project.query("select B from book B").run().unwrap();
    let book = answers.objects().next().unwrap().unwrap();
    assert_eq!(book.get("TITLE"), Some(&"AbAb".into()));
}

#[test]
fn records_are_cleaned_and_keep_their_types() {
    let record = Object::new("r")
        .with("name", " Cafe\u{301} ")
        .with("empty", " ")
        .with_edge(Object::new("size").with("wide", 4.5).with("code", "007").with("sold", true));
    let answers = with_source(vec![record]).query("<a {R}> :- <r {| R}>@own.").run().unwrap();
    assert_eq!(
        printed(&answers),
        [r#"<a {<name "Café"> <size {<wide 4.5> <code "007"> <sold true>}>}>"#]
    );
}

#[test]
fn values_are_read_as_rules_read_them() {
    assert_eq!(Value::from("007").as_i64(), Some(7));
    assert_eq!(Value::from(4.5).as_i64(), None);
    assert_eq!(Value::from(f64::NAN).as_f64(), None);
    assert_eq!(Value::from(u64::MAX).as_str(), "18446744073709551615");
    assert_ne!(Value::from(7), Value::from("7"));
}

#[test]
fn a_parameter_is_never_syntax() {
    let names = ["x", "x\" or \"a\" = \"a"];
    let project = with_source(Vec::from(names.map(|name| Object::new("r").with("name", name))));
    let query = project.query("select R.name from own.r R where R.name = $name");
    let answers = query.param("name", names[0]).param("name", names[1]).run().unwrap();
    let found: Vec<Object> = answers.objects().map(Result::unwrap).collect();
    assert_eq!(found, [Object::new("answer").with("name", names[1])]);
}

#[test]
fn a_parameter_equals_text_however_its_accents_are_composed() {
    let project = with_source(vec![Object::new("r").with("name", "Café")]);
    let query = project.query("select R.name from own.r R where R.name = $name");
    assert_eq!(query.param("name", "Cafe\u{301}").run().unwrap().objects().count(), 1);
}

struct Flaky {
    fails: bool,
}

impl Source for Flaky {
    fn read(
        &self,
        records: &mut Records<'_>,
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        records.add(&Object::new("r").with("n", 1));
        records.reject("torn");
        records.add(&(0..600).fold(Object::new("r"), |inner, _| Object::new("r").with_edge(inner)));
        if self.fails { Err("the line went dead".into()) } else { Ok(()) }
    }
}

#[test]
fn rejects_and_warnings_come_with_the_answers() {
    let project = with_source(Flaky { fails: false });
    let answers = project.query("select R.n, R.m from own.r R").run().unwrap();
    assert_eq!(printed(&answers), ["<answer {<n 1>}>"]);
    let rejects: Vec<String> = answers.rejects().collect();
    assert_eq!(rejects, ["own:2: torn", "own:3: objects nest more than 512 deep"]);
    assert!(answers.warnings().any(|warning| warning.contains("`m`")));
}

#[test]
fn a_failing_source_is_told_from_a_mistake() {
    let project = with_source(Flaky { fails: true });
    let failure = project.query("select R from own.r R").run().unwrap_err();
    assert!(!failure.is_mistake());
    assert_eq!(failure.to_string(), "error: own: the line went dead");
    let mistake = project.query("select R from owm.r R").run().unwrap_err();
    assert!(mistake.is_mistake() && mistake.to_string().contains("query:1:15"), "{mistake}");
}

#[test]
fn threads_can_share_a_project_and_hand_over_answers() {
    let project = with_source(vec![Object::new("r").with("n", 1)]);
    let ask = || project.query("select R.n from own.r R").run();
    let answers = std::thread::scope(|scope| scope.spawn(ask).join().unwrap());
    assert_eq!(printed(&answers.unwrap()), ["<answer {<n 1>}>"]);
}
