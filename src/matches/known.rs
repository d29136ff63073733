//! A file of pairs that are known to be one thing, and the objects that its keys stand for.

use std::borrow::Cow;

use foldhash::HashMap;
use mediator::matching::Matching;
use oem::{Collected, Object};

use crate::problem::{Problem, count};

/// The words in a third column that say that a pair is not one thing.
const DENIALS: [&str; 4] = ["false", "0", "no", "n"];

/// Pairs of keys. A key is an id, or one of its arguments.
pub struct KnownPairs {
    file: String,
    keys: Vec<[String; 2]>,
    /// A file of words with no header has its first pair here.
    header: Option<[String; 2]>,
}

/// The pairs of members that a file names.
pub struct Found {
    /// Each once, the earlier member first.
    pub pairs: Vec<[usize; 2]>,
    /// How many more pairs have a key that no object has.
    pub lost: usize,
    pub warning: Option<Problem>,
}

impl KnownPairs {
    pub fn of(file: &str, read: &Collected) -> Result<KnownPairs, Problem> {
        if let Some((line, reason)) = read.rejects.first() {
            return Err(Problem::error(format!("{file}:{line}: {reason}"))
                .hint("mend it, since a score needs every pair"));
        }
        let (mut keys, mut header) = (Vec::new(), None);
        let text = |edge: Object<'_>| edge.value().map(|value| value.text.to_owned());
        for record in read.records.objects() {
            let mut values = record.edges().filter_map(text);
            let (Some(left), Some(right)) = (values.next(), values.next()) else {
                let mistake =
                    Problem::error(format!("a record of {file} has no two keys: {record}"));
                return Err(
                    mistake.hint("each record is a pair, with its keys in the first two columns")
                );
            };
            let mut labels = record.edges().map(|edge| edge.label().to_string());
            header = header.or_else(|| Some([labels.next()?, labels.next()?]));
            if values.next().is_none_or(|word| !DENIALS.contains(&word.to_lowercase().as_str())) {
                keys.push([left, right]);
            }
        }
        match keys.is_empty() && header.is_none() {
            true => Err(Problem::error(format!("{file} has no pairs"))),
            false => Ok(KnownPairs { file: file.to_owned(), keys, header }),
        }
    }

    pub fn find(&self, matching: &Matching) -> Result<Found, Problem> {
        let index = Index::of(matching);
        let kinds = index.kinds(&self.keys);
        let members = |keys: &[String; 2]| {
            Some([index.find(&keys[0], kinds[0])?, index.find(&keys[1], kinds[1])?])
        };
        let lost: Vec<&[String; 2]> =
            self.keys.iter().filter(|keys| members(keys).is_none()).collect();
        let found = self.header.iter().chain(&self.keys).filter_map(members);
        let mut pairs: Vec<[usize; 2]> =
            found.filter(|[a, b]| a != b).map(|[a, b]| [a.min(b), a.max(b)]).collect();
        pairs.sort_unstable();
        pairs.dedup();

        let warning = lost.first().map(|[left, right]| {
            let key = if index.find(left, kinds[0]).is_none() { left } else { right };
            let (pairs, file, view) = (count(lost.len() as u64, "pair"), &self.file, matching.view);
            let hint = match matching.members.iter().find_map(|member| member.id.as_deref()) {
                Some(id) => format!("a key is an id, or one of its arguments; ids look like {id}"),
                None => format!(
                    "keys name ids, so give `{view}` one, as in `<{view}(Key) {view} {{…}}>`"
                ),
            };
            Problem::error(format!(
                "{pairs} of {file} can never be found: no `{view}` has the key `{key}`"
            ))
            .hint(hint)
        });
        match warning {
            Some(mistake) if pairs.is_empty() => Err(mistake),
            _ => Ok(Found { pairs, lost: lost.len(), warning: warning.map(Problem::into_warning) }),
        }
    }
}

/// For each key, the members that have it, each with its *kind*: what its id is apart from that key.
///
/// Two sources often both number their records from 1, so `p("a", "1")` and `p("b", "1")` share a key.
struct Index<'m>(HashMap<Cow<'m, str>, Vec<(usize, usize)>>);

impl<'m> Index<'m> {
    fn of(matching: &'m Matching) -> Index<'m> {
        let (mut index, mut kinds) = (Index(HashMap::default()), HashMap::default());
        for (member, id) in
            matching.members.iter().enumerate().filter_map(|(n, it)| Some((n, it.id.as_deref()?)))
        {
            index.0.entry(id.into()).or_default().push((usize::MAX, member));
            let Some((name, arguments)) = oem::id::parse(id) else { continue };
            for (place, key) in arguments.iter().enumerate() {
                let (mut rest, next) = (arguments.clone(), kinds.len());
                rest[place] = "".into();
                let kind = *kinds.entry((name, place, rest)).or_insert(next);
                index.0.entry(key.clone()).or_default().push((kind, member));
            }
        }
        index
    }

    /// The kind that each column means: the one that has most of its keys. On a tie the columns take different ones.
    fn kinds(&self, keys: &[[String; 2]]) -> [Option<usize>; 2] {
        let [left, right] = [0, 1].map(|side| {
            let mut counts: HashMap<usize, usize> = HashMap::default();
            let holders = keys.iter().filter_map(|keys| self.0.get(keys[side].as_str())).flatten();
            holders.for_each(|(kind, _)| *counts.entry(*kind).or_default() += 1);
            let most = counts.values().max().copied();
            let mut best: Vec<usize> =
                counts.into_iter().filter(|it| Some(it.1) == most).map(|it| it.0).collect();
            best.sort_unstable();
            best
        });
        let unlike = |kinds: &[usize], other: Option<usize>| {
            kinds.iter().find(|kind| Some(**kind) != other).or(kinds.first()).copied()
        };
        let first = unlike(&left, right.first().copied().filter(|_| right.len() == 1));
        [first, unlike(&right, first)]
    }

    fn find(&self, key: &str, kind: Option<usize>) -> Option<usize> {
        match &self.0.get(key)?[..] {
            [(_, only)] => Some(*only),
            several => {
                several.iter().find(|(own, _)| Some(*own) == kind).map(|(_, member)| *member)
            }
        }
    }
}
