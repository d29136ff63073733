//! Lists of people, and the order of the parts of a name.

/// The people in a list joined by `and`, still in LaTeX.
pub fn people(list: &str) -> impl Iterator<Item = &str> {
    let separator = |rest: &[u8]| {
        let (word, after) = after_space(rest)?.split_at_checked(3)?;
        let is_and = word.eq_ignore_ascii_case(b"and");
        (is_and && (after.is_empty() || after_space(after).is_some()))
            .then(|| rest.len() - after.len())
    };
    split_outside_braces(list, separator).map(str::trim).filter(|name| !name.is_empty())
}

/// What follows the space that `bytes` starts with. Text pasted from the web has no-break spaces.
#[inline]
fn after_space(bytes: &[u8]) -> Option<&[u8]> {
    match bytes {
        [0..=b' ', rest @ ..] | [0xc2, 0xa0, rest @ ..] => Some(rest),
        _ => None,
    }
}

#[inline]
fn split_outside_braces(
    text: &str,
    separator_length: impl Fn(&[u8]) -> Option<usize>,
) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let (bytes, mut at, mut depth) = (text.as_bytes(), 0, 0usize);
        while at < bytes.len() {
            match bytes[at] {
                b'{' => depth += 1,
                b'}' => depth = depth.saturating_sub(1),
                b'\\' if bytes.get(at + 1) == Some(&b',') => at += 1,
                _ if depth > 0 => {}
                _ => {
                    if let Some(length) = separator_length(&bytes[at..]) {
                        rest = Some(&text[at + length..]);
                        return Some(&text[..at]);
                    }
                }
            }
            at += 1;
        }
        Some(text)
    })
}

/// The parts of `name` as they are said: given names, particles, family name, suffix.
///
/// Some may be empty. `None` if the commas fit no form of a single name.
pub fn in_spoken_order(name: &str) -> Option<[&str; 4]> {
    if !name.contains(',') {
        return Some([name, "", "", ""]);
    }
    let parts = || {
        let comma = |rest: &[u8]| (rest[0] == b',').then_some(1);
        split_outside_braces(name, comma).map(str::trim).filter(|part| !part.is_empty())
    };
    if name.contains("family=") {
        let part = |key| parts().find_map(|part| part.strip_prefix(key)).unwrap_or_default();
        let named = ["given=", "prefix=", "family=", "suffix="].map(part);
        if !named[2].is_empty() {
            return Some(named);
        }
    }
    let mut parts = parts();
    match std::array::from_fn(|_| parts.next().unwrap_or_default()) {
        [family, suffix, "", _] if is_suffix(suffix) && family.contains(' ') => {
            Some(["", "", family, suffix])
        }
        [family, given, "", _] => Some([given, "", family, ""]),
        [family, given, suffix, ""] if is_suffix(suffix) => Some([given, "", family, suffix]),
        [family, suffix, given, ""] if !suffix.contains(' ') => Some([given, "", family, suffix]),
        _ => None,
    }
}

/// `name`, which is in spoken order, as `Family, Given` if BibTeX would otherwise divide it wrongly.
///
/// BibTeX starts the family name at the last word, or at the first whose first ASCII letter is small.
pub fn unambiguous(name: &str) -> String {
    const PARTICLES: [&str; 19] = [
        "Da", "Dal", "Das", "De", "Del", "Della", "Den", "Der", "Di", "Dos", "Du", "El", "La",
        "Le", "St.", "Ten", "Ter", "Van", "Von",
    ];
    let mut words: Vec<&str> = name.split(' ').collect();
    let suffix = if words.len() > 2 { words.pop_if(|word| is_suffix(word)) } else { None };
    let is_particle =
        |word: &str| word.starts_with(char::is_lowercase) || PARTICLES.contains(&word);
    let last = words.len() - 1;
    let (given, family) =
        words.split_at((1..last).find(|at| is_particle(words[*at])).unwrap_or(last));
    let misleads = |word: &&str| {
        word.split('-').any(|part| !part.starts_with(|c: char| c.is_ascii_uppercase()))
    };
    let is_clear = !given.iter().any(misleads) && !PARTICLES.contains(&family[0]);
    let (given, family) = (given.join(" "), family.join(" "));
    match suffix {
        _ if given.is_empty() || is_suffix(&given) => name.to_owned(),
        Some(suffix) => format!("{family}, {suffix}, {given}"),
        None if is_clear => name.to_owned(),
        None => format!("{family}, {given}"),
    }
}

pub fn is_suffix(word: &str) -> bool {
    matches!(word.trim_end_matches('.'), "Jr" | "jr" | "Sr" | "sr" | "II" | "III" | "IV")
}

pub const TOO_MANY_COMMAS: &str =
    "a name has too many commas to be one person's, and is kept as written";
