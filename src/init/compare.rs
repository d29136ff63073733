//! Lines up the fields of two sources, and judges whether they describe the same things.

use foldhash::HashSet;

use super::form::Form;
use super::pairs::{self, Agreement, Pair};
use super::paths::is_name_part;
use super::reference::Reference;
use super::sample::{Field, Sample};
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
        let joined = key.as_ref().map(|key| &key.pairs).filter(|pairs| !pairs.is_empty());
        if let Some(joined) = joined {
            for link in &mut links {
                let [one, other] = link.fields(sources);
                link.agreement = Agreement::of(one, other, joined);
            }
        }
        let judge = Judge::new(sources, &links);
        let (telling, are_alike) = judge.telling();
        let shares_records = are_alike || joined.is_some();
        let (key, title) = (key.map(|key| key.link), telling.first().copied());
        let refers = |side| Reference { sources, side, links: &links, key, title }.holds();
        let is_akin =
            shares_records || judge.have_like_labels() || key.is_some() && title.is_some();
        let is_same_kind = judge.are_papers || is_akin && !refers(0) && !refers(1);
        Comparison { links, key, telling, shares_records, is_same_kind }
    }
}

impl Link {
    pub fn fields<'s>(&self, sources: [&'s Source; 2]) -> [&'s Field; 2] {
        [0, 1].map(|side| &sources[side].sample.fields[self.fields[side]])
    }
}

struct Judge<'j> {
    sources: [&'j Source; 2],
    links: &'j [Link],
    /// The links that [describe](describes) the things.
    described: Vec<usize>,
    /// Those of them that are alike in enough records.
    agreeing: Vec<usize>,
    are_papers: bool,
}

impl<'j> Judge<'j> {
    fn new(sources: [&'j Source; 2], links: &'j [Link]) -> Judge<'j> {
        let is_described = |at: &usize| links[*at].fields(sources).into_iter().all(describes);
        let described: Vec<usize> = (0..links.len()).filter(is_described).collect();
        let [left, right] = sources.map(|source| &source.sample);
        let needed = left.records.min(right.records).div_ceil(8).min(3);
        let agrees = |at: &usize| {
            links[*at].agreement.is_some_and(|it| it.alike >= needed && it.beyond_chance >= 0.3)
        };
        let agreeing = described.iter().copied().filter(agrees).collect();
        let are_papers = left.is_of_papers() && right.is_of_papers();
        Judge { sources, links, described, agreeing, are_papers }
    }

    fn fields(&self, link: usize) -> [&'j Field; 2] {
        self.links[link].fields(self.sources)
    }

    /// The links that would tell which records are the same, and whether they show that some are.
    ///
    /// One that names each record will do. Without one, nearly all must agree, as a person's do.
    fn telling(&self) -> (Vec<usize>, bool) {
        let naming = self.described.iter().copied().filter(|at| self.names_records(*at));
        if let Some(title) =
            naming.min_by_key(|at| !self.fields(*at).into_iter().any(Field::is_title))
        {
            let others = self.described.iter().copied().filter(|at| *at != title);
            return (
                std::iter::once(title).chain(others).collect(),
                self.agreeing.contains(&title),
            );
        }
        let in_words = self.agreeing.iter().filter(|at| self.fields(**at)[0].form == Form::Words);
        match in_words.count() >= 2 && share(self.agreeing.len(), self.described.len()) >= 0.75 {
            true => (self.agreeing.clone(), true),
            false => (Vec::new(), false),
        }
    }

    fn names_records(&self, at: usize) -> bool {
        let (link, fields) = (&self.links[at], self.fields(at));
        let is_title = fields.into_iter().any(Field::is_title);
        let is_varied = fields.iter().all(|it| it.variety() >= 0.8 && !it.repeats);
        if fields.iter().any(|it| it.form != Form::Words) {
            return false;
        }
        // States and countries have a few names in common, and nothing else.
        let fewer = fields[0].filled.min(fields[1].filled);
        let is_cut = self.sources.iter().any(|source| source.sample.is_cut);
        let is_rare = link
            .agreement
            .is_some_and(|it| it.mean * (it.alike as f64) < (fewer / 4).min(60) as f64)
            && !is_cut;
        if is_rare
            && self.agreeing.iter().all(|other| *other == at)
            && fields[0].label() != fields[1].label()
        {
            return false;
        }
        if is_title {
            return is_varied || self.are_papers;
        }
        // Two months of orders share their customers, but nothing else.
        let is_borne_out = self.described.len() <= 2 || self.agreeing.len() >= 2;
        let is_close =
            self.agreeing.contains(&at) && link.agreement.is_some_and(|it| it.mean >= 0.6);
        is_varied && is_borne_out && is_close && names::meaning(fields[0].label()).is_none()
    }

    fn have_like_labels(&self) -> bool {
        let [left, right] = self.sources.map(|source| &source.sample);
        // An id and a name are what any list has.
        if left.labels == right.labels && (self.described.len() >= 2 || left.labels.len() >= 3) {
            return true;
        }
        let own = |sample: &Sample| {
            sample.fields.iter().filter(|it| !it.is_nested() && describes(it)).count()
        };
        let is_named = |at: &&usize| !names::is_positional(self.fields(**at)[0].label());
        let named = self.described.iter().filter(is_named).count();
        named >= 3 && share(named, own(left).min(own(right))) >= 0.75
    }
}

/// Whether a field says something about the thing itself, and not only what a source calls it.
pub fn describes(field: &Field) -> bool {
    let label = field.label();
    let numbers_rows =
        names::is_row_name(label) && field.form != Form::Words && field.variety() >= 0.9;
    let is_address = matches!(field.form, Form::Doi | Form::Isbn | Form::Url);
    !(names::is_id(label) || numbers_rows || is_address)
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
    if one.form == other.form && one.form.function().is_some() {
        return found(12.0, label == other_label);
    }
    if one.is_joined || other.is_joined {
        let is_whole_name = one.is_joined != other.is_joined
            && !one.repeats
            && !other.repeats
            && agreement.is_some_and(|it| it.mean >= 0.5)
            && !is_name_part(label)
            && !is_name_part(other_label);
        return found(9.0 + agreement?.mean, true).filter(|_| is_whole_name);
    }
    // Half of a name is much like the whole.
    let is_half = |part: &Field, whole: &Field| is_name_part(part.label()) && whole.is_title();
    if (is_half(one, other) || is_half(other, one)) && agreement.is_none_or(|it| it.mean < 0.9) {
        return None;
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
    let least = if depth > 0.0 || one.repeats || other.repeats { 0.8 } else { 0.6 };
    let is_comparable = one.repeats == other.repeats || one.form == Form::Words;
    if is_comparable && by_values >= least && agreement.is_some_and(|it| it.alike >= needed) {
        return found(by_values, false);
    }
    found(0.3, false).filter(|_| agreement.is_none() && depth == 0.0 && have_same_words(one, other))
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
