//! What a run says of the edits whose targets have gone.

use super::Job;
use crate::curation::edits::Status;
use crate::problem::{Error, Problem, count};

/// How many get a warning of their own.
const SHOWN: usize = 10;

/// Ends the fingerprint of a run that had such edits. The next is then not skipped, and reports them again.
pub const GONE_MARK: u8 = b'!';

/// Warns of them, and fails if there are any and that is not allowed.
pub fn warn_of(gone: &[&Status<'_>], job: &Job<'_>) -> Result<(), Error> {
    let mut warnings: Vec<Problem> = gone.iter().take(SHOWN).map(|it| it.warning()).collect();
    if gone.len() > SHOWN {
        let more = count((gone.len() - SHOWN) as u64, "more edit");
        let warning = Problem::warning(format!("{more} without a target"));
        warnings.push(warning.hint("`medley edit list --gone` shows them all"));
    }
    job.terminal.show(&warnings);
    if gone.is_empty() || !job.arguments.writing.strict {
        return Ok(());
    }
    let edits = count(gone.len() as u64, "edit");
    let failure = Problem::error(format!("{edits} without a target, and `--strict` allows none"));
    Err(Error::failure(failure.hint("undo them, or leave out `--strict` to go on without them")))
}

/// For `--summary`.
pub fn summary(gone: &[&Status<'_>]) -> Vec<serde_json::Value> {
    let entry = |it: &&Status<'_>| serde_json::json!({ "at": it.at(), "edit": it.written(), "reason": it.reason() });
    gone.iter().map(entry).collect()
}
