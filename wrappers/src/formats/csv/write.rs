//! Writing CSV and TSV in which no cell runs as a formula.

use std::io::Write;
use std::iter::repeat_n;

use oem::{Number, Source, Value};

use crate::output::columns::{Layout, Lists};
use crate::output::shape::{ROOT, Shape};
use crate::output::{WriteError, WriteSettings, pass};

pub fn write(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    write_delimited(',', objects, settings, out)
}

pub fn write_tabs(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    write_delimited('\t', objects, settings, out)
}

fn write_delimited(
    delimiter: char,
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    let shape = Shape::of(objects, settings)?;
    let layout = Layout::new(&shape, Lists::RepeatColumns);
    let columns = layout.columns(ROOT);
    if columns.is_empty() {
        return Ok(());
    }
    let dialect = Dialect { delimiter, width: columns.len() };
    let mut header = String::new();
    dialect.row(&mut header, columns.iter().map(|column| Value::text(&column.name)).enumerate());
    out.write_all(header.as_bytes())?;
    pass::render(objects, settings, out, |text, object, row| {
        dialect.row(text, layout.cells(ROOT, object, row)?);
        Ok(())
    })
}

struct Dialect {
    delimiter: char,
    width: usize,
}

impl Dialect {
    fn row<'a>(&self, out: &mut String, cells: impl Iterator<Item = (usize, Value<'a>)>) {
        let (start, mut at) = (out.len(), 0);
        for (column, value) in cells {
            out.extend(repeat_n(self.delimiter, column - at));
            at = column;
            self.cell(out, value.text);
        }
        out.extend(repeat_n(self.delimiter, self.width - 1 - at));
        // Other readers would skip a blank line.
        out.push_str(if out.len() == start { "\"\"\n" } else { "\n" });
    }

    fn cell(&self, out: &mut String, text: &str) {
        // Where a reader has to guess the delimiter, quotes rule out the other candidates.
        let is_guessable = self.delimiter == ',' || self.width == 1;
        let needs_quotes = |byte: u8| {
            matches!(byte, b'"' | b'\n' | b'\r' | b'\t')
                | (is_guessable & matches!(byte, b',' | b';' | b'|'))
        };
        let guard = if is_formula(text) { "'" } else { "" };
        if text.bytes().fold(false, |found, byte| found | needs_quotes(byte)) {
            out.extend(["\"", guard]);
            for piece in text.split_inclusive('"') {
                out.extend([piece, if piece.ends_with('"') { "\"" } else { "" }]);
            }
            out.push('"');
        } else {
            out.extend([guard, text]);
        }
    }
}

/// Whether a spreadsheet might run `text`. It would not run `-4.5` or a lone `-`.
fn is_formula(text: &str) -> bool {
    let text = text.trim_start();
    let after_sign = text.strip_prefix(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    after_sign.is_some_and(|rest| !rest.is_empty()) && Number::read(text).is_none()
}

#[cfg(test)]
mod tests {
    use serde_json::{Value as Json, json};

    use crate::output::columns::MAX_COLUMNS_IN_A_SHORT_TABLE;
    use crate::output::testing::text;

    fn csv(rows: Json) -> String {
        text("csv", rows.as_array().unwrap().iter().map(|row| json!(["r", row])).collect())
    }

    #[test]
    fn formulas_are_guarded_but_numbers_are_not() {
        let row =
            json!([["=a", "=1+1"], ["b", "@x, \"y\""], ["c", -4.5], ["d", "-7"], ["e", "-1+2"]]);
        assert_eq!(csv(json!([row])), "'=a,b,c,d,e\n'=1+1,\"'@x, \"\"y\"\"\",-4.5,-7,'-1+2\n");
    }

    #[test]
    fn a_repeated_label_repeats_its_columns() {
        let ann = json!([["=", "Ann"], ["orcid", "0-1"]]);
        assert_eq!(
            csv(json!([[["by", "Ben"], ["n", 1], ["by", ann]], [["n", 2]]])),
            "by,by.orcid,by,by.orcid,n\nBen,,Ann,0-1,1\n,,,,2\n"
        );
    }

    #[test]
    fn ids_links_and_differing_labels_have_columns_that_give_way_to_labels() {
        let first = json!([["&", "a"], ["_id", 7], ["home", [["&", "h"], ["in", "&town"]]]]);
        assert_eq!(
            text("csv", json!([["r", first], ["s", "alone"]])),
            "__id,_label,_value,_id,home._id,home.in._ref\na,r,,7,h,town\n,s,alone,,,\n"
        );
    }

    #[test]
    fn what_columns_would_blur_is_json() {
        let repeats_in_repeats = json!([["a", [["b", 1], ["b", 2]]], ["a", [["b", 3]]]]);
        assert_eq!(
            csv(json!([repeats_in_repeats])),
            "a\n\"[{\"\"b\"\":[1,2]},{\"\"b\"\":[3]}]\"\n"
        );
        assert_eq!(csv(json!([[["a.b", 1], ["a", [["b", 2]]]]])), "a.b,a\n1,\"{\"\"b\"\":2}\"\n");
        let many = vec![json!(["a", 0]); MAX_COLUMNS_IN_A_SHORT_TABLE + 1];
        assert!(csv(json!([many])).starts_with("a\n\"[0,0,"));
    }

    #[test]
    fn thousands_of_values_have_columns_only_while_the_table_is_short() {
        let mut rows = vec![json!(vec![json!(["a", 0]); 5000])];
        assert!(csv(json!(rows)).starts_with("a,a,"));
        rows.resize(10_001, json!([]));
        assert!(csv(json!(rows)).starts_with("a\n"));
    }

    #[test]
    fn empty_cells_in_the_first_row_do_not_reorder_columns() {
        let rows =
            json!([[["b", 1], ["e", 1]], [["a", 2], ["b", 2], ["c", 2], ["d", 2], ["e", 2]]]);
        assert_eq!(csv(rows), "a,b,c,d,e\n,1,,,1\n2,2,2,2,2\n");
    }

    #[test]
    fn tabs_and_line_ends_are_quoted_and_no_line_is_blank() {
        assert_eq!(
            text("tsv", json!([["r", [["a", "x, y"], ["b", "1\t2\n3"]]]])),
            "a\tb\nx, y\t\"1\t2\n3\"\n"
        );
        assert_eq!(csv(json!([[["a", 1]], []])), "a\n1\n\"\"\n");
        assert_eq!(csv(json!([])), "");
    }
}
