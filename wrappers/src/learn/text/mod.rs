//! Learns the `record` pattern of plain text.
//!
//! The example record is found ([`locate`]) and cut into pieces, each with a few spellings from
//! narrow to wide ([`template`]). The spellings are then chosen by trial on the text ([`trial`]).

mod columns;
mod commonest;
mod locate;
mod template;
#[cfg(test)]
mod tests;
mod trial;

use std::fmt;

use unicode_normalization::UnicodeNormalization;

use self::template::Template;
use self::trial::Trial;

/// A label and its value.
type Example = (String, String);

/// Why no pattern was learnt.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PatternError {
    /// The text has no line to learn from.
    Empty,
    /// These examples are nowhere in the text.
    NotFound(Vec<Example>),
    /// These are in the text, but in no record like the first example.
    Unlike(Vec<Example>),
}

impl fmt::Display for PatternError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (what, examples) = match self {
            PatternError::Empty => return f.write_str("there is no text to learn from"),
            PatternError::NotFound(examples) => ("the text does not have", examples),
            PatternError::Unlike(examples) => ("no record like the first example has", examples),
        };
        let named: Vec<String> =
            examples.iter().map(|(label, value)| format!("`{label}={value}`")).collect();
        write!(f, "{what} {}", named.join(", "))
    }
}

impl std::error::Error for PatternError {}

/// A regular expression that matches every record like `examples`, with a group for each label.
///
/// The first value of each label belongs to one record, and any further ones to others. Without
/// examples, the pattern is for the commonest form of line.
pub fn pattern(text: &str, examples: &[Example]) -> Result<String, PatternError> {
    let trimmed = |(label, value): &Example| (label.trim().to_owned(), as_in(text, value.trim()));
    let examples: Vec<Example> = examples.iter().map(trimmed).collect();
    let is_absent = |(_, value): &&Example| value.is_empty() || !text.contains(value);
    let absent: Vec<Example> = examples.iter().filter(is_absent).cloned().collect();
    if !absent.is_empty() {
        return Err(PatternError::NotFound(absent));
    }
    if examples.is_empty() {
        return commonest::pattern(text).ok_or(PatternError::Empty);
    }

    let record = locate::record(text, &examples).map_err(PatternError::Unlike)?;
    let trial = Trial::new(text, &record, &examples);
    let mut best = Template::of(text, &record).fit(&trial);
    if let Some(by_columns) = columns::pattern(text, &record, &trial)
        && trial.score(&by_columns) > trial.score(&best)
    {
        best = by_columns;
    }
    match trial.missed(&best) {
        missed if missed.is_empty() => Ok(best),
        missed => Err(PatternError::Unlike(missed)),
    }
}

/// `value` with its accents composed or not, whichever `text` has. Both look the same.
fn as_in(text: &str, value: &str) -> String {
    let forms: [String; 3] = [value.to_owned(), value.nfd().collect(), value.nfc().collect()];
    forms.into_iter().find(|form| text.contains(form)).unwrap_or_else(|| value.to_owned())
}

/// `label` as the name of a group.
fn group_name(label: &str) -> String {
    let words = label.split(|c: char| !c.is_alphanumeric() && c != '_');
    let name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    if name.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        name
    } else {
        format!("_{name}")
    }
}

/// A pattern for just `text`, with no more backslashes than it needs.
fn literal(text: &str) -> String {
    let spell = |c: char| match c {
        '\t' => r"\t".to_owned(),
        _ if r"\.+*?()|[]{}^$".contains(c) => format!(r"\{c}"),
        _ if c.is_control() => format!(r"\x{{{:x}}}", u32::from(c)),
        _ => c.to_string(),
    };
    text.chars().map(spell).collect()
}
