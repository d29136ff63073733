//! What stands around the figures of a number: signs, brackets, a currency, `%`, an exponent.

use crate::functions::arena::{is_among, split_digits, split_run};

/// ISO 4217 codes in wide use. A list, so that `VOL 12` is no amount of money.
const CURRENCY_CODES: &str = "USD EUR GBP JPY CHF CAD AUD NZD CNY RMB HKD SGD TWD KRW INR PKR BDT \
    LKR NPR IDR MYR THB VND PHP SEK NOK DKK ISK PLN CZK HUF RON BGN HRK RSD RUB UAH BYN KZT GEL TRY \
    ILS AED SAR QAR KWD BHD OMR JOD IRR EGP MAD TND DZD NGN GHS KES TZS UGX ETB ZAR XOF XAF MXN BRL \
    ARS CLP COP PEN UYU BOB CRC DOP DEM FRF ITL NLG BTC";
const CURRENCY_WORDS: &str =
    "kr zł Kč Ft lei лв руб грн Rs Rp RM Fr SFr DM TL euro euros dollar dollars 円 元 원";

/// Names that may well mean the same currency. The first of each stands for the rest.
const CURRENCY_SYNONYMS: &[&[&str]] = &[
    &["$", "＄", "US$", "USD", "dollar", "dollars"],
    &["€", "EUR", "euro", "euros"],
    &["£", "￡", "GBP"],
    &["¥", "￥", "JPY", "円"],
    &["₹", "INR", "Rs"],
    &["₽", "RUB", "руб"],
    &["CHF", "Fr", "SFr"],
    &["PLN", "zł"],
    &["CZK", "Kč"],
];

/// The currency of the amount in `text`, if it names one.
pub fn currency(text: &str) -> Option<&str> {
    if text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b',' | b'-')) {
        return None;
    }
    let written = Amount::read(text)?.currency?.trim_end_matches('.');
    let is_written = |name: &&str| name.eq_ignore_ascii_case(written);
    let synonyms = CURRENCY_SYNONYMS.iter().find(|names| names.iter().any(is_written));
    Some(synonyms.map_or(written, |names| names[0]))
}

/// A number whose decimal mark is not yet known.
#[derive(Default)]
pub struct Amount<'a> {
    /// Digits, and the marks and separators among them.
    pub figures: &'a str,
    pub is_negative: bool,
    /// The power of ten to scale by, that of a percentage included.
    pub exponent: i32,
    pub is_scientific: bool,
    pub is_percentage: bool,
    /// Whether it starts with the sign of a currency that is written with a decimal point.
    pub has_point_currency: bool,
    currency: Option<&'a str>,
}

#[derive(Default)]
struct Surroundings {
    signs: u8,
    units: u8,
    opened: u8,
    closed: u8,
    has_trailing_minus: bool,
}

impl<'a> Amount<'a> {
    pub fn read(text: &'a str) -> Option<Amount<'a>> {
        let (before, figures, after) = cut(text)?;
        let mut amount = Amount { figures, ..Amount::default() };
        amount.has_point_currency = before.contains(['$', '£', '¥', '₹']);
        let after = amount.read_exponent(after);
        // `12,-` is a round price, and a full stop may end a sentence.
        let after = [",-", ".-", ",–", ".–", "."]
            .iter()
            .find_map(|filler| after.strip_prefix(filler))
            .map_or(after, |rest| rest.trim_start_matches('-'));

        let mut around = Surroundings::default();
        amount.read_affix(before, true, &mut around)?;
        amount.read_affix(after, false, &mut around)?;
        // `(1994)` and `12-` are a year and an open range far more often than they are debts.
        let is_bare = around.units == 0 && split_digits(figures).1.is_empty();
        let is_year = figures.len() == 4 && ("1000".."2100").contains(&figures);
        let is_doubtful = is_bare && (around.has_trailing_minus || around.opened > 0 && is_year);
        let is_balanced = around.opened == around.closed;
        (is_balanced && !is_doubtful).then_some(amount)
    }

    fn read_exponent(&mut self, after: &'a str) -> &'a str {
        let Some(signed) = after.strip_prefix(['e', 'E']) else { return after };
        let rest = split_digits(signed.strip_prefix(['+', '-']).unwrap_or(signed)).1;
        let Ok(exponent) = signed[..signed.len() - rest.len()].parse::<i16>() else { return after };
        (self.exponent, self.is_scientific) = (exponent.into(), true);
        rest
    }

    fn read_affix(&mut self, affix: &'a str, leads: bool, around: &mut Surroundings) -> Option<()> {
        let mut rest = affix.trim();
        while let Some(c) = rest.chars().next() {
            let mut after = &rest[c.len_utf8()..];
            let count = match c {
                '+' if leads => &mut around.signs,
                '-' | '−' | '–' => {
                    (self.is_negative, around.has_trailing_minus) = (true, !leads);
                    &mut around.signs
                }
                '(' if leads => {
                    (self.is_negative, around.opened) = (true, 1);
                    &mut around.signs
                }
                ')' if !leads => &mut around.closed,
                '%' | '％' | '‰' => {
                    self.exponent -= if c == '‰' { 3 } else { 2 };
                    self.is_percentage = true;
                    &mut around.units
                }
                _ => {
                    after = strip_currency(rest)?;
                    // `$5 USD` names one unit twice, and the longer name says more.
                    let name = &rest[..rest.len() - after.len()];
                    self.currency = self.currency.filter(|it| it.len() > name.len()).or(Some(name));
                    around.units = around.units.min(u8::from(self.is_percentage));
                    &mut around.units
                }
            };
            *count = Some(*count + 1).filter(|count| *count <= 1)?;
            rest = after.trim_start();
        }
        Some(())
    }
}

/// The text before the figures, the figures, and the text after them.
fn cut(text: &str) -> Option<(&str, &str, &str)> {
    let mut start = text.bytes().position(|byte| byte.is_ascii_digit())?;
    // The mark in `.5` is one of the figures; that in `Rs.5` is not.
    if text[..start].strip_suffix(['.', ',']).is_some_and(|b| !b.ends_with(char::is_alphabetic)) {
        start -= 1;
    }
    let is_separator =
        |c| matches!(c, '.' | ',' | '\'' | '’' | ' ' | '\u{a0}' | '\u{2009}' | '\u{202f}');
    let (before, rest) = text.split_at(start);
    let figures = split_run(rest, |c| c.is_ascii_digit() || is_separator(c)).0;
    let figures = figures.trim_end_matches(is_separator);
    Some((before, figures, &rest[figures.len()..]))
}

/// What follows the currency that `text` starts with: `€`, `US$`, `CHF` or `kr.`.
fn strip_currency(text: &str) -> Option<&str> {
    let is_sign =
        |c| matches!(c, '$' | '£' | '¤' | '¥' | '฿' | '₠'..='⃀' | '＄' | '￡' | '￥' | '￦');
    let (word, rest) = split_run(text, char::is_alphabetic);
    let is_capitals = word.bytes().all(|byte| byte.is_ascii_uppercase());
    if let Some(rest) = rest.strip_prefix(is_sign) {
        // Letters before a sign are a country, as in `HK$`, or else a scale, as in `M€` and `K$`.
        let is_country = is_capitals && word.len() <= 3 && !is_among(word, "K M B MM BN");
        return (word.is_empty() || is_country && text[word.len()..].starts_with('$'))
            .then_some(rest);
    }
    let is_known = is_capitals && is_among(word, CURRENCY_CODES)
        || CURRENCY_WORDS.split(' ').any(|known| known == word)
        || is_among(word, "eur euro usd");
    is_known.then(|| rest.strip_prefix('.').unwrap_or(rest))
}
