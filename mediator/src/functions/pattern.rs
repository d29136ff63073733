//! Matching text against `like` patterns and regular expressions.

use std::cell::RefCell;

use foldhash::HashMap;
use regex::{CaptureLocations, Regex};

/// Patterns can come from the data, so a thread that has compiled this many starts afresh.
const MAX_CACHED_PATTERNS: usize = 512;

struct Compiled {
    regex: Regex,
    groups: CaptureLocations,
}

thread_local! {
    static CACHE: RefCell<HashMap<String, Option<Compiled>>> = RefCell::default();
}

/// Whether all of `text` fits `pattern`, in which `%` is any text and `_` any one character.
///
/// Case matters, as it does for `=`. A backslash makes a following `%`, `_` or backslash literal.
pub fn like(text: &str, pattern: &str) -> bool {
    let bytes = text.as_bytes();
    let (mut at, mut pattern) = (0, pattern.as_bytes());
    // Only the latest `%` ever needs to take more text.
    let mut retry = None;
    loop {
        let step = match pattern {
            [] if at == bytes.len() => return true,
            [b'%'] => return true,
            [] => None,
            [b'%', rest @ ..] => {
                retry = Some((at, rest));
                Some((at, rest))
            }
            [b'_', rest @ ..] => {
                (at < bytes.len()).then(|| (text.ceil_char_boundary(at + 1), rest))
            }
            [b'\\', literal @ (b'%' | b'_' | b'\\'), rest @ ..] | [literal, rest @ ..] => {
                (bytes.get(at) == Some(literal)).then_some((at + 1, rest))
            }
        };
        (at, pattern) = match (step, &mut retry) {
            (Some(step), _) => step,
            (None, Some((taken, rest))) if *taken < bytes.len() => {
                *taken = text.ceil_char_boundary(*taken + 1);
                (*taken, *rest)
            }
            (None, _) => return false,
        };
    }
}

/// Whether the regular expression `pattern` matches somewhere in `text`. A broken one never does.
pub fn grep(text: &str, pattern: &str) -> bool {
    with_compiled(pattern, |compiled| compiled.regex.is_match(text).then_some(())).is_some()
}

/// From the first match: the first group that took part, or all of it if there are no groups.
pub(super) fn extract<'a>(text: &'a str, pattern: &str) -> Option<&'a str> {
    with_compiled(pattern, |Compiled { regex, groups }| {
        if groups.len() == 1 {
            return Some(regex.find(text)?.as_str());
        }
        regex.captures_read(groups, text)?;
        let group = (1..groups.len()).find_map(|group| groups.get(group));
        Some(group.map_or("", |(start, end)| &text[start..end]))
    })
}

/// Says in one line what is wrong with a regular expression.
pub fn check_regex(pattern: &str) -> Result<(), String> {
    Regex::new(pattern).map(drop).map_err(|error| {
        let report = error.to_string();
        let cause = report.lines().last().unwrap_or_default().trim_start_matches("error: ");
        format!("this regular expression is not valid: {cause}")
    })
}

fn with_compiled<T>(pattern: &str, run: impl FnOnce(&mut Compiled) -> Option<T>) -> Option<T> {
    CACHE.with_borrow_mut(|cache| {
        if let Some(known) = cache.get_mut(pattern) {
            return run(known.as_mut()?);
        }
        if cache.len() >= MAX_CACHED_PATTERNS {
            cache.clear();
        }
        let compiled = Regex::new(pattern)
            .map(|regex| Compiled { groups: regex.capture_locations(), regex })
            .ok();
        run(cache.entry(pattern.to_owned()).or_insert(compiled).as_mut()?)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn like_agrees_with_a_regular_expression() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut draw = |alphabet: &[char]| -> String {
            (0..random.usize(..6)).filter_map(|_| random.choice(alphabet)).collect()
        };
        for _ in 0..60 {
            let pattern = draw(&['a', 'é', '%', '%', '_']);
            let regex = format!("^{}$", pattern.replace('%', ".*").replace('_', "."));
            for _ in 0..30 {
                let text = draw(&['a', 'A', 'é', 'è']);
                assert_eq!(like(&text, &pattern), grep(&text, &regex), "{text} like {pattern}");
            }
        }
    }

    #[test]
    fn a_backslash_makes_a_wildcard_literal() {
        assert!(like("100%", r"100\%") && !like("1000", r"100\%"));
        assert!(like(r"C:\data", r"C:\d%"));
    }

    #[test]
    fn a_broken_regex_is_explained_and_matches_nothing() {
        assert!(check_regex("(a").unwrap_err().ends_with("not valid: unclosed group"));
        assert!(!grep("(a", "(a"));
    }

    #[test]
    fn the_cache_is_bounded() {
        assert!((0..=MAX_CACHED_PATTERNS).all(|n| grep(&format!("no. {n}"), &n.to_string())));
        assert!(CACHE.with_borrow(HashMap::len) <= MAX_CACHED_PATTERNS);
    }
}
