//! An explanation for people to read.

use console::{Alignment, measure_text_width, pad_str};
use oem::provenance::Fate;

use super::Explanation;
use super::contest::{Contest, Earlier, Entrant};
use super::edits::Ruling;
use super::fused::Candidate;
use super::page::{BOLD, DIM, ITALIC, PLAIN, Page, resolve_line};
use super::trail::Step;
use crate::history::value as shown;
use crate::matches::{StoredMerge, write_pair};

/// Of the records that agree on a value, of the rivals at an earlier step, or of the pairs in a merge.
const MOST_LISTED: usize = 10;

impl Explanation<'_> {
    /// `run` says which run the object is from.
    pub fn write(&self, run: &str, page: &mut Page) {
        page.line(0, &[(&self.object.name(), BOLD), (run, DIM)]);
        if self.object.candidates.is_empty() {
            page.line(0, &[("no rule gave it a value", PLAIN)]);
        }
        self.merge.iter().for_each(|merge| write_merge(merge, page));
        Ruling::write_all(&self.rulings, "edits", page);
        let earlier = Earlier::new(&self.trails, self.legend);
        for contest in self.contests() {
            page.blank();
            page.line(
                0,
                &[(contest.label.as_str(), BOLD), (&resolve_line(contest.resolution), DIM)],
            );
            self.write_contest(&contest, &earlier, page);
        }
    }

    fn write_contest(&self, contest: &Contest<'_>, earlier: &Earlier<'_>, page: &mut Page) {
        let listed = contest.entrants.iter().flat_map(|it| it.candidates.iter().take(MOST_LISTED));
        let origins = listed.filter_map(|(place, _)| self.giver(*place).origin(self.legend));
        let widths = origins.fold([0, 0], |[sources, places], (source, at)| {
            [sources.max(measure_text_width(source)), places.max(measure_text_width(&at))]
        });
        let values = contest.entrants.iter().map(|entrant| shown(entrant.first().edge()));
        for (entrant, value) in contest.entrants.iter().zip(page.contrasted(4, values.collect())) {
            let (value, style) = Page::marked(&value, entrant.first().is_kept());
            // The line of an edit that gave the value follows, with its note.
            let (why, note) = match entrant.first() {
                first if first.is_edit() => ("", None),
                first => (reason(entrant), self.edits.note(first)),
            };
            page.line(2, &[(&value, &style), (why, ITALIC), (note.unwrap_or_default(), DIM)]);
            for (place, candidate) in entrant.candidates.iter().take(MOST_LISTED) {
                self.write_origin(candidate, self.giver(*place), widths, page);
                let mut later = *candidate;
                for step in &self.trails[*place] {
                    self.write_step(step, later, earlier, page);
                    later = step.candidate();
                }
            }
            write_rest(6, entrant.candidates.len(), page);
        }
    }

    fn write_origin(
        &self,
        candidate: &Candidate,
        giver: &Candidate,
        widths: [usize; 2],
        page: &mut Page,
    ) {
        let rule = self.rule(candidate);
        let pad = |text, width| pad_str(text, width, Alignment::Left, None);
        match giver.origin(self.legend) {
            Some((source, ref at)) => page.line(
                6,
                &[(&pad(source, widths[0]), PLAIN), (&pad(at, widths[1]), PLAIN), (&rule, DIM)],
            ),
            None if candidate.fate == Fate::Computed => page.line(6, &[("computed", PLAIN)]),
            None => page.line(6, &[("from no record", PLAIN), (&rule, DIM)]),
        }
    }

    /// The value at an earlier step is shown only if it differs from `later`, the one that was made of it.
    fn write_step(&self, step: &Step, later: &Candidate, earlier: &Earlier<'_>, page: &mut Page) {
        let (via, name) =
            (if step.is_ambiguous { "perhaps via" } else { "via" }, step.object.name());
        let Some((contest, winner)) = earlier.at(step) else {
            return page.line(8, &[(&format!("{via} {name}"), PLAIN)]);
        };
        let (via, rule) =
            (format!("{via} {} of {name}", contest.label), self.rule(step.candidate()));
        page.line(8, &[(&via, PLAIN), (&rule, DIM), (reason(winner), ITALIC)]);
        let value = shown(step.candidate().edge());
        if value != shown(later.edge()) {
            let (value, style) = Page::marked(&value, true);
            page.line(10, &[(&value, &style)]);
        }

        // One record's values, such as a list of authors, usually lose together.
        let losers = &contest.losers()[..contest.losers().len().min(MOST_LISTED)];
        let is_alike = |a: &Entrant<'_>, b: &Entrant<'_>| {
            a.first().record == b.first().record && reason(a) == reason(b)
        };
        for alike in losers.chunk_by(is_alike) {
            let values: Vec<_> = alike.iter().map(|loser| shown(loser.first().edge())).collect();
            let (values, style) = Page::marked(&values.join(", "), false);
            let others = alike.iter().map(|loser| loser.candidates.len() - 1).min().unwrap_or(0);
            let others = if others > 0 { format!(" and {others} more") } else { String::new() };
            let origin = alike[0].first().origin(self.legend);
            let origin = origin.map(|(source, at)| format!("{source}  {at}{others}"));
            let is_said = reason(&alike[0])
                .strip_prefix("lost to")
                .is_some_and(|strategy| reason(winner).strip_prefix("kept by") == Some(strategy));
            let why = if is_said { "" } else { reason(&alike[0]) };
            page.line(
                10,
                &[(&values, &style), (&origin.unwrap_or_default(), PLAIN), (why, ITALIC)],
            );
        }
        write_rest(10, contest.losers().len(), page);
    }

    /// An edit has its note in the place of a rule.
    fn rule(&self, candidate: &Candidate) -> String {
        if candidate.is_edit() {
            return self.edits.note(candidate).unwrap_or_default().to_owned();
        }
        candidate.rule_at(self.legend).map(|at| format!("rule {at}")).unwrap_or_default()
    }
}

fn write_merge(StoredMerge { members, pairs }: &StoredMerge, page: &mut Page) {
    page.blank();
    if let [only] = &members[..] {
        return page.line(
            0,
            &[(&format!("the rules call it {only}: it keeps its id from an earlier run"), PLAIN)],
        );
    }
    page.line(0, &[(&format!("merged from {} objects", members.len()), BOLD)]);
    pairs.objects().take(MOST_LISTED).for_each(|pair| write_pair(pair, 2, page));
    write_rest(2, pairs.objects().count(), page);
}

fn reason<'e>(entrant: &'e Entrant<'_>) -> &'e str {
    entrant.verdict.as_ref().map_or("", |verdict| &verdict.reason)
}

fn write_rest(indent: usize, count: usize, page: &mut Page) {
    if count > MOST_LISTED {
        let rest = format!("and {} more, which `--format jsonl` lists", count - MOST_LISTED);
        page.line(indent, &[(&rest, DIM)]);
    }
}
