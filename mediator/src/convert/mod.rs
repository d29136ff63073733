//! A source's `convert` setting: functions applied to whole columns.
//!
//! One value may not show whether `1,234` has a decimal comma or `03/04/2024` the day first, but
//! its column usually does. The first value that depends on such a convention starts one extra
//! pass, in which `judge` settles every column. Plain integers and ISO dates never need it.
//! Where processes read a part each, they pool their [`Evidence`] first.

mod column;
mod evidence;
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
pub use evidence::Evidence;
use pass::Pass;
use route::Route;
use survey::Sample;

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
    role: Role,
}

/// How much of the source is read here, which decides who warns of a missing column.
enum Role {
    Whole,
    FirstPart(Evidence),
    LaterPart,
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
            role: Role::Whole,
        })
    }

    /// Sets how many threads judge the columns. The default is one for each core.
    pub fn with_threads(self, threads: usize) -> Converted {
        Converted { threads, ..self }
    }

    /// Whether its parts must pool their evidence. Any column calls for that, whatever its
    /// function, since no part can tell alone that a column is missing.
    pub fn needs_evidence(&self) -> bool {
        !self.columns.is_empty()
    }

    /// One pass over its own source, which is a part.
    pub fn evidence(&self) -> Result<Evidence, SourceError> {
        let mut evidence = Evidence::gather(self)?;
        if evidence.columns.iter().any(|column| !column.has_value) {
            evidence.sample = Sample::of(&*self.inner)?;
        }
        Ok(evidence)
    }

    /// It goes by the evidence of all parts. What is said once for a source is said by the part
    /// that `is_first`.
    pub fn judged_by(self, mut all: Evidence, is_first: bool) -> Converted {
        all.columns.resize_with(self.columns.len(), Default::default);
        let currencies = all.columns.iter().map(|column| Ok(column.first_currency.clone()).into());
        Converted {
            verdicts: all.verdicts(&self).into(),
            first_currencies: currencies.collect(),
            role: if is_first { Role::FirstPart(all) } else { Role::LaterPart },
            ..self
        }
    }

    /// Judges the columns, unless that has been done. Other threads wait for the result.
    fn verdicts(&self) -> Result<&Verdicts, SourceError> {
        let judge = || Evidence::gather(self)?.verdicts(self);
        self.verdicts.get_or_init(judge).as_ref().map_err(Clone::clone)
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
