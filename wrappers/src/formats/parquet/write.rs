//! Taking objects apart into columns, and writing them a row group at a time.

use std::io::{self, Write};
use std::sync::Arc;

use oem::{Edges, Object, Source};
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use super::leaf::{Leaf, Levels};
use super::schema::{Form, Schema};
use crate::formats::json::write::JsonForm;
use crate::output::group::{Grouper, runs};
use crate::output::shape::{Changed, NodeId, ROOT, Shape};
use crate::output::{WriteError, WriteSettings, pass};

/// Each column costs memory in every row, present or not.
const MAX_COLUMNS: usize = 16_384;
const ROW_GROUP_ROWS: usize = 128 << 10;
const ROW_GROUP_BYTES: usize = 64 << 20;
/// About what a value or a null takes in memory, besides its text.
const ENTRY_BYTES: usize = 12;

pub fn write(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    let shape = Shape::of(objects, settings)?;
    let (schema, declared) = Schema::new(&shape)?;
    if schema.leaves.len() > MAX_COLUMNS {
        let count = schema.leaves.len();
        return Err(WriteError::unfit(
            format!("the objects need {count} columns, and the limit for Parquet is {MAX_COLUMNS}"),
            "write JSON Lines instead",
        ));
    }
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut file = SerializedFileWriter::new(out, declared, Arc::new(properties))?;
    let json = JsonForm::new(&shape);
    let (mut group, mut grouper) = (RowGroup::new(&shape, &schema, &json), Grouper::default());
    pass::in_order(objects, settings, |batch| {
        for object in batch {
            group.add(ROOT, object, Position::default(), &mut grouper)?;
            group.rows += 1;
            if group.rows == ROW_GROUP_ROWS || group.bytes >= ROW_GROUP_BYTES {
                std::mem::replace(&mut group, RowGroup::new(&shape, &schema, &json))
                    .write(&mut file)?;
            }
        }
        Ok(())
    })?;
    if group.rows > 0 {
        group.write(&mut file)?;
    }
    file.close()?;
    Ok(())
}

struct RowGroup<'a> {
    shape: &'a Shape,
    schema: &'a Schema,
    json: &'a JsonForm<'a>,
    leaves: Vec<Leaf>,
    /// For each node, whether the object now being added has its label.
    is_present: Vec<bool>,
    scratch: String,
    rows: usize,
    bytes: usize,
}

#[derive(Clone, Copy, Default)]
struct Position {
    levels: Levels,
    /// How many lists lie around the object.
    lists: i16,
}

impl<'a> RowGroup<'a> {
    fn new(shape: &'a Shape, schema: &'a Schema, json: &'a JsonForm<'a>) -> RowGroup<'a> {
        let leaves = schema.leaves.iter().copied().map(Leaf::new).collect();
        let is_present = vec![false; schema.fields.len()];
        RowGroup {
            shape,
            schema,
            json,
            leaves,
            is_present,
            scratch: String::new(),
            rows: 0,
            bytes: 0,
        }
    }

    /// Gives every leaf beneath `node` at least one value or null.
    fn add(
        &mut self,
        node: NodeId,
        object: Object<'_>,
        at: Position,
        grouper: &mut Grouper,
    ) -> Result<(), Changed> {
        let field = &self.schema.fields[node];
        let first = field.leaves.start;
        match &field.form {
            Form::Value => match object.value() {
                Some(value) => self.push(first, Some(value.text), at.levels),
                // An empty object among values is a null.
                None => self.push(first, None, deeper(at.levels, -1)),
            },
            Form::Json => {
                let mut text = std::mem::take(&mut self.scratch);
                text.clear();
                self.json.edge(&mut text, node, object, grouper)?;
                self.push(first, Some(&text), at.levels)?;
                self.scratch = text;
                Ok(())
            }
            Form::Struct(parts) => {
                for (leaf, part) in (first..).zip(parts) {
                    let text = part.of(object).map(|value| value.text);
                    self.push(leaf, text, deeper(at.levels, text.is_some().into()))?;
                }
                grouper.with_edges(&self.shape[node], object, |edges, grouper| {
                    self.add_edges(node, edges, at, grouper)
                })
            }
        }
    }

    fn add_edges(
        &mut self,
        parent: NodeId,
        edges: Edges<'_>,
        at: Position,
        grouper: &mut Grouper,
    ) -> Result<(), Changed> {
        let mut child = parent;
        for (label, run) in runs(edges) {
            child = self.shape.child(parent, label, child)?;
            let is_list = self.shape[child].is_list;
            // A list is three fields: itself, its repeated group, and the element.
            let levels = deeper(at.levels, if is_list { 3 } else { 1 });
            let mut beneath = Position { levels, lists: at.lists + i16::from(is_list) };
            for edge in run {
                if std::mem::replace(&mut self.is_present[child], true) && !is_list {
                    return Err(Changed);
                }
                self.add(child, edge, beneath, grouper)?;
                beneath.levels.repetition = beneath.lists;
            }
        }
        for &child in &self.shape[parent].children {
            if !std::mem::take(&mut self.is_present[child]) {
                let mut leaves = self.schema.fields[child].leaves.clone();
                leaves.try_for_each(|leaf| self.push(leaf, None, at.levels))?;
            }
        }
        Ok(())
    }

    fn push(&mut self, leaf: usize, text: Option<&str>, levels: Levels) -> Result<(), Changed> {
        self.bytes += ENTRY_BYTES + text.map_or(0, str::len);
        self.leaves[leaf].push(text, levels)
    }

    fn write(self, file: &mut SerializedFileWriter<impl Write + Send>) -> Result<(), ParquetError> {
        let mut group = file.next_row_group()?;
        for leaf in self.leaves {
            leaf.write(group.next_column()?.expect("the schema has a column for each leaf"))?;
        }
        group.close().map(drop)
    }
}

fn deeper(levels: Levels, fields: i16) -> Levels {
    Levels { definition: levels.definition + fields, ..levels }
}

impl From<ParquetError> for WriteError {
    fn from(error: ParquetError) -> WriteError {
        WriteError::Io(match error {
            // The caller needs the kind, to tell a closed pipe from a full disk.
            ParquetError::External(cause) => {
                cause.downcast().map_or_else(io::Error::other, |io| *io)
            }
            other => io::Error::other(other),
        })
    }
}

#[cfg(test)]
mod tests {
    use parquet::file::reader::SerializedFileReader;
    use serde_json::{Value as Json, json};

    use super::*;
    use crate::output::testing::{bytes, objects};

    fn rows(pairs: Json) -> Vec<String> {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&bytes("parquet", &objects(pairs), &Default::default()).unwrap()).unwrap();
        let rows = SerializedFileReader::new(file).unwrap().into_iter();
        rows.map(|row| row.unwrap().to_string()).collect()
    }

    #[test]
    fn columns_are_typed_and_absent_labels_are_null() {
        let first = json!([["&", "a"], ["i", 1], ["r", 2.5], ["b", true], ["t", "007"]]);
        assert_eq!(
            rows(json!([["r", first], ["s", [["t", 7], ["i", []]]]])),
            [
                r#"{_id: "a", _label: "r", i: 1, r: 2.5, b: true, t: "007"}"#,
                r#"{_id: null, _label: "s", i: null, r: null, b: null, t: "7"}"#,
            ]
        );
    }

    #[test]
    fn lists_and_structs_nest() {
        let ann = json!([["=", "Ann"], ["n", 1], ["n", 2]]);
        let first = json!([["by", ann], ["to", "&x"], ["by", "Ben"], ["by", [["n", 3]]]]);
        assert_eq!(
            rows(json!([["r", first], ["r", []]])),
            [
                r#"{by: [{_value: "Ann", n: [1, 2]}, {_value: "Ben", n: null}, {_value: null, n: [3]}], to: {_ref: "x"}}"#,
                "{by: null, to: null}",
            ]
        );
    }

    #[test]
    fn what_lies_too_deep_is_json() {
        let deep = (0..18).fold(json!(1), |inner, _| json!([["a", inner]]));
        assert!(rows(json!([["r", deep]]))[0].contains(r#"{a: "{"a":1}"}"#));
    }

    #[test]
    fn objects_with_nothing_in_them_are_still_rows() {
        assert_eq!(rows(json!([["r", []]])), [r#"{_label: "r"}"#]);
        assert!(rows(json!([])).is_empty());
    }
}
