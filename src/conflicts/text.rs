//! Conflicts for people to read: a table, and then its examples.

use console::{Alignment, measure_text_width, pad_str};
use foldhash::HashSet;
use indicatif::HumanCount;

use super::Conflicts;
use super::tally::{Count, Example, Pair};
use crate::history::value as shown;
use crate::why::{BOLD, Candidate, DIM, PLAIN, Page, resolve_line, spelling};

/// Of the values that only one side of an example has.
const MOST_VALUES: usize = 3;

impl Conflicts<'_> {
    pub fn write(&self, page: &mut Page) {
        if self.pairs.is_empty() {
            return page.line(0, &[(&format!("no conflicts in run {}", self.run.number), PLAIN)]);
        }
        self.write_table(page);
        for (pair, count) in self.pairs.iter().filter(|(_, count)| !count.examples.is_empty()) {
            page.blank();
            let heading = format!("{}.{}: {}", pair.view, pair.label, self.between(pair));
            page.line(0, &[(&heading, BOLD), (&resolve_line(self.resolution(pair)), DIM)]);
            count.examples.iter().for_each(|example| self.write_example(example, page));
        }
    }

    fn between(&self, pair: &Pair) -> String {
        match self.names(pair) {
            [first, second] if first == second => format!("within {first}"),
            [first, second] => format!("{first}, {second}"),
        }
    }

    fn write_table(&self, page: &mut Page) {
        let header = ["label", "sources", "differ", "of", "share", "kept"].map(str::to_owned);
        let rows = self.pairs.iter().map(|(pair, count)| self.row(pair, count));
        let rows: Vec<[String; 6]> = [header].into_iter().chain(rows).collect();
        let width = |column: usize| rows.iter().map(|row| measure_text_width(&row[column])).max();
        let widths: [usize; 6] = std::array::from_fn(|column| width(column).unwrap_or(0));
        for (number, row) in rows.iter().enumerate() {
            let cells: [_; 6] = std::array::from_fn(|column| {
                let side = if matches!(column, 2..5) { Alignment::Right } else { Alignment::Left };
                pad_str(&row[column], widths[column], side, None)
            });
            let style = if number == 0 { BOLD } else { PLAIN };
            page.line(0, &cells.each_ref().map(|cell| (&**cell, style)));
        }
    }

    fn row(&self, pair: &Pair, count: &Count) -> [String; 6] {
        let [first, second] = match self.names(pair) {
            [first, second] if first == second => ["earlier", "later"],
            names => names,
        };
        let kept = [first, second, "both", "neither"].into_iter().zip(count.kept);
        let kept = kept.filter(|(_, times)| *times > 0);
        let kept: Vec<_> =
            kept.map(|(side, times)| format!("{side} {}", HumanCount(times))).collect();
        let share = match count.differing() * 100 / count.objects {
            0 => "<1%".to_owned(),
            percent => format!("{percent}%"),
        };
        let [differing, objects] =
            [count.differing(), count.objects].map(|n| HumanCount(n).to_string());
        let label = format!("{}.{}", pair.view, pair.label);
        [label, self.between(pair), differing, objects, share, kept.join(", ")]
    }

    /// Shows only the values that one side has and the other lacks.
    fn write_example(&self, Example { id, sides }: &Example, page: &mut Page) {
        page.line(2, &[(id.as_deref().unwrap_or("an object without an id"), PLAIN)]);
        let own = [0, 1].map(|side| {
            let others: HashSet<_> = sides[1 - side].iter().map(|it| spelling(it.edge())).collect();
            let is_own = |candidate: &&Candidate| !others.contains(&spelling(candidate.edge()));
            sides[side].iter().filter(is_own).collect::<Vec<_>>()
        });
        let values = own.iter().flat_map(|own| own.iter().take(MOST_VALUES));
        let mut values =
            page.contrasted(6, values.map(|it| shown(it.edge())).collect()).into_iter();
        let origin = |candidate: &Candidate| {
            candidate
                .origin(self.legend)
                .map(|(source, at)| format!("{source}  {at}"))
                .unwrap_or_default()
        };
        for (own, side) in own.iter().zip(sides) {
            for (candidate, value) in own.iter().take(MOST_VALUES).zip(&mut values) {
                let (value, style) = Page::marked(&value, candidate.is_kept());
                page.line(4, &[(&value, &style), (&origin(candidate), DIM)]);
            }
            match own.len() {
                0 => page.line(
                    6,
                    &[("only the values that both have", PLAIN), (&origin(&side[0]), DIM)],
                ),
                1..=MOST_VALUES => {}
                all => page.line(6, &[(&format!("and {} more", all - MOST_VALUES), DIM)]),
            }
        }
    }
}
