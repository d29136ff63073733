//! One column's values, gathered until a row group is full.

use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::Result;
use parquet::file::writer::SerializedColumnWriter;

use crate::output::part::ColumnType;
use crate::output::shape::Changed;

/// Where a value, or the lack of one, stands in its record.
#[derive(Clone, Copy, Default)]
pub struct Levels {
    /// How many of the optional and repeated fields on the way to it are present.
    pub definition: i16,
    /// The depth of the list that it continues. Zero starts a record.
    pub repetition: i16,
}

pub struct Leaf {
    values: Values,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

enum Values {
    Text { joined: String, ends: Vec<usize> },
    Integer(Vec<i64>),
    Real(Vec<f64>),
    Boolean(Vec<bool>),
}

impl Leaf {
    pub fn new(column_type: ColumnType) -> Leaf {
        let values = match column_type {
            ColumnType::Text | ColumnType::Json => {
                Values::Text { joined: String::new(), ends: Vec::new() }
            }
            ColumnType::Integer => Values::Integer(Vec::new()),
            ColumnType::Real => Values::Real(Vec::new()),
            ColumnType::Boolean => Values::Boolean(Vec::new()),
        };
        Leaf { values, definitions: Vec::new(), repetitions: Vec::new() }
    }

    /// Appends the value with this plain spelling, or a null.
    pub fn push(&mut self, text: Option<&str>, levels: Levels) -> Result<(), Changed> {
        self.definitions.push(levels.definition);
        self.repetitions.push(levels.repetition);
        let Some(text) = text else { return Ok(()) };
        match &mut self.values {
            Values::Text { joined, ends } => {
                joined.push_str(text);
                ends.push(joined.len());
            }
            Values::Integer(values) => values.push(text.parse().map_err(|_| Changed)?),
            Values::Real(values) => values.push(text.parse().map_err(|_| Changed)?),
            Values::Boolean(values) => values.push(text.parse().map_err(|_| Changed)?),
        }
        Ok(())
    }

    pub fn write(self, mut column: SerializedColumnWriter<'_>) -> Result<()> {
        let (defined, repeated) = (Some(&self.definitions[..]), Some(&self.repetitions[..]));
        match self.values {
            Values::Text { joined, ends } => {
                let (joined, mut start) = (ByteArray::from(joined.into_bytes()), 0);
                let cut = |end: usize| {
                    let start = std::mem::replace(&mut start, end);
                    joined.slice(start, end - start)
                };
                let values: Vec<ByteArray> = ends.into_iter().map(cut).collect();
                column.typed::<ByteArrayType>().write_batch(&values, defined, repeated)
            }
            Values::Integer(all) => {
                column.typed::<Int64Type>().write_batch(&all, defined, repeated)
            }
            Values::Real(all) => column.typed::<DoubleType>().write_batch(&all, defined, repeated),
            Values::Boolean(all) => column.typed::<BoolType>().write_batch(&all, defined, repeated),
        }?;
        column.close()
    }
}
