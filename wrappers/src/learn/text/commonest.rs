//! A pattern for the commonest form of line, learnt without examples.

use std::sync::LazyLock;

use regex::Regex;

use super::{group_name, literal};

const SAMPLE_LINES: usize = 2000;
const MOST_PARTS: usize = 24;

/// A part of a line that can be told by its look.
struct Kind {
    /// What its group is called. Empty for `key=value`, which has its own name.
    name: &'static str,
    /// What recognises it.
    look: &'static str,
    /// How the pattern spells it, with `NAME` for its group's name.
    spelling: &'static str,
}

/// The first that fits counts.
const KINDS: [Kind; 11] = [
    Kind {
        name: "time",
        look: r"[0-9]+[-/.][0-9]+[-/.][0-9]+ [0-9]+:[0-9]\S*",
        spelling: r"(?<NAME>\d\S+ \d+:\S+)",
    },
    Kind {
        name: "time",
        look: r"[A-Z][a-z]{2} +[0-9]+ [0-9]+:[0-9:]+",
        spelling: r"(?<NAME>[A-Z][a-z]+ +\d+ [\d:]+)",
    },
    Kind {
        name: "time",
        look: r"(?:[0-9]{4}-[0-9]{2}-|[0-9]+:[0-9]{2}:)[0-9]\S*",
        spelling: r"(?<NAME>\d+[-:]\S+)",
    },
    Kind {
        name: "time",
        look: r"\[[^\]]*[0-9]:[0-9]{2}[^\]]*\]",
        spelling: r"\[(?<NAME>[^\]]*)\]",
    },
    Kind { name: "tag", look: r"\[[^\]]*\]", spelling: r"\[(?<NAME>[^\]]*)\]" },
    Kind { name: "quoted", look: r#""[^"]*""#, spelling: r#""(?<NAME>[^"]*)""# },
    Kind {
        name: "level",
        look: "(?i:trace|debug|info|notice|warn|warning|error|fatal|critical):?",
        spelling: r"(?<NAME>[A-Za-z]+):?",
    },
    Kind {
        name: "",
        look: r#"[A-Za-z_][-A-Za-z0-9_.]*=(?:"[^"]*"|\S*)"#,
        spelling: r#"(?<NAME>"[^"]*"|\S*)"#,
    },
    Kind { name: "origin", look: r"\S+:", spelling: r"(?<NAME>\S+):" },
    Kind { name: "number", look: r"[-0-9][0-9.]*", spelling: r"(?<NAME>\S+)" },
    Kind { name: "field", look: r"\S+", spelling: r"(?<NAME>\S+)" },
];
const WORD: usize = KINDS.len() - 1;
const NUMBER: usize = WORD - 1;

#[derive(Clone, Copy)]
struct Part<'t> {
    kind: usize,
    text: &'t str,
}

impl<'t> Part<'t> {
    /// The key of a `key=value`.
    fn key(self) -> Option<&'t str> {
        self.text.split_once('=').map(|(key, _)| key).filter(|_| KINDS[self.kind].name.is_empty())
    }

    fn form(self) -> (usize, Option<&'t str>) {
        (if self.kind == NUMBER { WORD } else { self.kind }, self.key())
    }
}

/// The parts that most lines start with, and the rest as a message. `None` if all lines are blank.
pub fn pattern(text: &str) -> Option<String> {
    let lines = text.lines().filter(|line| !line.trim().is_empty()).take(SAMPLE_LINES);
    let mut lines: Vec<Vec<Part<'_>>> = lines.map(parts).collect();
    lines.first()?;
    // Lines that start with a plain word are often the continuations of others.
    let marked = |line: &Vec<Part<'_>>| line.first().is_some_and(|part| part.form().0 != WORD);
    if lines.iter().filter(|line| marked(line)).count() * 4 >= lines.len() {
        lines.retain(marked);
    }
    let mut length = 0;
    while let Some((form, count)) = commonest_at(&lines, length)
        && (length == 0 || count * 10 >= lines.len() * 9)
    {
        lines.retain(|line| line.get(length).is_some_and(|part| part.form() == form));
        length += 1;
    }
    // Plain words at the end are the start of the message.
    let is_plain = |at: usize| lines.iter().any(|line| line[at].kind == WORD);
    while length > 0 && is_plain(length - 1) {
        length -= 1;
    }
    if length == 0 {
        return Some("^(?<text>.+)".to_owned());
    }

    let mut names = Vec::new();
    let spelled: Vec<String> = (0..length).map(|at| spell(&lines, at, &mut names)).collect();
    let longer = lines.iter().filter(|line| line.len() > length).count();
    let message = unused("message", &mut names);
    let rest = match longer {
        0 => String::new(),
        _ if longer == lines.len() => format!(r"\s+(?<{message}>.*)"),
        _ => format!(r"\s*(?<{message}>.*)"),
    };
    Some(format!("^{}{rest}", spelled.join(r"\s+")))
}

fn parts(line: &str) -> Vec<Part<'_>> {
    static PART: LazyLock<Regex> = LazyLock::new(|| {
        let looks = KINDS.map(|kind| format!("({})", kind.look)).join("|");
        Regex::new(&format!(r"^(?:{looks})(?:\s+|$)")).expect("the pattern is valid")
    });
    let (mut parts, mut rest) = (Vec::new(), line);
    while parts.len() < MOST_PARTS
        && let Some(found) = PART.captures(rest)
    {
        let kinds = found.iter().skip(1).enumerate();
        parts.extend(kinds.filter_map(|(kind, text)| Some(Part { kind, text: text?.as_str() })));
        rest = &rest[found.get_match().end()..];
    }
    parts
}

/// The commonest form of the part at this place, and how many lines have it.
fn commonest_at<'t>(
    lines: &[Vec<Part<'t>>],
    at: usize,
) -> Option<((usize, Option<&'t str>), usize)> {
    let mut counts = std::collections::BTreeMap::new();
    for part in lines.iter().filter_map(|line| line.get(at)) {
        *counts.entry(part.form()).or_insert(0) += 1;
    }
    counts.into_iter().rev().max_by_key(|(_, count)| *count)
}

fn spell(lines: &[Vec<Part<'_>>], at: usize, names: &mut Vec<String>) -> String {
    let part = lines[0][at];
    let in_all = |test: &dyn Fn(Part<'_>) -> bool| lines.iter().all(|line| test(line[at]));
    if !part.text.contains(char::is_alphanumeric) && in_all(&|other| other.text == part.text) {
        return literal(part.text);
    }
    let kind = &KINDS[if in_all(&|other| other.kind == part.kind) { part.kind } else { WORD }];
    let is_address = in_all(&|other| other.text.parse::<std::net::IpAddr>().is_ok());
    let name = part.key().unwrap_or(if is_address { "address" } else { kind.name });
    let key = part.key().map(|key| literal(key) + "=").unwrap_or_default();
    key + &kind.spelling.replace("NAME", &unused(&group_name(name), names))
}

fn unused(name: &str, names: &mut Vec<String>) -> String {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    let mut tries = std::iter::once(name.to_owned()).chain(numbered);
    let name = tries.find(|it| !names.contains(it)).expect("the numbers do not end");
    names.push(name.clone());
    name
}
