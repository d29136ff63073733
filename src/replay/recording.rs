//! The folder that holds a recording, and replacing it all at once.
//!
//! ```text
//! recording.json       the version of this layout
//! replies/SOURCE/      what a server sent
//! params/SOURCE.json   the values that a source is asked for, if no rule chooses them
//! sources/SOURCE.oem   the records that are expected
//! rejects/SOURCE.oem   the text of those that are expected to be rejected
//! views/VIEW.oem       the objects that are expected
//! ```

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use oem::{ObjectBuf, SourceError};
use serde::Deserialize;
use tempfile::TempDir;
use wrappers::live::Remote;

use super::Part;
use super::objects::{read_objects, to_text};
use crate::problem::{Error, Problem};
use crate::project::Project;

const FOLDER: &str = "recording";
const MARK: &str = "recording.json";
const FORMAT: u32 = 1;
const REPLIES: &str = "replies";
const PARAMETERS: &str = "params";
const SOURCES: &str = "sources";
const REJECTS: &str = "rejects";
const VIEWS: &str = "views";

/// Git must not change the line ends of a reply.
const GIT_ATTRIBUTES: &str = "replies/** -text\n";

pub struct Recording {
    pub folder: PathBuf,
}

impl Recording {
    /// The recording of `project`, which need not exist.
    pub fn of(project: &Project) -> Result<Recording, Error> {
        let recording = Recording { folder: project.folder.join(FOLDER) };
        recording.check(project).map_err(Error::mistake)?;
        Ok(recording)
    }

    fn check(&self, project: &Project) -> Result<(), Problem> {
        #[derive(Deserialize)]
        struct Mark {
            format: u32,
        }

        let (folder, mark) = (self.folder.display(), self.folder.join(MARK));
        if !self.exists() {
            let is_free = !self.folder.exists()
                || fs::read_dir(&self.folder).is_ok_and(|mut all| all.next().is_none());
            let mistake = Problem::error(format!("{folder} is not a recording: it has no {MARK}"));
            return is_free.then_some(()).ok_or(mistake.hint("give it another name"));
        }
        let read = fs::read(&mark).and_then(|bytes| Ok(serde_json::from_slice::<Mark>(&bytes)?));
        let Mark { format } = read.map_err(|error| {
            Problem::error(format!("cannot read {}: {error}", mark.display()))
                .hint(format!("restore it, or remove {folder} and run `medley test --record`"))
        })?;
        if format != FORMAT {
            let mistake = format!("{folder} has format {format}, and this medley reads {FORMAT}");
            return Err(Problem::error(mistake).hint("upgrade medley"));
        }
        let own = self.folder.canonicalize().unwrap_or_else(|_| self.folder.clone());
        match project.inputs().find(|it| it.canonicalize().is_ok_and(|it| it.starts_with(&own))) {
            Some(input) => {
                let mistake = format!("the project would read {} as data", input.display());
                Err(Problem::error(mistake)
                    .hint("narrow the source's `path`, so that it leaves out the recording"))
            }
            None => Ok(()),
        }
    }

    pub fn exists(&self) -> bool {
        self.folder.join(MARK).exists()
    }

    pub fn replies(&self, source: &str) -> PathBuf {
        self.folder.join(REPLIES).join(file_name(source))
    }

    fn parameters_path(&self, source: &str) -> PathBuf {
        self.folder.join(PARAMETERS).join(file_name(source) + ".json")
    }

    /// Each is `LABEL=VALUE`.
    pub fn parameters(&self, source: &str) -> Result<Vec<String>, Problem> {
        let path = self.parameters_path(source);
        match fs::read(&path).and_then(|bytes| Ok(serde_json::from_slice(&bytes)?)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            read => read.map_err(|error| {
                Problem::error(format!("cannot read {}: {error}", path.display()))
                    .hint("write it as in [\"doi=10.1/x\"], or remove it")
            }),
        }
    }

    fn path(&self, part: &Part) -> PathBuf {
        let (folder, name) = match part {
            Part::Source(name) => (SOURCES, name),
            Part::Rejects(name) => (REJECTS, name),
            Part::View(name) => (VIEWS, name),
        };
        self.folder.join(folder).join(file_name(name) + ".oem")
    }

    /// All that has an expected output.
    pub fn parts(&self) -> Vec<Part> {
        let names = |folder| {
            let entries = fs::read_dir(self.folder.join(folder)).into_iter().flatten().flatten();
            entries.filter_map(|it| Some(name_of(it.file_name().to_str()?.strip_suffix(".oem")?)))
        };
        let mut parts: Vec<Part> = names(SOURCES).map(Part::Source).collect();
        parts.extend(names(REJECTS).map(Part::Rejects).chain(names(VIEWS).map(Part::View)));
        parts.sort();
        parts
    }

    /// Whether the expected output of `part` is `objects` to the byte, which spares reading it.
    pub fn is_exactly(&self, part: &Part, objects: &ObjectBuf) -> bool {
        fs::read(self.path(part)).is_ok_and(|bytes| bytes == to_text(objects).as_bytes())
    }

    pub fn expected(&self, part: &Part) -> Result<Option<ObjectBuf>, SourceError> {
        let path = self.path(part);
        let read = path.exists().then(|| read_objects(&path, None)).transpose();
        read.map_err(|error| error.hint("mend it, or write it anew with `medley test --accept`"))
    }

    /// A copy to change, beside this one.
    pub fn draft(&self) -> Result<Draft, Error> {
        let start = || -> io::Result<Draft> {
            let target =
                self.folder.canonicalize().or_else(|_| std::path::absolute(&self.folder))?;
            let parent = target.parent().unwrap_or(&target);
            let scratch = tempfile::Builder::new().prefix(".recording-").tempdir_in(parent)?;
            let folder = scratch.path().join("new");
            fs::create_dir(&folder)?;
            if self.exists() {
                copy_folder(&target, &folder)?;
            } else {
                fs::write(folder.join(MARK), format!("{{ \"format\": {FORMAT} }}\n"))?;
                fs::write(folder.join(".gitattributes"), GIT_ATTRIBUTES)?;
            }
            Ok(Draft { recording: Recording { folder }, target, scratch })
        };
        start().map_err(unwritten)
    }
}

/// A recording that nobody sees yet. Dropping it leaves the old one as it was.
pub struct Draft {
    pub recording: Recording,
    target: PathBuf,
    scratch: TempDir,
}

impl Draft {
    /// Removes the replies of one source, or of all.
    pub fn forget_replies(&self, source: Option<&str>) -> Result<(), Error> {
        let all = || self.recording.folder.join(REPLIES);
        let folder = source.map_or_else(all, |source| self.recording.replies(source));
        if folder.exists() { fs::remove_dir_all(folder).map_err(unwritten) } else { Ok(()) }
    }

    /// Removes the replies and the values of the sources that `project` no longer asks for them.
    pub fn forget_unused(&self, project: &Project) -> Result<(), Error> {
        let (recording, sources) = (&self.recording, project.sources());
        let remote = || sources.iter().filter(|block| Remote::of(&block.settings).is_some());
        let entries = |folder| {
            let all = fs::read_dir(recording.folder.join(folder)).into_iter().flatten().flatten();
            all.map(|entry| entry.path())
        };
        for folder in entries(REPLIES).filter(|path| path.is_dir()) {
            if remote().all(|block| recording.replies(&block.name) != folder) {
                fs::remove_dir_all(folder).map_err(unwritten)?;
            }
        }
        for file in entries(PARAMETERS).filter(|path| path.extension() == Some("json".as_ref())) {
            if sources.iter().all(|block| recording.parameters_path(&block.name) != file) {
                fs::remove_file(file).map_err(unwritten)?;
            }
        }
        Ok(())
    }

    pub fn set_parameters(&self, source: &str, parameters: &[String]) -> Result<(), Error> {
        let text = serde_json::to_string(parameters).expect("texts are JSON");
        write(&self.recording.parameters_path(source), text + "\n")
    }

    pub fn forget(&self, part: &Part) -> Result<(), Error> {
        fs::remove_file(self.recording.path(part)).map_err(unwritten)
    }

    pub fn expect(&self, part: &Part, objects: &ObjectBuf) -> Result<(), Error> {
        write(&self.recording.path(part), to_text(objects))
    }

    /// Puts it in the place of the old one, unless a glob of `project` would then read it as data.
    pub fn publish(self, project: &Project) -> Result<(), Error> {
        crate::budget::stand_down();
        let (new, old) = (&self.recording.folder, self.scratch.path().join("old"));
        if self.target.exists() {
            fs::rename(&self.target, &old).map_err(unwritten)?;
        }
        let published = fs::rename(new, &self.target).map_err(unwritten).and_then(|()| {
            Recording::of(project).map(drop).inspect_err(|_| _ = fs::rename(&self.target, new))
        });
        if published.is_err()
            && old.exists()
            && let Err(error) = fs::rename(&old, &self.target)
        {
            _ = self.scratch.keep();
            return Err(unwritten(format!("{error}; the old one is now {}", old.display())));
        }
        published
    }
}

pub(super) fn write(path: &Path, text: String) -> Result<(), Error> {
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    folder.and_then(|()| fs::write(path, text)).map_err(unwritten)
}

fn unwritten(cause: impl std::fmt::Display) -> Error {
    Error::failure(Problem::error(format!("cannot write the recording: {cause}")))
}

fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let (path, copy) = (entry.path(), to.join(entry.file_name()));
        if path.is_dir() { copy_folder(&path, &copy)? } else { _ = fs::copy(&path, &copy)? }
    }
    Ok(())
}

/// `name` with `%2F` and the like for all that could be more than a letter of a file's name.
fn file_name(name: &str) -> String {
    let spell = |c: char| match c.is_alphanumeric() || matches!(c, '_' | '-') {
        true => c.to_string(),
        false => c.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect(),
    };
    name.chars().map(spell).collect()
}

fn name_of(file_name: &str) -> String {
    let mut pieces = file_name.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2).unwrap_or((piece, ""));
        bytes.extend(u8::from_str_radix(digits, 16).into_iter().chain(rest.bytes()));
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_is_one_file_and_reads_back() {
        assert_eq!(file_name("../é 1%"), "%2E%2E%2Fé%201%25");
        assert_eq!(name_of(&file_name("../é 1%…")), "../é 1%…");
    }
}
