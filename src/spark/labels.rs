//! The list of labels that all workers of a job share, a line each. Packed rows name a label by its place there.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use mediator::RunError;
use oem::Label;

use super::folder::{Folder, unusable};

/// Starts the list with all that this process knows.
pub fn start(folder: &Folder) -> Result<(), RunError> {
    folder.write_bytes(&folder.labels(), Label::all().map(line).collect::<String>().as_bytes())
}

/// Has this process, which has made no label yet, go by the list.
pub fn join(folder: &Folder) -> Result<(), RunError> {
    let path = folder.labels();
    let file = File::options().read(true).write(true).open(&path);
    let mut list = List { file: file.map_err(|error| unusable(&path, &error))?, read: 0 };
    let known = list.enter(None).map_err(|error| unusable(&path, &error))?;
    // Making a label cannot fail, so the task must. Spark tries it again.
    let registry = move |text: &str| {
        list.enter(Some(text)).unwrap_or_else(|error| {
            eprintln!("cannot use {}: {error}", path.display());
            std::process::exit(1)
        })
    };
    Label::share(&known, Box::new(registry));
    Ok(())
}

fn line(label: &str) -> String {
    serde_json::Value::from(label).to_string() + "\n"
}

struct List {
    file: File,
    /// How many of its bytes this process has taken in.
    read: u64,
}

impl List {
    /// Gives the labels that are new to this process, with `wanted` among them.
    fn enter(&mut self, wanted: Option<&str>) -> io::Result<Vec<String>> {
        self.file.lock()?;
        let mut bytes = Vec::new();
        self.file.seek(SeekFrom::Start(self.read))?;
        self.file.read_to_end(&mut bytes)?;
        // A worker that was killed may have left half a line, which nobody has used.
        bytes.truncate(bytes.iter().rposition(|byte| *byte == b'\n').map_or(0, |end| end + 1));
        self.read += bytes.len() as u64;
        let mut new: Vec<String> =
            serde_json::Deserializer::from_slice(&bytes).into_iter().collect::<Result<_, _>>()?;
        if let Some(wanted) = wanted.filter(|wanted| !new.iter().any(|label| label == wanted)) {
            self.file.set_len(self.read)?;
            self.file.seek(SeekFrom::Start(self.read))?;
            self.file.write_all(line(wanted).as_bytes())?;
            self.read += line(wanted).len() as u64;
            new.push(wanted.to_owned());
        }
        self.file.unlock().map(|()| new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_workers_come_to_one_list_whatever_a_killed_one_left() {
        let shared = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&shared, "\"a\"\n\"half of a long").unwrap();
        let [mut one, mut other] =
            [(); 2].map(|()| List { file: shared.reopen().unwrap(), read: 0 });
        assert_eq!(one.enter(Some("b\nc")).unwrap(), ["a", "b\nc"]);
        assert_eq!(other.enter(Some("d")).unwrap(), ["a", "b\nc", "d"]);
        assert_eq!(one.enter(Some("d")).unwrap(), ["d"]);
        assert_eq!(std::fs::read_to_string(&shared).unwrap().lines().count(), 3);
    }
}
