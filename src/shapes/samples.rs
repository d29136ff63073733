//! Some records of an HTML or text source as of its last good run, from which its wrapper can be mended.

use oem::shape::Shape;
use oem::{Label, Object, SourceError};
use serde::{Deserialize, Serialize};
use wrappers::Settings;
use wrappers::live::Veil;

use super::drift::{COMMON, Change, Kind};
use super::kept::{Kept, Shelf};
use super::look::Look;
use crate::problem::Problem;
use crate::project::{Project, SourceBlock};

const RECORDS: usize = 20;
const VALUES: usize = 200;
const VALUE_BYTES: usize = 10_000;
/// A field has gone missing if its share of the records is less than this much of what it was.
const MISSED: f64 = 0.25;

/// Labels and values, in order. A label within a group is a dotted path.
pub type Record = Vec<(String, String)>;

#[derive(Default, Deserialize, Serialize)]
pub struct Samples {
    /// That of the look that they came from.
    recipe: String,
    pub records: Vec<Record>,
}

/// Up to 20 records, before `convert`. There are none if no stored run has read any from HTML or text.
pub fn last_good(project: &Project, source: &str) -> Result<Vec<Vec<(String, String)>>, Problem> {
    let mut shelf = Shelf::open(project)?;
    Ok(shelf.get(source).map(|kept| std::mem::take(&mut kept.samples.records)).unwrap_or_default())
}

pub fn repair_hint(source: &str) -> String {
    format!("if its layout has changed, try `medley learn --repair {source}`")
}

/// A web page on which `record` finds nothing fails its source, so no run gets as far as its drift.
pub fn suggest_repair(project: &Project, source: &str, error: &mut SourceError) {
    if error.message.contains("matches nothing")
        && last_good(project, source).is_ok_and(|it| !it.is_empty())
    {
        let earlier = error.hint.take().map(|hint| hint + "\n").unwrap_or_default();
        error.hint = Some(earlier + &repair_hint(source));
    }
}

/// Adds the values of `record`, if there is room. Without fields, its text goes under its own label.
pub(super) fn offer(records: &mut Vec<Record>, record: Object<'_>) {
    fn flatten(object: Object<'_>, prefix: &str, out: &mut Record) {
        let path = format!("{prefix}{}", object.label());
        if let Some(value) =
            object.value().filter(|it| it.text.len() <= VALUE_BYTES && out.len() < VALUES)
        {
            out.push((path.clone(), value.text.to_owned()));
        }
        object.edges().for_each(|edge| flatten(edge, &format!("{path}."), out));
    }
    if records.len() < RECORDS {
        let mut values = Record::new();
        match record.has_edges() {
            true => record.edges().for_each(|edge| flatten(edge, "", &mut values)),
            false => flatten(record, "", &mut values),
        }
        records.extend(Some(values).filter(|values| !values.is_empty()));
    }
}

/// Replaces the samples in `kept` by those of `look`, unless records or a field have gone missing.
pub fn renew(kept: &mut Kept, block: &SourceBlock, look: &Look, changes: &[Change]) {
    let Samples { recipe, records } = &kept.samples;
    let has = |record: &Record, label: &str| record.iter().any(|(own, _)| own == label);
    // The damage lasts after it has been reported, so the samples themselves are the measure.
    let is_missed = |(label, _): &(String, String)| {
        let had = records.iter().filter(|record| has(record, label)).count();
        had * COMMON as usize >= records.len()
            && (*recipe == look.recipe || is_declared(&block.settings, label))
            && share_in(&look.shape, label) < had as f64 / records.len() as f64 * MISSED
    };
    let has_dwindled = look.is_whole && look.shape.records() < kept.shape.records().div_ceil(2);
    let is_good = !look.samples.is_empty()
        && changes.iter().all(|change| change.kind() == Kind::New)
        && !has_dwindled
        && !records.iter().flatten().any(is_missed);
    if is_good || records.is_empty() {
        kept.samples = Samples { recipe: look.recipe.clone(), records: look.samples.clone() };
    }
}

/// A page may repeat a secret, in a link for instance.
pub(super) fn drop_secrets(records: &mut Vec<Record>, veil: &Veil) {
    let is_harmless = |(label, value): &(String, String)| {
        let mut labels = label.split('.').chain([label.as_str()]);
        labels.all(|it| veil.over_label(it) == it) && !veil.finds_secret(value)
    };
    records.iter_mut().for_each(|record| record.retain(is_harmless));
    records.retain(|record| !record.is_empty());
}

impl Samples {
    /// Forgets the labels that `shape` lacks.
    pub(super) fn narrow_to(&mut self, shape: &Shape) {
        self.records
            .iter_mut()
            .for_each(|record| record.retain(|(label, _)| share_in(shape, label) > 0.0));
        self.records.retain(|record| !record.is_empty());
    }
}

/// About how many of the records have the label, as a share.
fn share_in(shape: &Shape, dotted: &str) -> f64 {
    let child = |at: usize, label: &str| shape.child(at, Label::new(label));
    let beneath = |record: &usize| {
        child(*record, dotted).or_else(|| dotted.split('.').try_fold(*record, child))
    };
    let found = shape.node(Shape::ROOT).children.iter().find_map(beneath);
    let present =
        found.or_else(|| child(Shape::ROOT, dotted)).map_or(0, |it| shape.node(it).present);
    present as f64 / shape.records().max(1) as f64
}

/// Whether `fields`, or a group of the `record` pattern, asks for this label.
fn is_declared(settings: &Settings, dotted: &str) -> bool {
    let labels = [dotted, dotted.split('.').next().unwrap_or(dotted)].map(Label::new);
    settings.fields.keys().any(|field| labels.contains(&Label::new(field)))
        || settings.record.as_ref().is_some_and(|pattern| pattern.contains(&format!("<{dotted}>")))
}
