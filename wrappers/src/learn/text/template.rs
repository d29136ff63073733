//! The example record as a row of pieces, each of which a pattern can spell in several ways.

use std::sync::LazyLock;

use regex::Regex;

use super::literal;
use super::locate::Record;
use super::trial::Trial;

/// Any lines that are not blank, as few as will do.
const OTHER_LINES: &str = r"(?:.+\n)*?";
/// What opens a line that a record may lack. The end of the line closes it.
const OPTIONAL_LINE: &str = r"(?:\n";
const MOST_PASSES: usize = 4;

#[derive(Default)]
pub struct Template(Vec<Piece>);

struct Piece {
    /// From narrow to wide. Of equally good ones, the first is taken.
    spellings: Vec<String>,
    /// The spelling to start from, which fits the example and most records like it.
    usual: usize,
    /// Whether the line before ends here.
    ends_line: bool,
}

impl Template {
    pub fn of(text: &str, record: &Record) -> Template {
        let mut template = Template::default();
        let spans_lines = text[record.lines.clone()].contains('\n');
        let (before, after) = (&text[..record.lines.start], &text[record.lines.end..]);
        let is_text = |line: Option<&str>| spans_lines && line.is_some_and(|it| !it.is_empty());
        template.add(["^"], 0);
        // The other lines of a paragraph belong to its record, and would else be rejected.
        if is_text(before.lines().next_back()) && text.contains("\n\n") {
            template.add([OTHER_LINES, ""], 1);
        }
        let mut at = record.lines.start;
        for (number, (name, place)) in record.fields.iter().enumerate() {
            template.add_gap(&text[at..place.start], number == 0);
            let rest = text[place.end..].split('\n').next().unwrap_or_default();
            let (spellings, usual) = spellings(&text[place.clone()], rest);
            template.add(spellings.iter().map(|it| format!("(?<{name}>{it})")), usual);
            at = place.end;
        }
        template.add_tail(&text[at..record.lines.end]);
        let has_paragraphs = spans_lines && text.trim_end().contains("\n\n");
        let goes_on = has_paragraphs && is_text(after.lines().nth(1));
        template.end_line(if goes_on { &[r"(?:\n.+)*", ""] } else { &[""] }, usize::from(goes_on));
        template
    }

    /// The pattern that does best, starting from the usual spellings or from values that can be anything.
    pub fn fit(&self, trial: &Trial<'_>) -> String {
        let open = |piece: &Piece| {
            let is_open = |spelling: &String| spelling.ends_with(">.+?)") || spelling == " +";
            piece.spellings.iter().position(is_open).unwrap_or(piece.usual)
        };
        let usual = self.improve(self.0.iter().map(|piece| piece.usual).collect(), trial);
        let other = self.improve(self.0.iter().map(open).collect(), trial);
        if trial.score(&other) > trial.score(&usual) { other } else { usual }
    }

    /// Changes one piece at a time, for as long as that helps.
    fn improve(&self, mut chosen: Vec<usize>, trial: &Trial<'_>) -> String {
        let mut best = trial.score(&self.spell(&chosen));
        // Narrowing too soon would shut out records that need two pieces widened.
        for narrows in [false, true] {
            for _ in 0..MOST_PASSES {
                let before = best;
                for (at, piece) in self.0.iter().enumerate() {
                    for other in 0..piece.spellings.len() {
                        let current = std::mem::replace(&mut chosen[at], other);
                        let score =
                            if other == current { best } else { trial.score(&self.spell(&chosen)) };
                        match score > best || narrows && score == best && other < current {
                            true => best = score,
                            false => chosen[at] = current,
                        }
                    }
                }
                if best == before {
                    break;
                }
            }
        }
        self.spell(&chosen)
    }

    fn spell(&self, chosen: &[usize]) -> String {
        let (mut pattern, mut is_open) = (String::new(), false);
        for (piece, choice) in self.0.iter().zip(chosen) {
            let spelling = &piece.spellings[*choice];
            if piece.ends_line {
                pattern += if is_open { ")?" } else { "" };
                is_open = spelling.starts_with(OPTIONAL_LINE) && !spelling.ends_with(")*");
            }
            pattern += spelling;
        }
        pattern
    }

    fn add(&mut self, spellings: impl IntoIterator<Item = impl Into<String>>, usual: usize) {
        let spellings = spellings.into_iter().map(Into::into).collect();
        self.0.push(Piece { spellings, usual, ends_line: false });
    }

    fn end_line(&mut self, spellings: &[&str], usual: usize) {
        let spellings = spellings.iter().map(|it| it.to_string()).collect();
        self.0.push(Piece { spellings, usual, ends_line: true });
    }

    /// The text between two values, or before the first.
    fn add_gap(&mut self, gap: &str, starts_line: bool) {
        let Some((tail, rest)) = gap.split_once('\n') else {
            // Brackets that cling to a value, as a process's number does, are often left out.
            let clinging = gap.strip_prefix('[').and_then(|it| it.split_once(']'));
            if let Some((_, rest)) = clinging.filter(|_| !starts_line) {
                self.add([r"\[[^\]]*\]", r"(?:\[[^\]]*\])?"], 0);
                return self.add_words(rest, false);
            }
            return self.add_words(gap, starts_line);
        };
        self.add_tail(tail);
        let (skipped, lead) = rest.rsplit_once('\n').unzip();
        let lead = lead.unwrap_or(rest);
        let counted = format!(r"\n(?:.*\n){{{}}}", rest.matches('\n').count());
        let any = format!(r"\n{OTHER_LINES}");
        let exact = if skipped.is_some() { &counted } else { r"\n" };
        let optional = [OPTIONAL_LINE.to_owned(), format!("{OPTIONAL_LINE}{OTHER_LINES}")];
        // Only a line that its key marks can be looked for, or be missed.
        match lead.contains(char::is_alphabetic) {
            true => self.end_line(&[exact, &any, &optional[0], &optional[1]], 0),
            false => self.end_line(&[exact], 0),
        }
        self.add_words(lead, true);
    }

    /// What follows the last value of a line: only the mark that ends the value matters.
    fn add_tail(&mut self, tail: &str) {
        match tail.chars().next() {
            None => {}
            Some(_) if tail.trim().is_empty() => self.add([".*"], 0),
            Some(c) if c.is_alphanumeric() => self.add([".*"], 0),
            Some(c) => {
                let mark = literal(&c.to_string());
                let mut spellings = vec![format!("{mark}.*"), format!("(?:{mark}.*)?$")];
                if tail.starts_with("  ") {
                    spellings.extend(["  .*".to_owned(), "(?:  .*)?$".to_owned()]);
                }
                if tail.len() == c.len_utf8() {
                    spellings.insert(0, format!("{mark}$"));
                }
                self.add(spellings, 0);
            }
        }
    }

    fn add_words(&mut self, gap: &str, starts_line: bool) {
        static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
            let word = r#"[^\s\[\](){}<>"“”,;|=:.]"#;
            let word = format!("-*{}{word}*(?:[:.]{word}+)*", word.replace("=:.", "=:.-"));
            Regex::new(&format!(r"(?<words>{word}(?: {word})*)|(?<space> +)|."))
                .expect("the pattern is valid")
        });
        for token in TOKEN.captures_iter(gap) {
            let (text, place) = (&token[0], token.get_match().range());
            let rest = &gap[place.end..];
            if token.name("space").is_some() && is_month_or_day(&gap[..place.start]) {
                // A day of one digit may be padded.
                self.add([" +"], 0);
            } else if token.name("space").is_some() {
                self.add_space(text.len(), starts_line && place.start == 0);
            } else if text == "-" {
                // It may part two values, or stand for one that is missing.
                self.add(["-", r"\S+"], usize::from(gap.trim() != "-"));
            } else if token.name("words").is_none() {
                self.add([literal(text)], 0);
            } else if rest.starts_with('=') {
                let (others, key) = text.split_at(text.rfind(' ').map_or(0, |space| space + 1));
                self.add_words(others, starts_line && place.start == 0);
                self.add([literal(key), format!(".*?{}", literal(key))], 0);
            } else if starts_line && is_key(&gap[..place.end], rest) {
                self.add([literal(text)], 0);
            } else {
                let (mut spellings, usual) = spellings(text, rest);
                let is_fixed = !text.contains(char::is_numeric) && !is_month_or_day(text);
                spellings.splice(0..0, is_fixed.then(|| literal(text)));
                self.add(spellings, usual + usize::from(is_fixed));
            }
        }
    }

    fn add_space(&mut self, width: usize, is_indent: bool) {
        match (width, is_indent) {
            (_, true) => self.add([" +", " *"], 0),
            (1, _) => self.add([" ", " +"], 1),
            _ => self.add([" {2,}", " +"], 0),
        }
    }
}

/// Whether a line that starts with `words` and then `rest` is a `key: value` line, or has a tag such as `TI  -`.
fn is_key(words: &str, rest: &str) -> bool {
    let is_marked = rest.trim_start().starts_with(':') || rest.starts_with("  - ");
    is_marked && !words.contains(|c: char| c.is_numeric() || "[(\"".contains(c))
}

/// Such a word changes, even if every line so far has it.
fn is_month_or_day(word: &str) -> bool {
    const NAMES: &str = "January February March April May June July August September October November December \
        Monday Tuesday Wednesday Thursday Friday Saturday Sunday";
    let is_one =
        |word: &str| word.len() >= 3 && NAMES.split(' ').any(|name| name.starts_with(word));
    word.split(' ').all(is_one)
}

/// Patterns for texts like `value`, which `rest` follows on its line, and the usual one among them.
fn spellings(value: &str, rest: &str) -> (Vec<String>, usize) {
    let all = |test: fn(&char) -> bool| value.chars().all(|c| test(&c));
    let words = value.split_whitespace().count();
    let next = rest.chars().next();
    if value.contains('\n') {
        return (vec![r".+(?:\n.+)*?".to_owned(), r".+(?:\n[ \t].+)*".to_owned()], 0);
    }
    if let Some(shape) = shape_of_time(value) {
        return (vec![shape], 0);
    }
    let mut spellings: Vec<String> = Vec::new();
    if next.is_some_and(char::is_alphanumeric) {
        spellings.push(format!(".{{{}}}", value.chars().count()));
    }
    let whole = if next.is_none() { "$" } else { "" };
    if all(char::is_ascii_digit) {
        spellings.push(format!(r"\d+{whole}"));
    } else if all(char::is_ascii_uppercase) {
        spellings.push(format!("[A-Z]+{whole}"));
    }
    if next.is_none() {
        spellings.push(".+".to_owned());
        let usual = spellings.len() - 1;
        return (spellings, usual);
    }
    // Words are counted only where they are the parts of a date or the like, and not prose.
    let mut usual = None;
    if words == 1 || words <= 4 && value.contains(char::is_numeric) {
        usual = Some(spellings.len());
        spellings.push(vec![r"\S+"; words].join(" +"));
    }
    if let Some(mark) = next.filter(|c| "])\">|;,\t".contains(*c) && !value.contains(*c)) {
        usual = Some(spellings.len());
        spellings.push(format!("[^{}]*", literal(&mark.to_string())));
    }
    let usual = usual.unwrap_or(spellings.len());
    spellings.push(".+?".to_owned());
    if next == Some('.') {
        // The full stop after an initial does not end a list of names.
        spellings.push(r".*?[^\s.]{2}".to_owned());
    }
    spellings.push(".+".to_owned());
    (spellings, usual)
}

/// A date or a time keeps its shape, which is what tells a log's entries from the lines between them.
fn shape_of_time(value: &str) -> Option<String> {
    static TIME: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^(?:[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}|[0-9]+:[0-9]{2}:[0-9]{2})[-0-9:.,+TZ ]*$")
            .expect("the pattern is valid")
    });
    let mark = value.chars().find(|c| !c.is_ascii_digit()).filter(|_| TIME.is_match(value))?;
    let more = r" \S+".repeat(value.split_whitespace().count() - 1);
    Some(format!(r"\d+{mark}\d+{mark}\S+{more}"))
}
