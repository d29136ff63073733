//! A file of decisions: a format line, and then one decision a line, among people's comments.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use wrappers::output::Staged;

use super::line::Line;
use crate::problem::{Error, Problem, Text};
use crate::project::read_text;

const FORMAT: &str = "1";

pub struct CurationFile {
    folder: PathBuf,
    name: &'static str,
    /// The comment that a new file has after its format line.
    about: &'static str,
}

impl CurationFile {
    pub fn new(folder: &Path, name: &'static str, about: &'static str) -> CurationFile {
        CurationFile { folder: folder.to_owned(), name, about }
    }

    pub fn path(&self) -> PathBuf {
        self.folder.join(self.name)
    }

    /// A file that is not there has no decisions.
    pub fn read(&self) -> Result<Decisions, Error> {
        let path = self.path();
        let text = match path.try_exists() {
            Ok(false) => Text { name: path.display().to_string(), content: "".into() },
            _ => read_text(&path).map_err(Error::failure)?,
        };
        Decisions::of(text)
    }

    /// Makes the changes that `decide` asks for, all or none, while no other process can.
    pub fn change<T>(
        &self,
        decide: impl FnOnce(&Decisions, &mut Changes) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let unwritten = |error: &dyn std::fmt::Display| {
            let path = self.path();
            Error::failure(Problem::error(format!("cannot write {}: {error}", path.display())))
        };
        let _lock = self.lock().map_err(|error| unwritten(&error))?;
        let (decisions, mut changes) = (self.read()?, Changes::default());
        let result = decide(&decisions, &mut changes)?;
        if !changes.is_empty() {
            let mut content = changes.apply(&decisions, self.about);
            if self.has_windows_line_ends() {
                content = content.replace('\n', "\r\n");
            }
            let staged = Staged::write(&self.path(), |out| Ok(out.write_all(content.as_bytes())?));
            staged.map_err(|error| unwritten(&error))?.publish().map_err(|it| unwritten(&it))?;
        }
        Ok(result)
    }

    /// Its text does not tell, since reading makes all line ends alike.
    fn has_windows_line_ends(&self) -> bool {
        fs::read(self.path()).is_ok_and(|bytes| bytes.windows(2).any(|pair| pair == b"\r\n"))
    }

    /// The file itself cannot be locked, since it is replaced.
    fn lock(&self) -> io::Result<File> {
        let folder = self.folder.join(".medley");
        fs::create_dir_all(&folder)?;
        _ = File::create_new(folder.join(".gitignore")).and_then(|mut file| file.write_all(b"*\n"));
        let file = File::options().append(true).create(true).open(folder.join("curation.lock"))?;
        file.lock().map(|()| file)
    }
}

/// The text of a file whose format is known.
#[derive(Clone, Default)]
pub struct Decisions {
    pub text: Text,
}

impl Decisions {
    pub fn of(text: Text) -> Result<Decisions, Error> {
        if let Some(marker) = Line::all(&text).find(|line| line.peek().starts_with("<<<<<<<")) {
            let mistake = marker.about(Problem::error("a merge has left a conflict in this file"));
            let hint = "to keep both sides, delete the lines that start with `<<<<<<<`, `=======` and `>>>>>>>`";
            return Err(Error::mistake(mistake.hint(hint)));
        }
        let formats = Line::all(&text).enumerate().filter(|(it, line)| *it == 0 || is_format(line));
        formats.map(|(_, line)| line).try_for_each(check_format).map_err(Error::mistake)?;
        Ok(Decisions { text })
    }

    /// Each line that holds a decision.
    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        Line::all(&self.text).filter(|line| !is_format(line))
    }
}

/// Files that were joined have several such lines.
fn is_format(line: &Line<'_>) -> bool {
    line.peek() == "format"
}

fn check_format(mut line: Line<'_>) -> Result<(), Problem> {
    if !line.eat("format") {
        let mistake = line.about(Problem::error("the file does not say what format it has"));
        return Err(mistake.hint(format!("put `format {FORMAT}` on a line before this one")));
    }
    match line.word("the number of a format")? {
        number if number == FORMAT => line.end(),
        number => Err(line
            .about_last(Problem::error(format!("this medley cannot read format {number}")))
            .hint(format!("it reads format {FORMAT}; a later release may have written the file"))),
    }
}

/// What is to become of some lines, which go by their numbers. All others stay as they are.
#[derive(Default)]
pub struct Changes {
    replaced: BTreeMap<usize, Option<String>>,
    erased: BTreeSet<usize>,
    appended: Vec<String>,
}

impl Changes {
    pub fn append(&mut self, decision: String) {
        self.appended.push(decision);
    }

    /// The line keeps its indent and its comment.
    pub fn replace(&mut self, line: usize, decision: String) {
        self.replaced.insert(line, Some(decision));
    }

    /// A comment on the line stays.
    pub fn remove(&mut self, line: usize) {
        self.replaced.insert(line, None);
    }

    /// A comment on the line goes with it.
    pub fn erase(&mut self, line: usize) {
        self.erased.insert(line);
    }

    pub fn is_empty(&self) -> bool {
        self.replaced.is_empty() && self.erased.is_empty() && self.appended.is_empty()
    }

    /// The new text of the file.
    pub fn apply(&self, Decisions { text }: &Decisions, about: &str) -> String {
        let mut content = String::with_capacity(text.content.len());
        let mut write = |line: &str| content.extend([line, "\n"]);
        if Line::all(text).next().is_none() {
            write(&format!("format {FORMAT}"));
            about.lines().for_each(|line| write(&format!("# {line}")));
        }
        for (line, number) in
            text.content.lines().zip(1..).filter(|it| !self.erased.contains(&it.1))
        {
            let Some(new) = self.replaced.get(&number) else {
                write(line);
                continue;
            };
            let own = Line::decision_in(line);
            let (indent, comment) = (&line[..own.start], &line[own.end..]);
            match new {
                Some(decision) => write(&[indent, decision, comment.trim_end()].concat()),
                None if comment.trim().is_empty() => {}
                None => write(&[indent, comment.trim()].concat()),
            }
        }
        self.appended.iter().for_each(|decision| write(decision));
        content
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn append(file: &CurationFile, decision: &str) {
        let decide = |_: &Decisions, changes: &mut Changes| {
            changes.append(decision.to_owned());
            Ok(())
        };
        file.change(decide).unwrap();
    }

    #[test]
    fn a_change_keeps_comments_order_and_line_ends() {
        let content = "# ours\r\nformat 1\r\n\r\n  a \"#\" # why\r\nb # whose\r\nc\r\nd";
        let folder = tempfile::tempdir().unwrap();
        let file = CurationFile::new(folder.path(), "decisions", "Unused.");
        fs::write(file.path(), content).unwrap();
        let decide = |decisions: &Decisions, changes: &mut Changes| {
            changes.replace(4, "x".to_owned());
            [5, 6].into_iter().for_each(|line| changes.remove(line));
            changes.append("e".to_owned());
            Ok(decisions.lines().map(|line| line.number).collect::<Vec<_>>())
        };
        assert_eq!(file.change(decide).unwrap(), [4, 5, 6, 7]);
        let expected = "# ours\r\nformat 1\r\n\r\n  x # why\r\n# whose\r\nd\r\ne\r\n";
        assert_eq!(fs::read_to_string(file.path()).unwrap(), expected);
    }

    #[test]
    fn an_unknown_format_is_refused() {
        for content in ["format 2", "format", "a b", "format 1 2", "format 1\nformat 2"] {
            assert!(Decisions::of(Text { content: content.into(), ..Text::default() }).is_err());
        }
    }

    #[test]
    fn writers_wait_for_each_other() {
        let folder = tempfile::tempdir().unwrap();
        let file = CurationFile::new(folder.path(), "decisions", "Ours.");
        std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| append(&file, "a"));
            }
        });
        let expected = format!("format 1\n# Ours.\n{}", "a\n".repeat(8));
        assert_eq!(fs::read_to_string(file.path()).unwrap(), expected);
    }
}
