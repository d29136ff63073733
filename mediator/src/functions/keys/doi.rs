//! `doi`: the bare, lower-case DOI in a field, a link or a citation.

use bumpalo::Bump;
use percent_encoding::percent_decode_str;

use crate::functions::arena::{composed, has_byte, split_digits, split_run};
use crate::functions::text::{ascii_lower, replace_all};

/// What LaTeX, HTML and typesetting do to a DOI, and what was meant.
const DISGUISES: &[(&str, &str)] = &[
    ("\\textunderscore ", "_"),
    ("\\textunderscore", "_"),
    ("\\textless ", "<"),
    ("\\textless", "<"),
    ("\\textgreater ", ">"),
    ("\\textgreater", ">"),
    ("$<$", "<"),
    ("$>$", ">"),
    ("}{", " "),
    ("\\", ""),
    ("{", ""),
    ("}", ""),
    ("&lt;", "<"),
    ("&gt;", ">"),
    ("&amp;", "&"),
    ("\u{2010}", "-"),
    ("\u{2011}", "-"),
    ("\u{2013}", "-"),
    ("\u{2212}", "-"),
    ("\u{ad}", ""),
    ("\u{200b}", ""),
];

/// What publishers' own addresses add after the DOI.
const PAGE_SUFFIXES: &[&str] =
    &["/abstract", "/full", "/fulltext", "/html", "/meta", "/pdf", "/epdf", ".pdf"];

pub fn doi<'a>(text: &'a str, arena: &'a Bump) -> Option<&'a str> {
    let mut text = ascii_lower(text, arena);
    let is_unusual = |byte: u8| !matches!(byte, b'a'..=b'z' | b'-'..=b':' | b'_' | b'(' | b')');
    let is_plain = !has_byte(text, is_unusual);
    if !is_plain {
        text = DISGUISES.iter().fold(text, |text, (old, new)| replace_all(text, old, new, arena));
    }
    let (before, mut doi) = text.split_at(find_start(text)?);
    if !is_plain {
        doi = split_run(doi, |c| !c.is_whitespace() && !matches!(c, '"' | '“' | '”')).0;
        doi = doi.split_once("</").map_or(doi, |(doi, _markup)| doi);
    }
    let address = before.rsplit(char::is_whitespace).next().unwrap_or_default();
    if address.contains('/') {
        doi = without_address(doi, address);
    }
    if !is_plain && doi.contains('%') {
        let bytes = bumpalo::collections::Vec::from_iter_in(percent_decode_str(doi), arena);
        let decoded = str::from_utf8(bytes.into_bump_slice()).unwrap_or(doi);
        doi = composed(ascii_lower(decoded.trim_end(), arena), arena);
    }
    doi = without_punctuation(doi);
    doi.contains('/').then_some(doi)
}

/// Where the first `10.1234/` is.
fn find_start(text: &str) -> Option<usize> {
    let mut ones = memchr::memchr_iter(b'1', text.as_bytes());
    ones.find(|start| {
        let (before, rest) = text.split_at(*start);
        let Some(rest) = rest.strip_prefix("10.") else { return false };
        if before.ends_with(|c: char| c.is_ascii_digit()) || before.ends_with("10.") {
            return false;
        }
        // Registrants have four digits or more. Without that, `10.5/20` needs to be called a DOI.
        let label = before.trim_end_matches([' ', ':', '/']);
        let is_announced = label.is_empty() || label.ends_with("doi") || label.ends_with("doi.org");
        let (registrant, mut rest) = split_digits(rest);
        if let Some(subdivision) = rest.strip_prefix('.') {
            rest = split_digits(subdivision).1;
        }
        registrant.len() >= if is_announced { 1 } else { 4 }
            && (rest.starts_with('/') || rest.starts_with("%2f"))
    })
}

/// `doi` without the query, the fragment and the page name of the `address` that it stands in.
fn without_address<'a>(doi: &'a str, address: &str) -> &'a str {
    let is_in_query = address.contains('?');
    let ends = |&(at, byte): &(usize, u8)| match byte {
        b'?' => true,
        b'&' => is_in_query,
        // The check character of a SICI can be `#`, and links rarely escape it.
        b'#' => !doi[..at].ends_with(";2-"),
        _ => false,
    };
    let doi = doi.bytes().enumerate().find(ends).map_or(doi, |(at, _)| &doi[..at]);
    if address.ends_with("doi.org/") {
        return doi;
    }
    PAGE_SUFFIXES.iter().find_map(|suffix| doi.strip_suffix(suffix)).unwrap_or(doi)
}

/// `doi` without the punctuation of the sentence around it. Brackets that it opened itself stay.
fn without_punctuation(doi: &str) -> &str {
    const BRACKETS: [(char, char); 3] = [('(', ')'), ('[', ']'), ('<', '>')];
    if doi.ends_with(|c: char| c.is_ascii_alphanumeric()) {
        return doi;
    }
    let mut unopened = BRACKETS
        .map(|(open, close)| doi.matches(close).count().saturating_sub(doi.matches(open).count()));
    doi.trim_end_matches(|c| match BRACKETS.iter().position(|(_, close)| *close == c) {
        Some(kind) if unopened[kind] > 0 => {
            unopened[kind] -= 1;
            true
        }
        _ => matches!(c, '.' | ',' | ';' | ':' | '/' | '\'' | '’' | '!' | '?' | '。'),
    })
}
