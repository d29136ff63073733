//! A source's `convert` setting: functions applied to whole columns.
//!
//! One value may not show whether `1,234` has a decimal comma or `03/04/2024` the day first, but
//! its column usually does. The first value that depends on such a convention starts one extra
//! pass, in which `judge` settles every column. Plain integers and ISO dates never need it.

mod column;
mod judge;
mod pass;
mod rewrite;
mod route;
mod survey;

use std::num::NonZero;
use std::sync::{Arc, OnceLock};

use oem::{Batches, Request, Source, SourceError};

use crate::functions::Functions;
use crate::functions::convention::Choice;
use column::Column;
use pass::Pass;
use route::Route;

/// For each column, the convention that its values show, if any depends on one.
type Verdicts = Vec<Option<&'static Choice>>;

/// A source with some of its columns converted.
pub struct Converted {
    inner: Arc<dyn Source>,
    columns: Vec<Column>,
    route: Route,
    threads: usize,
    verdicts: OnceLock<Result<Verdicts, SourceError>>,
    first_currencies: Vec<OnceLock<Result<Option<String>, SourceError>>>,
}

impl Converted {
    /// Each of `columns` is a label or a dotted path, and a function with or without a second
    /// argument: `int`, `date(dmy)`, `split(;)`. Nothing is read yet.
    pub fn new(
        inner: Arc<dyn Source>,
        columns: &[(String, String)],
        functions: &Functions,
    ) -> Result<Converted, SourceError> {
        let columns = columns.iter().map(|(path, call)| Column::new(path, call, functions));
        let columns = columns.collect::<Result<Vec<_>, _>>()?;
        let route = Route::to(&columns)?;
        let threads = std::thread::available_parallelism().map_or(1, NonZero::get);
        let first_currencies = vec![OnceLock::new(); columns.len()];
        Ok(Converted {
            inner,
            columns,
            route,
            threads,
            verdicts: OnceLock::new(),
            first_currencies,
        })
    }

    /// Sets how many threads judge the columns. The default is one for each core.
    pub fn with_threads(self, threads: usize) -> Converted {
        Converted { threads, ..self }
    }

    /// Judges the columns, unless that has been done. Other threads wait for the result.
    fn verdicts(&self) -> Result<&Verdicts, SourceError> {
        self.verdicts.get_or_init(|| judge::judge(self)).as_ref().map_err(Clone::clone)
    }

    /// The first currency that a column names, which all others are compared with.
    fn first_currency(&self, column: usize) -> Result<Option<&str>, SourceError> {
        let first = self.first_currencies[column].get_or_init(|| {
            survey::first_in_column(self, column, |value| {
                self.columns[column].currency(value).map(str::to_owned)
            })
        });
        first.as_ref().map(Option::as_deref).map_err(Clone::clone)
    }
}

impl Source for Converted {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        // Every column is converted, wanted or not, so that no warning or error depends on the plan.
        let mut request = request.clone();
        if let Some(labels) = &mut request.labels {
            let unasked: Vec<_> = self.route.labels().filter(|l| !labels.contains(l)).collect();
            labels.extend(unasked);
        }
        Ok(Arc::new(Pass::new(self)).convert(self.inner.open(&request)?))
    }

    fn has_links(&self) -> bool {
        self.inner.has_links()
    }

    fn size_hint(&self) -> Option<u64> {
        self.inner.size_hint()
    }

    fn is_partial(&self) -> bool {
        self.inner.is_partial()
    }
}

#[cfg(test)]
mod tests;
