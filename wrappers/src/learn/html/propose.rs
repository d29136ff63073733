//! A wrapper without examples: the page's weightiest list, with a field for each thing in a record.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use super::field::{Evidence, FieldSearch, Learnt};
use super::hooks::Sort;
use super::kin::{Kinship, is_furniture};
use super::list::List;
use super::outline::{Id, Outline};
use super::parts;
use super::record::{self, Choice};
use super::spots::{Spot, Texture};
use super::table::Table;
use crate::formats::html::guess::largest_data_table;
use crate::formats::html::take::Take;
use crate::learn::Wrapper;

const MAX_FIELDS: usize = 12;
/// How many kinds of element are looked at closely.
const SHORTLIST: usize = 10;

struct Candidate<'o> {
    record: Choice,
    list: List<'o>,
    weight: f64,
}

impl Candidate<'_> {
    /// Whether these are only headings, such as years, over runs of the `other`'s records.
    fn heads(&self, other: &Candidate<'_>) -> bool {
        let (outline, own, theirs) = (self.list.outline, &self.list.extents, &other.list.extents);
        let texts =
            |extent| parts::of(outline, extent).iter().filter(|it| it.take.needs_sight()).count();
        let is_beneath = |extent: &Range<Id>| {
            let heading = self.list.owner(extent.start).map(|record| self.list.start(record));
            heading.is_some_and(|heading| !outline.subtree(heading).contains(&extent.start))
        };
        theirs.len() > own.len()
            && 3.0 * other.weight > self.weight
            && theirs.iter().all(is_beneath)
            && texts(outline.subtree(own[0].start)) == 1
            && texts(theirs[theirs.len() / 2].clone()) > 2
    }
}

pub fn wrapper(outline: &Outline<'_>) -> Option<Wrapper> {
    let mut candidates = candidates(outline);
    let headings: Vec<bool> =
        candidates.iter().map(|it| candidates.iter().any(|other| it.heads(other))).collect();
    for (candidate, _) in candidates.iter_mut().zip(headings).filter(|it| it.1) {
        candidate.weight /= 4.0;
    }
    // Of a list's items and the cards that fill them, the better named are the records.
    let merit = |it: &Candidate<'_>| it.weight * (1.0 - it.record.cost.min(30.0) / 100.0);
    candidates.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
    let table = largest_data_table(outline.page).and_then(|it| Table::at(outline, outline.id(it)));
    let table = table.filter(|table| table.sheet.has_header);

    let mut lists = candidates.iter().filter_map(|it| Some((it, fields(&it.list)?)));
    let best = lists.next();
    let is_a_row = |it: &Candidate<'_>| outline.tag(it.list.start(0)) == "tr";
    let as_table = match &best {
        Some((it, _)) if is_a_row(it) => {
            let own = outline.table_around(it.list.start(0)).and_then(|id| Table::at(outline, id));
            own.filter(|table| table.sheet.has_header)
        }
        Some(_) => None,
        None => table,
    };
    let (mut wrapper, records) = match (as_table, best) {
        (Some(table), _) => {
            (table.wrapper(outline, Vec::new(), None), List::new(outline, &[table.id], false))
        }
        (None, Some((it, fields))) => {
            let fields = fields.into_iter().map(|learnt| learnt.field).collect();
            let wrapper = Wrapper { record: it.record.css.clone(), fields, ..Wrapper::default() };
            (wrapper, List::new(outline, &it.record.matches, true))
        }
        (None, None) => return None,
    };
    wrapper.next = super::next::link(&records);
    let mut seen = vec![&records];
    for other in &candidates {
        let overlaps = |list: &&List<'_>| {
            list.owner(other.list.start(0)).is_some() || other.list.owner(list.start(0)).is_some()
        };
        if seen.len() <= 3
            && 10.0 * other.weight > candidates[0].weight
            && !seen.iter().any(overlaps)
        {
            let (count, first) = (other.list.extents.len(), outline.text(other.list.start(0)));
            wrapper.notes.push(format!(
                "the page also has {count} of `{}`, such as `{}`",
                other.record.css,
                crate::learn::excerpt(first)
            ));
            seen.push(&other.list);
        }
    }
    Some(wrapper)
}

fn candidates<'o>(outline: &'o Outline<'o>) -> Vec<Candidate<'o>> {
    let mut kinds = BTreeMap::<_, Vec<Id>>::new();
    let could_be_record = |id: &Id| {
        !outline.is_cell(*id)
            && !matches!(outline.tag(*id), "option" | "script" | "style" | "tbody")
            && !outline.is_hidden(*id)
            && !outline.text(*id).is_empty()
    };
    for id in outline.all().filter(could_be_record) {
        let name = outline.dress(id).min_by_key(|hook| outline.hook(*hook).sort != Sort::Name);
        let table = outline.table_around(id).filter(|_| outline.tag(id) == "tr");
        kinds.entry((outline.trail(id), name, table)).or_default().push(id);
    }
    let rough = |members: Vec<Id>| (weight(&list_of(outline, &members)), members);
    let mut kinds: Vec<_> =
        kinds.into_values().filter(|members| members.len() > 1).map(rough).collect();
    kinds.sort_by(|a, b| b.0.total_cmp(&a.0));

    let kinship = Kinship::new(outline);
    let candidate = |(_, members): (f64, Vec<Id>)| {
        // The model is of middling size, and has no class that most others lack.
        let oddities = |id: &Id| {
            outline.dress(*id).filter(|it| 2 * outline.holders(*it).len() < members.len()).count()
        };
        let fewest = members.iter().map(oddities).min();
        let mut members: Vec<Id> =
            members.iter().copied().filter(|id| Some(oddities(id)) == fewest).collect();
        members.sort_by_key(|id| outline.subtree(*id).len());
        let model = members[members.len() / 2];
        let landmarks: Vec<Id> =
            parts::of(outline, outline.subtree(model)).iter().map(|it| it.element).collect();
        let kin = kinship.of(model, &landmarks);
        // Rows without classes may take turns, and then the first of them starts a record.
        let first = kin.members[0];
        let twins = kinship.twins(first, &kin);
        let takes_turns = (3..kin.members.len()).contains(&twins.members.len())
            && kin.members.len().is_multiple_of(twins.members.len())
            && kin
                .members
                .iter()
                .step_by(kin.members.len() / twins.members.len())
                .eq(&twins.members);
        let record = match takes_turns {
            true => record::choose(outline, first, &twins, None)?,
            false => record::choose(outline, model, &kin, None)?,
        };
        let list = list_of(outline, &record.matches);
        (list.extents.len() > 1).then(|| Candidate { weight: weight(&list), record, list })
    };
    kinds.into_iter().take(SHORTLIST).filter_map(candidate).collect()
}

/// Records take their siblings if most are followed by some with text, as a `<dt>` is.
fn list_of<'o>(outline: &'o Outline<'o>, starts: &[Id]) -> List<'o> {
    let wide = List::new(outline, starts, true);
    let has_more = |record: &usize| {
        let (start, extent) = (wide.start(*record), &wide.extents[*record]);
        let mut own = outline.after(start).take_while(|id| extent.contains(id));
        own.any(|id| !outline.text(id).is_empty())
    };
    let is_run = 4 * (0..starts.len()).filter(has_more).count() > 3 * starts.len();
    let leads = |id: &Id| {
        outline
            .before(*id)
            .all(|it| outline.text(it).is_empty() || outline.tag(it) != outline.tag(*id))
    };
    let share_parents =
        starts.windows(2).filter(|it| outline.parent(it[0]) == outline.parent(it[1])).count();
    match is_run && 2 * share_parents >= starts.len() && starts.first().is_some_and(leads) {
        true => wide,
        false => List::new(outline, starts, false),
    }
}

/// How much a list looks like the page's data: many records, each with text in several parts.
fn weight(list: &List<'_>) -> f64 {
    let (outline, sample) = (list.outline, list.sample());
    let of_record = |record: &usize| {
        let mut parts = parts::of(outline, list.extents[*record].clone());
        let has_image = parts.iter().any(|part| outline.tag(part.element) == "img");
        parts.retain(|part| part.take.needs_sight());
        let length: usize = parts.iter().map(|it| outline.text(it.element).len().min(100)).sum();
        let kind = |id| {
            (
                outline.trail(id),
                outline.dress(id).next(),
                outline.is_cell(id).then_some(id),
                Texture::of(outline.text(id)),
            )
        };
        let mut kinds: Vec<_> = parts.iter().map(|part| kind(part.element)).collect();
        kinds.sort_unstable();
        kinds.dedup();
        (length.min(300) as f64).sqrt()
            * (kinds.len().min(5) as f64).powf(1.5)
            * if has_image { 1.15 } else { 1.0 }
    };
    let mean = sample.iter().map(of_record).sum::<f64>() / sample.len().max(1) as f64;
    let is_aside = sample.first().is_some_and(|first| is_furniture(outline, list.start(*first)));
    let is_run = |extent: &Range<Id>| *extent != outline.subtree(extent.start);
    let doubt = match is_aside {
        true => 0.05,
        false if list.extents.iter().any(is_run) => 0.8,
        false => 1.0,
    };
    // Captions come again and again, and records do not.
    let texts: HashSet<&str> = sample.iter().map(|it| outline.text(list.start(*it))).collect();
    doubt * mean * (list.extents.len() * texts.len()) as f64 / sample.len().max(1) as f64
}

fn fields(list: &List<'_>) -> Option<Vec<Learnt>> {
    let (outline, sample) = (list.outline, list.sample());
    let parts_of = |place: usize| (place, parts::of(outline, list.extents[sample[place]].clone()));
    let mut models: Vec<_> = (0..sample.len()).map(parts_of).collect();
    models.sort_by_key(|(_, parts)| parts.len());
    let mut fields: Vec<Learnt> = Vec::new();
    // A usual record sets the order, and the fullest adds what is optional.
    for (place, parts) in [&models[models.len() / 2], &models[models.len() - 1]] {
        for spot in parts.iter().take(4 * MAX_FIELDS) {
            let value = outline.value(spot.element, &spot.take);
            let is_known = |it: &Learnt| it.values[*place].iter().any(|(_, known)| *known == value);
            if fields.len() == MAX_FIELDS || fields.iter().any(is_known) {
                continue;
            }
            let record = sample[*place];
            let label = parts::label(list, record, spot, fields.iter().map(|it| &*it.field.label));
            if fields.iter().any(|it| it.field.label == label) {
                continue;
            }
            let around = parts::wrappers(list, record, spot.element).into_iter().skip(1).take(1);
            // Not every record need have a link around its value.
            let around =
                around.filter(|_| spot.take == Take::Text && outline.tag(spot.element) == "a");
            let around: Vec<Spot> =
                around.map(|element| Spot { element, ..spot.clone() }).collect();
            let evidence = [Evidence {
                record,
                value: &value,
                spots: [spot].into_iter().chain(&around).collect(),
            }];
            let search =
                FieldSearch { list, label: &label, evidence: &evidence, taken: &[], former: None };
            fields.extend(search.best().filter(|learnt| is_informative(learnt, &fields)));
        }
    }
    (!fields.is_empty()).then_some(fields)
}

/// Whether a field is in enough records, differs between them, and repeats no other field.
fn is_informative(learnt: &Learnt, others: &[Learnt]) -> bool {
    let filled = learnt.values.iter().filter(|values| !values.is_empty()).count();
    let mut texts: Vec<&str> = learnt.values.iter().flatten().map(|(_, text)| &**text).collect();
    let all = texts.len();
    texts.sort_unstable();
    let commonest = texts.chunk_by(|a, b| a == b).map(<[_]>::len).max().unwrap_or(0);
    texts.dedup();
    let is_fixed = 10 * commonest > 9 * all && 2 * filled > learnt.values.len()
        || all > 2 * filled && 8 * texts.len() < filled;
    let repeats = |other: &Learnt| {
        let pairs = other.values.iter().zip(&learnt.values);
        2 * pairs.filter(|(theirs, own)| own.iter().any(|it| theirs.contains(it))).count() > filled
    };
    let is_one_of_many = learnt.field.label == "link" && 2 * all > 3 * filled;
    learnt.quality >= 0.15 && !is_fixed && !is_one_of_many && !others.iter().any(repeats)
}
