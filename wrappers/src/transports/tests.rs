//! Tests of reading bytes and text.

use std::io::Write;

use encoding_rs::{
    EUC_JP, ISO_2022_JP, KOI8_R, MACINTOSH, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252,
};
use oem::SourceError;
use proptest::prelude::*;

use super::{Document, Pieces};
use crate::Settings;
use crate::testing::{lines, seeded, settings};

/// The text, and the lines that were warned of.
fn try_decode(bytes: &[u8], json: &str) -> Result<(String, Vec<u64>), SourceError> {
    let document = Document::from_bytes("a", bytes);
    let text = document.text(&settings(json))?.read_to_end()?;
    Ok((text, lines(&document.take_notes().warnings)))
}

#[track_caller]
fn assert_decodes(bytes: &[u8], expected: &str) {
    let (text, warnings) = try_decode(bytes, "{}").unwrap();
    let tail =
        |text: &str| text[text.floor_char_boundary(text.len().saturating_sub(200))..].to_owned();
    assert_eq!((tail(&text), text.len(), warnings), (tail(expected), expected.len(), vec![]));
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

#[test]
fn unicode_is_read_with_or_without_a_mark() {
    for text in ["id,name\n1,Zoë 😀\n", "名前,町\n山田,東京\n", "имя;город\n"] {
        for marked in [text.to_owned(), format!("\u{feff}{text}")] {
            let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
            let utf32 =
                |bytes: fn(u32) -> [u8; 4]| marked.chars().flat_map(|c| bytes(c.into())).collect();
            let forms: [Vec<u8>; 5] = [
                marked.clone().into(),
                utf16(u16::to_le_bytes),
                utf16(u16::to_be_bytes),
                utf32(u32::to_le_bytes),
                utf32(u32::to_be_bytes),
            ];
            forms.iter().for_each(|bytes| assert_decodes(bytes, text));
        }
    }
}

#[test]
fn legacy_code_pages_are_detected_however_late_they_show() {
    let (russian, japanese) =
        ("Иванов,Москва\nПетрова,Новосибирск\n", "山田,東京都の会社\n鈴木,大阪です\n");
    let cases = [
        (WINDOWS_1252, "Müller,£5\n"),
        (WINDOWS_1252, "Adèle – “Fuß“\n"),
        (WINDOWS_1250, "Łódź,Wałęsa\nKraków,Błażej\n"),
        (WINDOWS_1251, russian),
        (KOI8_R, russian),
        (SHIFT_JIS, japanese),
        (EUC_JP, japanese),
    ];
    for (encoding, text) in cases {
        for text in [text.to_owned(), "plain,text\n".repeat(30_000) + text] {
            let decoded = try_decode(&encoding.encode(&text).0, "{}").unwrap().0;
            assert!(decoded == text, "{encoding:?}: {:?}", decoded.lines().last());
        }
    }
    assert_decodes(&ISO_2022_JP.encode(japanese).0, japanese);
}

#[test]
fn scant_evidence_is_weighed_by_spelling_and_doubt_is_reported() {
    for text in ["£5\n", "5 µm\n", "naïve “x”\n", "Acme®\n"].map(|line| line.repeat(40)) {
        assert_decodes(&WINDOWS_1252.encode(&text).0, &text);
    }
    for (encoding, text) in
        [(SHIFT_JIS, "1,山田\n"), (WINDOWS_1251, "1,Иван\n"), (MACINTOSH, "Müller\n")]
    {
        assert_eq!(try_decode(&encoding.encode(text).0, "{}").unwrap(), (text.into(), vec![1]));
    }
}

#[test]
fn a_declaration_counts_unless_the_bytes_belie_it() {
    let xml = "<?xml version='1.0' encoding='ISO-8859-15'?><a>€</a>";
    assert_decodes(&encoding_rs::ISO_8859_15.encode(xml).0, xml);
    assert_decodes(xml.as_bytes(), xml);
    let html = "<html><meta charset=koi8-r>я";
    assert_decodes(&KOI8_R.encode(html).0, html);
    let (text, warnings) = try_decode(b"<meta charset='utf-8'>caf\xe9", "{}").unwrap();
    assert_eq!((text.ends_with("café"), warnings), (true, vec![1]));
}

#[test]
fn a_few_bad_bytes_spoil_nothing_else_and_are_reported() {
    let mixed = [b"caf\xe9\r\n", "Zoë\r\nМосква\r\n".as_bytes(), b"\xa35"].concat();
    assert_eq!(try_decode(&mixed, "{}").unwrap(), ("café\nZoë\nМосква\n£5".into(), vec![1, 4]));
    let far_apart = [b"caf\xe9\n", "x\n".repeat(100_000).as_bytes(), "Zoë".as_bytes()].concat();
    assert!(try_decode(&far_apart, "{}").unwrap().0.ends_with("Zoë"));
}

#[test]
fn the_setting_overrides_detection() {
    assert_eq!(try_decode(b"caf\x8e", r#"{"encoding": "mac-roman"}"#).unwrap().0, "café");
    let forced = try_decode(b"a\n\xe9", r#"{"encoding": "utf8"}"#).unwrap();
    assert_eq!(forced, ("a\n\u{fffd}".into(), vec![2]));
    assert!(try_decode(b"", r#"{"encoding": "morse"}"#).unwrap_err().in_settings);
}

#[test]
fn characters_and_line_ends_survive_the_edges_of_blocks() {
    for padding in (128 << 10) - 7..=128 << 10 {
        let start = "x".repeat(padding);
        assert_decodes(format!("{start}😀\r\né").as_bytes(), &format!("{start}😀\né"));
    }
    assert_decodes(b"a\rb\r\nc\r\r\nd\r\re\n\n", "a\nb\nc\nd\n\ne\n\n");
}

#[test]
fn binary_files_are_refused() {
    let noise: Vec<u8> =
        (0..4000_u32).map(|n| (n.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
    assert_eq!(try_decode(&noise, "{}").unwrap_err().message, "is binary data, not text");
    assert!(try_decode(b"%PDF-1.4", "{}").unwrap_err().message.contains("PDF"));
    assert_decodes(b"one\0stray byte\n", "one\0stray byte\n");
}

#[test]
fn archives_give_all_their_members_or_fail() {
    for pack in [gzip, zstd] {
        let archive = [pack(b"one\n"), pack(b"two\n")].concat();
        assert_decodes(&archive, "one\ntwo\n");
        let error = try_decode(&archive[..archive.len() - 3], "{}").unwrap_err();
        assert!(error.at == "a" && error.message.contains("cut off"), "{error}");
    }
}

#[test]
fn an_archive_that_swells_is_refused() {
    let document = Document::from_bytes("a", zstd(&vec![b'x'; 1 << 20]).repeat(1000));
    let error = std::io::copy(&mut document.bytes().unwrap(), &mut std::io::sink()).unwrap_err();
    assert!(document.failure(error).message.contains("500 times"));
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn pieces_add_up_to_the_text_and_know_their_lines(text in "[aé\n]{0,50}", batch_bytes in 1..9_usize) {
        let document = Document::from_bytes("a", text.replace('\n', "\r\n")).with_batch_bytes(batch_bytes);
        let mut pieces = Pieces::new(&document, &Settings::default()).unwrap();
        let (mut joined, mut ended) = (String::new(), false);
        while let Some(piece) = pieces.next(|text| Some(text.rfind('\n')? + 1)).unwrap() {
            prop_assert_eq!((piece.line, ended), (1 + super::count_lines(&joined), false));
            joined += &piece.text;
            ended = piece.is_last;
        }
        prop_assert_eq!((joined, ended), (text, true));
    }

    #[test]
    fn any_bytes_give_plain_line_ends_or_an_error(
        mark in prop::sample::select(vec![&b""[..], b"\xff\xfe", b"\xff\xfe\0\0", b"\xef\xbb\xbf", b"\x1f\x8b"]),
        bytes: Vec<u8>,
    ) {
        match try_decode(&[mark, &bytes].concat(), "{}") {
            Ok((text, _)) => prop_assert!(!text.contains('\r')),
            Err(error) => prop_assert_eq!(error.at, "a"),
        }
    }
}
