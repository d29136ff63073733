//! A live source with what the project says about it.

use std::sync::Arc;

use oem::live::{Capability, Field, Key, Live};
use oem::{Collected, Label, Request, Source, SourceError};

use super::demand::Ask;
use super::fetch::Asker;
use crate::Span;
use crate::convert::Converted;
use crate::functions::Functions;
use crate::report::Fetched;

/// What becomes of a run when a source fails.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnError {
    #[default]
    Fail,
    /// It goes on with the source's last good copy.
    Stale,
    /// It goes on as if the source had no records.
    Skip,
}

pub struct LiveSource {
    pub(super) live: Arc<dyn Live>,
    /// A field of which no two records share a value.
    pub key: Option<Field>,
    pub on_error: OnError,
    /// Whether a remote source is answered from its last good copy alone.
    pub is_offline: bool,
    convert: Vec<(String, String)>,
    functions: Functions,
}

impl LiveSource {
    /// How many records show its labels, without costing more than a request or two.
    pub const SAMPLE_RECORDS: usize = 20;

    /// `convert` is as for [`Converted::new`].
    pub fn new(
        live: Arc<dyn Live>,
        convert: &[(String, String)],
        functions: &Functions,
    ) -> Result<LiveSource, SourceError> {
        Converted::new(Arc::new(Collected::default()), convert, functions)?;
        let (convert, functions) = (convert.to_vec(), functions.clone());
        Ok(LiveSource {
            live,
            key: None,
            on_error: OnError::Fail,
            is_offline: false,
            convert,
            functions,
        })
    }

    pub fn is_remote(&self) -> bool {
        self.live.is_remote()
    }

    /// Whether it can be read without a value for any field.
    pub fn can_be_listed(&self) -> bool {
        self.capabilities().iter().any(|capability| capability.needs.is_empty())
    }

    /// The answer to the one question that takes just these `values`, or its first `enough` records at least.
    pub fn read(
        &self,
        values: &[(Field, Key)],
        enough: Option<usize>,
        threads: usize,
    ) -> Result<(Arc<dyn Source>, Fetched), SourceError> {
        let is_given = |need: &Field| values.iter().any(|(field, _)| field == need);
        let fits = |own: &Capability| {
            own.needs.iter().all(is_given) && (own.is_open || own.needs.len() == values.len())
        };
        let Some(capability) = self.capabilities().iter().position(fits) else {
            let hint = format!("give values with `--param LABEL=VALUE`\n{}", self.menu());
            return Err(
                SourceError::setting(format!("the source {}", self.what_it_needs())).hint(hint)
            );
        };
        let mut values = values.to_vec();
        let needs = &self.capabilities()[capability].needs;
        values.sort_by_key(|(field, _)| needs.iter().position(|need| need == field));
        let (fields, keys) = values.into_iter().map(|(field, key)| (field, Some(key))).unzip();
        let ask = Ask { fields, ..Ask::new(0, capability, Span::default()) };
        Asker::new(self, Request::default()).ask_once(&ask, keys, enough, threads)
    }

    pub(super) fn capabilities(&self) -> &[Capability] {
        self.live.capabilities()
    }

    /// Whether rules see other values at `field` than the source holds.
    pub(super) fn converts(&self, field: &Field) -> bool {
        let is_at = |path: &str| Field::new(path) == *field || field.0 == [Label::new(path)];
        self.convert.iter().any(|(path, _)| is_at(path))
    }

    pub(super) fn converted(&self, records: Arc<dyn Source>, threads: usize) -> Arc<dyn Source> {
        if self.convert.is_empty() {
            return records;
        }
        let converted = Converted::new(records, &self.convert, &self.functions);
        Arc::new(converted.expect("the conversions were checked").with_threads(threads))
    }

    /// `request` with the labels that `convert` and `key` read.
    pub(super) fn widened(&self, mut request: Request) -> Request {
        let paths = self.convert.iter().map(|(path, _)| path);
        let converted = paths.flat_map(|path| [Label::new(path), Field::new(path).0[0]]);
        for label in converted.chain(self.key.iter().map(|key| key.0[0])) {
            if let Some(labels) = request.labels.as_mut().filter(|labels| !labels.contains(&label))
            {
                labels.push(label);
            }
        }
        request
    }

    /// As in "needs a value for `year`, or for `doi`".
    pub(super) fn what_it_needs(&self) -> String {
        let listed = |capability: &Capability| {
            let needs: Vec<String> =
                capability.needs.iter().map(|need| format!("`{need}`")).collect();
            if needs.is_empty() { "nothing".to_owned() } else { needs.join(" and ") }
        };
        let needs: Vec<String> = self.capabilities().iter().map(listed).collect();
        format!("needs a value for {}", needs.join(", or for "))
    }

    /// Every question that it takes, a line each.
    pub(super) fn menu(&self) -> String {
        let line = |(capability, own): (usize, &Capability)| {
            let ask = Ask { fields: own.needs.clone(), ..Ask::new(0, capability, Span::default()) };
            format!("\n  {}", self.live.describe(&ask.form()))
        };
        let lines: String = self.capabilities().iter().enumerate().map(line).collect();
        format!("it can be asked:{lines}")
    }
}
