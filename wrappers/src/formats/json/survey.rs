//! A look at the start of a document, to find where its records may be.

use super::lexer::{Lexer, value_end};
use crate::formats::spans::Parsed;

/// How much of a document is looked at.
pub const SURVEYED_BYTES: usize = 1 << 20;
/// Wrappers nest only a little.
const SURVEYED_DEPTH: usize = 8;
/// Keys under which services commonly put their records.
const USUAL_KEYS: [&str; 10] =
    ["items", "data", "results", "records", "rows", "entries", "features", "hits", "docs", "value"];
/// Keys that suggest that an object is a record itself.
const NAMING_KEYS: [&str; 3] = ["id", "name", "title"];

/// The arrays of objects that can be reached from a top-level object through objects alone.
#[derive(Default)]
pub struct Survey {
    arrays: Vec<Array>,
    bytes: usize,
    has_name: bool,
    is_own_form: bool,
    is_series: bool,
}

struct Array {
    path: String,
    bytes: usize,
    is_empty: bool,
    has_usual_key: bool,
}

impl Survey {
    pub fn of(text: &str) -> Survey {
        let mut survey = Survey { bytes: text.len(), ..Survey::default() };
        let mut lexer = Lexer { text, at: 0 };
        // The text may stop anywhere, and faults are for the reading itself to report.
        if lexer.peek() == Some(b'{') && survey.object(&mut lexer, "", 0).is_ok() {
            survey.is_series = lexer.peek().is_some();
        }
        survey
    }

    /// The path of the one array that the document evidently exists to carry.
    pub fn wrapped_array(&self) -> Option<&str> {
        let has_records = self.paths().next().is_some();
        let mut arrays = self.arrays.iter().filter(|array| array.is_empty != has_records);
        let only = arrays.next().filter(|_| arrays.next().is_none())?;
        let is_usual = only.has_usual_key && !only.is_empty;
        let is_evident = is_usual || !self.has_name || 10 * only.bytes > 9 * self.bytes;
        (is_evident && self.is_one_foreign_object()).then_some(&only.path)
    }

    /// The path of an array that makes up most of the document.
    pub fn main_array(&self) -> Option<&str> {
        let main = self.arrays.iter().find(|array| 2 * array.bytes > self.bytes);
        main.filter(|_| self.is_one_foreign_object()).map(|array| array.path.as_str())
    }

    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.arrays.iter().filter(|array| !array.is_empty).map(|array| array.path.as_str())
    }

    fn is_one_foreign_object(&self) -> bool {
        !self.is_own_form && !self.is_series
    }

    fn object(&mut self, lexer: &mut Lexer<'_>, prefix: &str, depth: usize) -> Parsed<()> {
        let mut scratch = String::new();
        let mut has_more = lexer.enter(b'}', depth)?;
        while has_more {
            let key = lexer.key()?.text(&mut scratch);
            let is_among = |keys: &[&str]| keys.iter().any(|k| k.eq_ignore_ascii_case(key));
            self.has_name |= depth == 0 && is_among(&NAMING_KEYS);
            self.is_own_form |= depth == 0 && key == "@label";
            let is_short = depth < SURVEYED_DEPTH && prefix.len() + key.len() < 200;
            match lexer.peek() {
                Some(b'{') if is_short => {
                    self.object(lexer, &format!("{prefix}{key}."), depth + 1)?
                }
                Some(b'[') if is_short => {
                    let (start, bytes) = (lexer.at, lexer.text.as_bytes());
                    lexer.at = value_end(bytes, start).unwrap_or(bytes.len());
                    let first = bytes[start + 1..].trim_ascii_start().first();
                    let (is_empty, has_usual_key) = (first == Some(&b']'), is_among(&USUAL_KEYS));
                    if first == Some(&b'{') || is_empty && has_usual_key {
                        let (path, bytes) = (format!("{prefix}{key}"), lexer.at - start);
                        self.arrays.push(Array { path, bytes, is_empty, has_usual_key });
                    }
                }
                _ => lexer.skip(depth + 1)?,
            }
            has_more = lexer.has_more(b'}')?;
        }
        Ok(())
    }
}
