//! Getting a value out of a longer text, with a function for `convert`.

use regex::{Regex, escape};

use super::spots::{Texture, find_words};

const NUMBER: &str = r"\d+(?:[.,]\d+)*";
const SEPARATORS: [&str; 6] = [",", ";", "|", "·", "/", " and "];

pub enum Cut {
    Extract(Regex),
    Split(&'static str),
}

impl Cut {
    /// The cut that gets each example from its text, and the most values like them from `others`.
    /// The examples are pairs of a text and a value. A `label` in the plural hints at a list.
    pub fn choose(examples: &[(&str, &str)], others: &[&str], label: &str) -> Option<Cut> {
        let (text, value) = *examples.first()?;
        let gives_all =
            |cut: &Cut| examples.iter().all(|(text, value)| cut.apply(text).contains(value));
        let has_twins = examples.iter().any(|other| other.0 == text && other.1 != value);
        let lengths = |cut: &Cut| {
            let mut lengths: Vec<_> = others.iter().map(|text| cut.apply(text).len()).collect();
            lengths.sort_unstable();
            lengths.dedup();
            lengths.len()
        };
        let is_list =
            |cut: &Cut| has_twins || lengths(cut) > if label.ends_with('s') { 1 } else { 2 };
        if let Some(split) =
            SEPARATORS.map(Cut::Split).into_iter().find(|it| gives_all(it) && is_list(it))
        {
            return Some(split);
        }

        let at = find_words(text, value)?;
        let (texture, mut best) = (Texture::of(value), None);
        for (pattern, merit) in patterns(&text[..at], value, &text[at + value.len()..]) {
            let Some(cut) = Regex::new(&pattern).ok().map(Cut::Extract).filter(gives_all) else {
                continue;
            };
            let fits = |text: &&&str| cut.apply(text).iter().any(|it| Texture::of(it) == texture);
            let share = others.iter().filter(fits).count() as f64 / others.len().max(1) as f64;
            // Words around a value count only if they are the page's, and not this record's.
            let rating =
                10.0 * share + if share > 0.5 { merit } else { 0.0 } - pattern.len() as f64 / 50.0;
            if best.as_ref().is_none_or(|(best, _)| rating > *best) {
                best = Some((rating, cut));
            }
        }
        best.map(|(_, cut)| cut)
    }

    pub fn apply<'t>(&self, text: &'t str) -> Vec<&'t str> {
        let pieces: Vec<&str> = match self {
            Cut::Split(separator) => text.split(separator).collect(),
            Cut::Extract(regex) => regex
                .captures(text)
                .and_then(|it| it.get(1))
                .map(|it| it.as_str())
                .into_iter()
                .collect(),
        };
        pieces.into_iter().map(str::trim).filter(|piece| !piece.is_empty()).collect()
    }

    /// As `convert` has it.
    pub fn call(&self) -> String {
        match self {
            Cut::Split(separator) => format!("split({separator})"),
            Cut::Extract(regex) if regex.as_str().starts_with(['"', '\'']) => {
                format!("extract('{regex}')")
            }
            Cut::Extract(regex) => format!("extract({regex})"),
        }
    }
}

/// Patterns for `value` between `before` and `after`, each with the merit of its being specific.
fn patterns(before: &str, value: &str, after: &str) -> Vec<(String, f64)> {
    let mut patterns = Vec::new();
    for (body, is_closed) in bodies(value) {
        for (left, left_merit) in lefts(before) {
            for (right, right_merit) in rights(after) {
                if is_closed || !left.is_empty() && !right.is_empty() {
                    let merit = left_merit.max(right_merit) + if is_closed { 0.8 } else { 0.0 };
                    patterns.push((format!("{left}({body}){right}"), merit));
                }
            }
        }
    }
    patterns
}

/// Patterns for the value itself, and whether each knows where to end.
fn bodies(value: &str) -> Vec<(String, bool)> {
    let mut bodies = vec![(".+?".to_owned(), false)];
    let is_year =
        value.len() == 4 && value.parse().is_ok_and(|year: u32| (1500..2200).contains(&year));
    if is_year {
        bodies.push((r"\d{4}".to_owned(), true));
    } else if value.contains(|c: char| c.is_ascii_digit()) && value.len() <= 40 {
        let token =
            Regex::new(&format!(r"({NUMBER})|([a-zA-Z]+)|.")).expect("the pattern is valid");
        let general = |token: regex::Captures<'_>| match (token.get(1), token.get(2)) {
            (Some(_), _) => NUMBER.to_owned(),
            (_, Some(_)) => "[a-zA-Z]+".to_owned(),
            _ => literal(&token[0]),
        };
        let shape: String = token.captures_iter(value).map(general).collect();
        let is_compound = shape.matches(NUMBER).count() > 1 && !value.contains('.');
        bodies.push((if is_compound { shape.replace(NUMBER, r"\d+") } else { shape }, true));
    }
    bodies
}

fn lefts(before: &str) -> Vec<(String, f64)> {
    if before.is_empty() {
        return vec![("^".to_owned(), 0.3), (String::new(), 0.0)];
    }
    let rest = before.trim_end_matches(|c: char| !c.is_alphanumeric());
    let (gap, word) =
        (&before[rest.len()..], &rest[rest.trim_end_matches(char::is_alphabetic).len()..]);
    let mut lefts = vec![(String::new(), 0.0)];
    if !word.is_empty() {
        lefts.push((literal(&format!("{word}{gap}")), 3.0));
    }
    if let Some(mark) = gap.trim_end().chars().next_back().or(gap.chars().next()) {
        let tail = &gap[gap.rfind(mark).unwrap_or(0)..];
        let merit = if mark == ' ' { 0.0 } else { 1.0 };
        lefts.extend([(literal(tail), merit), (format!(".*{}", literal(tail)), merit)]);
        if let count @ 2.. = before.matches(tail).count() {
            lefts.push((format!("^(?:.*?{}){{{count}}}", literal(tail)), merit));
        }
    }
    lefts
}

fn rights(after: &str) -> Vec<(String, f64)> {
    if after.is_empty() {
        return vec![("$".to_owned(), 0.3), (String::new(), 0.0)];
    }
    let rest = after.trim_start_matches(|c: char| !c.is_alphanumeric());
    let gap = &after[..after.len() - rest.len()];
    let word = rest.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    let mut rights = vec![(String::new(), 0.0)];
    if !word.is_empty() {
        // One point, two points.
        let stem = word.strip_suffix('s').filter(|stem| stem.len() > 2).unwrap_or(word);
        rights.push((literal(&format!("{gap}{stem}")), 3.0));
    }
    if rest.is_empty() {
        rights.push((format!("{}$", literal(gap)), 1.2));
    }
    if let Some(mark) = gap.trim_start().chars().next().or(gap.chars().next()) {
        let head = literal(&gap[..gap.find(mark).unwrap_or(0) + mark.len_utf8()]);
        let merit = if mark == ' ' { 0.0 } else { 1.0 };
        rights.extend([(format!("(?:{head}|$)"), merit), (head, merit)]);
    }
    rights
}

/// A pattern for just `text`, without the escapes that only a character class needs.
fn literal(text: &str) -> String {
    let plain = |c: char| if "-&~#".contains(c) { c.to_string() } else { escape(&c.to_string()) };
    text.chars().map(plain).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_from_one_text_serves_the_others() {
        for (value, texts, expected) in [
            ("90", ["90 points", "1 point", "1,204 points"], ["90", "1", "1,204"]),
            ("2017", ["12 (2017) 3-9", "1003 (1999) 1", "(2001)"], ["2017", "1999", "2001"]),
            (
                "Ann Lee",
                ["by Ann Lee on May 1", "by Bo on June 2", "by C. D. on 3"],
                ["Ann Lee", "Bo", "C. D."],
            ),
            (
                "Oslo",
                ["Acme · Oslo · full", "B Ltd · New York · part", "C · Rio · x"],
                ["Oslo", "New York", "Rio"],
            ),
            ("Three", ["stars Three", "stars One", "stars Five"], ["Three", "One", "Five"]),
            ("a", ["a, b", "c", "d, e, f"], ["a+b", "c", "d+e+f"]),
        ] {
            let cut = Cut::choose(&[(texts[0], value)], &texts, "x").unwrap();
            assert_eq!(texts.map(|text| cut.apply(text).join("+")), expected, "{}", cut.call());
        }
    }
}
