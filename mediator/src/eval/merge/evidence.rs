//! Writes down what a line saw in two units. [`Decision`](crate::matching::Decision) gives the form.

use std::sync::LazyLock;

use linkage::Model;
use oem::{Label, ObjectBuf, Value};

use super::constraints::shared;
use super::units::Column;
use crate::matching::rounded;

/// Of the values that one side has of one label.
const MOST_VALUES: usize = 20;

#[derive(Clone, Copy)]
pub struct Witness<'w> {
    pub bare: &'w [Column<'w>],
    pub similar: Option<(&'w Model<'w>, &'w [Column<'w>])>,
    pub agree: &'w [Column<'w>],
    pub reviews: bool,
}

impl Witness<'_> {
    pub fn evidence(&self, units: [usize; 2]) -> ObjectBuf {
        let mut out = ObjectBuf::default();
        self.bare.iter().for_each(|column| self.write(column, None, units, &mut out));
        if let Some((model, columns)) = self.similar {
            for (column, share) in columns.iter().zip(model.shares(units[0], units[1])) {
                self.write(column, Some(share), units, &mut out);
            }
        }
        let is_filled =
            |it: &&Column<'_>| units.iter().all(|unit| !it.values.get(*unit).is_empty());
        self.agree.iter().filter(is_filled).for_each(|it| self.write(it, None, units, &mut out));
        out
    }

    fn write(
        &self,
        column: &Column<'_>,
        share: Option<f32>,
        units: [usize; 2],
        out: &mut ObjectBuf,
    ) {
        static LABELS: LazyLock<[Label; 6]> = LazyLock::new(|| {
            ["labels", "label", "share", "shared", "left", "right"].map(Label::new)
        });
        let [labels, label, share_of_score, in_common, left, right] = *LABELS;
        let values = units.map(|unit| column.values.get(unit));
        let open = out.open(labels);
        out.leaf(label, Value::text(column.label.as_str()));
        match share {
            Some(share) => out.leaf(share_of_score, rounded(share).to_value(&mut String::new())),
            None => shared(values[0], values[1])
                .take(MOST_VALUES)
                .for_each(|value| out.leaf(in_common, Value::text(value))),
        }
        for (side, values) in [left, right].into_iter().zip(values).filter(|_| self.reviews) {
            values.iter().take(MOST_VALUES).for_each(|value| out.leaf(side, Value::text(value)));
        }
        out.close(open, None, None);
    }
}
