//! `url`: one spelling for the addresses that people take to be the same page.

use bumpalo::Bump;
use url::Url;

use crate::functions::arena::{self, Text, has_byte, is_among};

/// Parameters that say how a visitor came, not what to show. So do all that start with `utm_`.
const TRACKERS: &str = "fbclid gclid dclid msclkid yclid igshid mc_cid mc_eid _ga";

pub fn url<'a>(text: &'a str, arena: &'a Bump) -> Option<&'a str> {
    if is_key(text) { Some(text) } else { respell(text, arena) }
}

/// Whether `text` is plainly in its final form, which spares the parser.
fn is_key(text: &str) -> bool {
    let Some(rest) = text.strip_prefix("https://") else { return false };
    let (host, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    let may_change =
        has_byte(host, |byte| !matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'.' | b'-'))
            || has_byte(path, |byte| !is_unreserved(byte) && byte != b'/')
            || host.starts_with("www.")
            || host.contains("xn--")
            || path.ends_with('/')
            || path.contains("/.");
    is_domain(host) && !may_change
}

fn respell<'a>(text: &str, arena: &'a Bump) -> Option<&'a str> {
    let url = parse(text.trim().trim_start_matches('<').trim_end_matches('>'), arena)?;
    let host = url.host_str()?.trim_end_matches('.');
    let mut key = Text::with_capacity_in(url.as_str().len() + 1, arena);
    key.push_str(if url.scheme() == "http" { "https" } else { url.scheme() });
    key.extend([
        "://",
        host.strip_prefix("www.").filter(|rest| rest.contains('.')).unwrap_or(host),
    ]);
    if let Some(port) = url.port() {
        key.extend([":", arena::spell(port, arena)]);
    }
    push_unescaped(&mut key, url.path().trim_end_matches('/'));

    let parameters = url.query().unwrap_or_default().split('&').filter(|parameter| {
        let name = parameter.split_once('=').map_or(*parameter, |(name, _)| name);
        !(parameter.is_empty() || name.starts_with("utm_") || is_among(name, TRACKERS))
    });
    for (index, parameter) in parameters.enumerate() {
        key.push(if index == 0 { '?' } else { '&' });
        push_unescaped(&mut key, parameter);
    }
    // A fragment is a place within the page, unless the site routes by it.
    if let Some(route) = url.fragment().filter(|fragment| fragment.starts_with(['/', '!'])) {
        key.extend(["#", route]);
    }
    Some(key.into_bump_str())
}

/// Reads an address that may lack its scheme, as `example.org/a` does.
fn parse(text: &str, arena: &Bump) -> Option<Url> {
    let is_scheme = |scheme: &str| scheme.bytes().all(|byte| byte.is_ascii_alphanumeric());
    if text.split_once("://").is_some_and(|(scheme, _)| is_scheme(scheme)) {
        return Url::parse(text).ok();
    }
    let rest = text.strip_prefix("//").unwrap_or(text);
    if rest.starts_with('/') || rest.contains(char::is_whitespace) {
        return None;
    }
    let url = Url::parse(arena::spell(format_args!("https://{rest}"), arena)).ok()?;
    (url.username().is_empty() && is_domain(url.domain()?)).then_some(url)
}

fn is_domain(host: &str) -> bool {
    host.rsplit_once('.').is_some_and(|(name, top)| {
        !name.is_empty() && top.len() >= 2 && top.starts_with(|c: char| c.is_ascii_alphabetic())
    })
}

fn is_unreserved(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_' | b'~')
}

/// Appends `text` with needless escapes undone and the others in capitals, as RFC 3986 advises.
fn push_unescaped(key: &mut Text<'_>, text: &str) {
    let mut pieces = text.split('%');
    key.push_str(pieces.next().unwrap_or_default());
    for piece in pieces {
        let hex = piece.get(..2).filter(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()));
        let hex = hex.unwrap_or_default();
        match u8::from_str_radix(hex, 16) {
            Ok(byte) if is_unreserved(byte) => key.push(byte.into()),
            _ => key.extend("%".chars().chain(hex.chars().map(|c| c.to_ascii_uppercase()))),
        }
        key.push_str(&piece[hex.len()..]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortcut_takes_only_what_the_parser_would_leave_alone() {
        let pieces =
            ["a", "Z", "org", ".org", ".", "/", "www.", "1", "-", "~", "xn--", ":80", "%41"];
        let (mut random, arena, mut taken) = (fastrand::Rng::with_seed(1), Bump::new(), 0);
        for _ in 0..5000 {
            let tail: String =
                (0..random.usize(1..7)).filter_map(|_| random.choice(pieces)).collect();
            let text = format!("https://{tail}");
            if is_key(&text) {
                assert_eq!(respell(&text, &arena), Some(text.as_str()));
                taken += 1;
            }
        }
        assert!(taken > 50);
    }
}
