//! Gathers sources into views, and decides how the records of each become one.

mod columns;
mod merging;

pub use self::columns::Column;
pub use self::merging::{Merging, Resolution};
use super::compare::Comparison;
use super::form::Form;
use super::{Source, names};

/// A source is compared with this many of a view's sources at most.
const MOST_COMPARED: usize = 6;

pub struct View {
    pub name: String,
    /// The numbers of its sources, in order.
    pub sources: Vec<usize>,
    pub columns: Vec<Column>,
    pub merging: Merging,
}

/// Two sources that describe the same things.
struct Tie {
    sources: [usize; 2],
    comparison: Comparison,
}

pub fn all(sources: &[Source]) -> Vec<View> {
    let (mut groups, mut ties) = (Vec::<Vec<usize>>::new(), Vec::new());
    // A volume of papers has a title and a year, but it is no paper.
    let is_container = |at: usize| sources.iter().any(|other| other.lies_within(&sources[at]));
    for new in 0..sources.len() {
        let mut joined = vec![new];
        groups.retain(|group| {
            if is_container(new) || is_container(group[0]) {
                return true;
            }
            let tie = |old: &usize| {
                let comparison = Comparison::of([&sources[*old], &sources[new]]);
                comparison.is_same_kind.then_some(Tie { sources: [*old, new], comparison })
            };
            let before = ties.len();
            ties.extend(group.iter().take(MOST_COMPARED).filter_map(tie));
            joined.extend(group.iter().filter(|_| ties.len() > before));
            ties.len() == before
        });
        joined.sort_unstable();
        groups.push(joined);
        groups.sort();
    }
    let mut taken = Vec::new();
    let view = |group: Vec<usize>| {
        let ties: Vec<&Tie> = ties.iter().filter(|tie| group.contains(&tie.sources[0])).collect();
        let mut columns = columns::all(sources, &group, &ties);
        let merging = Merging::choose(sources, &group, &ties, &mut columns);
        let name = names::unused(&name(sources, &group, &columns), &mut taken);
        View { name, sources: group, columns, merging }
    };
    groups.into_iter().map(view).collect()
}

/// What one of the things is called.
fn name(sources: &[Source], group: &[usize], columns: &[Column]) -> String {
    const VAGUE: [&str; 7] = ["row", "item", "entry", "record", "description", "article", "data"];
    let all = || group.iter().map(|source| &sources[*source]);
    let has = |labels: &[&str]| columns.iter().any(|it| labels.contains(&it.label.folded()));
    let kind = all().find_map(|source| match source.sample.kinds[..] {
        [only] if !VAGUE.contains(&only.folded()) => Some(only.as_str()),
        _ => None,
    });
    let are_papers = all().any(|source| source.sample.is_of_papers());
    let is_isbn = |column: &Column| column.fields(sources).any(|it| it.form == Form::Isbn);
    let is_common = |word: &String| {
        let is_telling =
            word.starts_with(char::is_alphabetic) && word.len() > 2 && !VAGUE.contains(&&**word);
        is_telling && all().all(|source| names::words(&source.name).contains(word))
    };
    let common = names::words(&sources[group[0]].name).into_iter().find(is_common);
    let shared = columns.iter().filter(|it| it.members.len() > 1 && names::is_id(it.label));
    let identified =
        shared.filter_map(|it| it.label.folded().strip_suffix("id")).find(|it| it.len() > 2);

    let is_referred_to = |source: &&Source| {
        let mut fields = columns.iter().flat_map(|column| column.fields(sources));
        group.len() == 1 || fields.any(|field| names::is_id_of(field.label(), &source.name))
    };

    let name = (kind.filter(|_| group.len() == 1 || !are_papers).map(str::to_owned))
        .or_else(|| are_papers.then(|| "paper".to_owned()))
        .or_else(|| columns.iter().any(is_isbn).then(|| "book".to_owned()))
        .or_else(|| all().find(is_referred_to).map(|source| names::singular(&source.name)))
        .or_else(|| common.map(|word| names::singular(&word)))
        .or_else(|| identified.map(str::to_owned))
        .or_else(|| has(&["price", "sku"]).then(|| "product".to_owned()))
        .or_else(|| has(&["email", "surname", "lastname"]).then(|| "person".to_owned()));
    names::plain(name.as_deref().unwrap_or("record"))
}
