//! PostgreSQL as a source, and as an output.

mod address;
mod catalog;
mod conditions;
mod connection;
pub mod output;
mod session;
mod sketch;
mod tls;

use std::path::Path;
use std::sync::Arc;

use oem::SourceError;
use oem::live::{Answer, Capability, Kept, Live, Pending, Question};
use tokio::sync::Mutex;

use self::address::Address;
use self::session::Session;
use super::rows::Rows;
use super::{CAPABILITIES, Reading};
use crate::Settings;
use crate::live::kept::Shelf;
use crate::live::{Context, runtime};

/// Whether `settings` name a PostgreSQL database.
pub fn is_named(settings: &Settings) -> bool {
    let names_rows = settings.table.is_some() || settings.query.is_some();
    let format = settings.format.as_deref().map(str::to_lowercase);
    matches!(format.as_deref(), Some("postgres" | "postgresql"))
        || settings.url.as_deref().is_some_and(|url| {
            address::has_scheme(url) || url.starts_with("${") && names_rows && format.is_none()
        })
}

pub struct Postgres(Arc<Shared>);

struct Shared {
    address: Address,
    reading: Reading,
    shelf: Shelf,
    /// Opened by the first question. A failure ends the snapshot, so it stands for all that follow.
    session: Mutex<Option<Result<Session, SourceError>>>,
}

impl Postgres {
    pub fn new(
        name: &str,
        folder: &Path,
        settings: &Settings,
        context: &Context,
    ) -> Result<Postgres, SourceError> {
        let reading = read_settings(settings)?;
        let address = Address::new(folder, settings, &context.environment)?;
        let Settings { url, table, query, label, clean_text, .. } = settings;
        let fingerprint = serde_json::json!(["postgres", url, table, query, label, clean_text]);
        let shelf = Shelf::new(context, name, &fingerprint.to_string(), &address.secrets);
        Ok(Postgres(Arc::new(Shared { address, reading, shelf, session: Mutex::default() })))
    }
}

fn read_settings(settings: &Settings) -> Result<Reading, SourceError> {
    let reading = Reading::new(settings, "PostgreSQL", &["url", "timeout", "retries"])?;
    match settings.format.as_deref() {
        Some(format) if !format.to_lowercase().starts_with("postgres") => {
            Err(SourceError::setting(format!("a database is not in the format `{format}`"))
                .hint("remove `format`"))
        }
        _ => Ok(reading),
    }
}

impl Shared {
    async fn fetch(&self, question: &Question) -> Result<Rows, SourceError> {
        let mut slot = self.session.lock().await;
        let session = match &mut *slot {
            Some(session) => session,
            None => slot.insert(Session::open(&self.address, &self.reading).await),
        };
        let rows = session.as_ref().map_err(Clone::clone)?.fetch(question).await;
        rows.inspect_err(|error| *session = Err(error.clone()))
    }

    async fn answer(self: Arc<Self>, question: Question) -> Result<Answer, SourceError> {
        let rows = self.fetch(&question).await?;
        runtime::aside(move || Ok(rows.keep(&self.shelf, question))).await
    }
}

impl Live for Postgres {
    fn capabilities(&self) -> &[Capability] {
        &CAPABILITIES
    }

    fn ask(&self, question: &Question) -> Pending {
        runtime::start(Arc::clone(&self.0).answer(question.clone()))
    }

    fn describe(&self, question: &Question) -> String {
        let sql = sketch::sketch(&self.0.reading.subject, question);
        format!("{sql} at {}, as far as the columns' types allow", self.0.address.shown)
    }

    fn kept(&self) -> Result<Vec<Kept>, SourceError> {
        Rows::kept(&self.0.shelf)
    }
}
