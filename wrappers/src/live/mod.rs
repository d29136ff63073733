//! Sources that are asked questions: web services, databases and other medleys.

pub(crate) mod kept;
mod medley;
pub mod runtime;
pub(crate) mod secrets;
pub(crate) mod sql;
pub(crate) mod store;
pub(crate) mod tape;
pub(crate) mod web;

use std::path::PathBuf;
use std::sync::Arc;

use oem::SourceError;
use oem::live::Live;

#[doc(hidden)]
pub use self::secrets::{Veil, passwords_in};
pub use self::tape::Tape;
use crate::Settings;
use crate::transports::http::{self, Hosts};
#[doc(hidden)]
pub use crate::transports::http::{Webhook, duration, size};

/// What the live sources of one process share.
#[derive(Clone, Default)]
pub struct Context {
    /// Where replies and last good copies are kept between runs.
    pub cache: Option<PathBuf>,
    /// Whether the cache may only be read.
    pub is_read_only: bool,
    /// Whether the server is asked even for a reply that the cache has fresh.
    pub refreshes: bool,
    /// Where secrets and proxies are looked up.
    pub environment: secrets::Environment,
    pub hosts: Hosts,
    /// What records the replies of a source on the web, or plays them back.
    pub tape: Option<Tape>,
}

/// What a source reads over a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remote {
    Web,
    Database,
}

impl Remote {
    pub fn of(settings: &Settings) -> Option<Remote> {
        if sql::is_remote(settings) {
            return Some(Remote::Database);
        }
        (settings.url.is_some() || !settings.requests.is_empty()).then_some(Remote::Web)
    }
}

/// Whether `settings` name another medley, which is on the [web](Remote::Web).
pub fn is_medley(settings: &Settings) -> bool {
    medley::is_named(settings)
}

/// The source called `name`, unless its `settings` name plain files. It contacts nothing yet.
///
/// Paths are relative to `folder`.
pub fn open(
    name: &str,
    folder: &std::path::Path,
    settings: &Settings,
    context: &Context,
) -> Result<Option<Arc<dyn Live>>, SourceError> {
    if let Some(medley) = medley::open(name, settings, context)? {
        return Ok(Some(medley));
    }
    if let Some(database) = sql::open(name, folder, settings, context)? {
        return Ok(Some(database));
    }
    if Remote::of(settings) == Some(Remote::Web) {
        return web::open(name, settings, context).map(Some);
    }
    match web::settings::keys_set(settings).chain(http::keys_set(settings)).next() {
        Some(key) => Err(SourceError::setting(format!("`{key}` does not apply to a file"))
            .hint("remove it, or give the source a `url` in place of its `path`")),
        None => Ok(None),
    }
}
