//! Removing old runs, and whatever only they used.

use std::time::Duration;

use foldhash::HashSet;

use crate::format::manifest::PackId;
use crate::{Result, Run, Store};

/// A run is kept if either limit keeps it. With neither, all are.
///
/// The last run is always kept, and so is one that is [on offer](crate::Offer).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Retention {
    /// Keep this many of the latest runs.
    pub runs: Option<usize>,
    /// Keep the runs that are at most this much older than the last.
    pub age: Option<Duration>,
}

impl Retention {
    pub(crate) fn apply(self, store: &Store) -> Result<Vec<u64>> {
        if self == Retention::default() {
            return Ok(Vec::new());
        }
        let (runs, offers) = (store.runs()?, store.offers()?);
        let Some(last) = runs.last() else { return Ok(Vec::new()) };
        let is_kept = |later: usize, run: &Run| {
            let age = (last.at.as_millisecond() - run.at.as_millisecond()).max(0) as u128;
            later < self.runs.unwrap_or(0).max(1)
                || self.age.is_some_and(|most| age <= most.as_millis())
                || offers.iter().any(|offer| offer.run == run.number)
        };
        let expired = runs.iter().rev().enumerate().filter(|(later, run)| !is_kept(*later, run));
        let expired: Vec<u64> = expired.rev().map(|(_, run)| run.number).collect();
        for number in &expired {
            store.script(&format!(
                "DELETE FROM runs WHERE number = {number};
                 DELETE FROM sources WHERE run = {number};
                 DELETE FROM views WHERE run = {number}"
            ))?;
        }
        if !expired.is_empty() {
            free_unused(store)?;
        }
        Ok(expired)
    }
}

fn free_unused(store: &Store) -> Result<()> {
    const MANIFESTS: &str = "SELECT manifest FROM views UNION SELECT nested FROM views
                             UNION SELECT merges FROM views WHERE merges IS NOT NULL";
    let mut used: HashSet<PackId> = HashSet::default();
    for manifest in store.rows(MANIFESTS, [], |row| row.get(0))? {
        used.extend(store.manifest(manifest)?.stretches().map(|stretch| stretch.pack));
    }
    for pack in store.rows("SELECT id FROM packs", [], |row| row.get::<_, PackId>(0))? {
        if !used.contains(&pack) {
            store.execute("DELETE FROM packs WHERE id = ?", [pack])?;
        }
    }
    store.script(&format!(
        "DELETE FROM texts WHERE hash NOT IN
         ({MANIFESTS} UNION SELECT spec FROM runs UNION SELECT legend FROM runs)"
    ))?;
    // It frees one page for each row that is read.
    store.rows("PRAGMA incremental_vacuum", [], |_| Ok(())).map(drop)
}
