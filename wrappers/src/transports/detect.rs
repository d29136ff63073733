//! What a document's first bytes say of its encoding, or that it is no text at all.

use std::sync::LazyLock;

use encoding_rs::ISO_2022_JP;
use regex::bytes::Regex;

use super::Encoding;

/// How much of a document's start is searched for signs of its encoding.
const HEAD_BYTES: usize = 8 << 10;

/// An encoding in which even ASCII letters are not single bytes, if `head` is in one.
pub(super) fn unmarked_wide(head: &[u8]) -> Option<Encoding> {
    let head = &head[..head.len().min(HEAD_BYTES)];
    if !head.contains(&0) {
        let shifts_to_kanji = head.is_ascii() && memchr::memmem::find(head, b"\x1b$B").is_some();
        return shifts_to_kanji.then_some(Encoding::Web(ISO_2022_JP));
    }
    // Text in any script has some ASCII in it, if only line ends and punctuation.
    let ascii_count = |encoding: Encoding| {
        let mut text = String::new();
        let is_sound = encoding.decoder().decode(head, false, &mut text).is_empty()
            && !text.bytes().any(is_unprintable);
        let ascii = text.bytes().filter(u8::is_ascii).count();
        (is_sound && ascii >= 2 && ascii * 20 >= text.chars().count()).then_some((ascii, encoding))
    };
    let sound = Encoding::wide().into_iter().filter_map(ascii_count);
    sound.max_by_key(|(ascii, _)| *ascii).map(|(_, encoding)| encoding)
}

/// Control characters, except those that people use as separators or for terminal colours.
fn is_unprintable(byte: u8) -> bool {
    matches!(byte, 0 | 2..=8 | 0x0e..=0x19)
}

/// What kind of file `head` is the start of, if not text.
pub(super) fn binary_kind(head: &[u8]) -> Option<&'static str> {
    const SIGNATURES: [(&[u8], &str); 11] = [
        (b"%PDF-", "a PDF document"),
        (b"PK\x03\x04", "a zip archive or a spreadsheet"),
        (b"\xd0\xcf\x11\xe0", "an Office document"),
        (b"SQLite format 3\0", "an SQLite database"),
        (b"PAR1\x15", "a Parquet file"),
        (b"\x89PNG", "an image"),
        (b"\xff\xd8\xff", "an image"),
        (b"\x1f\x8b", "an archive inside an archive"),
        (b"BZh91AY", "a bzip2 archive"),
        (b"\xfd7zXZ", "an xz archive"),
        (b"7z\xbc\xaf", "a 7z archive"),
    ];
    if let Some((_, kind)) = SIGNATURES.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Some(kind);
    }
    let head = &head[..head.len().min(HEAD_BYTES)];
    let unprintable = head.iter().filter(|byte| is_unprintable(**byte)).count();
    (unprintable > 2 + head.len() / 32).then_some("binary data")
}

/// The encoding that an XML declaration or an HTML `<meta>` tag names.
pub(super) fn declared(head: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    static DECLARATION: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?i-u)<(?:\?xml\s[^>]*encoding|meta\s[^>]*charset)\s*=\s*["']?([\w.:-]+)"#)
            .expect("the pattern is valid")
    });
    if !head.trim_ascii_start().starts_with(b"<") {
        return None;
    }
    let label = DECLARATION.captures(head)?.get(1)?.as_bytes();
    // The declaration was just read as single bytes, so a claim of UTF-16 is stale.
    encoding_rs::Encoding::for_label_no_replacement(label).filter(|it| it.is_ascii_compatible())
}
