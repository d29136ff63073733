//! Objects as the lines of `COPY`'s text format.

use std::sync::Arc;

use bytes::Bytes;
use futures_util::SinkExt;
use oem::{Object, Source};
use tokio::sync::Mutex;

use super::table::Target;
use crate::live::runtime::wait_for;
use crate::live::sql::postgres::connection::Connection;
use crate::output::columns::{Layout, Row};
use crate::output::part::ColumnType;
use crate::output::shape::ROOT;
use crate::output::{WriteError, WriteSettings, pass};

pub fn fill(
    connection: &Arc<Connection>,
    target: &Target,
    layout: &Layout<'_>,
    objects: &dyn Source,
    settings: &WriteSettings,
) -> Result<(), WriteError> {
    let (shared, statement) = (Arc::clone(connection), target.copy_statement());
    let sink = wait_for(async move { shared.run(shared.client.copy_in(&statement)).await })?;
    let sink = Arc::new(Mutex::new(Box::pin(sink)));
    // `None` ends the rows.
    let send = |lines: Option<Bytes>| {
        let (connection, sink) = (Arc::clone(connection), Arc::clone(&sink));
        wait_for(async move {
            let mut sink = sink.lock().await;
            match lines {
                Some(lines) => connection.run(sink.send(lines)).await,
                None => connection.run(sink.as_mut().finish()).await.map(drop),
            }
        })
    };
    pass::fold(
        objects,
        settings,
        <(String, Row)>::default,
        |(lines, row), object| write_line(lines, object, target, layout, row),
        |(lines, _)| Ok(send(Some(lines.into()))?),
    )?;
    Ok(send(None)?)
}

fn write_line(
    out: &mut String,
    object: Object<'_>,
    target: &Target,
    layout: &Layout<'_>,
    row: &mut Row,
) -> Result<(), WriteError> {
    let mut cells = layout.cells(ROOT, object, row)?.peekable();
    for (index, column) in target.columns.iter().enumerate() {
        match cells.next_if(|(at, _)| *at == index) {
            Some((_, value)) if has_nul(value.text, column.column_type) => {
                let of = object.id().map_or(String::new(), |id| format!(" of {id}"));
                return Err(WriteError::unfit(
                    format!(
                        "`{}`{of} has a NUL character, which PostgreSQL cannot store",
                        column.name
                    ),
                    "remove it in a rule, or write JSON Lines or SQLite instead",
                ));
            }
            Some((_, value)) => write_escaped(out, value.text),
            None => out.push_str("\\N"),
        }
        out.push(if index + 1 == target.columns.len() { '\n' } else { '\t' });
    }
    Ok(())
}

fn has_nul(text: &str, column_type: ColumnType) -> bool {
    match column_type {
        ColumnType::Json => text.split("\\\\").any(|part| part.contains("\\u0000")),
        _ => text.contains('\0'),
    }
}

fn write_escaped(out: &mut String, mut text: &str) {
    while let Some(at) = text.bytes().position(|byte| matches!(byte, b'\\' | b'\t' | b'\n' | b'\r'))
    {
        out.push_str(&text[..at]);
        out.push_str(match text.as_bytes()[at] {
            b'\t' => "\\t",
            b'\n' => "\\n",
            b'\r' => "\\r",
            _ => "\\\\",
        });
        text = &text[at + 1..];
    }
    out.push_str(text);
}
