//! A SQLite file as a source.

mod cells;
mod conditions;
mod session;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use oem::SourceError;
use oem::live::{Capability, Live, Pending, Question};
use tokio::sync::Mutex;

use self::session::Session;
use super::{CAPABILITIES, Reading};
use crate::Settings;
use crate::formats::Reader;
use crate::live::runtime;
use crate::transports::Files;

const EXTENSIONS: [&str; 3] = ["sqlite", "sqlite3", "db"];

/// Whether `settings` name a SQLite file.
pub fn is_named(folder: &Path, settings: &Settings) -> bool {
    if let Some(format) = &settings.format {
        return EXTENSIONS.contains(&format.to_lowercase().as_str());
    }
    let names_rows = settings.table.is_some() || settings.query.is_some();
    settings.path.iter().any(|path| {
        let path = folder.join(path);
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match extension.as_str() {
            _ if has_header(&path) => true,
            "sqlite" | "sqlite3" => true,
            // Files of many other kinds are called so too.
            "db" => names_rows || !path.exists(),
            other => names_rows && Reader::for_extension(other).is_none(),
        }
    })
}

fn has_header(path: &Path) -> bool {
    let mut head = [0; 16];
    // Looking into a pipe would use it up.
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
        && head == *b"SQLite format 3\0"
}

pub struct Sqlite(Arc<Shared>);

struct Shared {
    folder: PathBuf,
    path: String,
    reading: Reading,
    /// Opened by the first question. The others wait their turn, and see the same snapshot.
    session: Arc<Mutex<Option<Session>>>,
}

impl Sqlite {
    pub fn new(folder: &Path, settings: &Settings) -> Result<Sqlite, SourceError> {
        let reading = Reading::new(settings, "SQLite", &["path"])?;
        match &settings.path[..] {
            [path] if path != "-" && !path.is_empty() => {
                let (folder, path) = (folder.to_owned(), path.clone());
                Ok(Sqlite(Arc::new(Shared { folder, path, reading, session: Arc::default() })))
            }
            _ => Err(not_one_file()),
        }
    }
}

fn not_one_file() -> SourceError {
    SourceError::setting("a SQLite source reads exactly one file")
        .hint("give each database a source of its own, such as path = \"shop.db\"")
}

impl Shared {
    fn connect(&self) -> Result<Session, SourceError> {
        match &Files::new(&self.folder, std::slice::from_ref(&self.path)).documents()?[..] {
            [file] => Session::open(&self.folder.join(file.name()), file.name(), &self.reading),
            _ => Err(not_one_file()),
        }
    }

    /// Runs `work` in its turn. Its second argument is alive for as long as the result is awaited.
    async fn with_session<T: Send + 'static>(
        self: Arc<Self>,
        work: impl FnOnce(&mut Session, &Weak<()>) -> Result<T, SourceError> + Send + 'static,
    ) -> Result<T, SourceError> {
        let mut slot = Arc::clone(&self.session).lock_owned().await;
        let waiter = Arc::new(());
        let is_awaited = Arc::downgrade(&waiter);
        runtime::aside(move || match &mut *slot {
            Some(session) => work(session, &is_awaited),
            None => work(slot.insert(self.connect()?), &is_awaited),
        })
        .await
    }
}

impl Live for Sqlite {
    fn capabilities(&self) -> &[Capability] {
        &CAPABILITIES
    }

    fn ask(&self, question: &Question) -> Pending {
        let question = question.clone();
        runtime::start(Arc::clone(&self.0).with_session(move |session, waiter| {
            session.answer(&question, || waiter.strong_count() > 0)
        }))
    }

    fn describe(&self, question: &Question) -> String {
        let question = question.clone();
        let sql = Arc::clone(&self.0).with_session(move |session, _| session.describe(&question));
        runtime::wait_for(sql).unwrap_or_else(|error| format!("nothing can be asked: {error}"))
    }

    fn is_remote(&self) -> bool {
        false
    }
}
