//! Lines up the fields of two sources, and judges whether they describe the same things.

use foldhash::HashSet;

use super::pairs::{self, Agreement, Pair};
use super::sample::{Field, Form, Sample};
use super::{Source, key, names, share};

/// Two fields that hold the same thing.
pub struct Link {
    pub fields: [usize; 2],
    /// How sure that is. Only the order of scores matters.
    pub score: f64,
    pub agreement: Option<Agreement>,
    /// Whether their names alone say that they belong together.
    pub is_named: bool,
}

pub struct Comparison {
    /// The surest first.
    pub links: Vec<Link>,
    /// The link whose values tell which records are the same.
    pub key: Option<usize>,
    /// The links that must be alike if there is no key. The first says most.
    pub telling: Vec<usize>,
    /// Whether some records were seen to be in both sources.
    pub shares_records: bool,
    pub is_same_kind: bool,
}

impl Comparison {
    pub fn of(sources: [&Source; 2]) -> Comparison {
        let [left, right] = sources.map(|source| &source.sample);
        let mut links = line_up(sources, &pairs::likely(left, right));
        let key = key::find(sources, &links);
        if let Some(joined) = key.as_ref().map(|key| &key.pairs).filter(|pairs| !pairs.is_empty()) {
            for link in &mut links {
                let [one, other] = link.fields;
                link.agreement = Agreement::of(&left.fields[one], &right.fields[other], joined);
            }
        }
        let fields = |link: &Link| [&left.fields[link.fields[0]], &right.fields[link.fields[1]]];
        let are_papers = left.is_of_papers() && right.is_of_papers();
        let described: Vec<usize> = (0..links.len())
            .filter(|at| fields(&links[*at]).iter().all(|it| describes(it)))
            .collect();
        let agrees = |at: &usize| {
            let needed = if left.is_cut || right.is_cut {
                3
            } else {
                left.records.min(right.records).div_ceil(8).min(3)
            };
            links[*at].agreement.is_some_and(|it| it.alike >= needed && it.beyond_chance >= 0.3)
        };

        // One field that names each record will do. Without one, nearly all must agree, as a person's do.
        let names_records = |at: &usize| {
            let [one, other] = fields(&links[*at]);
            let is_varied =
                one.variety().min(other.variety()) >= 0.8 && !one.repeats && !other.repeats;
            let is_title = one.is_title() || other.is_title();
            let is_name = is_title
                || links[*at].is_named && described.len() <= 2
                || links[*at].agreement.is_some_and(|it| it.mean >= 0.8)
                    && agrees(at)
                    && names::meaning(one.label()).is_none();
            one.form == Form::Words
                && other.form == Form::Words
                && (is_varied && is_name || are_papers && is_title)
        };
        let is_title = |at: &&usize| fields(&links[**at]).iter().any(|field| field.is_title());
        let naming: Vec<usize> = described.iter().copied().filter(names_records).collect();
        let title = naming.iter().find(is_title).or(naming.first()).copied();
        let agreeing: Vec<usize> = described.iter().copied().filter(agrees).collect();
        let in_words = agreeing.iter().filter(|at| fields(&links[**at])[0].form == Form::Words);
        let all_agree = in_words.count() >= 2 && share(agreeing.len(), described.len()) >= 0.75;
        let (telling, are_alike) = match title {
            Some(title) => {
                let others = described.iter().copied().filter(|at| *at != title);
                (std::iter::once(title).chain(others).collect(), agrees(&title))
            }
            None if all_agree => (agreeing, true),
            None => (Vec::new(), false),
        };

        let shares_records = are_alike || key.as_ref().is_some_and(|key| !key.pairs.is_empty());
        let own = |sample: &Sample| {
            sample.fields.iter().filter(|it| !it.is_nested() && describes(it)).count()
        };
        let is_positional = |link: &Link| fields(link)[0].label().as_str().starts_with("column_");
        let named = described.iter().filter(|at| !is_positional(&links[**at])).count();
        let has_like_labels = left.labels == right.labels && !left.labels.is_empty()
            || named >= 3 && share(named, own(left).min(own(right))) >= 0.75;
        let is_same_kind =
            shares_records || are_papers || has_like_labels || key.is_some() && title.is_some();
        Comparison { links, key: key.map(|key| key.link), telling, shares_records, is_same_kind }
    }
}

/// Whether a field says something about the thing itself, and not only what a source calls it.
pub fn describes(field: &Field) -> bool {
    let label = field.label();
    !names::is_id(label)
        && !names::is_row_name(label)
        && !matches!(field.form, Form::Doi | Form::Isbn | Form::Url)
}

/// Gives each field at most one counterpart, the best pairs first.
fn line_up(sources: [&Source; 2], pairs: &[Pair]) -> Vec<Link> {
    let [left, right] = sources.map(|source| &source.sample.fields);
    let all = (0..left.len()).flat_map(|one| (0..right.len()).map(move |other| [one, other]));
    let mut links: Vec<Link> = all.filter_map(|fields| link(sources, fields, pairs)).collect();
    links.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut taken = HashSet::default();
    links.retain(|link| {
        let ends = [(0, link.fields[0]), (1, link.fields[1])];
        let is_free = ends.iter().all(|end| !taken.contains(end));
        taken.extend(ends.into_iter().filter(|_| is_free));
        is_free
    });
    links
}

fn link(sources: [&Source; 2], fields: [usize; 2], pairs: &[Pair]) -> Option<Link> {
    let [one, other] = [0, 1].map(|side| &sources[side].sample.fields[fields[side]]);
    let (label, other_label) = (one.label(), other.label());
    let agreement = Agreement::of(one, other, pairs);
    let depth = (one.path.len() + other.path.len() - 2) as f64;
    let found = |score: f64, is_named| {
        Some(Link { fields, score: score - 0.05 * depth, agreement, is_named })
    };
    if let Some(function) = one.form.function().filter(|_| one.form == other.form) {
        let named = [label, other_label].iter().filter(|it| it.folded().contains(function)).count();
        let filled = share(one.filled, one.cells.len()) + share(other.filled, other.cells.len());
        return found(10.0 + named as f64 + filled / 4.0, label == other_label);
    }
    // `Rest` brings these together in any case.
    if label == other_label && depth == 0.0 {
        return found(10.0, true);
    }

    let by_values = agreement.map_or(0.0, |it| it.beyond_chance);
    let is_own_id = |side: usize, [own, foreign]: [oem::Label; 2]| {
        own.folded() == "id" && names::is_id_of(foreign, &sources[side].name)
    };
    if is_own_id(0, [label, other_label]) || is_own_id(1, [other_label, label]) {
        return found(11.0, true);
    }
    let is_synonym =
        names::meaning(label).is_some_and(|it| Some(it) == names::meaning(other_label));
    // Of the many labels in nested objects, some have the right name by accident.
    let is_plausible = match agreement {
        Some(agreement) if depth > 0.0 || one.is_title() => agreement.mean >= 0.2,
        None if depth > 0.0 => (one.variety() - other.variety()).abs() < 0.5,
        _ => true,
    };
    if (label == other_label || is_synonym)
        && is_plausible
        && (one.form == other.form || by_values > 0.0)
    {
        return found(if label == other_label { 1.0 } else { 0.7 } + by_values, true);
    }
    let needed = if one.form == Form::Number { 2 } else { 1 }.max(pairs.len() / 10);
    if by_values >= 0.6 && agreement.is_some_and(|it| it.alike >= needed) {
        return found(by_values, false);
    }
    (agreement.is_none() && depth == 0.0 && have_same_words(one, other))
        .then(|| found(0.3, false))?
}

/// Whether two fields draw on the same few values, as two lists of countries do.
fn have_same_words(one: &Field, other: &Field) -> bool {
    const MOST: usize = 300;
    if [one, other].iter().any(|it| it.form != Form::Words || !(4..MOST).contains(&it.distinct)) {
        return false;
    }
    let [one, other] = [one, other].map(|field| -> HashSet<u64> {
        field.cells.iter().flat_map(|cell| &cell.plains).copied().collect()
    });
    share(one.intersection(&other).count(), one.len().max(other.len())) >= 0.6
}
