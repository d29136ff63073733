//! `convert` over sources in memory.

use std::sync::atomic::{AtomicUsize, Ordering};

use oem::{Collected, Kind, Label, ObjectBuf, Value};

use super::*;

/// A file whose records start on line 2, one to a batch. It counts how often it is opened.
struct File {
    records: ObjectBuf,
    passes: Arc<AtomicUsize>,
}

impl Source for File {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        self.passes.fetch_add(1, Ordering::Relaxed);
        Ok(Box::new(self.records.objects().zip(2..).map(|(record, line)| {
            Ok(oem::batch("a.csv", move |sink| {
                sink.record(record, line);
                Ok(())
            }))
        })))
    }
}

fn column(label: &str, values: &[&str]) -> ObjectBuf {
    let mut records = ObjectBuf::default();
    for value in values {
        let row = records.open(Label::new("row"));
        records.text(Label::new(label), value);
        records.close(row, None, None);
    }
    records
}

fn converted(records: ObjectBuf, columns: &[(&str, &str)]) -> Result<Converted, SourceError> {
    let columns: Vec<_> = columns.iter().map(|(a, b)| (a.to_string(), b.to_string())).collect();
    let file = File { records, passes: Arc::default() };
    Converted::new(Arc::new(file), &columns, &Functions::default())
}

fn read(records: ObjectBuf, columns: &[(&str, &str)]) -> Result<Collected, SourceError> {
    Collected::read(converted(records, columns)?.open(&Request::default())?)
}

/// The converted values of one column, joined by spaces.
fn convert(call: &str, values: &[&str]) -> Result<String, SourceError> {
    let read = read(column("v", values), &[("v", call)])?;
    let cells = read.records.objects().flat_map(|record| record.edges());
    Ok(cells.map(|cell| cell.value().unwrap().text).collect::<Vec<_>>().join(" "))
}

#[test]
fn one_telling_value_settles_its_column() {
    for (call, values, expected) in [
        ("number", &["1.234", "12", "7,25"][..], "1234 12 7.25"),
        ("number", &["1.234", "1,234", "0.5"], "1.234 1234 0.5"),
        ("number", &["$1,234", "2,000", "(500)"], "1234 2000 -500"),
        ("number", &["$1,234", "7,25"], "1.234 7.25"),
        ("int", &["1.000", "2.500"], "1000 2500"),
        ("int", &["1,000", "12"], "1000 12"),
        ("number", &["１，２３４", "－０．５"], "1234 -0.5"),
        ("date", &["０３／０４／２０２４", "２５／１２／２０２４"], "2024-04-03 2024-12-25"),
        ("date", &["03.04.2024", "25.12.2024", "May 1999"], "2024-04-03 2024-12-25 1999-05"),
        ("date", &["3/4/24", "12/25/24 1:30 PM"], "2024-03-04 2024-12-25T13:30:00"),
        ("date", &["24-04-03", "99-12-25"], "2024-04-03 1999-12-25"),
        ("date", &["05/05/2024", "01-Dec-11"], "2024-05-05 2011-12-01"),
    ] {
        assert_eq!(convert(call, values).as_deref(), Ok(expected));
    }
}

#[test]
fn an_ambiguous_column_fails_with_an_example_and_the_setting() {
    let error = convert("date", &["2024-01-01", "03/04/2024", "05/06/2024"]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "a.csv:3: \"03/04/2024\" could have the day first or the month first, \
         and no other value of `v` tells which"
    );
    assert!(error.hint.unwrap().contains(r#"convert = { v = "date(mdy)" } for the month first"#));
    assert_eq!(convert("date(mdy)", &["03/04/2024"]).unwrap(), "2024-03-04");

    assert!(convert("number", &["1.234", "5"]).unwrap_err().hint.unwrap().contains("number(,)"));
    assert!(convert("int", &["1.000"]).is_err() && convert("int", &["1,234", "1.234"]).is_err());
    assert_eq!(convert("number(,)", &["1.234"]).unwrap(), "1234");
}

#[test]
fn a_mixed_column_fails_with_an_example_of_each() {
    assert_eq!(
        convert("number", &["1,234", "7,25", "3", "7.5"]).unwrap_err().to_string(),
        "a.csv:5: `v` mixes conventions: \"7.5\" has a decimal point, \
         but \"7,25\" at a.csv:3 has a decimal comma"
    );
    assert!(convert("date", &["25/12/2024", "12/25/2024"]).unwrap_err().message.contains("mixes"));
}

#[test]
fn a_value_that_does_not_convert_is_reported_and_its_record_stays() {
    let read = read(column("v", &["n.d.", "7,5"]), &[("v", "number")]).unwrap();
    assert_eq!(read.to_text(), ["<row {}>", "<row {<v 7.5>}>"]);
    let warning = "convert: `v` loses what number cannot read, such as \"n.d.\"";
    assert_eq!(read.warnings, [(2, warning.to_owned())]);
    assert_eq!(read.guesses, [("convert.v".to_owned(), "number(,)".to_owned())]);
}

#[test]
fn the_bad_values_of_a_column_are_one_warning_with_the_first_as_its_example() {
    let mut notices = crate::report::Notices::default();
    for (line, message) in read(column("v", &["1", "a", "b"]), &[("v", "int")]).unwrap().warnings {
        notices.warn("a.csv", line, &message);
    }
    let [warning] = &notices.warnings[..] else { panic!("{notices:?}") };
    assert_eq!((warning.at.line, warning.count), (3, 2));
    assert!(warning.message.ends_with("such as \"a\""));
}

#[test]
fn mixed_currencies_are_a_warning() {
    let values = ["3", "$5", "US$ 6", "7 usd", "5 €", "$8 CAD"];
    for call in ["number", "int(.)"] {
        let read = read(column("v", &values), &[("v", call)]).unwrap();
        let warning = "convert: `v` drops its currencies, but mixes $ with others, such as";
        assert_eq!(
            read.warnings,
            [(6, format!("{warning} \"5 €\"")), (7, format!("{warning} \"$8 CAD\""))]
        );
    }
}

#[test]
fn columns_are_judged_once_and_only_if_a_value_needs_it() {
    for (call, value, extra_passes) in
        [("int", "12", 0), ("date", "2024-04-03", 0), ("number(,)", "7,5", 0), ("number", "7,5", 1)]
    {
        let passes = Arc::new(AtomicUsize::new(0));
        let file = File { records: column("v", &[value; 3]), passes: Arc::clone(&passes) };
        let columns = [("v".to_owned(), call.to_owned())];
        let source = Converted::new(Arc::new(file), &columns, &Functions::default()).unwrap();
        for _ in 0..2 {
            Collected::read(source.open(&Request::default()).unwrap()).unwrap();
        }
        assert_eq!(passes.load(Ordering::Relaxed), 2 + extra_passes, "{call}");
    }
}

#[test]
fn typed_numbers_are_neither_evidence_nor_reread() {
    let mut records = column("v", &["7,5"]);
    let row = records.open(Label::new("row"));
    records.leaf(Label::new("v"), Value { kind: Kind::Real, text: "1.25" });
    records.close(row, None, None);
    let read = read(records, &[("v", "number")]).unwrap();
    assert_eq!(read.to_text(), ["<row {<v 7.5>}>", "<row {<v 1.25>}>"]);
}

fn nested() -> ObjectBuf {
    let mut records = ObjectBuf::default();
    let row = records.open(Label::new("row"));
    records.text(Label::new("Ref. / Doc."), "1,5");
    let tags = records.open(Label::new("tags"));
    records.text(Label::new("count"), "02");
    records.leaf(Label::new("count"), Value::link("other"));
    records.close(tags, Some(Value::text("a; b")), Some("t"));
    records.close(row, None, Some("r"));
    records
}

#[test]
fn paths_reach_nested_values_and_the_structure_stays() {
    let columns = [("ref. / doc.", "number"), ("Tags.count", "int"), ("tags", "split(';')")];
    let read = read(nested(), &columns).unwrap();
    let edges = r#"<"Ref. / Doc." 1.5> <&t tags "a" {<count 2> <count &other>}> <tags "b">"#;
    assert_eq!(read.to_text(), [format!("<&r row {{{edges}}}>")]);
    assert_eq!(read.warnings, []);
}

#[test]
fn a_label_that_no_record_has_gets_a_suggestion() {
    let read = read(nested(), &[("tgas", "lower"), ("count", "int")]).unwrap();
    let warnings: Vec<_> = read.warnings.iter().map(|(_, message)| message).collect();
    assert_eq!(
        warnings,
        [
            "convert: no record has a value for `tgas`; did you mean `tags`?",
            "convert: no record has a value for `count`; did you mean `tags.count`?",
        ]
    );
}

#[test]
fn the_last_batch_speaks_for_the_pass_whenever_it_is_read() {
    let source = converted(column("v", &["1", "", ""]), &[("v", "int"), ("w", "int")]).unwrap();
    let batches: Vec<_> = source.open(&Request::default()).unwrap().collect();
    let warnings = batches
        .into_iter()
        .rev()
        .map(|batch| Collected::read(Box::new(std::iter::once(batch))).unwrap().warnings);
    let missing = vec![(0, "convert: no record has a value for `w`".to_owned())];
    assert_eq!(warnings.collect::<Vec<_>>(), [missing, vec![], vec![], vec![]]);
}

#[test]
fn mistaken_settings_get_a_way_forward() {
    for (call, advice) in [
        ("nubmer", "did you mean `number`?"),
        ("float", "did you mean `number`?"),
        ("zzz", "the functions are int, number"),
        ("date(dd/mm)", "\"dmy\""),
        ("date(dmy", "closing bracket"),
        ("doi(x)", "write `doi` alone"),
        ("split", "second argument"),
        ("replace(a, b)", "call it in a rule"),
    ] {
        let error = convert(call, &[]).unwrap_err();
        assert!(
            error.in_settings
                && format!("{error} {}", error.hint.clone().unwrap_or_default()).contains(advice),
            "{error:?}"
        );
    }
    let twice = converted(ObjectBuf::default(), &[("a_b", "int"), ("A B", "date")]);
    assert!(twice.is_err_and(|error| error.message.contains("the same label")));
}

/// The records, lines and warnings of `cells` in parts of `size`, or without one as a whole.
fn read_in_parts(
    cells: &[(&str, &str)],
    columns: &[(&str, &str)],
    size: Option<usize>,
) -> Result<Collected, SourceError> {
    let columns: Vec<_> = columns.iter().map(|(a, b)| (a.to_string(), b.to_string())).collect();
    let numbered: Vec<_> = cells.iter().zip(1..).collect();
    let mut parts = Vec::new();
    for chunk in numbered.chunks(size.unwrap_or(usize::MAX)) {
        let mut part = Collected::default();
        for ((label, value), line) in chunk {
            oem::Sink::record(&mut part, column(label, &[value]).first(), *line);
        }
        parts.push(Converted::new(Arc::new(part), &columns, &Functions::default())?);
    }
    if size.is_some() {
        let mut all = Evidence::default();
        for part in &parts {
            assert!(part.needs_evidence());
            all.append(part.evidence()?);
        }
        let judged = |(number, part): (_, Converted)| part.judged_by(all.clone(), number == 0);
        parts = parts.into_iter().enumerate().map(judged).collect();
    }
    let mut read = Collected::default();
    for part in &parts {
        part.open(&Request::default())?.try_for_each(|batch| batch?.read(&mut read))?;
    }
    Ok(read)
}

#[test]
fn parts_that_pool_their_evidence_read_as_the_whole_does() {
    let values = ["1.234", "1,234", "7,25", "0.5", "12", "$5", "€6", "x", "03/04/24", "25/12/24"];
    let outcome = |read: Result<Collected, SourceError>| {
        read.map(|mut read| {
            read.warnings.sort();
            (read.to_text(), read.lines, read.warnings)
        })
    };
    let mut random = fastrand::Rng::with_seed(1995);
    for _ in 0..500 {
        let count = random.usize(1..8);
        let mut pick = |among: &[&'static str]| among[random.usize(..among.len())];
        let cells: Vec<_> = (0..count)
            .map(|_| (pick(&["price", "price", "day", "prize"]), pick(&values)))
            .collect();
        let columns = [("price", pick(&["number", "int", "text"])), ("day", "date")];
        let whole = outcome(read_in_parts(&cells, &columns, None));
        for size in 1..=count {
            assert_eq!(outcome(read_in_parts(&cells, &columns, Some(size))), whole, "{cells:?}");
        }
    }
}

#[test]
fn a_suggestion_comes_from_the_first_records_of_all_parts() {
    for others in [999, 1000] {
        let mut cells = vec![("other", "1"); others];
        cells.push(("prize", "1"));
        let warnings = |size| read_in_parts(&cells, &[("price", "int")], size).unwrap().warnings;
        assert_eq!(warnings(Some(600)), warnings(None));
        assert_eq!(warnings(None)[0].1.contains("`prize`"), others == 999);
    }
}
