//! How the live sources of a run fared, in words.

use indicatif::HumanDuration;
use mediator::report::{Fetched, SourceReport, Standing};

use crate::api::SourceStanding;
use crate::problem::{Problem, count};

/// Whether `source` was skipped, or stood in for by a copy that the user did not ask for.
pub fn falls_short(source: &SourceReport) -> bool {
    source.fetched.as_ref().is_some_and(|fetched| fetched.standing.falls_short())
}

/// As in `complete, 3 requests`.
pub fn remark(Fetched { requests, standing }: &Fetched) -> String {
    match standing {
        Standing::Complete => format!("complete, {}", count(*requests as u64, "request")),
        Standing::Skipped { .. } => "skipped".to_owned(),
        Standing::Copied { taken, cause, .. } => {
            let age = taken.map(|taken| HumanDuration(taken.elapsed().unwrap_or_default()));
            let age = age.map(|age| format!(", from {age} ago")).unwrap_or_default();
            format!("{}{age}", if cause.is_some() { "stale" } else { "offline" })
        }
    }
}

/// Nothing for a source that was not needed.
pub fn for_programs(source: &SourceReport) -> Option<SourceStanding> {
    let standing = match source.fetched.as_ref().map(|fetched| &fetched.standing) {
        None if !source.was_read => return None,
        None | Some(Standing::Complete) => "complete",
        Some(Standing::Skipped { .. }) => "skipped",
        Some(Standing::Copied { cause: Some(_), .. }) => "stale",
        Some(Standing::Copied { .. }) => "offline",
    };
    Some(SourceStanding {
        name: source.name.clone(),
        complete: !falls_short(source),
        standing,
        requests: source.fetched.as_ref().map(|fetched| fetched.requests),
        rejected: source.notices.rejects.len(),
    })
}

/// One line for all the live sources, if there are any.
pub fn line(sources: &[SourceReport]) -> Option<String> {
    let remarks = sources.iter().filter_map(|source| {
        Some(format!("{}: {}", source.name, remark(source.fetched.as_ref()?)))
    });
    Some(remarks.collect::<Vec<String>>().join("; ")).filter(|line| !line.is_empty())
}

/// A warning for each source that fell short.
pub fn warnings(sources: &[SourceReport]) -> Vec<Problem> {
    let warning = |SourceReport { name, fetched, .. }: &SourceReport| {
        let standing = fetched.as_ref().map(|own| &own.standing).filter(|own| own.falls_short())?;
        Some(Problem::warning(match standing {
            Standing::Complete => return None,
            Standing::Skipped { cause } => {
                format!("`{name}` is skipped, and gives no records: {cause}")
            }
            Standing::Copied { missing, cause, .. } => {
                let lack = (*missing > 0).then(|| {
                    format!(", which has no answer for {}", count(*missing as u64, "key"))
                });
                let cause = cause.as_ref().map(|cause| format!(": {cause}"));
                let [lack, cause] = [lack, cause].map(Option::unwrap_or_default);
                format!("`{name}` is stale, and answers from its last good copy{lack}{cause}")
            }
        }))
    };
    sources.iter().filter_map(warning).collect()
}
