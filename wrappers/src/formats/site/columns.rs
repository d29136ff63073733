//! Chooses the few labels that a view's list shows.

use std::cmp::Reverse;

use foldhash::HashMap;
use oem::{Kind, Label, Object};

use super::provenance;

const MAX_COLUMNS: usize = 5;
/// Longer values are prose, which would drown a row.
const MAX_MEAN_BYTES: usize = 120;

#[derive(Default)]
pub struct Tally {
    objects: usize,
    /// The label that has given every object its title, if one has.
    pub titled_by: Option<Label>,
    labels: HashMap<Label, Usage>,
}

struct Usage {
    /// How many labels were met before this one.
    place: usize,
    holders: usize,
    last_holder: usize,
    bytes: usize,
    first_value: String,
    varies: bool,
    is_numeric: bool,
}

pub struct Column {
    pub label: Label,
    pub is_numeric: bool,
}

impl Tally {
    pub fn add(&mut self, object: Object<'_>, mut titled_by: Option<Label>) {
        self.titled_by = titled_by.filter(|_| self.objects == 0 || self.titled_by == titled_by);
        self.objects += 1;
        for edge in object.edges() {
            if titled_by.take_if(|label| *label == edge.label()).is_some()
                || provenance::is_claim(edge)
            {
                continue;
            }
            let value = edge.value();
            let Some(text) = edge
                .id()
                .or(value.map(|value| value.text))
                .or_else(|| edge.edges().find_map(|inner| inner.value()).map(|value| value.text))
            else {
                continue;
            };
            let place = self.labels.len();
            let usage = self.labels.entry(edge.label()).or_insert_with(|| Usage {
                place,
                holders: 0,
                last_holder: 0,
                bytes: 0,
                first_value: text.to_owned(),
                varies: false,
                is_numeric: true,
            });
            usage.varies |= usage.first_value != text;
            usage.is_numeric &= value.is_some_and(|value| value.is_number());
            if usage.last_holder != self.objects {
                (usage.holders, usage.last_holder) = (usage.holders + 1, self.objects);
                if value.is_some_and(|value| value.kind != Kind::Link) {
                    usage.bytes += text.len();
                }
            }
        }
    }

    /// Short values that tell objects apart and that most have, in the order they were met.
    pub fn columns(&self) -> Vec<Column> {
        let is_fit = |usage: &Usage| {
            usage.bytes <= usage.holders * MAX_MEAN_BYTES && usage.holders * 10 >= self.objects
        };
        let mut labels: Vec<_> = self.labels.iter().filter(|(_, usage)| is_fit(usage)).collect();
        labels.sort_by_key(|(_, usage)| (!usage.varies, Reverse(usage.holders), usage.place));
        labels.truncate(MAX_COLUMNS);
        labels.sort_by_key(|(_, usage)| usage.place);
        labels
            .iter()
            .map(|(label, it)| Column { label: **label, is_numeric: it.is_numeric })
            .collect()
    }
}
