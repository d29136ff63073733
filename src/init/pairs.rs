//! Finds records that two samples seem to share, whatever their labels, and measures agreement on them.

use foldhash::HashMap;

use super::form::Form;
use super::sample::{Cell, Field, Sample};
use super::share;

/// A word in more records than this finds no partner.
const MOST_HOLDERS: usize = 12;
const MOST_PAIRS: usize = 200;
/// Less likeness than this is none.
const ALIKE: f64 = 0.5;

/// The numbers of two records, one of each sample.
pub type Pair = (usize, usize);

/// Records that are each other's best partner by their rare words, the surest first.
pub fn likely(left: &Sample, right: &Sample) -> Vec<Pair> {
    let mut holders: HashMap<u64, Vec<usize>> = HashMap::default();
    for record in 0..right.records {
        tokens(right, record)
            .into_iter()
            .for_each(|it| holders.entry(it).or_default().push(record));
    }
    // Each right record's best score and partner.
    let mut best = vec![(0, 0); right.records];
    for record in 0..left.records {
        let mut scores: HashMap<usize, usize> = HashMap::default();
        let lists = tokens(left, record).into_iter().filter_map(|token| holders.get(&token));
        for list in lists.filter(|list| list.len() <= MOST_HOLDERS) {
            list.iter().for_each(|other| *scores.entry(*other).or_default() += 1000 / list.len());
        }
        let top =
            scores.into_iter().max_by_key(|(other, score)| (*score, std::cmp::Reverse(*other)));
        if let Some((other, score)) = top.filter(|(other, score)| *score > best[*other].0) {
            best[other] = (score, record);
        }
    }
    let mut found: Vec<usize> = (0..right.records).filter(|other| best[*other].0 > 0).collect();
    found.sort_by_key(|other| std::cmp::Reverse(best[*other].0));
    let pairs = found.into_iter().map(|other| (best[other].1, other));
    pairs
        .take(4 * MOST_PAIRS)
        .filter(|pair| is_credible(left, right, *pair))
        .take(MOST_PAIRS)
        .collect()
}

/// Short numbers are left out: they coincide by chance.
fn tokens(sample: &Sample, record: usize) -> Vec<u64> {
    let mut tokens = Vec::new();
    for field in &sample.fields {
        let cell = &field.cells[record];
        if field.form == Form::Words {
            tokens.extend(&cell.words);
        }
        if field.form != Form::Number || cell.texts.iter().all(|text| text.len() > 4) {
            tokens.extend(&cell.plains);
        }
    }
    tokens.sort_unstable();
    tokens.dedup();
    tokens
}

/// Whether two records share more than a word or two: a whole value that tells records apart.
fn is_credible(left: &Sample, right: &Sample, pair: Pair) -> bool {
    let telling = |field: &&Field| field.variety() >= 0.5 || field.is_title();
    left.fields.iter().filter(telling).any(|one| {
        let is_short =
            one.form == Form::Number && one.cells[pair.0].texts.iter().all(|it| it.len() <= 4);
        !is_short
            && right.fields.iter().filter(telling).any(|other| likeness(one, other, pair) > 0.0)
    })
}

/// 1 if the records share a value in these fields. For other texts, and for lists of them, the share of common words.
fn likeness(left: &Field, right: &Field, pair: Pair) -> f64 {
    let (one, other): (&Cell, &Cell) = (&left.cells[pair.0], &right.cells[pair.1]);
    let are_words = left.form == Form::Words && right.form == Form::Words;
    let is_word_list = are_words && one.plains.len().max(other.plains.len()) > 1;
    if !is_word_list && one.plains.iter().any(|plain| other.plains.contains(plain)) {
        return 1.0;
    }
    if !are_words {
        return 0.0;
    }
    let common = one.words.iter().filter(|word| other.words.binary_search(word).is_ok()).count();
    Some(share(2 * common, one.words.len() + other.words.len()))
        .filter(|it| *it >= ALIKE)
        .unwrap_or(0.0)
}

/// How two fields compare on the pairs that have both.
#[derive(Clone, Copy)]
pub struct Agreement {
    /// The number of pairs that are alike.
    pub alike: usize,
    /// The mean likeness.
    pub mean: f64,
    /// The least likeness.
    pub least: f64,
    /// By how much that exceeds the likeness of records taken at random.
    pub beyond_chance: f64,
}

impl Agreement {
    pub fn of(left: &Field, right: &Field, pairs: &[Pair]) -> Option<Agreement> {
        let is_filled =
            |pair: &Pair| !left.cells[pair.0].is_empty() && !right.cells[pair.1].is_empty();
        let measure = |pairs: &mut dyn Iterator<Item = Pair>| -> Vec<f64> {
            pairs.filter(is_filled).map(|pair| likeness(left, right, pair)).collect()
        };
        let mean = |all: &[f64]| all.iter().sum::<f64>() / all.len().max(1) as f64;
        let found = Some(measure(&mut pairs.iter().copied())).filter(|found| !found.is_empty())?;
        let alike = found.iter().filter(|likeness| **likeness > 0.0).count();
        let records = right.cells.len();
        let far = |pair: &Pair| (pair.0, (pair.1 + records.div_ceil(2)) % records);
        let chance = if alike == 0 || records == 1 {
            0.0
        } else {
            mean(&measure(&mut pairs.iter().map(far)))
        };
        let least = found.iter().copied().fold(1.0, f64::min);
        Some(Agreement { alike, least, mean: mean(&found), beyond_chance: mean(&found) - chance })
    }
}
