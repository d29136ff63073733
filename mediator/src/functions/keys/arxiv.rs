//! `arxiv`: the first arXiv identifier in a text, without its version.

use std::sync::LazyLock;

use bumpalo::Bump;
use regex::Regex;

use crate::functions::arena;

pub fn arxiv<'a>(text: &'a str, arena: &'a Bump) -> Option<&'a str> {
    static IDENTIFIER: LazyLock<Regex> = LazyLock::new(|| {
        let start = r"(?:^|[\s:({\[]|/abs/|/pdf/|arxiv\.)";
        let month = "[0-9]{2}(?:0[1-9]|1[0-2])";
        // Until 2007 an identifier named its archive. A subject class there is no part of it.
        let old = format!(r"([a-z][a-z-]+)(?:\.[a-z-]+)?(/{month}[0-9]{{3}})");
        let pattern = format!(r"(?i){start}(?:({month}\.[0-9]{{4,5}})|{old})(?:v[0-9]+)?\b");
        Regex::new(&pattern).expect("the pattern is valid")
    });
    let found = IDENTIFIER.captures(text)?;
    let parts = found.iter().skip(1).flatten().flat_map(|part| part.as_str().chars());
    Some(arena::collect(parts.map(|c| c.to_ascii_lowercase()), arena))
}
