//! How the records of a view become one object, and which values that object keeps.

use super::Tie;
use super::columns::{Column, Member, place};
use crate::init::compare::describes;
use crate::init::form::Form;
use crate::init::sample::Field;
use crate::init::{Source, key, names, share};

const MOST_COMPARED: usize = 5;
/// Without a title, each label says less.
const MOST_COMPARED_UNTITLED: usize = 10;
const CITED_BY: [&str; 5] = ["title", "author", "journal", "year", "pages"];

/// Columns are given by their numbers.
#[derive(Default)]
pub struct Merging {
    pub keys: Vec<usize>,
    /// Whether the one key is the objects' id, so that no `match` line is needed.
    pub key_is_id: bool,
    /// What `similar` compares.
    pub compared: Vec<usize>,
    /// Whether there is reason to compare at all. If not, the line is only suggested.
    pub compares: bool,
    /// The sources that seem to list each thing once.
    pub unique: Vec<usize>,
    pub resolutions: Vec<(usize, Resolution)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Resolution {
    /// The first source's value.
    Prefer,
    /// The commonest value.
    Vote,
    /// One list of people, with their fullest names.
    People,
    /// Every value, since the sources mostly disagree.
    All,
}

impl Merging {
    pub(super) fn choose(
        sources: &[Source],
        group: &[usize],
        ties: &[&Tie],
        columns: &mut Vec<Column>,
    ) -> Merging {
        let are_papers = group.iter().any(|source| sources[*source].sample.is_of_papers());
        let mut merging = Merging {
            compared: compared(sources, ties, columns, are_papers),
            ..Merging::default()
        };
        let repeated = |source: usize| duplicates(source, &merging.compared, columns, sources);
        let unique = group.iter().copied().filter(|source| repeated(*source) <= 0.1).collect();
        let is_repetitive = repeated(group[0]) >= 0.25;
        merging.unique = unique;
        if ties.is_empty() {
            // Repeated names are mostly different things, but a paper's title is its own.
            merging.compares = are_papers && is_repetitive;
            merging.unique.clear();
            let is_doi = |at: &usize| {
                columns[*at].label.folded() == "doi"
                    && columns[*at].fields(sources).all(|it| it.form == Form::Doi)
            };
            merging.keys.extend((0..columns.len()).find(is_doi).filter(|_| merging.compares));
        } else {
            merging.keys = keys(sources, ties, columns);
            merging.compares = are_papers || ties.iter().any(|tie| tie.comparison.shares_records);
        }
        for key in &merging.keys {
            columns[*key].function = function(&columns[*key], sources);
        }
        if let [key] = merging.keys[..] {
            let fields = || columns[key].fields(sources);
            let is_in_all = columns[key].members.len() == group.len();
            let is_whole = is_in_all && fields().all(|field| field.filled == field.cells.len());
            if is_whole {
                merging.compared.clear();
            }
            let is_single = |field: &Field| {
                !field.repeats && (field.form == Form::Doi || field.distinct == field.filled)
            };
            merging.key_is_id = is_in_all
                && columns[key].is_made_key(sources)
                && merging.compared.is_empty()
                && fields().all(is_single);
        }
        merging.compares &= !merging.compared.is_empty();
        if merging.compares || !merging.keys.is_empty() {
            let resolve = |at| Some((at, merging.resolution(at, &columns[at], sources, group)?));
            merging.resolutions = (0..columns.len()).filter_map(resolve).collect();
        }
        merging
    }

    fn resolution(
        &self,
        at: usize,
        column: &Column,
        sources: &[Source],
        group: &[usize],
    ) -> Option<Resolution> {
        let is_contested =
            if group.len() == 1 { self.compared.contains(&at) } else { column.members.len() > 1 };
        if !is_contested {
            return None;
        }
        if self.keys.contains(&at) {
            return (self.key_is_id && column.function == Some("lower"))
                .then_some(Resolution::Prefer);
        }
        let is_list = column.fields(sources).any(|field| field.repeats);
        let is_title = column.fields(sources).any(Field::is_title);
        let is_of_people = matches!(names::meaning(column.label), Some("author" | "editor"));
        let mostly_agrees = column.agreement.is_none_or(|agreement| agreement >= 0.5);
        let has_duplicates = column.members.iter().any(|it| !self.unique.contains(&it.source));
        Some(match () {
            _ if is_list && is_of_people => Resolution::People,
            _ if is_list || !column.fields(sources).all(describes) => Resolution::All,
            _ if !is_title && !mostly_agrees => Resolution::All,
            _ if has_duplicates || column.members.len() > 2 => Resolution::Vote,
            _ => Resolution::Prefer,
        })
    }
}

/// The share of a source's records that repeat an earlier one's title and something else that is compared.
fn duplicates(source: usize, compared: &[usize], columns: &[Column], sources: &[Source]) -> f64 {
    let members = compared.iter().flat_map(|at| &columns[*at].members);
    let fields: Vec<&Field> =
        members.filter(|it| it.source == source).map(|it| it.field(sources)).collect();
    let Some((title, others)) = fields.split_first().filter(|(first, _)| first.is_title()) else {
        return 0.0;
    };
    let mut seen = foldhash::HashSet::default();
    let is_repeat = |record: &usize| {
        let cells = others.iter().map(|field| &field.cells[*record]).enumerate();
        let filled = cells.filter(|(_, cell)| !cell.is_empty());
        let marks = filled.map(|(at, cell)| (&title.cells[*record].plains, at, &cell.plains));
        marks.filter(|mark| !seen.insert(*mark)).count() > 0
    };
    let titled = (0..title.cells.len()).filter(|record| !title.cells[*record].is_empty());
    share(titled.filter(is_repeat).count(), title.filled)
}

/// The columns that some two sources have for a key, DOIs first.
fn keys(sources: &[Source], ties: &[&Tie], columns: &mut Vec<Column>) -> Vec<usize> {
    let (mut keys, mut proven) = (Vec::new(), Vec::new());
    for tie in ties {
        let Some(link) = tie.comparison.key.map(|key| &tie.comparison.links[key]) else { continue };
        let ends =
            [0, 1].map(|side| Member { source: tie.sources[side], field: link.fields[side] });
        let is_home = |column: &Column| ends.iter().all(|end| column.members.contains(end));
        if let Some(key) = columns.iter().position(is_home) {
            proven.extend(ends);
            keys.extend(Some(key).filter(|key| !keys.contains(key)));
        }
    }
    keys.retain(|key| {
        columns[*key].fields(sources).all(|it| it.form != Form::Isbn || key::can_identify(it))
    });
    // A third source may have something else under the same label, such as its row numbers.
    for key in keys.iter().copied() {
        let known = columns[key].members.iter().find(|it| proven.contains(it));
        let known = known.expect("a key has proven members").field(sources);
        let is_stranger = |member: &Member| {
            let field = member.field(sources);
            let meets = !key::join([known, field], str::to_lowercase).is_empty();
            !proven.contains(member)
                && known.form.function().is_none()
                && (meets || !key::can_identify(field))
        };
        for stranger in columns[key].members.iter().copied().filter(is_stranger).collect::<Vec<_>>()
        {
            let own = columns[key].part_with(stranger, sources);
            columns.push(own);
        }
    }
    keys.sort_by_key(|key| columns[*key].fields(sources).all(|it| it.form != Form::Doi));
    keys
}

fn function(key: &Column, sources: &[Source]) -> Option<&'static str> {
    let fields: Vec<&Field> = key.fields(sources).collect();
    let differs_in_case = |other: &&Field| {
        let joined = |spell| key::join([fields[0], other], spell).len();
        joined(str::to_lowercase) > joined(str::to_owned)
    };
    let standard = fields.iter().filter_map(|field| field.form.function()).collect::<Vec<_>>();
    let is_standard = standard.len() * 2 > fields.len();
    standard
        .first()
        .copied()
        .filter(|_| is_standard)
        .or(fields.iter().any(differs_in_case).then_some("lower"))
}

/// The columns for `similar`, the most telling first.
fn compared(sources: &[Source], ties: &[&Tie], columns: &[Column], are_papers: bool) -> Vec<usize> {
    let mut compared: Vec<usize> = Vec::new();
    for tie in ties {
        let fields =
            tie.comparison.telling.iter().map(|link| tie.comparison.links[*link].fields[0]);
        let kept = |field: &usize| {
            columns
                .iter()
                .any(|it| it.members.contains(&Member { source: tie.sources[0], field: *field }))
        };
        compared.extend(fields.filter(kept).map(|field| place(columns, tie.sources[0], field)));
    }
    if ties.is_empty() {
        let Member { source, .. } =
            columns.first().map_or(Member { source: 0, field: 0 }, |it| it.members[0]);
        let title = sources[source].sample.title().map(|field| Member { source, field });
        if let Some(title) = columns.iter().position(|column| Some(column.members[0]) == title) {
            compared.push(title);
            compared.extend(
                (0..columns.len()).filter(|at| columns[*at].fields(sources).all(describes)),
            );
        }
    }
    let Some(first) = compared.first().copied() else { return compared };
    let cited =
        |at: usize| CITED_BY.iter().position(|it| names::meaning(columns[at].label) == Some(it));
    let is_useful = |at: &usize| {
        let is_filled = |it: &&Field| {
            share(it.filled, it.cells.len()) >= 0.3 && (it.distinct > 1 || it.filled == 1)
        };
        let is_wanted = !are_papers || cited(*at).is_some_and(|rank| rank > 0);
        *at != first
            && is_wanted
            && columns[*at].fields(sources).filter(is_filled).count()
                >= columns[*at].members.len().min(2)
    };
    compared.retain(is_useful);
    compared.sort_by_key(|at| (cited(*at).filter(|_| are_papers), *at));
    compared.dedup();
    compared.insert(0, first);
    let is_titled = columns[first].fields(sources).any(Field::is_title);
    compared.truncate(if is_titled { MOST_COMPARED } else { MOST_COMPARED_UNTITLED });
    compared
}
