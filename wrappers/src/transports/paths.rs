//! From the `path` setting to documents.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};

use glob::{MatchOptions, Pattern};
use oem::SourceError;

use super::document::Content;
use super::{Document, FilePart};

const STDIN: &str = "-";

/// The files that a list of paths and globs names.
pub(crate) struct Files {
    base_dir: PathBuf,
    patterns: Vec<String>,
    /// Copies of named pipes, which can be read only once.
    spools: Mutex<HashMap<PathBuf, Content>>,
}

impl Files {
    pub fn new(base_dir: &Path, patterns: &[String]) -> Files {
        Files { base_dir: base_dir.into(), patterns: patterns.into(), spools: Mutex::default() }
    }

    /// The files as they are now: patterns in their given order, and each one's matches by name.
    ///
    /// A file that two patterns match is listed once.
    pub fn documents(&self) -> Result<Vec<Document>, SourceError> {
        self.map_paths(|path| self.document(path))
    }

    /// The same files, for other processes to read. None is opened.
    pub fn parts(&self) -> Result<Vec<FilePart>, SourceError> {
        self.map_paths(|path| {
            let is_stdin = path == Path::new(STDIN);
            let name = if is_stdin { "stdin".to_owned() } else { self.name(&path) };
            if is_stdin || !path.is_file() {
                return Err(SourceError::new(name, "is a stream, which processes cannot share")
                    .hint("save it as a file that every machine can read"));
            }
            // A glob's matches may have lost the `./` that the base folder starts with.
            let bases = [&self.base_dir, self.base_dir.strip_prefix(".").unwrap_or(&self.base_dir)];
            let from_base = bases.iter().find_map(|base| path.strip_prefix(base).ok());
            FilePart::whole(name, &self.base_dir, from_base.unwrap_or(&path))
        })
    }

    pub fn document_of(&self, part: &FilePart) -> Result<Document, SourceError> {
        part.document(&self.base_dir)
    }

    pub fn base_dir(&self) -> &Path {
        &self.base_dir
    }

    fn map_paths<T>(
        &self,
        make: impl Fn(PathBuf) -> Result<T, SourceError>,
    ) -> Result<Vec<T>, SourceError> {
        let mut made = Vec::new();
        let mut seen = HashSet::new();
        for pattern in &self.patterns {
            for path in self.expand(pattern)? {
                if seen.insert(path.clone()) {
                    made.push(make(path)?);
                }
            }
        }
        Ok(made)
    }

    fn expand(&self, pattern: &str) -> Result<Vec<PathBuf>, SourceError> {
        if pattern == STDIN {
            return Ok(vec![STDIN.into()]);
        }
        // A name such as `report [final].csv` is itself before it is a glob.
        let literal = self.base_dir.join(pattern);
        if literal.is_dir() {
            let hint = format!("name the files in it: \"{}/*\"", pattern.trim_end_matches('/'));
            return Err(SourceError::new(pattern, "is a folder, not a file").hint(hint));
        }
        if literal.exists() {
            return Ok(vec![literal]);
        }
        if !pattern.contains(['*', '?', '[']) {
            return Err(self.not_found(pattern, "no such file"));
        }
        let matches = self.glob(pattern)?;
        if matches.is_empty() {
            return Err(self.not_found(pattern, "no file matches"));
        }
        Ok(matches)
    }

    fn glob(&self, pattern: &str) -> Result<Vec<PathBuf>, SourceError> {
        let base = Pattern::escape(&self.base_dir.to_string_lossy());
        let whole = Path::new(&base).join(pattern);
        let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
        let found = glob::glob_with(&whole.to_string_lossy(), options).map_err(|error| {
            SourceError::setting(format!("`{pattern}` is not a valid glob: {}", error.msg))
        })?;
        let mut paths = found.collect::<Result<Vec<_>, _>>().map_err(|error| {
            SourceError::new(self.name(error.path()), format!("cannot be read: {}", error.error()))
        })?;
        paths.retain(|path| !path.is_dir() && !is_office_lock(path));
        paths.sort();
        Ok(paths)
    }

    fn document(&self, path: PathBuf) -> Result<Document, SourceError> {
        static STDIN_SPOOL: LazyLock<Result<Content, String>> =
            LazyLock::new(|| Content::spool(io::stdin().lock()).map_err(|error| error.to_string()));
        let (name, content) = match path == Path::new(STDIN) {
            true => ("stdin".to_owned(), STDIN_SPOOL.clone()),
            false => (self.name(&path), self.content(path).map_err(|error| error.to_string())),
        };
        let unreadable = |error| SourceError::new(&name, format!("cannot be read: {error}"));
        Ok(Document::new(&name, content.map_err(unreadable)?))
    }

    fn content(&self, path: PathBuf) -> io::Result<Content> {
        if path.is_file() {
            return Ok(Content::File(path));
        }
        let mut spools = self.spools.lock().unwrap_or_else(PoisonError::into_inner);
        if !spools.contains_key(&path) {
            spools.insert(path.clone(), Content::spool(File::open(&path)?)?);
        }
        Ok(spools[&path].clone())
    }

    fn name(&self, path: &Path) -> String {
        path.strip_prefix(&self.base_dir).unwrap_or(path).to_string_lossy().into_owned()
    }

    /// Suggests the nearest name for the first part of `pattern` that does not exist.
    fn not_found(&self, pattern: &str, message: &str) -> SourceError {
        let error = SourceError::new(pattern, message);
        let whole = self.base_dir.join(pattern);
        let or_here = |path: &Path| Path::new(".").join(path);
        let missing = whole.ancestors().take_while(|path| !or_here(path).exists()).last();
        let Some((missing, folder)) = missing.and_then(|path| Some((path, path.parent()?))) else {
            return error;
        };
        let entries = fs::read_dir(or_here(folder)).into_iter().flatten().flatten();
        let mut names: Vec<_> = entries.flat_map(|entry| entry.file_name().into_string()).collect();
        names.sort();
        let wanted = missing.file_name().unwrap_or_default().to_string_lossy();
        match oem::nearest(&wanted, names.iter().map(String::as_str)) {
            Some(name) => error.hint(format!("did you mean `{}`?", self.name(&folder.join(name)))),
            None => {
                let folder = or_here(folder);
                let folder = folder.canonicalize().unwrap_or(folder);
                error.hint(format!("there is no `{wanted}` in {}", folder.display()))
            }
        }
    }
}

/// Excel keeps `~$book.xlsx` beside a workbook for as long as that is open.
fn is_office_lock(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"~$"))
}
