//! Judging the encoding of a document that is not pure UTF-8.

use std::collections::HashSet;
use std::io::{self, Read};
use std::sync::LazyLock;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, MACINTOSH, SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252};
use regex::Regex;

/// How much text beyond ASCII is enough to judge an encoding by.
const SAMPLE_BYTES: usize = 64 << 10;

/// How much ASCII is kept on each side of other bytes, to show what words they are part of.
const CONTEXT_BYTES: usize = 12;

/// With fewer different bytes beyond ASCII than this, statistics prove little.
const CONVINCING_VARIETY: usize = 16;

pub(super) struct Verdict {
    pub encoding: &'static Encoding,
    /// Why the user should check it, if there is a reason.
    pub doubt: Option<&'static str>,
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
            let first = Encoding::ascii_valid_up_to(rest);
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
    pub fn verdict(&self, declared: Option<&'static Encoding>) -> Verdict {
        let (sound, broken): (Vec<_>, Vec<_>) =
            self.runs().partition(|run| str::from_utf8(run).is_ok());
        let (encoding, is_sure) = match declared.filter(|encoding| *encoding != UTF_8) {
            Some(encoding) => (encoding, true),
            None => self.code_page(),
        };
        // `Ã©` and `â€™` do not occur in Western text, unless part of it is UTF-8.
        let is_mixed = encoding == WINDOWS_1252
            && sound.iter().any(|run| matches!(run[0], 0xc2..=0xc5 | 0xe2));
        if sound.len() > broken.len() || is_mixed {
            return Verdict { encoding: UTF_8, doubt: None };
        }
        let doubt = if sound.iter().any(|run| run.len() >= 10) {
            Some("part of it looks like UTF-8")
        } else if declared == Some(UTF_8) {
            Some("it says that it is UTF-8")
        } else {
            (!is_sure).then_some("it has too little text beyond ASCII to be sure")
        };
        Verdict { encoding, doubt }
    }

    /// The likeliest code page, and whether the evidence is good.
    ///
    /// Letter statistics are right about long texts, but take a column of `£` for Polish and one
    /// Japanese name for Czech. So a few rules of spelling have their say as well.
    fn code_page(&self) -> (&'static Encoding, bool) {
        let read = |encoding: &'static Encoding| encoding.decode_without_bom_handling(&self.0).0;
        let oddities = NOT_WESTERN.find_iter(&read(WINDOWS_1252)).count();
        let run_count = self.runs().count();
        if 25 * oddities <= run_count {
            return (WINDOWS_1252, true);
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&self.0, true);
        let likeliest = detector.guess(None, Utf8Detection::Deny);
        let is_latin = read(likeliest).chars().all(|c| c < '\u{370}' || !c.is_alphabetic());
        let encoding = if !is_latin {
            likeliest
        } else if !NOT_JAPANESE.is_match(&read(SHIFT_JIS)) {
            SHIFT_JIS
        } else if !NOT_CYRILLIC.is_match(&read(WINDOWS_1251)) {
            WINDOWS_1251
        } else if MISREAD_MAC.is_match(&read(WINDOWS_1252))
            && !NOT_WESTERN.is_match(&read(MACINTOSH))
        {
            MACINTOSH
        } else {
            likeliest
        };
        let variety = self.runs().flatten().collect::<HashSet<_>>().len();
        let is_mostly_western = encoding == WINDOWS_1252 && 2 * oddities < run_count;
        (encoding, is_mostly_western || variety >= CONVINCING_VARIETY)
    }
}

/// A rare character, three accents in a row, or a sign or a capital in the midst of a word.
static NOT_WESTERN: LazyLock<Regex> = LazyLock::new(|| {
    any_of(&[
        r"[^\x00-\x7fà-ïñ-öø-üßœÀ-ÏÑ-ÖØ-ÜŒ€£¥¢§©®™°ºª±²³¼½¾×µ·•¡¿«»„‘’“”´–—…\xa0\xad]",
        r"[À-ÖØ-öø-ü]{3}|õ[^e]|\b[À-ÖØ-öø-ü]{2}\b|[Œ-œÀ-ü][×³][^\x00-\x7f]",
        r"[€£¥§±³¼¾]\pL|\pL[¡¿©®²½„]\pL|[a-z][À-ÖØ-ÜŒ]|[a-z][‘“„][\s,;]",
    ])
});

static NOT_JAPANESE: LazyLock<Regex> = LazyLock::new(|| {
    any_of(&[
        r"[^\x00-\x7f\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]",
        r"[a-zA-Z][^\x00-\x7f]|[^\x00-\x7f][a-zA-Z]",
    ])
});

static NOT_CYRILLIC: LazyLock<Regex> = LazyLock::new(|| {
    any_of(&[r"[^\x00-\x7fА-яЁё№«»–—]", r"[a-zA-Z][А-я]|[А-я][a-zA-Z]", r"\A(?:[А-я]?[^А-я])*\z"])
});

/// How `ä`, `é`, `ü`, `ç` and `è` of the classic Mac OS look in a word read as windows-1252.
static MISREAD_MAC: LazyLock<Regex> =
    LazyLock::new(|| any_of(&[r"[a-z][ŠŽŸ]|\pL[ŠŽŸ][a-z]|[\x8d\x8f]"]));

fn any_of(patterns: &[&str]) -> Regex {
    Regex::new(&patterns.join("|")).expect("the patterns are valid")
}
