//! Finds the field whose values tell which records of two sources are the same.

use foldhash::HashMap;

use super::compare::{Link, describes};
use super::form::Form;
use super::pairs::{Agreement, Pair};
use super::sample::Field;
use super::{Source, names, share};

const MOST_PAIRS: usize = 500;

pub struct Key {
    pub link: usize,
    /// Some of the records that share it.
    pub pairs: Vec<Pair>,
}

/// A DOI or an ISBN if both have one, and else the id that joins most records.
pub fn find(sources: [&Source; 2], links: &[Link]) -> Option<Key> {
    let keys = (0..links.len()).filter_map(|link| {
        let fields = links[link].fields(sources);
        let is_candidate =
            |side: usize| can_identify(fields[side]) && !is_foreign(sources, side, fields[side]);
        let pairs =
            (is_candidate(0) && is_candidate(1)).then(|| join(fields, str::to_lowercase))?;
        let rank = match fields.map(|field| field.form) {
            [Form::Doi, Form::Doi] => 3,
            [Form::Isbn, Form::Isbn] => {
                is_of_whole_books(sources, links, link, &pairs).then_some(2)?
            }
            _ => {
                holds(sources, links, link, &pairs).then_some(usize::from(is_called_id(fields)))?
            }
        };
        Some(((!pairs.is_empty(), rank, pairs.len()), Key { link, pairs }))
    });
    let (_, mut key) = keys.rev().max_by_key(|(rank, _)| *rank)?;
    key.pairs.truncate(MOST_PAIRS);
    Some(key)
}

/// Whether hardly any two records share a value. A list may well have a paper twice.
pub fn can_identify(field: &Field) -> bool {
    match field.form {
        Form::Doi => field.variety() >= 0.3,
        Form::Isbn => field.variety() >= 0.9 || field.filled - field.distinct <= 1,
        _ => !field.repeats && field.filled - field.distinct <= (field.filled / 10).max(1),
    }
}

/// The records that have the same value in the two fields, once `spell` has been at it.
pub fn join(fields: [&Field; 2], spell: fn(&str) -> String) -> Vec<Pair> {
    let values = |field: &Field| -> Vec<(String, usize)> {
        let cells = field.cells.iter().enumerate();
        cells.flat_map(|(at, cell)| cell.texts.iter().map(move |text| (spell(text), at))).collect()
    };
    let index: HashMap<String, usize> = values(fields[1]).into_iter().collect();
    values(fields[0]).into_iter().filter_map(|(text, at)| Some((at, *index.get(&text)?))).collect()
}

/// The chapters of a book and the papers of a conference share an ISBN too.
fn is_of_whole_books(sources: [&Source; 2], links: &[Link], link: usize, pairs: &[Pair]) -> bool {
    let mut titles =
        links.iter().map(|it| it.fields(sources)).filter(|[a, b]| a.is_title() && b.is_title());
    let agreement = titles.next().and_then(|[a, b]| Agreement::of(a, b, pairs));
    let may_be_parts = sources.iter().any(|source| source.sample.is_of_papers())
        || links[link].fields(sources).iter().any(|field| field.distinct < field.filled);
    !may_be_parts || agreement.is_some_and(|it| it.mean > 0.6)
}

fn is_called_id(fields: [&Field; 2]) -> bool {
    fields.iter().any(|field| names::is_id(field.label()))
}

/// Whether `field` points from records that have an id of their own to those of the other source.
fn is_foreign(sources: [&Source; 2], side: usize, field: &Field) -> bool {
    let source = sources[side];
    let is_own_id = |other: &&Field| {
        other.path != field.path
            && names::is_id(other.label())
            && !names::is_universal(other.label())
            && other.distinct == source.sample.records
    };
    let Some(own) = source.sample.fields.iter().find(is_own_id) else { return false };
    let is_named_so = names::is_id_of(field.label(), &sources[1 - side].name)
        || names::is_id_of(own.label(), &source.name)
            && !names::is_id_of(own.label(), &sources[1 - side].name)
            && field.distinct < field.filled;
    field.form != Form::Doi && is_named_so
}

/// Whether the records that share a value of this link's fields are the same things.
fn holds(sources: [&Source; 2], links: &[Link], link: usize, pairs: &[Pair]) -> bool {
    let own = links[link].fields(sources);
    let are_papers = sources.iter().all(|source| source.sample.is_of_papers());
    let has_key_form =
        own.iter().all(|field| matches!(field.form, Form::Code | Form::Url | Form::Date));
    let is_positional = own.iter().all(|field| names::is_positional(field.label()));
    if pairs.is_empty() || !(is_called_id(own) || (has_key_form || is_positional) && !are_papers) {
        return false;
    }
    let others = links.iter().enumerate().filter(|(at, _)| *at != link);
    let others = others.map(|(_, other)| other.fields(sources));
    let others = others.filter(|other| {
        other.iter().all(|it| describes(it) && (it.distinct > 1 || it.filled == 1))
    });
    let is_counted = own.iter().all(|field| is_counter(field));
    // Two files may begin alike and then go their own ways, so one pair that differs rules row numbers out.
    let is_row_name = |it: &&Field| names::is_row_name(it.label()) || is_positional;
    if is_counted && own.iter().all(is_row_name) {
        let has_title = others.clone().any(|it| it.into_iter().any(Field::is_title));
        let mut naming = others.filter(|it| match has_title {
            true => it.iter().any(|field| field.is_title()),
            false => it.iter().all(|field| field.variety() >= 0.8),
        });
        return naming.any(|[a, b]| {
            Agreement::of(a, b, pairs).is_some_and(|it| it.least > 0.5 && it.beyond_chance >= 0.5)
        });
    }
    let tried = &pairs[..pairs.len().min(MOST_PAIRS)];
    let witnesses: Vec<(bool, Agreement)> = others
        .filter_map(|[a, b]| Some((a.is_title() || b.is_title(), Agreement::of(a, b, tried)?)))
        .collect();

    let needed = if is_counted { 0.5 } else { 0.2 };
    let is_cut = sources.iter().any(|source| source.sample.is_cut);
    let is_wide = is_cut || share(pairs.len(), own[0].filled.min(own[1].filled)) >= 0.2;
    if !are_papers && links[link].is_named && names::is_universal(own[0].label()) && !is_counted {
        return true;
    }
    // A day names a row of measurements, but people only happen to share one.
    if own[0].form == Form::Date {
        let is_series = own.iter().all(|field| field.distinct == field.cells.len());
        return is_wide && is_series && links[link].is_named && witnesses.is_empty();
    }
    if let Some((_, title)) = witnesses.iter().find(|(is_title, _)| *is_title) {
        return title.beyond_chance >= needed;
    }
    if witnesses.iter().any(|(_, other)| other.beyond_chance >= 0.6 && other.alike >= 2) {
        return true;
    }
    // Nothing bears it out, so its name or its values must be beyond chance.
    let has_own_name = links[link].is_named && own.iter().any(|it| !names::is_row_name(it.label()));
    let is_denied = witnesses.len() >= 2 && !own.iter().any(|it| names::is_universal(it.label()));
    let is_opaque = !is_counted && is_called_id(own);
    is_wide && (is_opaque || !is_denied && (has_own_name || !is_counted))
}

/// Whether the values are a run of numbers, perhaps after the same letters, as any file's rows might have.
fn is_counter(field: &Field) -> bool {
    let number =
        |text: &str| text.trim_start_matches(|c: char| !c.is_ascii_digit()).parse::<u64>().ok();
    let numbers: Vec<u64> = field.texts().filter_map(number).collect();
    let (least, most) = (numbers.iter().min(), numbers.iter().max());
    let is_dense =
        least.zip(most).is_some_and(|(least, most)| most - least < 10 * numbers.len() as u64);
    is_dense && share(numbers.len(), field.filled) >= 0.9
}
