//! What a message quotes of a page.

/// The start of `text`, on one line, to quote in a message.
pub fn excerpt(text: &str) -> String {
    const MAX_CHARS: usize = 70;
    let words = text.split_whitespace().take(MAX_CHARS).collect::<Vec<_>>().join(" ");
    match words.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}…", words[..end].trim_end()),
        None => words,
    }
}

/// The run of words among `texts` that is most like `value`, after the place of its text.
pub fn nearest<'t>(value: &str, texts: impl Iterator<Item = &'t str>) -> Option<(usize, &'t str)> {
    const MAX_RUNS: usize = 300_000;
    let (length, value) = (value.split_whitespace().count().max(1), value.to_lowercase());
    let runs = |(place, text): (usize, &'t str)| {
        let offset = |word: &str| word.as_ptr().addr() - text.as_ptr().addr();
        let words: Vec<&str> = text.split_whitespace().take(200).collect();
        let span = |run: &[&str]| {
            &text[offset(run[0])..offset(run[run.len() - 1]) + run[run.len() - 1].len()]
        };
        let runs = words.windows(length.min(words.len()).max(1)).map(span);
        // A whole text goes before its own parts, which are no nearer for being shorter.
        [text].into_iter().chain(runs).map(|run| (place, run)).collect::<Vec<_>>()
    };
    let mut best = (0.0, None);
    let is_comparable = |(_, run): &(usize, &str)| run.len() <= 2 * value.len() + 8;
    for (place, run) in texts.enumerate().flat_map(runs).filter(is_comparable).take(MAX_RUNS) {
        // A short text has too few pairs of letters to judge by.
        let measure =
            if value.len() < 12 { strsim::normalized_levenshtein } else { strsim::sorensen_dice };
        let likeness = measure(&run.to_lowercase(), &value);
        if likeness > best.0 {
            best = (likeness, Some((place, run)));
        }
    }
    best.1
}
