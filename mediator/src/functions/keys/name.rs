//! `family` and `given`: the parts of a person's name, in whichever order it is written.

use bumpalo::Bump;

use crate::functions::arena::{self, is_among};

/// Longer text is a list of names or no name at all.
const MAX_NAME_BYTES: usize = 1000;

/// Words that belong to the family name after them.
const PARTICLES: &str = "van von vom zu zur der den de del della delle degli dei di da das do dos \
    du des la las le los ten ter te af av el al bin ibn st 't";
const TITLES: &str = "Dr Prof Professor Mr Mrs Ms Sir Rev";
const SUFFIXES: &str = "Jr Sr Jnr Snr II III IV 2nd 3rd PhD Ph.D Esq";
/// Family names that would pass for initials when written in capitals, as in `Wei LI`.
const SHORT_FAMILY_NAMES: &str = "LI WU XU YU HE HU LU MA NG HO LE YE SU FU GU QI DU";
const ORGANISATION_WORDS: &str = "and & of for Inc Ltd LLC GmbH Corp Corporation Company \
    University Institute Society Association Committee Consortium Collaboration Council \
    Foundation Group Organization Organisation Team";

pub struct Name<'a> {
    /// Empty for an organisation or a name of one word.
    pub given: &'a str,
    /// With its particles, without `Jr.` and the like.
    pub family: &'a str,
}

impl<'a> Name<'a> {
    pub fn read(text: &'a str, arena: &'a Bump) -> Option<Name<'a>> {
        let text = Some(text.trim()).filter(|text| text.len() <= MAX_NAME_BYTES)?;
        if text.split_whitespace().any(|word| is_word_among(word, ORGANISATION_WORDS)) {
            return Some(Name { given: "", family: text });
        }
        let text = without_trailers(text);
        let mut parts = text.split(',').map(str::trim).filter(|part| !part.is_empty());
        let first = parts.next().filter(|part| part.contains(char::is_alphabetic))?;
        // BibTeX puts a suffix in the middle: `King, Jr., Martin`.
        let given = match (parts.next(), parts.next()) {
            (Some(suffix), Some(given)) if is_word_among(suffix, SUFFIXES) => given,
            (Some(given), _) => given,
            (None, _) => return Some(Name::without_comma(without_titles(first))),
        };
        Some(Name::inverted(without_trailers(first), without_titles(given), arena))
    }

    /// `van Beethoven, Ludwig`, or as catalogues have it, `Beethoven, Ludwig van`.
    fn inverted(family: &'a str, given: &'a str, arena: &'a Bump) -> Name<'a> {
        let given = without_remark(given);
        let is_stray = |word: &str| is_particle(word) && !word.starts_with(char::is_uppercase);
        let strays = words(given).rev().take_while(|(at, word)| *at > 0 && is_stray(word));
        match strays.last() {
            Some((at, _)) => Name {
                given: given[..at].trim_end(),
                family: arena::spell(format_args!("{} {family}", &given[at..]), arena),
            },
            None => Name { given, family },
        }
    }

    fn without_comma(text: &'a str) -> Name<'a> {
        if let Some(at) = start_of_trailing_given(text) {
            return Name { given: &text[at..], family: text[..at].trim_end() };
        }
        let at = start_of_family(text);
        Name { given: text[..at].trim_end(), family: &text[at..] }
    }
}

/// Where the given name starts in `Ullman JD`, `Ullman J. D.` and `DUPONT Marie`.
fn start_of_trailing_given(text: &str) -> Option<usize> {
    let is_mixed_case = text.contains(char::is_lowercase);
    let initials = words(text).rev().take_while(|(_, word)| is_initials(word, is_mixed_case));
    if let Some((at, _)) = initials.last() {
        return (at > 0 && !text[..at].trim_end().ends_with('.')).then_some(at);
    }
    let is_shouted =
        |word: &str| word.chars().count() > 3 && word.chars().all(|c| c.is_uppercase() || c == '-');
    let (at, _) = words(text).find(|(_, word)| !is_shouted(word))?;
    (at > 0 && is_mixed_case).then_some(at)
}

/// Where the family name starts in `Anna van der Berg`, `José Ortega y Gasset` and `J.D.Ullman`.
fn start_of_family(text: &str) -> usize {
    let Some((last, last_word)) = words(text).next_back() else { return 0 };
    let mut previous = 0;
    for (at, word) in words(text).take_while(|(at, _)| *at < last) {
        // `van Dam` is a family name, but `Van Morrison` and `bin yu` start with a given name.
        let leads = || text.starts_with(char::is_lowercase) && text.contains(char::is_uppercase);
        if is_particle(word) && (at > 0 || leads()) {
            return at;
        }
        if word == "y" && previous > 0 {
            return previous;
        }
        previous = at;
    }
    let glued = last_word.trim_end_matches('.').rsplit_once('.');
    let initials =
        glued.filter(|(initials, _)| initials.split('.').all(|i| i.chars().count() == 1));
    last + initials.map_or(0, |(initials, _)| initials.len() + 1)
}

pub(super) fn is_initials(word: &str, is_mixed_case: bool) -> bool {
    let is_letter = |piece: &str| piece.chars().count() <= 1;
    if word.contains('.') {
        return word.split(['.', '-']).all(is_letter);
    }
    let has_vowel = word.contains(['A', 'E', 'I', 'O', 'U', 'Y']);
    let most = match (has_vowel, is_mixed_case) {
        (false, _) => 3,
        (true, true) => 2,
        (true, false) => 1,
    };
    word.chars().filter(|c| *c != '-').count() <= most
        && word.chars().all(|c| c.is_uppercase() || c == '-')
        && !is_among(word, SHORT_FAMILY_NAMES)
}

/// `text` without what follows a name: `Jr.`, DBLP's `0002`, years of life, a remark in brackets.
fn without_trailers(mut text: &str) -> &str {
    let is_mixed_case = text.contains(char::is_lowercase);
    loop {
        text = without_remark(text).trim_end_matches(|c: char| c == ',' || c.is_whitespace());
        let is_gap = |c: char| c == ',' || c.is_whitespace();
        let Some((before, last)) = text.rsplit_once(is_gap) else { return text };
        // In `Smith JR` and `Ivanov, II` the capitals are initials.
        let could_be_initials = !last.contains(char::is_lowercase)
            && (is_mixed_case && !last.starts_with('I')
                || !before.trim_end_matches(is_gap).contains(is_gap));
        let is_number = last.starts_with(|c: char| c.is_ascii_digit());
        if !is_number && (could_be_initials || !is_word_among(last, SUFFIXES)) {
            return text;
        }
        text = before;
    }
}

fn without_remark(text: &str) -> &str {
    let opening = text.strip_suffix([')', '>']).and_then(|inner| inner.rfind(['(', '<']));
    opening.filter(|at| *at > 0).map_or(text, |at| text[..at].trim_end())
}

fn without_titles(text: &str) -> &str {
    // `DR` and `MS` are initials.
    let is_title = |word: &str| is_word_among(word, TITLES) && word.contains(char::is_lowercase);
    words(text).find(|(_, word)| !is_title(word)).map_or(text, |(at, _)| &text[at..])
}

fn is_particle(word: &str) -> bool {
    // With a capital, `Bin` is far more often a Chinese given name.
    word != "Bin" && is_word_among(word, PARTICLES)
}

fn is_word_among(word: &str, list: &str) -> bool {
    is_among(word.trim_end_matches(['.', ',']), list)
}

/// The words of `text`, each with its offset.
fn words(text: &str) -> impl DoubleEndedIterator<Item = (usize, &str)> {
    text.split_whitespace().map(move |word| (word.as_ptr().addr() - text.as_ptr().addr(), word))
}
