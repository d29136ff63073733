//! Where one source gets its data during a test.

use std::path::Path;
use std::sync::Arc;

use mediator::Supply;
use mediator::convert::Converted;
use oem::{Collected, ObjectBuf, Source, SourceError};
use wrappers::live::{Remote, Tape};

use super::rows;
use crate::problem::{Error, count};
use crate::project::{SourceBlock, Surroundings};

pub enum Feed {
    /// Files, which are part of the project already.
    InPlace,
    Web(Tape),
    Rows(Arc<Collected>),
}

impl Feed {
    /// One that asks the server, and holds on to what that sends.
    pub fn live(block: &SourceBlock, at: &Surroundings<'_>) -> Result<Feed, SourceError> {
        match Remote::of(&block.settings) {
            Some(Remote::Web) => Tape::blank(&block.name, &block.settings).map(Feed::Web),
            Some(Remote::Database) => rows::fetch(block, at).map(Feed::of_rows),
            None => Ok(Feed::InPlace),
        }
    }

    /// One that plays back what was saved in `folder`.
    pub fn recorded(block: &SourceBlock, folder: &Path) -> Result<Feed, SourceError> {
        match Remote::of(&block.settings) {
            Some(Remote::Web) => Tape::load(&block.name, &block.settings, folder).map(Feed::Web),
            Some(Remote::Database) => rows::load(block, folder).map(Feed::of_rows),
            None => Ok(Feed::InPlace),
        }
    }

    fn of_rows(records: ObjectBuf) -> Feed {
        Feed::Rows(Arc::new(Collected { records, ..Collected::default() }))
    }

    pub fn tape(&self) -> Option<&Tape> {
        match self {
            Feed::Web(tape) => Some(tape),
            _ => None,
        }
    }

    pub fn open(&self, block: &SourceBlock, at: &Surroundings<'_>) -> Result<Supply, SourceError> {
        if block.settings.path.iter().any(|path| path == "-") {
            return Err(SourceError::setting("standard input cannot be replayed")
                .hint("test the other sources by name, or give this one a file"));
        }
        // Nothing may stand in for a source that fails: that is what a test is to find.
        let on_error = block.on_error.filter(|_| matches!(self, Feed::InPlace));
        let supply = SourceBlock { on_error, ..block.clone() }.open_with(at, self.tape())?;
        let Feed::Rows(rows) = self else { return Ok(supply) };
        let rows: Arc<dyn Source> = rows.clone();
        Ok(Supply::Whole(Arc::new(Converted::new(rows, &block.convert, at.functions)?)))
    }

    /// Writes what the server sent to `folder`, without the secrets of any of the `tapes`.
    ///
    /// Says how much that was, if the source has a server.
    pub fn save(
        &self,
        block: &SourceBlock,
        folder: &Path,
        tapes: &[Tape],
    ) -> Result<Option<String>, Error> {
        match self {
            Feed::InPlace => Ok(None),
            Feed::Web(tape) if tape.reply_count() == 0 => Ok(None),
            Feed::Web(tape) => {
                tape.save(folder, tapes)?;
                Ok(Some(count(tape.reply_count() as u64, "request")))
            }
            Feed::Rows(rows) => {
                rows::save(&rows.records, &block.settings, folder)?;
                Ok(Some(count(rows.records.objects().count() as u64, "row")))
            }
        }
    }
}
