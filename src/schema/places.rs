//! Where records stand, and a pass over them on all cores that tells.

use std::fmt;
use std::sync::Arc;

use oem::{Object, Request, Sink, Source, SourceError};

#[derive(Clone)]
pub struct Place {
    /// Among all the records, from 0.
    pub number: usize,
    document: Arc<str>,
    line: u64,
    pub id: Option<String>,
}

/// Its file and line, or else its id, or else its number.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.line, &self.id) {
            (1.., _) => write!(f, "{}:{}", self.document, self.line),
            (0, Some(id)) => f.write_str(id),
            (0, None) => write!(f, "record {}", self.number + 1),
        }
    }
}

/// The place of the record at hand, for whoever needs to keep it.
pub struct Here<'h> {
    number: usize,
    document: &'h Arc<str>,
    line: u64,
    record: Object<'h>,
}

impl Here<'_> {
    /// Its number counts from the start of its batch.
    pub fn place(&self) -> Place {
        let Here { number, document, line, record } = *self;
        Place { number, document: document.clone(), line, id: record.id().map(str::to_owned) }
    }
}

/// What `visit` makes of each batch, with how many records came before that; and how many there are.
pub fn scan<T: Default + Send>(
    source: &dyn Source,
    threads: usize,
    visit: impl Fn(&mut T, Object<'_>, Here<'_>) + Sync,
) -> Result<(Vec<(usize, T)>, usize), SourceError> {
    struct Visitor<'v, T, F> {
        made: T,
        visit: &'v F,
        document: Arc<str>,
        records: usize,
    }

    impl<T, F: Fn(&mut T, Object<'_>, Here<'_>)> Sink for Visitor<'_, T, F> {
        fn record(&mut self, record: Object<'_>, line: u64) {
            let here = Here { number: self.records, document: &self.document, line, record };
            (self.visit)(&mut self.made, record, here);
            self.records += 1;
        }
    }

    let (mut all, mut total) = (Vec::new(), 0);
    let batches = oem::parallel::map(source.open(&Request::default())?, threads, |batch| {
        let batch = batch?;
        let document = batch.document().into();
        let mut visitor = Visitor { made: T::default(), visit: &visit, document, records: 0 };
        batch.read(&mut visitor).map(|()| (visitor.made, visitor.records))
    });
    for batch in batches {
        let (made, records) = batch?;
        all.push((total, made));
        total += records;
    }
    Ok((all, total))
}
