//! Records whose values stand in columns of fixed width.

use super::locate::Record;
use super::trial::Trial;

/// A pattern that counts characters, if the lines keep to the example's columns.
pub fn pattern(text: &str, record: &Record, trial: &Trial<'_>) -> Option<String> {
    let example = &text[record.lines.clone()];
    if example.contains(['\n', '\t']) {
        return None;
    }
    let lines = trial.stretches[0].lines().filter(|line| !line.trim().is_empty());
    let lines: Vec<Vec<char>> = lines.map(|line| line.chars().collect()).collect();
    let example: Vec<char> = example.chars().collect();
    let column = |at: usize| text[record.lines.start..at].chars().count();
    let in_most = |test: &dyn Fn(&Vec<char>) -> bool| {
        lines.iter().filter(|line| test(line)).count() * 10 >= lines.len() * 9
    };
    let is_blank = |line: &[char], at: usize| line.get(at).is_none_or(|c| *c == ' ');
    let parts_words =
        |at: usize| at == 0 || in_most(&|line| is_blank(line, at - 1) || is_blank(line, at));
    let is_even = in_most(&|line| line.len() == example.len());

    // A value owns the padding on its left if it is a number, and else that on its right.
    let (mut pattern, mut done) = ("^".to_owned(), 0);
    for (name, place) in &record.fields {
        let (mut start, mut end) = (column(place.start), column(place.end));
        let padding = example[end..].iter().take_while(|c| **c == ' ').count();
        let is_number = !text[place.clone()].contains(char::is_alphabetic);
        if is_number {
            start -= example[done..start].iter().rev().take_while(|c| **c == ' ').count();
        }
        if end + padding == example.len() {
            let is_cut = parts_words(start) || is_even;
            return is_cut.then(|| format!("{pattern}{}(?<{name}>.*)", skip(start - done)));
        }
        let meets_text = is_even && example[end + padding].is_alphabetic();
        let cut = (end..=end + padding).rev().find(|at| meets_text || parts_words(*at));
        end = cut.unwrap_or(end + padding);
        if !(is_even || parts_words(start) && parts_words(end)) {
            return None;
        }
        pattern += &format!("{}(?<{name}>.{{{}}})", skip(start - done), end - start);
        done = end;
    }
    Some(pattern + ".*")
}

fn skip(width: usize) -> String {
    if width == 0 { String::new() } else { format!(".{{{width}}}") }
}
