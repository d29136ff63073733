//! The parts of a header's value that are secrets by themselves.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::MIN_DISTINCT;

const SCHEMES: [&str; 7] = ["bearer", "basic", "token", "apikey", "api-key", "oauth", "bot"];
/// A longer run of letters is no word.
pub const MAX_WORD: usize = 15;

/// The token of `Bearer TOKEN`, the login of `Basic LOGIN`, and the values of `a=VALUE; b=VALUE`.
pub fn within(value: &str) -> Vec<String> {
    let is_name = |it: &str| it.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    let (scheme, rest) = value.split_once(' ').filter(|(it, _)| is_name(it)).unwrap_or(("", value));
    let (scheme, rest) = (scheme.to_lowercase(), rest.trim());
    // What follows any other word may be the rest of a phrase, and a cookie may be a setting.
    let is_token = |text: &&str| {
        let has = |test: fn(&u8) -> bool| text.as_bytes().iter().any(test);
        let is_mixed = has(u8::is_ascii_digit) && has(u8::is_ascii_alphabetic);
        SCHEMES.contains(&&*scheme) || !text.contains(' ') && (is_mixed || text.len() > MAX_WORD)
    };
    let pairs = rest.split([';', ',']).filter_map(|pair| pair.trim().split_once('='));
    let values = pairs.filter(|(name, _)| is_name(name)).map(|(_, it)| it.trim_matches('"'));
    let tokens = values.chain((!scheme.is_empty()).then_some(rest)).filter(is_token);
    let mut parts: Vec<String> = tokens.map(str::to_owned).collect();
    if scheme == "basic"
        && let Ok(login) = STANDARD_NO_PAD.decode(rest.trim_end_matches('='))
        && let Ok(login) = String::from_utf8(login)
        && let Some((user, password)) = login.split_once(':')
    {
        // Some services take their key as the user.
        parts.push(if password.len() < MIN_DISTINCT { user } else { password }.to_owned());
        parts.push(login);
    }
    parts.retain(|part| part.len() >= MIN_DISTINCT);
    parts
}
