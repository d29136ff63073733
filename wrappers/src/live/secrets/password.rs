//! A password that is written out in a web address.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

/// What is shown in its place.
pub(super) const STARS: &str = "***";

/// The user, and the place of the password, of each web address in `text` that spells one out.
pub fn passwords_in(text: &str) -> impl Iterator<Item = (&str, Range<usize>)> {
    static LOGIN: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?i)https?://((?:\$\{[^}]*\}|[^/?#:\s"\[$])*):([^\s"]*)"#)
            .expect("the pattern is valid")
    });
    LOGIN.captures_iter(text).filter_map(|found| {
        let (user, rest) = (found.get(1)?.as_str(), found.get(2)?);
        let authority = rest.as_str().split(['/', '?', '#']).next()?;
        // A password with a bare `/` makes no address, and is quoted in the error that says so.
        let is_port = authority.parse::<u16>().is_ok();
        let length =
            authority.rfind('@').or_else(|| rest.as_str().find('@').filter(|_| !is_port))?;
        let is_written_out = length > 0 && !rest.as_str()[..length].contains("${");
        is_written_out.then(|| (user, rest.start()..rest.start() + length))
    })
}

pub fn without_password(url: &str) -> String {
    let mut shown = url.to_owned();
    if let Some((_, place)) = passwords_in(url).next() {
        shown.replace_range(place, STARS);
    }
    shown
}
