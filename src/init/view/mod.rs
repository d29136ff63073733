//! Gathers sources into views, and decides how the records of each become one.

mod columns;
mod merging;

use oem::Label;

pub use self::columns::Column;
pub use self::merging::{Merging, Resolution};
use super::compare::Comparison;
use super::sample::Form;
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
    for new in 0..sources.len() {
        let mut joined = vec![new];
        groups.retain(|group| {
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
    let all = || group.iter().map(|source| &sources[*source]);
    let has =
        |labels: &[&str]| columns.iter().any(|column| labels.contains(&column.label.folded()));
    let is_plain =
        |kind: &Label| ["row", "item", "entry", "record", "description"].contains(&kind.folded());
    let kind = all().find_map(|it| {
        it.sample.kinds.first().filter(|kind| !is_plain(kind) && it.sample.kinds.len() == 1)
    });
    let first = names::words(&sources[group[0]].name);
    let is_common = |word: &&String| all().all(|source| names::words(&source.name).contains(word));
    let common = first.iter().filter(is_common).find(|word| word.starts_with(char::is_alphabetic));
    let keyed = columns.iter().filter(|column| column.members.len() > 1);
    let keyed = keyed.filter_map(|column| {
        column.label.folded().strip_suffix("id").filter(|_| names::is_id(column.label))
    });
    let name = match (group, kind, common) {
        _ if all().any(|source| source.sample.is_of_papers()) => "paper".to_owned(),
        (_, Some(kind), _) => kind.to_string(),
        _ if columns
            .iter()
            .flat_map(|it| &it.members)
            .any(|it| it.field(sources).form == Form::Isbn) =>
        {
            "book".to_owned()
        }
        ([only], ..) => names::singular(&sources[*only].name),
        (_, _, Some(word)) if word != "data" => names::singular(word),
        _ if let Some(thing) = { keyed }.find(|thing| thing.len() > 2) => thing.to_owned(),
        _ if has(&["price", "sku"]) => "product".to_owned(),
        _ if has(&["email", "surname", "lastname"]) => "person".to_owned(),
        _ => "record".to_owned(),
    };
    names::plain(&name)
}
