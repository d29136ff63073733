//! What holds for every format, on random objects with awkward labels and text.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use oem::{
    Batches, Collected, Edges, Label, Object, ObjectBuf, Request, Source, SourceError, batch,
};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::Type;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::{Value as Json, json};

use super::testing::{bytes, objects};
use super::{OutputFormat, SharedShape, WriteSettings};
use crate::formats::READERS;
use crate::testing::seeded;
use crate::{Document, Settings};

const PLAIN_LABELS: &[&str] = &["name", "Unit price", "été", "a,b;c", "say \"x\"", "_id", "名前"];
const ODD_LABELS: &[&str] = &[
    "@id",
    "@@ref",
    "@label",
    "@value",
    "1st",
    "name.été",
    "x:y",
    "<\\u0041>",
    "a\u{1}b",
    "xmlns",
];
const PIECES: &[&str] = &[
    "a", "007", "1e5", "true", " ", "  ", "\n", "\t", "\u{a0}", "\"", "'", "\\", "\\u0041", ",",
    ";", "|", "&amp;", "<b>", "]]>", "{", "}", "//", "#", "=", "-", "@", "é", "日本", "😀",
    "\u{1}", "\u{85}", "\u{2028}", "\u{ffff}", "_x0041_", "\r",
];

fn text() -> impl Strategy<Value = String> {
    prop::collection::vec(select(PIECES), 1..5)
        .prop_map(|pieces| oem::text::clean(&pieces.concat()).into_owned())
        .prop_filter("OEM has no empty text, and & makes a link", |text| {
            !text.is_empty() && !text.starts_with('&')
        })
}

fn value() -> impl Strategy<Value = Json> {
    prop_oneof![
        5 => text().prop_map(Json::from),
        1 => (any::<i64>(), 0..64).prop_map(|(integer, shift)| json!(integer >> shift)),
        1 => (-9999..9999).prop_map(|whole| json!(f64::from(whole) + 0.25)),
        1 => any::<bool>().prop_map(Json::from),
    ]
}

fn pairs(
    label: impl Strategy<Value = &'static str>,
    content: impl Strategy<Value = Json>,
) -> impl Strategy<Value = Vec<Json>> {
    prop::collection::vec((label, content).prop_map(|pair| json!(pair)), 1..6)
}

/// Objects with ids, links, and values that have edges.
fn trees() -> impl Strategy<Value = Json> {
    let label = || prop_oneof![select(PLAIN_LABELS), select(ODD_LABELS)];
    let leaf = || prop_oneof![5 => value(), 1 => text().prop_map(|id| json!(format!("&{id}")))];
    let content = leaf().prop_recursive(3, 20, 4, move |inner| {
        let own = (prop::option::of(leaf()), prop::option::of((text(), any::<u32>())));
        (pairs(label(), inner), own).prop_map(|(mut pairs, (value, id))| {
            pairs.extend(value.map(|value| json!(["=", value])));
            pairs.extend(id.map(|(name, unique)| json!(["&", format!("{name}{unique}")])));
            Json::from(pairs)
        })
    });
    pairs(label(), content).prop_map(Json::from)
}

/// Objects that a table can give back: values only, though labels may repeat.
fn rows() -> impl Strategy<Value = Json> {
    let row = pairs(select(PLAIN_LABELS), value()).prop_map(Json::from);
    pairs(Just("row"), row).prop_map(Json::from)
}

fn write_then_read(format: &str, objects: &Collected) -> Collected {
    let file = bytes(format, objects, &WriteSettings::default()).unwrap();
    let reader = READERS.iter().find(|reader| reader.extensions.contains(&format)).unwrap();
    let document = Document::from_bytes(&format!("out.{format}"), file);
    let batches = (reader.read)(&document, &Settings::default(), &Request::default()).unwrap();
    let read = Collected::read(batches).unwrap();
    assert_eq!(read.rejects, [], "{format}");
    read
}

/// The objects as text, whatever the order among different labels.
fn sorted(objects: &Collected) -> Vec<String> {
    fn append(out: &mut ObjectBuf, object: Object<'_>) {
        let open = out.open(object.label());
        by_label(object.edges()).into_iter().for_each(|edge| append(out, edge));
        out.close(open, object.value(), object.id());
    }
    let mut sorted = Collected::default();
    objects.records.objects().for_each(|object| append(&mut sorted.records, object));
    sorted.to_text()
}

fn by_label(edges: Edges<'_>) -> Vec<Object<'_>> {
    let mut edges = Vec::from_iter(edges);
    edges.sort_by_key(|edge| edge.label().as_str());
    edges
}

/// Each row's labels and values, without the guard against formulas, and with one kind of line end.
fn cells(objects: &Collected) -> Vec<Vec<(Label, String)>> {
    let cell = |edge: Object<'_>| {
        let text = edge.value().unwrap().text;
        (edge.label(), text.trim_start_matches('\'').replace("\r\n", "\n").replace('\r', "\n"))
    };
    let row = |row: Object<'_>| by_label(row.edges()).into_iter().map(cell).collect();
    objects.records.objects().map(row).collect()
}

/// Gives each object a batch of its own.
struct OneByOne(Collected);

impl Source for OneByOne {
    fn open(&self, _: &Request) -> Result<Batches<'_>, SourceError> {
        Ok(Box::new(self.0.records.objects().map(|object| {
            Ok(batch("memory", move |sink| {
                sink.record(object, 0);
                Ok(())
            }))
        })))
    }
}

/// An output and its parts, the first of which has no objects.
#[derive(Debug)]
struct Cut {
    whole: Json,
    parts: Vec<Json>,
    settings: WriteSettings,
}

fn cuts() -> impl Strategy<Value = Cut> {
    let respelled = pairs(select(&["Name", "name", "unit_price"][..]), value());
    let respelled = pairs(Just("Row"), respelled.prop_map(Json::from)).prop_map(Json::from);
    let runs = prop::collection::vec(prop_oneof![trees(), rows(), respelled], 0..4);
    let places = prop::collection::vec(any::<Index>(), 0..5);
    let lists = prop::collection::vec(select(PLAIN_LABELS).prop_map(String::from), 0..3);
    (runs, places, lists, any::<bool>()).prop_map(|(runs, places, lists, lists_go_together)| {
        let all: Vec<Json> = runs.iter().flat_map(|run| run.as_array().unwrap().clone()).collect();
        let places = places.iter().map(|place| place.index(all.len() + 1));
        let mut ends: Vec<usize> = places.chain([0, 0, all.len()]).collect();
        ends.sort();
        let parts = ends.windows(2).map(|ends| json!(all[ends[0]..ends[1]])).collect();
        let settings = WriteSettings { lists, lists_go_together, ..WriteSettings::default() };
        Cut { whole: all.into(), parts, settings }
    })
}

impl Cut {
    fn write_whole(&self, format: &str) -> Vec<u8> {
        bytes(format, &objects(self.whole.clone()), &self.settings).unwrap()
    }

    fn write_parts(&self, format: &str) -> Vec<Vec<u8>> {
        let sent = |shape| serde_json::from_value::<SharedShape>(json!(shape)).unwrap();
        let parts: Vec<Collected> = self.parts.iter().cloned().map(objects).collect();
        let mut shape = SharedShape::default();
        parts.iter().for_each(|part| shape.append(sent(SharedShape::of(part, 1).unwrap())));
        let settings =
            WriteSettings { shared: Some(Arc::new(sent(shape))), ..self.settings.clone() };
        parts.iter().map(|part| bytes(format, part, &settings).unwrap()).collect()
    }
}

fn schema_and_rows(parquet: &[u8]) -> (Type, Vec<String>) {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(parquet).unwrap();
    let reader = SerializedFileReader::new(file).unwrap();
    let schema = reader.metadata().file_metadata().schema().clone();
    (schema, reader.into_iter().map(|row| row.unwrap().to_string()).collect())
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn parts_of_json_lines_join_into_the_whole(cut in cuts()) {
        prop_assert!(cut.write_parts("jsonl").concat() == cut.write_whole("jsonl"));
    }

    #[test]
    fn parts_of_parquet_have_the_schema_and_the_rows_of_the_whole(cut in cuts()) {
        let (schema, rows) = schema_and_rows(&cut.write_whole("parquet"));
        let mut joined = Vec::new();
        for (own_schema, own_rows) in cut.write_parts("parquet").iter().map(|part| schema_and_rows(part)) {
            prop_assert_eq!(&own_schema, &schema);
            joined.extend(own_rows);
        }
        prop_assert_eq!(joined, rows);
    }

    #[test]
    fn xml_and_oem_text_read_back_exactly(trees in trees()) {
        let objects = objects(trees);
        for format in ["xml", "oem"] {
            prop_assert_eq!(write_then_read(format, &objects).to_text(), objects.to_text(), "{}", format);
        }
    }

    #[test]
    fn json_reads_back_with_each_label_in_order(trees in trees()) {
        let objects = objects(trees);
        for format in ["jsonl", "json"] {
            prop_assert_eq!(sorted(&write_then_read(format, &objects)), sorted(&objects), "{}", format);
        }
    }

    #[test]
    fn tables_read_back_as_the_same_values(rows in rows()) {
        let objects = objects(rows);
        for format in ["csv", "tsv", "xlsx"] {
            prop_assert_eq!(cells(&write_then_read(format, &objects)), cells(&objects), "{}", format);
        }
    }

    #[test]
    fn threads_and_batches_change_no_byte(trees in trees()) {
        let (whole, cut) = (objects(trees.clone()), OneByOne(objects(trees)));
        let threaded = WriteSettings { threads: 3, ..WriteSettings::default() };
        for format in OutputFormat::names() {
            let expected = bytes(format, &whole, &WriteSettings::default()).unwrap();
            prop_assert!(bytes(format, &cut, &threaded).unwrap() == expected, "{}", format);
        }
    }
}

#[test]
fn a_source_that_changes_between_passes_is_an_error() {
    struct Changing([Collected; 2], AtomicBool);

    impl Source for Changing {
        fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
            self.0[usize::from(self.1.swap(true, Ordering::Relaxed))].open(request)
        }
    }

    for later in [json!([["b", 1]]), json!([["a", 1], ["a", 2]])] {
        for format in ["jsonl", "csv", "parquet", "xlsx", "sqlite"] {
            let versions = [objects(json!([["r", [["a", 1]]]])), objects(json!([["r", later]]))];
            let written = bytes(format, &Changing(versions, false.into()), &Default::default());
            assert!(written.unwrap_err().to_string().contains("changed"), "{format}");
        }
    }
}
