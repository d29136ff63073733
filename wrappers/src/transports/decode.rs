//! Character encodings, and decoding a stream of blocks in one of them.

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use oem::SourceError;

/// A character encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// One of those that browsers know.
    Web(&'static encoding_rs::Encoding),
    Utf32 {
        big_endian: bool,
    },
}

impl Encoding {
    /// The encoding that the `encoding` setting names.
    pub fn named(name: &str) -> Result<Encoding, SourceError> {
        Encoding::for_label(name).ok_or_else(|| {
            SourceError::setting(format!("`{name}` is not an encoding that medley knows")).hint(
                "try utf-8, utf-16le, windows-1252, macintosh, windows-1251, koi8-r, shift_jis \
                 or euc-jp",
            )
        })
    }

    pub(super) fn for_label(label: &str) -> Option<Encoding> {
        let compact = label.to_lowercase().replace(['-', '_', ' '], "");
        let label = match compact.as_str() {
            "utf32" | "utf32le" => return Some(Encoding::Utf32 { big_endian: false }),
            "utf32be" => return Some(Encoding::Utf32 { big_endian: true }),
            "utf8sig" => "utf-8",
            "utf16" | "utf16le" => "utf-16le",
            "utf16be" => "utf-16be",
            "latin1" | "ansi" => "windows-1252",
            "macroman" => "macintosh",
            "cp932" | "shiftjis" => "shift_jis",
            "cp936" => "gbk",
            "cp949" | "euckr" => "euc-kr",
            "eucjp" => "euc-jp",
            "koi8r" => "koi8-r",
            _ => label,
        };
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::Web)
    }

    /// The encoding that a byte-order mark at the start of `bytes` shows, and the mark's length.
    pub(super) fn for_bom(bytes: &[u8]) -> Option<(Encoding, usize)> {
        match bytes {
            [0xff, 0xfe, 0, 0, ..] => Some((Encoding::Utf32 { big_endian: false }, 4)),
            [0, 0, 0xfe, 0xff, ..] => Some((Encoding::Utf32 { big_endian: true }, 4)),
            _ => encoding_rs::Encoding::for_bom(bytes).map(|(web, at)| (Encoding::Web(web), at)),
        }
    }

    pub(super) fn wide() -> [Encoding; 4] {
        [
            Encoding::Utf32 { big_endian: false },
            Encoding::Utf32 { big_endian: true },
            Encoding::Web(UTF_16LE),
            Encoding::Web(UTF_16BE),
        ]
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Encoding::Web(encoding) => encoding.name(),
            Encoding::Utf32 { big_endian: false } => "UTF-32LE",
            Encoding::Utf32 { big_endian: true } => "UTF-32BE",
        }
    }

    pub(super) fn decoder(self) -> Decoder {
        match self {
            Encoding::Web(encoding) if encoding == UTF_8 => Decoder::Utf8(Strays::Replaced),
            Encoding::Web(encoding) => Decoder::Web(encoding.new_decoder_without_bom_handling()),
            Encoding::Utf32 { big_endian } => Decoder::Utf32 { big_endian },
        }
    }
}

/// What becomes of bytes in UTF-8 text that are not UTF-8.
#[derive(Clone, Copy)]
pub(super) enum Strays {
    Replaced,
    /// They were most likely pasted or appended from a Western file.
    Western,
}

pub(super) enum Decoder {
    Utf8(Strays),
    Web(encoding_rs::Decoder),
    Utf32 { big_endian: bool },
}

impl Decoder {
    /// The start of `block` that can be decoded without seeing more.
    pub fn complete_part<'a>(&self, block: &'a [u8]) -> &'a [u8] {
        let end = match self {
            Decoder::Utf8(_) => {
                let tail = block.len().saturating_sub(3)..block.len();
                tail.rev().find(|&at| block[at] >= 0xc0).unwrap_or(block.len())
            }
            Decoder::Web(_) => block.len(),
            Decoder::Utf32 { .. } => block.len() / 4 * 4,
        };
        &block[..end]
    }

    /// Appends the text of `block` to `out`, and returns where in `out` bad bytes were patched.
    pub fn decode(&mut self, block: &[u8], is_last: bool, out: &mut String) -> Vec<usize> {
        let mut patches = Vec::new();
        let mut patch = |out: &mut String, text: &str| {
            patches.push(out.len());
            out.push_str(text);
        };
        match self {
            Decoder::Utf8(strays) => {
                for chunk in block.utf8_chunks() {
                    out.push_str(chunk.valid());
                    match (chunk.invalid(), *strays) {
                        ([], _) => {}
                        (_, Strays::Replaced) => patch(out, REPLACEMENT),
                        (bytes, Strays::Western) => {
                            patch(out, &WINDOWS_1252.decode_without_bom_handling(bytes).0);
                        }
                    }
                }
            }
            Decoder::Web(decoder) => {
                let mut rest = block;
                loop {
                    out.reserve(3 * rest.len() + 16);
                    let (result, read) =
                        decoder.decode_to_string_without_replacement(rest, out, is_last);
                    rest = &rest[read..];
                    match result {
                        DecoderResult::InputEmpty => break,
                        DecoderResult::OutputFull => {}
                        DecoderResult::Malformed(..) => patch(out, REPLACEMENT),
                    }
                }
            }
            Decoder::Utf32 { big_endian } => {
                let number = if *big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                for unit in block.chunks(4) {
                    match unit.try_into().ok().map(number).and_then(char::from_u32) {
                        Some(c) => out.push(c),
                        None => patch(out, REPLACEMENT),
                    }
                }
            }
        }
        patches
    }

    /// What to tell the user of a patch.
    pub fn warning(&self) -> String {
        let name = match self {
            Decoder::Utf8(Strays::Western) => {
                return "bytes that are not UTF-8, unlike other text in the file, were read as \
                        windows-1252; check them, or set `encoding`"
                    .to_owned();
            }
            Decoder::Utf8(Strays::Replaced) => "UTF-8",
            Decoder::Web(decoder) => decoder.encoding().name(),
            Decoder::Utf32 { .. } => "UTF-32",
        };
        format!("bytes that are not {name} became {REPLACEMENT}; is `encoding` right?")
    }
}

const REPLACEMENT: &str = "\u{fffd}";
