//! Comparing the forms of a person's name: `J. Widom`, `Widom, Jennifer` and `Jennifer Widom`.

use bumpalo::Bump;

use super::name::{Name, is_initials};
use super::norm;

const GENERATIONS: [(&str, &str); 7] = [
    ("jr", "jr"),
    ("jnr", "jr"),
    ("sr", "sr"),
    ("snr", "sr"),
    ("ii", "ii"),
    ("iii", "iii"),
    ("iv", "iv"),
];

pub struct Form<'a> {
    text: &'a str,
    /// The given names or their initials, and then the family name, each as its `norm`. There is at least one.
    words: Vec<&'a str>,
    /// How many of them are given names.
    given: usize,
    /// What tells namesakes apart: `Jr.`, or a number such as DBLP's `0002` or a year of birth.
    mark: Option<&'a str>,
}

impl<'a> Form<'a> {
    pub fn read(text: &'a str, arena: &'a Bump) -> Option<Form<'a>> {
        let (name, mut words) = (Name::read(text, arena)?, Vec::new());
        let plain = |text: &'a str| norm(text, arena).split_whitespace();
        for word in name.given.split_whitespace() {
            if is_initials(word, text.contains(char::is_lowercase)) {
                words.extend(plain(word).flat_map(|letters| letters.split_inclusive(|_| true)));
            } else {
                words.extend(plain(word));
            }
        }
        let given = words.len();
        words.extend(plain(name.family));
        let generation = |word| GENERATIONS.iter().find(|it| it.0 == word).map(|it| it.1);
        let is_number = |word: &&str| word.starts_with(|c: char| c.is_ascii_digit());
        let mark = plain(text)
            .filter(|word| plain(name.given).chain(plain(name.family)).all(|part| part != *word))
            .find_map(|word| generation(word).or(Some(word).filter(is_number)));
        (words.len() > given).then_some(Form { text, words, given, mark })
    }

    /// Forms that fit have the same. It is not the family name, since `Garcia Molina` may be read as one or not.
    pub fn last_word(&self) -> &'a str {
        self.words[self.words.len() - 1]
    }

    /// Greater for the form that says more, and then for the one that is written as people write names.
    pub fn fullness(&self) -> impl Ord + use<> {
        let letters: usize = self.words.iter().map(|word| word.chars().count()).sum();
        let is_mixed_case =
            self.text.contains(char::is_lowercase) && self.text.contains(char::is_uppercase);
        let accents = self.text.chars().filter(|c| !c.is_ascii() && c.is_alphabetic()).count();
        (letters, self.mark.is_some(), accents, is_mixed_case, !self.text.contains(','))
    }

    pub fn says_the_same(&self, other: &Form<'_>) -> bool {
        self.words == other.words && self.mark == other.mark
    }

    /// Whether both can name one person.
    pub fn fits(&self, other: &Form<'_>) -> bool {
        if self.last_word() != other.last_word()
            || self.mark.zip(other.mark).is_some_and(|(a, b)| a != b)
        {
            return false;
        }
        let [own, others] = [&self.words[..], &other.words].map(|words| &words[..words.len() - 1]);
        // `Xiao-Ming` is `Xiaoming`.
        if own.iter().flat_map(|it| it.chars()).eq(others.iter().flat_map(|it| it.chars())) {
            return true;
        }
        if self.given == 0 || other.given == 0 {
            return self.words[self.given..] == other.words[other.given..];
        }
        // First names must agree, and either may leave out middle ones.
        let (fewer, more) = if own.len() <= others.len() { (own, others) } else { (others, own) };
        let mut rest = more[1..].iter();
        agree(fewer[0], more[0]) && fewer[1..].iter().all(|word| rest.any(|it| agree(word, it)))
    }
}

/// Whether they are equal, or one is the initial of the other.
fn agree(one: &str, other: &str) -> bool {
    let is_initial_of =
        |short: &str, long: &str| short.chars().count() == 1 && long.starts_with(short);
    one == other || is_initial_of(one, other) || is_initial_of(other, one)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fits(one: &str, other: &str) -> bool {
        let arena = Bump::new();
        let [one, other] = [one, other].map(|text| Form::read(text, &arena).unwrap());
        assert_eq!(one.fits(&other), other.fits(&one));
        one.fits(&other)
    }

    #[test]
    fn forms_of_one_name_fit() {
        for (one, other) in [
            ("J. Widom", "Widom, Jennifer"),
            ("WIDOM, JENNIFER", "Jennifer Widom"),
            ("Widom", "Jennifer Widom"),
            ("Ullman JD", "Jeffrey D. Ullman"),
            ("J.D. Ullman", "Jeffrey Ullman"),
            ("H. Garcia-Molina", "Héctor García Molina"),
            ("J.-P. Serre", "Jean-Pierre Serre"),
            ("Xiao-Ming Li", "Xiaoming Li"),
            ("Beethoven, L. van", "Ludwig van Beethoven"),
            ("M. L. King", "King, Jr., Martin Luther"),
        ] {
            assert!(fits(one, other), "{one} and {other}");
        }
    }

    #[test]
    fn other_people_do_not() {
        for (one, other) in [
            ("John Smith", "Jane Smith"),
            ("J. A. Smith", "John B. Smith"),
            ("A. Smith", "John A. Smith"),
            ("Jan Smith", "Janet Smith"),
            ("J. Smith", "J. Smyth"),
            ("John Smith Jr.", "John Smith Sr."),
            ("Wei Wang 0001", "Wei Wang 0002"),
            ("The Atlas Group", "T. Group"),
        ] {
            assert!(!fits(one, other), "{one} and {other}");
        }
    }
}
