//! One source of a project or of a command line, and opening it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use mediator::convert::Converted;
use mediator::functions::Functions;
use mediator::{LiveSource, OnError, Supply};
use oem::live::{Field, Live};
use oem::{Source, SourceError};
use wrappers::live::{Context, Tape};
use wrappers::{FileSource, Settings};

#[derive(Clone, Default)]
pub struct SourceBlock {
    pub name: String,
    pub span: Range<usize>,
    pub settings: Settings,
    /// Labels, and the function for each.
    pub convert: Vec<(String, String)>,
    pub key: Option<String>,
    pub on_error: Option<OnError>,
}

/// How a command may reach live sources.
#[derive(Clone, Copy, Default)]
pub struct Access {
    /// Remote sources are answered from their last good copies.
    pub is_offline: bool,
    /// No reply in the cache counts as fresh.
    pub refreshes: bool,
    /// Nothing is written to the project's cache.
    pub keeps_nothing: bool,
}

/// All that opening a source takes besides its block.
pub struct Surroundings<'s> {
    /// What paths are relative to.
    pub folder: &'s Path,
    pub cache: Option<PathBuf>,
    pub access: Access,
    pub functions: &'s Functions,
    pub threads: usize,
}

/// A host's rate holds for the whole process, however many queries and projects it has.
static SHARED: LazyLock<Context> = LazyLock::new(Context::default);

impl SourceBlock {
    /// The source that a command line names by these paths, or by one URL.
    pub fn at(name: &str, mut places: Vec<String>) -> SourceBlock {
        let settings = match &places[..] {
            [only] if is_url(only) => Settings { url: places.pop(), ..Settings::default() },
            _ => Settings { path: places, ..Settings::default() },
        };
        SourceBlock { name: name.to_owned(), settings, ..SourceBlock::default() }
    }

    /// Checks the settings. Nothing is read or contacted yet.
    pub fn open(&self, surroundings: &Surroundings<'_>) -> Result<Supply, SourceError> {
        self.open_with(surroundings, None)
    }

    /// The same, for a source on the web whose replies go to a `tape` or come from it.
    pub fn open_with(
        &self,
        surroundings: &Surroundings<'_>,
        tape: Option<&Tape>,
    ) -> Result<Supply, SourceError> {
        let Surroundings { folder, access, functions, threads, .. } = *surroundings;
        if self.settings.path.iter().any(|path| is_url(path)) {
            let mistake = SourceError::setting("a URL is not a path");
            return Err(
                mistake.hint("a source has one URL, as `url = \"…\"`, or any number of paths")
            );
        }
        let live = self.live(surroundings, tape)?;
        if self.on_error.is_some() && !live.as_ref().is_some_and(|live| live.is_remote()) {
            return Err(SourceError::setting("`on_error` does not apply to a file")
                .hint("remove it: a file that cannot be read always fails the run"));
        }
        if let Some(live) = live {
            let mut source = LiveSource::new(live, &self.convert, functions)?;
            source.key = self.key.as_deref().map(Field::new);
            source.on_error = self.on_error.unwrap_or_default();
            source.is_offline = access.is_offline;
            return Ok(Supply::Live(Arc::new(source)));
        }
        if self.key.is_some() {
            return Err(SourceError::setting("`key` does not apply to a file")
                .hint("remove it: it saves requests to a live source, and an id in the spec is what fuses records"));
        }
        let mut files: Arc<dyn Source> = Arc::new(FileSource::new(folder, self.settings.clone())?);
        if !self.convert.is_empty() {
            files =
                Arc::new(Converted::new(files, &self.convert, functions)?.with_threads(threads));
        }
        Ok(Supply::Whole(files))
    }

    /// The service or database itself, without `convert`. `None` for plain files.
    pub fn live(
        &self,
        surroundings: &Surroundings<'_>,
        tape: Option<&Tape>,
    ) -> Result<Option<Arc<dyn Live>>, SourceError> {
        let context = Context {
            cache: surroundings.cache.clone(),
            is_read_only: surroundings.access.keeps_nothing,
            refreshes: surroundings.access.refreshes,
            ..SHARED.clone()
        };
        let context = tape.into_iter().fold(context, |context, tape| tape.within(context));
        wrappers::live::open(&self.name, surroundings.folder, &self.settings, &context)
    }
}

pub fn is_url(place: &str) -> bool {
    let schemes = ["http", "https", "postgres", "postgresql"];
    place.split_once("://").is_some_and(|(scheme, _)| schemes.contains(&&*scheme.to_lowercase()))
}

/// The host and path of `url`, without the parts where passwords and keys go.
pub fn short_url(url: &str) -> &str {
    let address = url.split_once("://").map_or(url, |(_, address)| address);
    let address = address.rsplit_once('@').map_or(address, |(_, address)| address);
    address.split(['?', '#']).next().unwrap_or(address)
}
