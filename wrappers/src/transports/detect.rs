//! Telling from bytes alone what encoding they are in, or that they are no text at all.

use std::io::{self, Read};
use std::sync::LazyLock;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{ISO_2022_JP, UTF_8, WINDOWS_1252};
use regex::bytes::Regex;

use super::Encoding;

/// How much of a document's start is searched for signs of its encoding.
const HEAD_BYTES: usize = 8 << 10;

/// How much text beyond ASCII is enough to judge an encoding by.
const SAMPLE_BYTES: usize = 64 << 10;

/// How much ASCII is kept on each side of other bytes, to show what words they are part of.
const CONTEXT_BYTES: usize = 12;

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

/// The parts of a document that are not ASCII, which are all that tell encodings apart.
#[derive(Default)]
pub(super) struct Sample(Vec<u8>);

impl Sample {
    /// Reads as far into `bytes` as it takes to fill the sample.
    pub fn take(mut bytes: impl Read) -> io::Result<Sample> {
        let mut sample = Sample::default();
        let mut block = Vec::new();
        while sample.0.len() < SAMPLE_BYTES {
            let is_last = bytes.by_ref().take(1 << 18).read_to_end(&mut block)? == 0;
            // No encoding has a space or a line end inside a character.
            let last_gap = memchr::memrchr2(b' ', b'\n', &block).filter(|_| !is_last);
            let end = last_gap.map_or(block.len(), |at| at + 1);
            sample.add(&block[..end]);
            block.drain(..end);
            if is_last {
                break;
            }
        }
        Ok(sample)
    }

    fn add(&mut self, mut rest: &[u8]) {
        while self.0.len() < SAMPLE_BYTES {
            let first = encoding_rs::Encoding::ascii_valid_up_to(rest);
            if first == rest.len() {
                return;
            }
            let mut ascii_run = 0;
            let length = rest[first..].iter().position(|byte| {
                ascii_run = if byte.is_ascii() { ascii_run + 1 } else { 0 };
                ascii_run > CONTEXT_BYTES
            });
            let end = length.map_or(rest.len(), |length| first + length);
            self.0.extend(&rest[first.saturating_sub(CONTEXT_BYTES)..end]);
            self.0.push(b'\n');
            rest = &rest[end..];
        }
    }

    fn runs(&self) -> impl Iterator<Item = &[u8]> {
        self.0.split(u8::is_ascii).filter(|run| !run.is_empty())
    }

    /// The encoding of a document that is not wholly UTF-8. It may still be mostly so.
    pub fn encoding(
        &self,
        declared: Option<&'static encoding_rs::Encoding>,
    ) -> &'static encoding_rs::Encoding {
        let (sound, broken): (Vec<_>, Vec<_>) =
            self.runs().partition(|run| str::from_utf8(run).is_ok());
        if sound.len() > broken.len() {
            return UTF_8;
        }
        let legacy = declared.filter(|it| *it != UTF_8).unwrap_or_else(|| self.legacy_encoding());
        // `Ã©` and `â€™` do not occur in Western text, unless part of it is UTF-8.
        let is_mixed = sound.iter().any(|run| matches!(run[0], 0xc2..=0xc5 | 0xe2));
        if legacy == WINDOWS_1252 && is_mixed { UTF_8 } else { legacy }
    }

    fn legacy_encoding(&self) -> &'static encoding_rs::Encoding {
        if self.is_plainly_western() {
            return WINDOWS_1252;
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&self.0, true);
        detector.guess(None, Utf8Detection::Deny)
    }

    /// Statistics mislead on a few accents. These are taken at face value if they read well.
    fn is_plainly_western(&self) -> bool {
        const COMMON: &str = "àáâãäåæçèéêëíîïñòóôõöøúûüßœÀÁÂÄÅÇÈÉÍÓÖØÚÜ€£§©®°±²µ·«»‘’“”–—…\u{a0}";
        let reads_well = |run: &[u8]| {
            let text = WINDOWS_1252.decode_without_bom_handling(run).0;
            str::from_utf8(run).is_ok()
                || run.len() <= 2 && text.chars().all(|c| COMMON.contains(c))
        };
        self.runs().count() <= 12 && self.runs().all(reads_well)
    }
}
