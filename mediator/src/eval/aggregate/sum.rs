//! Sums that are exact in decimal, so that they read as a person expects and do not depend on order.

use oem::Number;
use oem::packed::{Unpacker, put_number};

/// The digits added so far, for each power of ten.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    by_exponent: Vec<(i32, i128)>,
    count: u64,
    has_real: bool,
    has_overflowed: bool,
}

impl Sum {
    #[inline]
    pub fn add(&mut self, number: Number) {
        self.count += 1;
        match number {
            Number::Integer(integer) => self.add_digits(0, integer),
            Number::Real(real) => {
                self.has_real = true;
                let shortest = format!("{real:e}");
                let (mantissa, exponent) =
                    shortest.split_once('e').expect("`{:e}` writes an exponent");
                let decimals =
                    mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32);
                let digits =
                    mantissa.replace('.', "").parse().expect("a real has at most 17 digits");
                self.add_digits(
                    exponent.parse::<i32>().expect("an exponent is small") - decimals,
                    digits,
                );
            }
        }
    }

    /// Adds the number that `text` spells, and says whether it spells one.
    #[inline]
    pub fn add_text(&mut self, text: &str) -> bool {
        let Some((exponent, digits)) = short_decimal(text) else {
            return Number::read(text).map(|number| self.add(number)).is_some();
        };
        (self.count, self.has_real) = (self.count + 1, true);
        self.add_digits(exponent, digits.into());
        true
    }

    pub fn pack(&self, out: &mut String) {
        let flags = u64::from(self.has_real) | u64::from(self.has_overflowed) << 1;
        [self.count, flags, self.by_exponent.len() as u64]
            .into_iter()
            .for_each(|it| put_number(out, it));
        for &(exponent, digits) in &self.by_exponent {
            let parts = [u64::from(exponent as u32), digits as u64, (digits >> 64) as u64];
            parts.into_iter().for_each(|part| put_number(out, part));
        }
    }

    /// Adds a sum that was [packed](Self::pack).
    pub fn absorb(&mut self, packed: &mut Unpacker<'_>) {
        let [count, flags, terms] = [(); 3].map(|()| packed.number());
        self.count += count;
        self.has_real |= flags & 1 != 0;
        self.has_overflowed |= flags & 2 != 0;
        for _ in 0..terms {
            let [exponent, low, high] = [(); 3].map(|()| packed.number());
            self.add_digits(exponent as i32, i128::from(high as i64) << 64 | i128::from(low));
        }
    }

    fn add_digits(&mut self, exponent: i32, digits: i128) {
        match self.by_exponent.binary_search_by_key(&exponent, |(known, _)| *known) {
            Ok(at) => match self.by_exponent[at].1.checked_add(digits) {
                Some(sum) => self.by_exponent[at].1 = sum,
                None => self.has_overflowed = true,
            },
            Err(at) => self.by_exponent.insert(at, (exponent, digits)),
        }
    }

    /// `None` if nothing was added, or if the sum is too large.
    pub fn total(&self) -> Option<Number> {
        let (least, _) = *self.by_exponent.first().filter(|_| !self.has_overflowed)?;
        let scaled = |(exponent, digits): &(i32, i128)| {
            digits.checked_mul(10i128.checked_pow(exponent.abs_diff(least))?)
        };
        let real = |exponent: i32, digits: i128| {
            format!("{digits}e{exponent}").parse::<f64>().unwrap_or(f64::NAN)
        };
        match self.by_exponent.iter().try_fold(0i128, |sum, term| sum.checked_add(scaled(term)?)) {
            Some(exact) if !self.has_real => Some(Number::Integer(exact)),
            Some(exact) => Number::real(real(least, exact)),
            None => Number::real(
                self.by_exponent.iter().map(|(exponent, digits)| real(*exponent, *digits)).sum(),
            ),
        }
    }

    pub fn mean(&self) -> Option<Number> {
        self.total()?.divided_by(Number::Integer(self.count.into()))
    }
}

/// The power of ten and the digits of text such as `-12.50`, if it is so short that a real would give the same.
#[inline]
fn short_decimal(text: &str) -> Option<(i32, i64)> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (whole, decimals) =
        unsigned.split_once('.').filter(|_| (2..=16).contains(&unsigned.len()))?;
    let step =
        |digits: i64, byte: u8| byte.is_ascii_digit().then(|| digits * 10 + i64::from(byte - b'0'));
    let (mut exponent, mut digits) =
        (-(decimals.len() as i32), whole.bytes().chain(decimals.bytes()).try_fold(0, step)?);
    while digits != 0 && digits % 10 == 0 {
        (exponent, digits) = (exponent + 1, digits / 10);
    }
    Some((
        if digits == 0 { 0 } else { exponent },
        if text.starts_with('-') { -digits } else { digits },
    ))
}

impl FromIterator<Number> for Sum {
    fn from_iter<I: IntoIterator<Item = Number>>(numbers: I) -> Sum {
        let mut sum = Sum::default();
        numbers.into_iter().for_each(|number| sum.add(number));
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn total(numerals: &[&str]) -> String {
        numerals
            .iter()
            .map(|text| Number::read(text).unwrap())
            .collect::<Sum>()
            .total()
            .unwrap()
            .to_string()
    }

    #[test]
    fn decimals_add_up_as_on_paper() {
        assert_eq!(total(&["0.1", "0.2"]), "0.3");
        assert_eq!(total(&["19.99", "-0.09", "100"]), "119.9");
        assert_eq!(total(&["9007199254740993", "2"]), "9007199254740995");
    }

    #[test]
    fn text_adds_as_its_number_does_and_survives_packing() {
        for text in [
            "12.50",
            "-0.09",
            "100.0",
            "0.0",
            "-0.0",
            ".5",
            "5.",
            "-7",
            "1.5e3",
            "123456789012.345",
            "0.1234567890123456789",
        ] {
            let (mut direct, mut packed, mut unpacked) =
                (Sum::default(), String::new(), Sum::default());
            assert!(direct.add_text(text));
            direct.pack(&mut packed);
            unpacked.absorb(&mut Unpacker::new(&packed));
            assert_eq!(
                unpacked.by_exponent,
                Sum::from_iter(Number::read(text)).by_exponent,
                "{text}"
            );
            assert_eq!(unpacked.total().unwrap().to_string(), total(&[text]));
        }
        assert!([".", "-.", "1.2.3", "a.5"].iter().all(|text| !Sum::default().add_text(text)));
    }

    #[test]
    fn order_does_not_matter() {
        assert_eq!(total(&["1e300", "1", "-1e300"]), total(&["1e300", "-1e300", "1"]));
    }
}
