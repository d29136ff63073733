//! A project whose file is not on disk, to try settings before they are saved.

use std::path::Path;

use super::Project;
use super::file::ProjectFile;
use crate::problem::{Error, Text};

impl Project {
    /// The project that `content` would be in `folder`. Having no file, it has no cache.
    pub fn draft(folder: &Path, content: &str) -> Result<Project, Error> {
        let text = Text { name: String::new(), content: content.into() };
        let file = ProjectFile::parse(&text).map_err(Error::mistakes)?;
        Ok(Project { folder: folder.to_owned(), text, file })
    }
}
