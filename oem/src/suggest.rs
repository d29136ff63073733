//! "Did you mean" for misspelt names.

use crate::Label;

/// The candidate that `name` is most likely a misspelling of, if any is close. Ties go to the first.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = Label::fold(name);
    let length = name.chars().count();
    let distance = |candidate: &str| {
        let candidate = Label::fold(candidate);
        let edits = strsim::damerau_levenshtein(&name, &candidate);
        let overlaps = length.min(candidate.len()) >= 3
            && (candidate.contains(&name) || name.contains(&candidate));
        (edits <= length.div_ceil(3) && edits < length || overlaps).then_some(edits)
    };
    let close =
        candidates.into_iter().filter_map(|candidate| Some((distance(candidate)?, candidate)));
    close.min_by_key(|(edits, _)| *edits).map(|(_, candidate)| candidate)
}

/// A hint for an unknown `name`: the nearest candidate, or else the first few as `the {plural} are …`.
pub fn suggestion<'a>(
    name: &str,
    plural: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    const LISTED: usize = 24;
    let candidates: Vec<&str> = candidates.into_iter().collect();
    if let Some(nearest) = nearest(name, candidates.iter().copied()) {
        return Some(format!("did you mean `{nearest}`?"));
    }
    let listed = candidates[..candidates.len().min(LISTED)].join(", ");
    let more = if candidates.len() > LISTED { ", …" } else { "" };
    (!candidates.is_empty()).then(|| format!("the {plural} are {listed}{more}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_only_what_is_close() {
        assert_eq!(nearest("haedline", ["id", "headline"]), Some("headline"));
        assert_eq!(nearest("year", ["Publication Year", "title"]), Some("Publication Year"));
        assert_eq!(nearest("doi", ["title", "year"]), None);
    }
}
