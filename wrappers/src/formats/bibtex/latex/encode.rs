//! Text to LaTeX that prints it, runs nothing, and has balanced braces whatever the text has.

use std::fmt::Write;

use super::{formula, split_command, symbols};

/// Appends `text` for an ordinary field. Harmless formulas stay formulas.
pub fn encode(out: &mut String, text: &str) {
    encode_with(out, text, |_| None);
}

/// Appends a title, with braces around the capitals that a style must not lower.
pub fn encode_title(out: &mut String, text: &str) {
    encode_with(out, text, cased_start);
}

/// The word or formula that `text` starts with, if its case matters: `XML`, `iPhone`, `$O(n)$`.
fn cased_start(text: &str) -> Option<&str> {
    let word = || text.split(|c: char| !c.is_alphanumeric()).next();
    let start = harmless_formula(text).or_else(word)?;
    start.chars().skip(1).any(char::is_uppercase).then_some(start)
}

fn harmless_formula(text: &str) -> Option<&str> {
    formula(text).and_then(|(whole, inside)| is_harmless(inside).then_some(whole))
}

/// `to_protect` is asked, except within a word, for what to put in braces as it stands.
fn encode_with(out: &mut String, text: &str, to_protect: impl Fn(&str) -> Option<&str>) {
    let mut previous = ' ';
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let is_within_word = previous.is_alphanumeric() && c.is_alphanumeric();
        let protected = if is_within_word { None } else { to_protect(rest) };
        let formula = harmless_formula(rest);
        match c {
            _ if let Some(protected) = protected => out.extend(["{", protected, "}"]),
            _ if let Some(formula) = formula => out.push_str(formula),
            '%' | '&' | '#' | '_' | '$' => out.extend(['\\', c]),
            // An empty group breaks up what TeX would print as one dash or quotation mark.
            '-' | '`' | '\'' if c == previous => out.extend(['{', '}', c]),
            '~' => out.push_str("{\\textasciitilde}"),
            '^' => out.push_str("{\\textasciicircum}"),
            _ => push_safely(out, c, previous),
        }
        rest = &rest[protected.or(formula).map_or(c.len_utf8(), str::len)..];
        previous = c;
    }
}

/// Appends `text` for a field such as `url`, which styles print without interpreting it.
pub fn encode_verbatim(out: &mut String, text: &str) {
    let mut previous = ' ';
    for c in text.chars() {
        match c {
            // TeX reads `^^5c` as a backslash.
            '^' if c == previous => out.push_str("{\\textasciicircum}"),
            _ => push_safely(out, c, previous),
        }
        previous = c;
    }
}

fn push_safely(out: &mut String, c: char, previous: char) {
    match c {
        // BibTeX counts the brace in `\{`, so that would not do.
        '{' => out.push_str("{\\textbraceleft}"),
        '}' => out.push_str("{\\textbraceright}"),
        '\\' => out.push_str("{\\textbackslash}"),
        ' ' if previous == ' ' => out.push_str("{\\space}"),
        '\n' => out.push_str("{\\newline}"),
        _ if c.is_ascii_control() => {
            write!(out, "{{\\char{}}}", u32::from(c)).expect("a String takes any text");
        }
        _ => out.push(c),
    }
}

/// Whether this is surely the inside of a formula, and can do nothing but print mathematics.
fn is_harmless(inside: &str) -> bool {
    let is_prose = inside.trim().contains(' ') && !inside.contains(['\\', '^', '_', '=']);
    let mut depth = 0usize;
    let braces_nest = inside.bytes().all(|byte| {
        let next = (depth + usize::from(byte == b'{')).checked_sub(usize::from(byte == b'}'));
        next.inspect(|next| depth = *next).is_some()
    });
    let mut commands = inside.split('\\').skip(1).map(|command| split_command(command).0);
    !is_prose
        && braces_nest
        && !inside.contains(|c: char| c.is_control() || matches!(c, '%' | '#' | '&' | '$'))
        && !inside.contains("^^")
        && !inside.contains("  ")
        && commands.all(symbols::is_mathematical)
}
