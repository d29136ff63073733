//! Cutting text into frames: stretches that can be parsed without looking at their neighbours.
//!
//! A frame runs from one *head*, a line that starts like `@article{`, to the next. Since no value
//! reaches beyond its frame, an unclosed brace cannot swallow the file. Only where braces are left
//! open and are closed again soon, as in a `@comment` around entries, does a frame hold more heads.

use std::ops::Range;

use memchr::memchr_iter;

use super::syntax::opening;

/// How far ahead a closing brace is sought, in heads and in bytes.
const MAX_INNER_HEADS: usize = 256;
const MAX_INNER_BYTES: usize = 1 << 20;

/// The frames that `text` starts with. Unless it `is_whole`, only those that no more text can change.
pub fn split(text: &str, is_whole: bool) -> Vec<Range<usize>> {
    let mut bounds = vec![0];
    bounds.extend(heads(text).filter(|&at| at > 0));
    bounds.extend(is_whole.then_some(text.len()));
    let balances: Vec<_> = bounds.windows(2).map(|ends| balance(&text[ends[0]..ends[1]])).collect();

    let mut frames = Vec::with_capacity(balances.len());
    let mut first = 0;
    while first < balances.len() {
        let (mut open, mut end) = (balances[first], first + 1);
        while open > 0 {
            let is_too_far = end - first > MAX_INNER_HEADS
                || bounds.get(end + 1).is_some_and(|at| at - bounds[first + 1] > MAX_INNER_BYTES);
            match balances.get(end) {
                Some(balance) if !is_too_far => (open, end) = (open + balance, end + 1),
                None if !is_too_far && !is_whole => return frames,
                _ => (open, end) = (0, first + 1),
            }
        }
        frames.push(bounds[first]..bounds[end]);
        first = end;
    }
    frames
}

/// The offset of the `@` of each head.
pub fn heads(text: &str) -> impl Iterator<Item = usize> {
    marked_lines(text).filter(|&at| opening(&text[at..]).is_some())
}

/// The offset of each `@` that is first on its line.
pub fn marked_lines(text: &str) -> impl Iterator<Item = usize> {
    memchr_iter(b'@', text.as_bytes()).filter(|&at| starts_line(text, at))
}

/// Whether only indentation lies before `at`, or the byte-order mark of a file that was appended.
pub fn starts_line(text: &str, at: usize) -> bool {
    let before = text[..at].trim_end_matches([' ', '\t', '\u{a0}', '\u{feff}']);
    before.is_empty() || before.ends_with('\n')
}

/// How many more braces `text` opens than it closes.
pub fn balance(text: &str) -> isize {
    let count = |brace| memchr_iter(brace, text.as_bytes()).count().cast_signed();
    count(b'{') - count(b'}')
}
