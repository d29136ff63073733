//! `names`: the forms of one person's name count as one value, which is spelled as the fullest.

use std::cmp::Reverse;

use bumpalo::Bump;
use foldhash::{HashMap, HashSet};
use oem::Kind;

use super::Candidate;
use super::lists::{by_record, without_cut_mark};
use crate::functions::keys::Form;

/// Forms with one family name are compared each with each, so more than this in one object stay as they are.
const MOST_NAMESAKES: usize = 256;

/// Whether `names` may take these two for one person.
pub fn is_form_of(one: &str, other: &str) -> bool {
    let arena = Bump::new();
    let [one, other] = [one, other].map(|text| Form::read(without_cut_mark(text), &arena));
    one.zip(other).is_some_and(|(one, other)| one.fits(&other))
}

/// One spelling, and where it stands.
struct Spelling<'a> {
    form: Form<'a>,
    is_cut: bool,
    /// The number of its first candidate.
    first: usize,
    /// Each list that has it, and its position there.
    mentions: Vec<(usize, usize)>,
}

#[derive(Default)]
struct Person {
    /// The numbers of its spellings, the fullest first.
    spellings: Vec<usize>,
    lists: HashSet<usize>,
    positions: HashSet<usize>,
}

/// Gives each candidate the spelling of its fullest form. It keeps its own record, for the strategies that follow.
pub fn fold<'a>(candidates: &mut [Candidate<'a>], arena: &'a Bump) {
    if candidates.iter().all(|other| other.spelling == candidates[0].spelling) {
        return;
    }
    let lists = by_record(candidates);
    let mut spellings = spellings(candidates, &lists, arena);
    spellings.sort_by_cached_key(|it| {
        (it.form.last_word(), Reverse(it.form.fullness()), it.is_cut, it.first)
    });
    let mut fuller = HashMap::default();
    for namesakes in spellings.chunk_by(|a, b| a.form.last_word() == b.form.last_word()) {
        if (2..=MOST_NAMESAKES).contains(&namesakes.len()) {
            tell_apart(namesakes, |(list, position), fullest| {
                fuller.insert(key(&candidates[lists[list][position]]), candidates[fullest.first]);
            });
        }
    }
    for candidate in candidates {
        if let Some(full) =
            fuller.get(&key(candidate)).filter(|it| it.spelling != candidate.spelling)
        {
            (candidate.spelling, candidate.form) = (full.spelling, full.form);
        }
    }
}

/// What the repeats of one member of one list share.
fn key<'a>(candidate: &Candidate<'a>) -> (&'a str, Option<u32>, &'a str) {
    (candidate.origin, candidate.origin.is_empty().then_some(candidate.rule), candidate.spelling)
}

/// The distinct spellings that read as names.
fn spellings<'a>(
    candidates: &[Candidate<'a>],
    lists: &[Vec<usize>],
    arena: &'a Bump,
) -> Vec<Spelling<'a>> {
    let mut known: HashMap<&str, Option<Spelling<'a>>> = HashMap::default();
    for (first, candidate) in candidates.iter().enumerate() {
        known.entry(candidate.spelling).or_insert_with(|| {
            let (edge, text) = (candidate.edge, without_cut_mark(candidate.spelling));
            edge.value()
                .filter(|it| it.kind == Kind::Text && edge.id().is_none() && !edge.has_edges())?;
            let is_cut = text != candidate.spelling;
            Some(Spelling { form: Form::read(text, arena)?, is_cut, first, mentions: Vec::new() })
        });
    }
    for (list, members) in lists.iter().enumerate() {
        for (position, at) in members.iter().enumerate() {
            if let Some(Some(spelling)) = known.get_mut(candidates[*at].spelling) {
                spelling.mentions.push((list, position));
            }
        }
    }
    known.into_values().flatten().collect()
}

/// Sorts the mentions of `namesakes`, which come fullest first, into people. `found` gets each with its fullest form.
fn tell_apart<'a>(
    namesakes: &[Spelling<'a>],
    mut found: impl FnMut((usize, usize), &Spelling<'a>),
) {
    let mut crowds: HashMap<usize, usize> = HashMap::default();
    namesakes
        .iter()
        .flat_map(|it| &it.mentions)
        .for_each(|(list, _)| *crowds.entry(*list).or_default() += 1);
    let mut people: Vec<Person> = Vec::new();
    for (number, Spelling { form, mentions, .. }) in namesakes.iter().enumerate() {
        let fits =
            |person: &Person| person.spellings.iter().all(|it| namesakes[*it].form.fits(form));
        let mut fitting: Vec<usize> = (0..people.len()).filter(|it| fits(&people[*it])).collect();
        // Lists with several namesakes show how many people there are, so they go first.
        let mut mentions = mentions.clone();
        mentions.sort_by_key(|(list, _)| Reverse(crowds[list]));
        for (list, position) in mentions {
            let open = || fitting.iter().copied().filter(|it| !people[*it].lists.contains(&list));
            let known = only(open())
                .or_else(|| only(open().filter(|it| people[*it].positions.contains(&position))))
                .or_else(|| {
                    open().find(|it| namesakes[people[*it].spellings[0]].form.says_the_same(form))
                });
            let chosen = known.unwrap_or_else(|| {
                people.push(Person::default());
                fitting.push(people.len() - 1);
                people.len() - 1
            });
            let person = &mut people[chosen];
            if person.spellings.last() != Some(&number) {
                person.spellings.push(number);
            }
            person.lists.insert(list);
            person.positions.insert(position);
            found((list, position), &namesakes[person.spellings[0]]);
        }
    }
}

fn only(mut items: impl Iterator<Item = usize>) -> Option<usize> {
    items.next().filter(|_| items.next().is_none())
}
