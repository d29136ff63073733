//! Which elements of a page a wrapper reads, as the reader itself tells.

use foldhash::HashMap;
use oem::{Collected, Request, SourceError};

use crate::formats::html::Reading;
use crate::formats::html::page::Page;
use crate::{Document, Settings};

/// Elements, by their numbers in document order.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Marks {
    pub records: Vec<usize>,
    /// Each label, dotted if it is in a group, with the elements that give it a value.
    pub fields: Vec<(String, Vec<usize>)>,
}

impl Marks {
    pub fn of(document: &Document, settings: &Settings) -> Result<Marks, SourceError> {
        let (mut marks, sink) = (Marks::default(), &mut Collected::default());
        let page = Page::load(document, settings, sink)?;
        let numbers: HashMap<_, _> = page.elements().map(|it| it.id()).zip(0..).collect();
        let reading = Reading::new(settings, &Request::default())?;
        reading.of(&page, settings, sink, &mut |label, element| {
            marks.add(label, numbers[&element.id()]);
        })?;
        Ok(marks)
    }

    fn add(&mut self, label: Option<&str>, number: usize) {
        let Some(label) = label else { return self.records.push(number) };
        match self.fields.iter_mut().find(|(own, _)| own == label) {
            // A cell that spans rows is read for each.
            Some((_, numbers)) if numbers.last() == Some(&number) => {}
            Some((_, numbers)) => numbers.push(number),
            None => self.fields.push((label.to_owned(), vec![number])),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::settings;

    fn marked(html: &str, json: &str) -> String {
        let Marks { records, fields } =
            Marks::of(&Document::from_bytes("a.html", html), &settings(json)).unwrap();
        format!("{records:?} {fields:?}")
    }

    #[test]
    fn only_elements_that_give_a_value_are_marked() {
        let html = "<dl><dt><b>1</b><dd><i>x</i><dt><b hidden>2</b><dd><i></i><i>y</i></dl>";
        let json = r#"{"record": "dt", "fields": {"n": "b", "g": {"record": "+ dd", "v": "i"}}}"#;
        assert_eq!(marked(html, json), r#"[4, 8] [("n", [5]), ("g.v", [7, 12])]"#);
    }

    #[test]
    fn a_table_has_its_rows_and_cells_marked() {
        let html = "<table><tr><th>a<th>b<tr><td rowspan=2>1<td>2<tr><td>3</table>";
        let json = r#"{"record": "table", "columns": ["n"]}"#;
        assert_eq!(marked(html, json), r#"[8, 11] [("n", [9]), ("b", [10, 12])]"#);
    }
}
