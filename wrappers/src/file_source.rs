//! Files as a source of records.

use std::iter::Peekable;
use std::path::Path;
use std::sync::OnceLock;

use oem::{Batch, Batches, Label, ObjectBuf, Request, Sink, Source, SourceError};

use crate::formats::{Reader, may_hold_links, ranges};
use crate::transports::{Encoding, Files, Notes};
use crate::{Document, FilePart, Settings};

/// The records of all files that a `path` setting names, one file after another.
pub struct FileSource {
    files: Files,
    settings: Settings,
    /// What is read in place of all the files.
    only: Option<Vec<FilePart>>,
    /// Whether it has links, which is asked once however many files are cut.
    stays_whole: OnceLock<bool>,
}

impl FileSource {
    /// Checks the settings as far as that needs no file. Paths are relative to `base_dir`.
    pub fn new(base_dir: &Path, settings: Settings) -> Result<FileSource, SourceError> {
        if settings.path.is_empty() || settings.path.iter().any(String::is_empty) {
            let error = SourceError::setting("the source names no file");
            return Err(error.hint("give it a path, such as path = \"data/*.csv\""));
        }
        check_reading(&settings)?;
        let files = Files::new(base_dir, &settings.path);
        Ok(FileSource { files, settings, only: None, stays_whole: OnceLock::new() })
    }

    /// The files that the source would read now, in order.
    pub fn documents(&self) -> Result<Vec<Document>, SourceError> {
        match &self.only {
            Some(parts) => parts.iter().map(|part| self.files.document_of(part)).collect(),
            None => self.files.documents(),
        }
    }

    /// Its files, whole and in order. It opens none. Standard input is an error.
    pub fn parts(&self) -> Result<Vec<FilePart>, SourceError> {
        self.only.clone().map_or_else(|| self.files.parts(), Ok)
    }

    /// `part` in ranges of about `bytes` each, in order; just itself if it cannot be cut.
    /// It may pass over the file once, cutting but not parsing.
    pub fn cut(&self, part: &FilePart, bytes: u64) -> Result<Vec<FilePart>, SourceError> {
        let document = self.files.document_of(part)?;
        if part.is_whole()
            && part.bytes() > bytes
            && !self.stays_whole.get_or_init(|| self.has_links())
            && let Some(ranges) = ranges(document, &self.settings, bytes)
        {
            return Ok(ranges.into_iter().map(|range| part.narrowed(range)).collect());
        }
        Ok(vec![part.clone()])
    }

    /// The source that reads just these.
    pub fn only(&self, parts: Vec<FilePart>) -> FileSource {
        FileSource {
            files: Files::new(self.files.base_dir(), &self.settings.path),
            settings: self.settings.clone(),
            only: Some(parts),
            stays_whole: OnceLock::new(),
        }
    }
}

/// Checks the settings that say how a document is read.
pub(crate) fn check_reading(settings: &Settings) -> Result<(), SourceError> {
    if settings.label.as_ref().is_some_and(|label| label.trim().is_empty()) {
        return Err(SourceError::setting("`label` is empty").hint("name it, or remove it"));
    }
    if let Some(format) = &settings.format {
        Reader::named(format)?.check(settings)?;
    }
    if let Some(encoding) = &settings.encoding {
        Encoding::named(encoding)?;
    }
    Ok(())
}

impl Source for FileSource {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        let request = request.clone();
        let read = move |document| -> Batches<'static> {
            Reader::choose(&document, &self.settings)
                .and_then(|reader| read_document(document, reader, &self.settings, &request))
                .unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
        };
        let mut batches = self.documents()?.into_iter().flat_map(read).peekable();
        // A fault in the settings shows on the first file, and so before any work is done.
        if let Some(Err(error)) = batches.peek() {
            return Err(error.clone());
        }
        Ok(Box::new(batches.map(|batch| batch.map(|batch| batch as Box<dyn Batch>))))
    }

    fn size_hint(&self) -> Option<u64> {
        match &self.only {
            Some(parts) => Some(parts.iter().map(FilePart::bytes).sum()),
            None => self.documents().ok()?.iter().map(Document::size_on_disk).sum(),
        }
    }

    fn has_links(&self) -> bool {
        // A file that cannot be read fails when the source is opened, with its own message.
        let may_link = |document: &Document| {
            // Only a source without links is cut.
            document.range().is_none() && may_hold_links(document, &self.settings).unwrap_or(false)
        };
        self.documents().is_ok_and(|all| all.iter().any(may_link))
    }
}

/// The records of one document, labelled as `settings` say.
pub(crate) fn read_document(
    document: Document,
    reader: &'static Reader,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    Ok(Box::new(DocumentBatches::new(document, reader, settings, request)?))
}

/// A reader's batches, with their records relabelled and with what decoding has to report.
struct DocumentBatches {
    document: Document,
    batches: Peekable<Batches<'static>>,
    label: Option<Label>,
    guessed_format: Option<&'static str>,
}

impl DocumentBatches {
    fn new(
        document: Document,
        reader: &'static Reader,
        settings: &Settings,
        request: &Request,
    ) -> Result<DocumentBatches, SourceError> {
        reader
            .check(settings)
            .map_err(|error| SourceError { at: document.name().to_owned(), ..error })?;
        let mut batches = (reader.read)(&document, settings, request)?;
        // These formats allow an empty file, but it is also what a failed export leaves.
        if matches!(reader.name, "bibtex" | "jsonl" | "oem" | "ris" | "text")
            && document.head(1)?.is_empty()
        {
            let mut notes = Notes::default();
            notes.warn(0, "the file is empty");
            batches = Box::new(std::iter::once(Ok(notes.into_batch(&document))));
        }
        Ok(DocumentBatches {
            batches: batches.peekable(),
            document,
            label: settings.label.as_deref().map(|label| Label::new(label.trim())),
            guessed_format: settings.format.is_none().then_some(reader.name),
        })
    }
}

impl Iterator for DocumentBatches {
    type Item = Result<Box<dyn Batch>, SourceError>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch = match self.batches.next()? {
            Ok(batch) => batch,
            Err(error) => return Some(Err(error)),
        };
        let is_last = self.batches.peek().is_none();
        if is_last && let Err(error) = self.document.check_unchanged() {
            return Some(Err(error));
        }
        let mut notes = self.document.take_notes();
        if let Some(format) = self.guessed_format.take() {
            notes.guess("format", format);
        }
        let (document, label) = (self.document.clone(), self.label);
        Some(Ok(oem::batch(self.document.name(), move |sink| {
            notes.report(sink);
            match label {
                Some(label) => batch.read(&mut relabelled(sink, label))?,
                None => batch.read(sink)?,
            }
            if is_last {
                closing_notes(&document).report(sink);
            }
            Ok(())
        })))
    }
}

/// The encoding is certain only once all the text has been seen.
fn closing_notes(document: &Document) -> Notes {
    let mut notes = document.take_notes();
    if let Some(encoding) = document.guessed_encoding() {
        notes.guess("encoding", encoding.to_lowercase());
    }
    notes
}

fn relabelled(sink: &mut dyn Sink, label: Label) -> impl Sink {
    let mut buffer = ObjectBuf::default();
    oem::intercept(sink, move |record, line, sink| {
        buffer.clear();
        let open = buffer.open(label);
        buffer.copy_all(record.edges());
        buffer.close(open, record.value(), record.id());
        sink.record(buffer.first(), line);
    })
}

#[cfg(test)]
mod tests {
    use oem::Collected;

    use super::*;
    use crate::testing::{guess, lines, pairs, settings};

    fn read(files: &[(&str, &[u8])], json: &str) -> Result<Collected, SourceError> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("data")).unwrap();
        for (name, bytes) in files {
            std::fs::write(folder.path().join(name), bytes).unwrap();
        }
        let source = FileSource::new(folder.path(), settings(json))?;
        Collected::read(source.open(&Request::default())?)
    }

    #[test]
    fn files_come_in_order_and_once_each() {
        let files: [(_, &[u8]); 4] = [
            ("data/b.csv", b"n\nb"),
            ("data/a.csv", b"n\na"),
            ("data/.hidden.csv", b"n\nh"),
            ("[z].csv", b"n\nz"),
        ];
        let read = read(&files, r#"{"path": ["[z].csv", "data/*.csv", "data/a.csv"]}"#).unwrap();
        assert_eq!(pairs(&read), ["n=z", "n=a", "n=b"]);
    }

    #[test]
    fn a_missing_file_is_an_error_with_the_nearest_name() {
        let hint = |json| read(&[("data/books.csv", b"")], json).unwrap_err().hint.unwrap();
        assert_eq!(hint(r#"{"path": "data/boks.csv"}"#), "did you mean `data/books.csv`?");
        assert_eq!(hint(r#"{"path": "date/*.csv"}"#), "did you mean `data`?");
        assert!(hint(r#"{"path": "data/*.xml"}"#).starts_with("there is no `*.xml` in"));
        assert!(hint(r#"{"path": "data"}"#).contains("data/*"));
    }

    #[test]
    fn content_shows_the_format_when_the_name_does_not() {
        let cases: [(&[u8], _); 9] = [
            (b"a\tb\n1\t2\n", "csv"),
            (b"[id],[name]\n1,x\n", "csv"),
            (b" [{\"a\": 1}]", "json"),
            (b"<list><a b='1'>x</a></list>", "xml"),
            (b"<!-- saved -->\n<!DOCTYPE html><table><tr><th>a<tr><td>1</table>", "html"),
            (b"<table><row><a>1</a></row></table>", "xml"),
            (b"<book {<title \"x\">}>", "oem"),
            (b"Exported\n@book{a, title = {x}}", "bibtex"),
            (b"TY  - JOUR\nTI  - x\nER  - \n", "ris"),
        ];
        for (bytes, format) in cases {
            let read = read(&[("export.xls", bytes)], r#"{"path": "export.xls"}"#).unwrap();
            assert_eq!(guess(&read, "format"), Some(format));
        }
    }

    #[test]
    fn records_are_relabelled_and_decoding_is_reported() {
        let json = r#"{"path": "a.csv", "label": "town"}"#;
        let legacy = read(&[("a.csv", b"name\nK\xf6ln\n")], json).unwrap();
        assert_eq!(legacy.to_text(), [r#"<town {<name "Köln">}>"#]);
        assert_eq!(guess(&legacy, "encoding"), Some("windows-1252"));
        let mixed = read(&[("a.csv", b"name\nK\xc3\xb6ln\nK\xf6ln\n")], json).unwrap();
        assert_eq!(lines(&mixed.warnings), [3]);
    }

    #[test]
    fn an_empty_file_of_any_format_is_a_warning_or_an_error() {
        for reader in crate::formats::READERS {
            let json = format!(r#"{{"path": "a", "format": "{}"}}"#, reader.name);
            let is_silent = read(&[("a", b"")], &json).is_ok_and(|read| read.warnings.is_empty());
            assert!(!is_silent, "{}", reader.name);
        }
    }

    #[test]
    fn only_files_with_links_are_said_to_have_them() {
        let late = format!("{}{{\"a\":{{\"@ref\":\"x\"}}}}", "{\"@label\":\"p\"}\n".repeat(99_999));
        let own_xml = |body| format!("<o xmlns:oem=\"urn:medley:oem\">{body}</o>");
        for (name, text, links, expected) in [
            ("a.jsonl", late.as_str(), "null", true),
            ("a.json", r#"[{"@label":"p","@@ref":"\"@ref\""}]"#, "null", false),
            ("a.xml", &own_xml("<p><a oem:ref=\"x\"/></p>"), "null", true),
            ("a.xml", &own_xml("<p oem:id=\"x\"/>"), "null", false),
            ("a.xml", "<o><p x:ref=\"x\"/></o>", "false", false),
            ("a.xml", "<o/>", "true", true),
        ] {
            let folder = tempfile::tempdir().unwrap();
            std::fs::write(folder.path().join(name), text).unwrap();
            let settings = settings(&format!(r#"{{"path": "{name}", "links": {links}}}"#));
            let source = FileSource::new(folder.path(), settings).unwrap();
            assert_eq!(source.has_links(), expected, "{text:.80}");
        }
    }

    #[test]
    fn settings_that_make_no_sense_are_refused() {
        let mistakes = [
            ("{}", "names no file"),
            (r#"{"path": "a.csv", "sheet": 1}"#, "`sheet` does not apply to the csv format"),
            (r#"{"path": "a.csv", "format": "cvs"}"#, "`cvs` is not a format"),
        ];
        for (json, message) in mistakes {
            let error = read(&[("a.csv", b"a\n")], json).unwrap_err();
            assert!(error.in_settings && error.message.contains(message), "{error}");
        }
    }
}
