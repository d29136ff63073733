//! The objects that one `match` line starts from: members, as the steps before it have merged them.

use oem::Label;

use super::lists::{Lists, drop_repeats};
use super::members::Members;
use crate::syntax::Name;

/// They are numbered in order of appearance.
pub struct Units<'m> {
    pub all: &'m Members<'m>,
    pub members: Lists<usize>,
}

/// The distinct values that each unit has of one label.
pub struct Column<'m> {
    pub label: Label,
    pub values: Lists<&'m str>,
}

impl<'m> Units<'m> {
    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn first_member(&self, unit: usize) -> usize {
        self.members.get(unit)[0]
    }

    /// The unit whose first member this is.
    pub fn starting_with(&self, member: usize) -> usize {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            if self.first_member(middle) < member { low = middle + 1 } else { high = middle }
        }
        low
    }

    pub fn columns(&self, labels: &[Name]) -> Vec<Column<'m>> {
        labels.iter().map(|name| self.column(Label::new(&name.text))).collect()
    }

    fn column(&self, label: Label) -> Column<'m> {
        let (mut values, mut own) = (Lists::default(), Vec::new());
        for members in self.members.iter() {
            own.extend(members.iter().flat_map(|member| self.all.values(*member, label)));
            if members.len() > 1 {
                drop_repeats(&mut own);
            }
            values.push(own.drain(..));
        }
        Column { label, values }
    }
}
