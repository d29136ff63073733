//! What a run has produced so far, and has yet to turn into views.

use std::time::Duration;

use super::doubts::Doubts;
use super::emit::Emitted;
use super::join::Joined;
use super::partition::Partitions;
use super::rows::Rows;
use super::scan::{Matches, Reader};
use crate::Program;
use crate::explain::{Analysis, RuleAnalysis, ViewAnalysis};
use crate::plan::RulePlan;

/// The fragments of a view that is not finished yet.
#[derive(Clone, Default)]
pub struct Pending {
    pub top: Partitions,
    pub nested: Partitions,
}

pub struct Work {
    /// By view.
    pub pending: Vec<Pending>,
    /// By rule and atom.
    pub rows: Vec<Vec<Rows>>,
    /// By rule: the groups of its aggregates that have been packed.
    pub groups: Vec<Partitions>,
    pub doubts: Doubts,
    pub analysis: Analysis,
}

impl Work {
    pub fn new(program: &Program) -> Work {
        let unmatched = |rule: &RulePlan| RuleAnalysis {
            matches: vec![0; rule.atoms.len()],
            ..RuleAnalysis::default()
        };
        Work {
            pending: vec![Pending::default(); program.views.len()],
            rows: program
                .rules
                .iter()
                .map(|rule| vec![Rows::default(); rule.atoms.len()])
                .collect(),
            groups: vec![Partitions::default(); program.rules.len()],
            doubts: Doubts::default(),
            analysis: Analysis {
                source_times: vec![Duration::ZERO; program.sources.len()],
                views: vec![ViewAnalysis::default(); program.views.len()],
                rules: program.rules.iter().map(unmatched).collect(),
            },
        }
    }

    pub fn accept(&mut self, rule: &RulePlan, emitted: Emitted) {
        self.pending[rule.view].top.append(emitted.top);
        self.pending[rule.view].nested.append(emitted.nested);
        self.groups[rule.number].append(emitted.groups);
        self.doubts.merge(emitted.doubts);
        self.analysis.rules[rule.number].built += emitted.built;
    }

    pub fn accept_joined(&mut self, rule: &RulePlan, joined: Joined) {
        self.analysis.rules[rule.number].add_joined(&joined.stage_rows);
        self.accept(rule, joined.emitted);
    }

    /// Returns the rows that still wait for a join.
    pub fn accept_matches(&mut self, reader: &Reader<'_>, matches: Matches) -> Rows {
        self.analysis.rules[reader.rule.number].matches[reader.atom] += matches.count();
        match matches {
            Matches::Rows(rows) => return rows,
            Matches::Emitted(emitted) => self.accept(reader.rule, emitted),
            Matches::Joined(_, all) => {
                all.into_iter().for_each(|it| self.accept_joined(reader.rule, it))
            }
        }
        Rows::default()
    }

    pub fn accept_all(&mut self, readers: &[Reader<'_>], matches: Vec<Matches>) {
        for (reader, matches) in readers.iter().zip(matches) {
            let rows = self.accept_matches(reader, matches);
            if rows.count > 0 {
                self.rows[reader.rule.number][reader.atom].append(rows);
            }
        }
    }
}
