//! Sums that are exact in decimal, so that they read as a person expects and do not depend on order.

use oem::Number;

/// The digits added so far, for each power of ten.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    by_exponent: Vec<(i32, i128)>,
    count: u64,
    has_real: bool,
    has_overflowed: bool,
}

impl Sum {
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

    fn add_digits(&mut self, exponent: i32, digits: i128) {
        match self.by_exponent.binary_search_by_key(&exponent, |(known, _)| *known) {
            Ok(at) => match self.by_exponent[at].1.checked_add(digits) {
                Some(sum) => self.by_exponent[at].1 = sum,
                None => self.has_overflowed = true,
            },
            Err(at) => self.by_exponent.insert(at, (exponent, digits)),
        }
    }

    pub fn merge(&mut self, other: Sum) {
        self.count += other.count;
        self.has_real |= other.has_real;
        self.has_overflowed |= other.has_overflowed;
        other
            .by_exponent
            .into_iter()
            .for_each(|(exponent, digits)| self.add_digits(exponent, digits));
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
    fn order_does_not_matter() {
        assert_eq!(total(&["1e300", "1", "-1e300"]), total(&["1e300", "-1e300", "1"]));
    }
}
