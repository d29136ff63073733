//! Values as words, without case, accents or punctuation.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Only the start of a longer text is compared word by word.
const MOST_CHARS: usize = 2000;
const MOST_WORDS: usize = 120;
const LONGEST_WORD: usize = 48;

/// Appends the words of a label's values to `out`, each followed by a space.
///
/// What is too long to compare is summed up in a last word, so that only equal texts are equal.
pub fn write_words(values: &[&str], out: &mut String) {
    let mut writer = Writer { start: out.len(), out, words: 0, unspaced: None, run: 0, signs: 0 };
    let mut chars = values.iter().flat_map(|value| value.chars().chain([' ']));
    let mut read = 0;
    while read < MOST_CHARS
        && writer.words < MOST_WORDS
        && let Some(char) = chars.next()
    {
        read += 1;
        if char.is_ascii() {
            writer.push(char.to_ascii_lowercase());
        } else if is_unspaced(char) && !('\u{ff00}'..='\u{ffef}').contains(&char) {
            writer.push(char);
        } else if !matches!(char, '™' | '\u{ad}') {
            std::iter::once(char).nfkd().flat_map(char::to_lowercase).for_each(|c| writer.fold(c));
        }
    }
    writer.push(' ');
    let is_cut = chars.next().is_some();
    // A value of symbols alone still equals itself, but a dash or a question mark is no value.
    let is_symbols = writer.words == 0 && values.iter().any(|value| value.chars().any(is_symbol));
    if is_cut || is_symbols {
        let mut hasher = DefaultHasher::new();
        values.hash(&mut hasher);
        let hash = hasher.finish();
        out.extend((0..13).map(|place| char::from(b'a' + (hash >> (5 * place)) as u8 % 26)));
        out.push(' ');
    }
}

fn is_symbol(char: char) -> bool {
    !char.is_whitespace() && !"-–—_?.,;:/…".contains(char)
}

struct Writer<'o> {
    out: &'o mut String,
    /// Where the word in progress starts.
    start: usize,
    words: usize,
    /// The character before, if it is of a script without spaces, and how many came in a row.
    unspaced: Option<char>,
    run: usize,
    /// How many signs end the word in progress, as in `c++`.
    signs: usize,
}

impl Writer<'_> {
    fn fold(&mut self, char: char) {
        let plain = match char {
            '\u{300}'..='\u{36f}' | '\u{591}'..='\u{5c7}' | '\u{64b}'..='\u{65f}' => "",
            'ß' => "ss",
            'æ' => "ae",
            'œ' => "oe",
            'ø' => "o",
            'ł' => "l",
            'đ' | 'ð' => "d",
            'þ' => "th",
            'ı' => "i",
            'ς' => "σ",
            _ => return self.push(char),
        };
        plain.chars().for_each(|char| self.push(char));
    }

    fn push(&mut self, char: char) {
        if self.takes_sign(char) {
            self.signs += 1;
            return self.out.push(char);
        }
        if self.signs == 1 && self.out.ends_with('+') && char.is_ascii_alphanumeric() {
            // Between two words, as in `dvd+rw`, a plus only parts them.
            self.out.pop();
        }
        if std::mem::take(&mut self.signs) > 0 {
            self.end_word();
        }
        // 第二 is "the second", and must be seen as a number.
        if self.unspaced == Some('第')
            && let Some(place) = "一二三四五六七八九".chars().position(|digit| digit == char)
        {
            return self.push(char::from(b'1' + place as u8));
        }
        if is_unspaced(char) {
            // Each two neighbouring characters stand for a word.
            self.end_word();
            if let Some(before) = self.unspaced.replace(char) {
                self.out.extend([before, char]);
                self.end_word();
            }
            self.run += 1;
            return;
        }
        if let Some(alone) = self.unspaced.take()
            && std::mem::take(&mut self.run) == 1
        {
            self.out.push(alone);
            self.end_word();
        }
        if char.is_alphanumeric() || (!char.is_ascii() && is_combining_mark(char)) {
            if self.out.len() - self.start >= LONGEST_WORD {
                self.end_word();
            }
            self.out.push(char);
        } else if !matches!(char, '\'' | '’') {
            self.end_word();
        }
    }

    /// `s21+`, `c++` and `c#` are words of their own, but the sign in `item#` only says "number".
    fn takes_sign(&self, char: char) -> bool {
        match char {
            '+' => self.out.len() > self.start && self.signs < 2,
            '#' => matches!(self.out.as_bytes()[self.start..], [b'a'..=b'z']),
            _ => false,
        }
    }

    fn end_word(&mut self) {
        if self.out.len() > self.start {
            self.out.push(' ');
            self.start = self.out.len();
            self.words += 1;
        }
    }
}

/// Thai, Lao, kana, Han and Hangul.
fn is_unspaced(char: char) -> bool {
    matches!(char, '\u{e01}'..='\u{eff}' | '\u{3041}'..='\u{30fa}' | '\u{30fc}'
        | '\u{3400}'..='\u{9fff}' | '\u{ac00}'..='\u{d7a3}' | '\u{20000}'..='\u{323af}')
}

const NUMERALS: [&str; 3] = [
    "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx xxi xxii xxiii xxiv",
    "one two three four five six seven eight nine ten eleven twelve",
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
];

/// The number that a word such as `2`, `02`, `2nd`, `ii`, `two` or `second` stands for.
pub fn numeral(word: &str) -> Option<u16> {
    static NAMED: std::sync::LazyLock<foldhash::HashMap<&str, u16>> =
        std::sync::LazyLock::new(|| {
            NUMERALS.iter().flat_map(|row| row.split(' ').zip(1..)).collect()
        });
    let digits = ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end));
    digits.unwrap_or(word).parse().ok().or_else(|| NAMED.get(word).copied())
}

/// The amount in a value such as `$1,299.00` or `12,5 kg`, and whether it has a fraction.
pub fn amount(value: &str) -> Option<(f64, bool)> {
    if value.len() > 24 {
        return None;
    }
    let number = value.trim_matches(|char: char| !char.is_ascii_digit());
    if value.chars().count() > number.len() + 4 {
        return None;
    }
    let (whole, fraction) = match number.rsplit_once(['.', ',']) {
        // Three digits after a comma are thousands.
        Some((whole, last)) if last.len() != 3 || number.as_bytes()[whole.len()] == b'.' => {
            (whole, last)
        }
        _ => (number, ""),
    };
    let mut groups = whole.split(['.', ',']);
    let mut plain = groups.next()?.to_owned();
    for group in groups {
        plain.push_str(Some(group).filter(|group| group.len() == 3)?);
    }
    write!(plain, ".{fraction}").ok()?;
    let sign = if value.starts_with('-') { -1.0 } else { 1.0 };
    let amount: f64 = plain.parse().ok()?;
    amount.is_finite().then_some((sign * amount, !fraction.is_empty()))
}
