//! Where pages lie. People keep these addresses, so the way they are made must never change.
//!
//! They hold only lower-case ASCII letters, digits, `-`, `_` and one `/`, so they need no escaping,
//! and mean the same to every file system and host.

use ring::digest::{SHA256, digest};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

const MAX_SLUG_BYTES: usize = 48;
const HASH_BYTES: usize = 6;

/// Depends on nothing but the id, so that it outlasts any change to the object.
pub fn of_id(id: &str) -> String {
    match oem::id::parse(id) {
        Some((name, arguments)) => format!("{}/{}", folder(name), stem(&arguments.join(" "), id)),
        None => format!("objects/{}", stem(id, id)),
    }
}

/// For an object that has no id, and so is known only by its `content`.
pub fn of_content(view: &str, title: &str, content: &str) -> String {
    format!("{}/{}", folder(view), stem(title, content))
}

pub fn folder(name: &str) -> String {
    // Some hosts hide names that start with `_`.
    let is_plain = name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.len() <= MAX_SLUG_BYTES
        && name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'));
    if is_plain && !is_windows_device(name) { name.to_owned() } else { stem(name, name) }
}

fn is_windows_device(name: &str) -> bool {
    matches!(name, "con" | "prn" | "aux" | "nul")
        || matches!(name.as_bytes(), [b'c', b'o', b'm', digit] | [b'l', b'p', b't', digit] if digit.is_ascii_digit())
}

/// Some of `words` for people, and a hash of `identity` to tell it from all others.
fn stem(words: &str, identity: &str) -> String {
    let mut stem = String::new();
    for c in words.nfkd().filter(|c| !is_combining_mark(*c)) {
        if stem.len() == MAX_SLUG_BYTES {
            break;
        } else if c.is_ascii_alphanumeric() {
            stem.push(c.to_ascii_lowercase());
        } else {
            end_word(&mut stem);
        }
    }
    end_word(&mut stem);
    let hash = digest(&SHA256, identity.as_bytes());
    let number = hash.as_ref()[..HASH_BYTES].iter().fold(0, |n, byte| n << 8 | u64::from(*byte));
    format!("{stem}{number:012x}")
}

fn end_word(stem: &mut String) {
    if !stem.is_empty() && !stem.ends_with('-') {
        stem.push('-');
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_never_changes() {
        assert_eq!(of_id(r#"paper("10.1/Été")"#), "paper/10-1-ete-76b6edf6779c");
        assert_eq!(of_id("r1"), "objects/r1-82f3e9c695dc");
    }

    #[test]
    fn awkward_ids_get_safe_and_different_addresses() {
        let long = "x".repeat(999);
        let ids = ["a", "A", "../a", "a.", "名", "前", "nul", "con(\"x\")", "Con(\"x\")", &long];
        let addresses = ids.map(of_id);
        let safe = regex::Regex::new("^[a-z0-9][a-z0-9_-]{3,61}/[a-z0-9-]{12,61}$").unwrap();
        assert!(addresses.iter().all(|address| safe.is_match(address)), "{addresses:?}");
        assert_eq!(std::collections::HashSet::from(addresses).len(), ids.len());
        assert!(folder("lpt1").starts_with("lpt1-") && folder("_own").starts_with("own-"));
    }
}
