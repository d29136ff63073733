//! Integers and slices packed into a `String`.
//!
//! Every byte that is not the user's text is ASCII. A packed buffer is therefore valid UTF-8 as a
//! whole, and text is sliced back out of it with no validation and no unchecked cast.

use crate::bytes::{append, append_ascii};

const MORE: u8 = 0x40;
const DIGIT: u8 = 0x3f;

/// Appends one byte below 128.
#[inline(always)]
pub fn put_byte(out: &mut String, byte: u8) {
    debug_assert!(byte.is_ascii());
    out.push(char::from(byte & 0x7f));
}

/// Appends `number`, six bits to a byte.
#[inline(always)]
pub fn put_number(out: &mut String, number: u64) {
    if number <= u64::from(DIGIT) {
        put_byte(out, number as u8);
    } else if number < 1 << 18 {
        let is_long = number >= 1 << 12;
        let digits = number & 0x3f | number << 2 & 0x3f00 | number << 4 & 0x3f_0000;
        let more = u64::from(MORE) * if is_long { 0x101 } else { 1 };
        append_ascii(out, (digits | more).to_le_bytes(), 2 + usize::from(is_long));
    } else {
        put_long_number(out, number);
    }
}

#[inline(never)]
fn put_long_number(out: &mut String, mut number: u64) {
    while number > u64::from(DIGIT) {
        put_byte(out, number as u8 & DIGIT | MORE);
        number >>= 6;
    }
    put_byte(out, number as u8);
}

/// Appends `number` so that packed numbers sort, as text, the way the numbers do.
#[inline(always)]
pub fn put_sortable(out: &mut String, number: u64) {
    let digits = (u64::BITS - number.leading_zeros()).div_ceil(7);
    if digits <= 3 {
        let spread = number & 0x7f | number << 1 & 0x7f00 | number << 2 & 0x7f_0000;
        let word = u64::from(digits) << 56 | spread << (56 - 8 * digits);
        return append_ascii(out, word.to_be_bytes(), 1 + digits as usize);
    }
    put_byte(out, digits as u8);
    for digit in (0..digits).rev() {
        put_byte(out, (number >> (7 * digit)) as u8 & 0x7f);
    }
}

/// Appends `text` after its length.
#[inline(always)]
pub fn put_text(out: &mut String, text: &str) {
    put_number(out, text.len() as u64);
    append(out, text);
}

/// Takes back what the `put_` functions appended, in the same order.
///
/// Reading anything else is a bug in the caller, and panics.
#[derive(Clone, Copy, Debug)]
pub struct Unpacker<'a> {
    packed: &'a str,
    at: usize,
}

impl<'a> Unpacker<'a> {
    #[inline(always)]
    pub fn new(packed: &'a str) -> Unpacker<'a> {
        Unpacker { packed, at: 0 }
    }

    /// As if `offset` bytes of `packed` had been taken.
    #[inline(always)]
    pub fn starting_at(packed: &'a str, offset: usize) -> Unpacker<'a> {
        Unpacker { packed, at: offset }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.at >= self.packed.len()
    }

    /// How many bytes have been taken.
    #[inline(always)]
    pub fn offset(&self) -> usize {
        self.at
    }

    /// What has been taken since `offset`.
    #[inline(always)]
    pub fn since(&self, offset: usize) -> &'a str {
        &self.packed[offset..self.at]
    }

    /// What has not been taken yet.
    #[inline(always)]
    pub fn rest(&self) -> &'a str {
        &self.packed[self.at..]
    }

    #[inline(always)]
    pub fn byte(&mut self) -> u8 {
        let byte = self.packed.as_bytes()[self.at];
        self.at += 1;
        byte
    }

    #[inline(always)]
    pub fn number(&mut self) -> u64 {
        let mut byte = self.byte();
        let (mut number, mut shift) = (u64::from(byte & DIGIT), 6);
        while byte & MORE != 0 {
            byte = self.byte();
            number |= u64::from(byte & DIGIT) << shift;
            shift += 6;
        }
        number
    }

    #[inline(always)]
    pub fn sortable(&mut self) -> u64 {
        (0..self.byte()).fold(0, |number, _| number << 7 | u64::from(self.byte()))
    }

    #[inline(always)]
    pub fn take(&mut self, length: usize) -> &'a str {
        let start = self.at;
        self.at += length;
        &self.packed[start..self.at]
    }

    #[inline(always)]
    pub fn skip_text(&mut self) {
        let length = self.number() as usize;
        self.at += length;
    }

    #[inline(always)]
    pub fn text(&mut self) -> &'a str {
        let length = self.number() as usize;
        self.take(length)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn what_is_put_comes_back(number: u64, shift in 0..64u32, text: String) {
            let mut out = String::new();
            put_number(&mut out, number >> shift);
            put_text(&mut out, &text);
            put_sortable(&mut out, number >> shift);
            let mut packed = Unpacker::new(&out);
            prop_assert_eq!((packed.number(), packed.text(), packed.sortable()), (number >> shift, &*text, number >> shift));
            prop_assert!(packed.is_empty());
        }

        #[test]
        fn sortable_numbers_sort(a: u64, b: u64, shift_a in 0..64u32, shift_b in 0..64u32) {
            let (a, b) = (a >> shift_a, b >> shift_b);
            let (mut left, mut right) = (String::new(), String::new());
            put_sortable(&mut left, a);
            put_sortable(&mut right, b);
            prop_assert_eq!(left.cmp(&right), a.cmp(&b));
        }
    }
}
