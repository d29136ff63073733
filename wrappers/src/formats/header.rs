//! From a table's header to the labels of its columns.

use std::collections::{HashMap, HashSet};

use oem::Label;

/// A label for each column, no two of them equal.
///
/// White space in a name is collapsed. A column without a name is called by its
/// [position](positional_label), and a repeated name is numbered: `note`, `note_2`.
pub fn column_labels<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> Vec<Label> {
    let tidy = |name: S| {
        let name = oem::text::clean(name.as_ref());
        name.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    let names: Vec<String> = names.into_iter().map(tidy).collect();
    // A made-up label must not take the name of a later column.
    let written: HashSet<String> = names.iter().map(|name| Label::fold(name)).collect();
    let mut used = HashSet::new();
    let mut last_numbers = HashMap::new();
    let label = |(index, name): (usize, &String)| {
        if !name.is_empty() && used.insert(Label::fold(name)) {
            return Label::new(name);
        }
        let stem = if name.is_empty() { positional_label(index).as_str() } else { name };
        let number = last_numbers.entry(Label::fold(stem)).or_insert(0);
        loop {
            *number += 1;
            let numbered = if *number == 1 { stem.to_owned() } else { format!("{stem}_{number}") };
            let folded = Label::fold(&numbered);
            if !written.contains(&folded) && used.insert(folded) {
                return Label::new(&numbered);
            }
        }
    };
    names.iter().enumerate().map(label).collect()
}

/// The label of a column that has no name: `column_1` for index 0.
pub fn positional_label(index: usize) -> Label {
    Label::new(&format!("column_{}", index + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(names: &[&str]) -> Vec<&'static str> {
        column_labels(names).into_iter().map(Label::as_str).collect()
    }

    #[test]
    fn empty_and_repeated_names_become_distinct() {
        assert_eq!(
            labels(&["", " Unit\n price ", "note", "Note", "note"]),
            ["column_1", "Unit price", "note", "Note_2", "note_3"]
        );
    }

    #[test]
    fn a_made_up_label_never_takes_a_written_name() {
        assert_eq!(
            labels(&["a", "a", "a2", "", "column 4"]),
            ["a", "a_3", "a2", "column_4_2", "column 4"]
        );
    }
}
