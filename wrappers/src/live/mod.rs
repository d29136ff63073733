//! Sources that are asked questions: web services and databases.

pub mod kept;
pub mod runtime;
pub mod secrets;
mod sql;
pub(crate) mod store;

use std::path::PathBuf;
use std::sync::Arc;

use oem::SourceError;
use oem::live::Live;

use crate::Settings;
use crate::transports::http::Hosts;

/// What the live sources of one process share.
#[derive(Clone, Default)]
pub struct Context {
    /// Where replies and last good copies are kept between runs.
    pub cache: Option<PathBuf>,
    /// Whether the cache may only be read.
    pub is_read_only: bool,
    /// Where secrets and proxies are looked up.
    pub environment: secrets::Environment,
    pub hosts: Hosts,
}

/// The source called `name`, unless its `settings` name plain files. It contacts nothing yet.
///
/// Paths are relative to `folder`.
pub fn open(
    _name: &str,
    folder: &std::path::Path,
    settings: &Settings,
    _context: &Context,
) -> Result<Option<Arc<dyn Live>>, SourceError> {
    sql::open(folder, settings)
}
