//! Applies one `match` line.

use linkage::{Clusters as _, Model};

use super::apart::Apart;
use super::constraints::{Clusters, Constraints};
use super::evidence::Witness;
use super::lists::Lists;
use super::shared;
use super::similar::Compared;
use super::units::{Column, Units};
use crate::Options;
use crate::eval::origin::source_of;
use crate::matching::{Decision, Verdict};
use crate::syntax::{MatchLine, Similar};

pub struct Line<'l> {
    pub written: &'l MatchLine,
    /// Its number among the steps.
    pub step: usize,
    /// The numbers of its `unique` sources.
    pub unique: Vec<usize>,
    pub units: Units<'l>,
    pub apart: Apart,
    pub options: Options<'l>,
}

/// What was made of two units.
#[derive(Clone, Copy)]
struct Judged {
    units: [usize; 2],
    verdict: Verdict,
    score: Option<[f32; 2]>,
    certainty: f32,
}

impl Line<'_> {
    pub fn apply(&self) -> Vec<Decision> {
        let Line { written, units, .. } = self;
        let (bare, agree) = (units.columns(&written.shared), units.columns(&written.agree));
        let constraints = Constraints::of(units, &agree, self.unique.clone(), &self.apart);
        let groups = (!bare.is_empty()).then(|| shared::groups(0..units.len(), &bare));
        let witness =
            Witness { bare: &bare, similar: None, agree: &agree, reviews: self.options.reviews };
        match groups {
            Some(groups) if written.similar.is_empty() => {
                self.decisions(&self.by_shared(&groups, &constraints), witness)
            }
            groups => {
                let blocks = groups.map(|groups| blocks_of(&groups, units.len()));
                self.by_similar(blocks.as_ref(), &constraints, witness)
            }
        }
    }

    fn by_shared(&self, groups: &Lists<usize>, constraints: &Constraints<'_>) -> Vec<Judged> {
        let (mut clusters, mut merged) = (Clusters::new(constraints), Vec::new());
        groups.iter().for_each(|group| shared::merge(group, &mut clusters, &mut merged));
        let certain = |units, verdict| Judged { units, verdict, score: None, certainty: 1.0 };
        let mut judged: Vec<Judged> =
            merged.into_iter().map(|it| certain(it, Verdict::Merged)).collect();
        let mut listed = foldhash::HashSet::default();
        for group in groups.iter().filter(|_| self.options.reviews) {
            for &unit in group {
                let firsts = [clusters.first(group[0]), clusters.first(unit)];
                if firsts[0] != firsts[1] && listed.insert(firsts) {
                    let obstacle = clusters.obstacle(group[0], unit);
                    judged.extend(obstacle.map(|verdict| certain([group[0], unit], verdict)));
                }
            }
        }
        judged
    }

    /// One `similar` finds the pairs, and any others must pass them too.
    fn by_similar(
        &self,
        blocks: Option<&Lists<u32>>,
        constraints: &Constraints<'_>,
        witness: Witness<'_>,
    ) -> Vec<Decision> {
        let Line { written, units, options, .. } = self;
        let mut conditions: Vec<&Similar> = written.similar.iter().collect();
        conditions.sort_by_key(|similar| similar.threshold.is_some());
        let columns: Vec<Vec<Column<'_>>> =
            conditions.iter().map(|it| units.columns(&it.labels)).collect();
        let source = |unit| source_of(units.all.origin(units.first_member(unit))).unwrap_or(0);
        let sources: Vec<usize> = (0..units.len()).map(source).collect();
        let (threads, round) = (options.threads, options.first_round());
        let compared = |columns| Compared {
            columns,
            sources: &sources,
            blocks,
            constraints,
            filters: &[],
            round,
        };
        let compared: Vec<Compared<'_>> = columns.iter().map(Vec::as_slice).map(compared).collect();

        let mut filters = Vec::new();
        for (records, similar) in compared.iter().zip(&conditions).skip(1) {
            let model = Model::learn(records, threads);
            let chosen = || model.link(None, &mut Clusters::new(constraints), threads).threshold;
            let least = similar.threshold.unwrap_or_else(chosen);
            filters.push((model, least));
        }
        let records = Compared { filters: &filters, ..compared[0] };
        let (model, mut clusters) = (Model::learn(&records, threads), Clusters::new(constraints));
        let linkage = model.link(conditions[0].threshold, &mut clusters, threads);

        let judge = |pair: &linkage::Pair| {
            let verdict = match pair.verdict {
                linkage::Verdict::Merged => Verdict::Merged,
                _ if !options.reviews => return None,
                linkage::Verdict::TooLow => Verdict::TooLow,
                linkage::Verdict::Distinct => Verdict::Distinct,
                linkage::Verdict::ClustersDiffer => Verdict::GroupsDiffer,
                linkage::Verdict::Refused => clusters.obstacle(pair.left, pair.right)?,
            };
            let (score, certainty) = (Some([pair.score, pair.needed]), pair.certainty);
            Some(Judged { units: [pair.left, pair.right], verdict, score, certainty })
        };
        let judged: Vec<Judged> = linkage.pairs.iter().filter_map(judge).collect();
        let witness = Witness { similar: Some((&model, &columns[0])), ..witness };
        self.decisions(&judged, witness)
    }

    fn decisions(&self, judged: &[Judged], witness: Witness<'_>) -> Vec<Decision> {
        const CHUNK: usize = 4096;
        let decide = |&Judged { units, verdict, score, certainty }: &Judged| Decision {
            step: self.step,
            members: units.map(|unit| self.units.first_member(unit)),
            verdict,
            score,
            certainty,
            evidence: if self.options.traces {
                witness.evidence(units)
            } else {
                Default::default()
            },
        };
        let chunk = |judged: &[Judged]| judged.iter().map(decide).collect::<Vec<Decision>>();
        let chunks = oem::parallel::map(judged.chunks(CHUNK), self.options.threads, chunk);
        chunks.into_iter().flatten().collect()
    }
}

/// For each unit, the numbers of the groups that it is in.
fn blocks_of(groups: &Lists<usize>, units: usize) -> Lists<u32> {
    let places = (0..)
        .zip(groups.iter())
        .flat_map(|(block, group)| group.iter().map(move |unit| (*unit, block)));
    Lists::grouped(units, places.collect())
}
