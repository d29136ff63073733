//! A schema for one test, on the server that `MEDLEY_TEST_POSTGRES` names.

use std::sync::atomic::{AtomicUsize, Ordering};

use tokio::runtime::{Builder, Runtime};
use tokio_postgres::{Client, NoTls, SimpleQueryMessage};

/// It is dropped with all that it holds.
pub struct Schema {
    pub name: String,
    /// An address whose search path is this schema.
    pub url: String,
    client: Client,
    runtime: Runtime,
}

impl Schema {
    /// A new schema in which `sql` has run, or `None` if there is no server to test with.
    pub fn with(sql: &str) -> Option<Schema> {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let Some(server) = std::env::var("MEDLEY_TEST_POSTGRES").ok().filter(|url| !url.is_empty())
        else {
            // Unlike `eprintln!`, this is not captured.
            let notice = b"skipped: MEDLEY_TEST_POSTGRES names no server\n";
            std::io::Write::write_all(&mut std::io::stderr(), notice).unwrap();
            return None;
        };
        let name =
            format!("medley_{}_{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let joint = if server.contains('?') { '&' } else { '?' };
        let url = format!("{server}{joint}options=-csearch_path%3D{name}");
        let runtime = Builder::new_current_thread().enable_all().build().unwrap();
        let (client, traffic) = runtime.block_on(tokio_postgres::connect(&url, NoTls)).unwrap();
        runtime.spawn(traffic);
        let schema = Schema { name, url, client, runtime };
        schema.ask(&format!("CREATE SCHEMA {}; {sql}", schema.name));
        Some(schema)
    }

    /// Runs `sql`, and returns each row with `|` between its cells.
    pub fn ask(&self, sql: &str) -> Vec<String> {
        let cells = |message| {
            let SimpleQueryMessage::Row(row) = message else { return None };
            Some(
                (0..row.len())
                    .map(|at| row.get(at).unwrap_or("null"))
                    .collect::<Vec<_>>()
                    .join("|"),
            )
        };
        let messages = self.runtime.block_on(self.client.simple_query(sql)).unwrap();
        messages.into_iter().filter_map(cells).collect()
    }
}

impl Drop for Schema {
    fn drop(&mut self) {
        let sql = format!("ROLLBACK; DROP SCHEMA IF EXISTS {} CASCADE", self.name);
        _ = self.runtime.block_on(self.client.batch_execute(&sql));
    }
}
