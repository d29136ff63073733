//! The Parquet schema for a shape.

use std::ops::Range;
use std::sync::Arc;

use parquet::basic::{LogicalType, Repetition, Type as Physical};
use parquet::errors::Result;
use parquet::schema::types::{Type, TypePtr};

use crate::output::columns::MAX_COLUMNS_OF_A_LABEL;
use crate::output::part::{ColumnType, Part};
use crate::output::shape::{NodeId, ROOT, Shape};

/// What lies deeper is JSON, since readers limit the depth of a schema.
const MAX_STRUCT_DEPTH: usize = 16;

pub struct Schema {
    /// For each node of the shape.
    pub fields: Vec<Field>,
    /// The type of each column that holds values, in the order of the file.
    pub leaves: Vec<ColumnType>,
}

#[derive(Clone, Default)]
pub struct Field {
    pub form: Form,
    pub leaves: Range<usize>,
}

#[derive(Clone, Default)]
pub enum Form {
    Value,
    #[default]
    Json,
    /// A leaf for each of these parts, then the fields of the node's children.
    Struct(Vec<Part>),
}

impl Schema {
    /// The schema, and the same as the file declares it.
    pub fn new(shape: &Shape) -> Result<(Schema, TypePtr)> {
        let mut schema = Schema { fields: forms(shape), leaves: Vec::new() };
        let members = schema.members(shape, ROOT, 0)?;
        Ok((schema, Arc::new(Type::group_type_builder("schema").with_fields(members).build()?)))
    }

    fn members(&mut self, shape: &Shape, node: NodeId, depth: usize) -> Result<Vec<TypePtr>> {
        let mut members = Vec::new();
        if let Form::Struct(parts) = self.fields[node].form.clone() {
            for part in parts {
                let column_type = part.column_type(shape[node].found);
                members.push(self.leaf(&part.name(shape, node), column_type)?);
            }
        }
        for child in shape.ordered_children(node) {
            members.push(self.field(shape, child, depth + 1)?);
        }
        Ok(members)
    }

    fn field(&mut self, shape: &Shape, node: NodeId, depth: usize) -> Result<TypePtr> {
        let (label, is_list) = (shape[node].label.as_str(), shape[node].is_list);
        let (name, first_leaf) = (if is_list { "element" } else { label }, self.leaves.len());
        if depth > MAX_STRUCT_DEPTH {
            self.fields[node].form = Form::Json;
        }
        let element = match self.fields[node].form {
            Form::Value => self.leaf(name, Part::Value.column_type(shape[node].found))?,
            Form::Json => self.leaf(name, ColumnType::Json)?,
            Form::Struct(_) => {
                group(name, Repetition::OPTIONAL, None, self.members(shape, node, depth)?)?
            }
        };
        self.fields[node].leaves = first_leaf..self.leaves.len();
        if !is_list {
            return Ok(element);
        }
        let list = group("list", Repetition::REPEATED, None, vec![element])?;
        group(label, Repetition::OPTIONAL, Some(LogicalType::List), vec![list])
    }

    fn leaf(&mut self, name: &str, column_type: ColumnType) -> Result<TypePtr> {
        self.leaves.push(column_type);
        let (physical, logical) = match column_type {
            ColumnType::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            ColumnType::Json => (Physical::BYTE_ARRAY, Some(LogicalType::Json)),
            ColumnType::Integer => (Physical::INT64, None),
            ColumnType::Real => (Physical::DOUBLE, None),
            ColumnType::Boolean => (Physical::BOOLEAN, None),
        };
        let leaf = Type::primitive_type_builder(name, physical).with_logical_type(logical);
        leaf.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
    }
}

/// Chooses each node's form, children first, since a struct with too many leaves is JSON.
fn forms(shape: &Shape) -> Vec<Field> {
    let mut fields = vec![Field::default(); shape.nodes().len()];
    let mut widths = vec![1; fields.len()];
    for (id, node) in shape.nodes().iter().enumerate().rev() {
        let parts = Part::all_at(shape, id);
        let width = parts.len() + node.children.iter().map(|&child| widths[child]).sum::<usize>();
        fields[id].form = match width {
            // Readers refuse a file with no columns.
            0 if id == ROOT => Form::Struct(vec![Part::Label]),
            _ if id == ROOT => Form::Struct(parts),
            1 if parts == [Part::Value] => Form::Value,
            1..=MAX_COLUMNS_OF_A_LABEL => {
                widths[id] = width;
                Form::Struct(parts)
            }
            _ => Form::Json,
        };
    }
    fields
}

fn group(
    name: &str,
    repetition: Repetition,
    logical: Option<LogicalType>,
    members: Vec<TypePtr>,
) -> Result<TypePtr> {
    let group = Type::group_type_builder(name).with_repetition(repetition);
    group.with_logical_type(logical).with_fields(members).build().map(Arc::new)
}
