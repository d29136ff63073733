//! Holds all the records of a source against a schema.

use oem::shape::Graph;
use oem::{Source, SourceError};

use super::places::{Place, scan};
use super::simulation::Simulation;
use super::{Schema, Violation};

#[derive(Default)]
pub struct Report {
    pub records: usize,
    /// How many do not fit, be it through what they link to.
    pub misfits: usize,
    pub violations: Vec<Violation>,
    /// Whether a link was met and not followed.
    pub has_loose_links: bool,
}

impl Schema {
    /// Takes each record on its own, as it streams by, and so follows no link.
    pub fn check_trees(&self, source: &dyn Source, threads: usize) -> Result<Report, SourceError> {
        let (batches, records) = scan(source, threads, |report: &mut Report, record, here| {
            let simulation = Simulation::of(self, std::iter::once(record), None);
            report.has_loose_links |= simulation.unfollowed_links > 0;
            if simulation.misfits().next().is_some() {
                report.misfits += 1;
                report.violations.extend(simulation.violations(|_| here.place()));
            }
        })?;
        let mut all = Report { records, ..Report::default() };
        for (before, mut report) in batches {
            report.violations.iter_mut().for_each(|violation| violation.place.number += before);
            all.violations.append(&mut report.violations);
            all.misfits += report.misfits;
            all.has_loose_links |= report.has_loose_links;
        }
        Ok(all)
    }

    /// `graph` holds the records of `source`.
    pub fn check_graph(
        &self,
        graph: &Graph<'_>,
        source: &dyn Source,
    ) -> Result<Report, SourceError> {
        let simulation = Simulation::of(self, graph.records(), Some(graph));
        let mut report = Report {
            records: graph.records().count(),
            misfits: simulation.misfits().count(),
            violations: Vec::new(),
            has_loose_links: simulation.unfollowed_links > 0,
        };
        if report.misfits > 0 {
            let (batches, _) = scan(source, 1, |all: &mut Vec<_>, _, here| all.push(here.place()))?;
            let places: Vec<Place> = batches.into_iter().flat_map(|(_, all)| all).collect();
            if places.len() != report.records {
                return Err(SourceError::new("", "the source changed while it was read"));
            }
            report.violations = simulation.violations(|number| {
                let mut place = places[number].clone();
                place.number = number;
                place
            });
        }
        Ok(report)
    }
}
