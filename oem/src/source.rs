//! The contract between anything that has records and anything that wants them.

use std::fmt;

use crate::{Label, Object, ObjectBuf};

/// Something that yields records: a file, a set of files, or a finished view.
pub trait Source: Send + Sync {
    /// Starts a pass over the records. A source can be opened any number of times.
    ///
    /// The answer is complete only if the batches end without an error.
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError>;

    /// Whether records can hold links to objects in other records of this source.
    fn has_links(&self) -> bool {
        false
    }

    /// Roughly how many bytes there are to read, if that is cheap to tell. It only guides the planner.
    fn size_hint(&self) -> Option<u64> {
        None
    }

    /// Whether these are only the records that some questions gave, so that a label they lack may well exist.
    fn is_partial(&self) -> bool {
        false
    }
}

/// What the caller needs. A source may return more: the mediator always rechecks.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// The labels needed directly beneath a record, each with all that is beneath it. `None` is all.
    pub labels: Option<Vec<Label>>,
}

impl Request {
    #[inline]
    pub fn wants(&self, label: Label) -> bool {
        self.labels.as_ref().is_none_or(|labels| labels.contains(&label))
    }
}

/// A source's records, cut at record boundaries, in order.
///
/// One thread at a time advances this iterator, so it should only find the cuts. Parsing belongs in
/// [`Batch::read`], which runs on all cores.
pub type Batches<'a> =
    Box<dyn Iterator<Item = Result<Box<dyn Batch + 'a>, SourceError>> + Send + 'a>;

/// Consecutive records of one document.
pub trait Batch: Send {
    /// The file or URL that the records' lines refer to, as the user would write it.
    fn document(&self) -> &str;

    /// Hands every record to `sink`, in order.
    fn read(self: Box<Self>, sink: &mut dyn Sink) -> Result<(), SourceError>;
}

/// A batch of `document` that runs `read`.
pub fn batch<'a>(
    document: &str,
    read: impl FnOnce(&mut dyn Sink) -> Result<(), SourceError> + Send + 'a,
) -> Box<dyn Batch + 'a> {
    struct Closure<F>(String, F);

    impl<F: FnOnce(&mut dyn Sink) -> Result<(), SourceError> + Send> Batch for Closure<F> {
        fn document(&self) -> &str {
            &self.0
        }

        fn read(self: Box<Self>, sink: &mut dyn Sink) -> Result<(), SourceError> {
            (self.1)(sink)
        }
    }

    Box::new(Closure(document.to_owned(), read))
}

/// Receives what a batch holds. Lines count from 1 within the document; 0 is no particular line.
pub trait Sink {
    /// A record that starts on `line`. It lives in a buffer that the next record reuses.
    fn record(&mut self, record: Object<'_>, line: u64);

    /// A record that is just these `cells` of [clean](crate::text::clean) text, none empty and no two with one label.
    ///
    /// A sink that can take them as they are spares the reader packing them in `buffer`.
    #[inline]
    fn row(&mut self, label: Label, cells: &[(Label, &str)], line: u64, buffer: &mut ObjectBuf) {
        self.record(buffer.only_row(label, cells), line);
    }

    /// A record that could not be read, with its original `text`.
    fn reject(&mut self, _line: u64, _reason: &str, _text: &str) {}

    /// Something doubtful that cost no record. Equal messages are counted as one warning, and so
    /// are those that differ only after [`SUCH_AS`].
    fn warn(&mut self, _line: u64, _message: &str) {}

    /// A choice that the reader made for itself, under the name of the setting that overrides it.
    fn guess(&mut self, _setting: &str, _value: &str) {}
}

/// What introduces the example at the end of a warning.
pub const SUCH_AS: &str = ", such as ";

/// A sink that hands each record to `on_record`, along with `sink`, and all else straight to `sink`.
pub fn intercept(
    sink: &mut dyn Sink,
    on_record: impl FnMut(Object<'_>, u64, &mut dyn Sink),
) -> impl Sink {
    struct Intercept<'a, F>(&'a mut dyn Sink, F);

    impl<F: FnMut(Object<'_>, u64, &mut dyn Sink)> Sink for Intercept<'_, F> {
        fn record(&mut self, record: Object<'_>, line: u64) {
            (self.1)(record, line, self.0);
        }

        fn reject(&mut self, line: u64, reason: &str, text: &str) {
            self.0.reject(line, reason, text);
        }

        fn warn(&mut self, line: u64, message: &str) {
            self.0.warn(line, message);
        }

        fn guess(&mut self, setting: &str, value: &str) {
            self.0.guess(setting, value);
        }
    }

    Intercept(sink, on_record)
}

/// Why a source could not be read to its end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceError {
    /// Where: `a.xml`, `a.xml:12` or `a.xml:12:7`. Empty if the fault lies in no document.
    pub at: String,
    pub message: String,
    /// A way forward.
    pub hint: Option<String>,
    /// Whether the fault is in the source's settings and not in its data.
    pub in_settings: bool,
}

impl SourceError {
    pub fn new(at: impl Into<String>, message: impl Into<String>) -> SourceError {
        SourceError { at: at.into(), message: message.into(), hint: None, in_settings: false }
    }

    /// An error on one line of a document.
    pub fn at_line(document: &str, line: u64, message: impl Into<String>) -> SourceError {
        SourceError::new(format!("{document}:{line}"), message)
    }

    /// A mistake in the source's settings.
    pub fn setting(message: impl Into<String>) -> SourceError {
        SourceError { in_settings: true, ..SourceError::new("", message) }
    }

    pub fn hint(self, hint: impl Into<String>) -> SourceError {
        SourceError { hint: Some(hint.into()), ..self }
    }
}

impl fmt::Display for SourceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.at.is_empty() {
            write!(f, "{}: ", self.at)?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for SourceError {}

/// Everything that a source gave, in memory. It is a source in turn.
#[derive(Clone, Debug, Default)]
pub struct Collected {
    pub records: ObjectBuf,
    /// The line of each record.
    pub lines: Vec<u64>,
    /// Lines and reasons.
    pub rejects: Vec<(u64, String)>,
    pub warnings: Vec<(u64, String)>,
    /// Settings and their guessed values.
    pub guesses: Vec<(String, String)>,
}

impl Collected {
    /// Reads `batches` to their end on this thread.
    pub fn read(batches: Batches<'_>) -> Result<Collected, SourceError> {
        let mut collected = Collected::default();
        for batch in batches {
            batch?.read(&mut collected)?;
        }
        Ok(collected)
    }

    /// Visits every record of `source` on this thread, with only one batch in memory at a time.
    pub fn each(source: &dyn Source, mut visit: impl FnMut(Object<'_>)) -> Result<(), SourceError> {
        source.open(&Request::default())?.try_for_each(|batch| {
            let mut part = Collected::default();
            batch?.read(&mut part).map(|()| part.records.objects().for_each(&mut visit))
        })
    }

    /// Each record in OEM's text form.
    pub fn to_text(&self) -> Vec<String> {
        self.records.objects().map(|record| record.to_string()).collect()
    }
}

impl Sink for Collected {
    fn record(&mut self, record: Object<'_>, line: u64) {
        self.records.copy(record);
        self.lines.push(line);
    }

    fn reject(&mut self, line: u64, reason: &str, _text: &str) {
        self.rejects.push((line, reason.to_owned()));
    }

    fn warn(&mut self, line: u64, message: &str) {
        self.warnings.push((line, message.to_owned()));
    }

    fn guess(&mut self, setting: &str, value: &str) {
        self.guesses.push((setting.to_owned(), value.to_owned()));
    }
}

impl Source for Collected {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        let all = batch("memory", |sink| {
            for (index, record) in self.records.objects().enumerate() {
                sink.record(record, self.lines.get(index).copied().unwrap_or(0));
            }
            Ok(())
        });
        Ok(Box::new(std::iter::once(Ok(all))))
    }
}
