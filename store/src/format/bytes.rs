//! Numbers, texts and compression. Reading trusts nothing.

use std::io::Read;
use std::ops::Range;

use crate::{Error, Result};

#[inline]
pub fn put_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

#[inline]
pub fn put_size(out: &mut Vec<u8>, size: usize) {
    put_number(out, size as u64);
}

pub fn put_signed(out: &mut Vec<u8>, number: i64) {
    put_number(out, ((number << 1) ^ (number >> 63)) as u64);
}

#[inline]
pub fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put_size(out, bytes.len());
    out.extend_from_slice(bytes);
}

#[inline]
pub fn put_text(out: &mut Vec<u8>, text: &str) {
    put_bytes(out, text.as_bytes());
}

pub fn put_list<T>(out: &mut Vec<u8>, items: &[T], put: impl Fn(&mut Vec<u8>, &T)) {
    put_size(out, items.len());
    items.iter().for_each(|item| put(out, item));
}

#[cold]
pub fn malformed() -> Error {
    Error::damaged("some of its data is malformed")
}

/// The bytes not yet read.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn byte(&mut self) -> Result<u8> {
        self.0.split_off_first().copied().ok_or_else(malformed)
    }

    #[inline]
    pub fn number(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(malformed())
    }

    #[inline]
    pub fn size(&mut self) -> Result<usize> {
        self.number()?.try_into().map_err(|_| malformed())
    }

    pub fn signed(&mut self) -> Result<i64> {
        self.number().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    #[inline]
    pub fn bytes(&mut self) -> Result<&'a [u8]> {
        let length = self.size()?;
        self.0.split_off(..length).ok_or_else(malformed)
    }

    #[inline]
    pub fn text(&mut self) -> Result<&'a str> {
        str::from_utf8(self.bytes()?).map_err(|_| malformed())
    }

    pub fn list<T>(&mut self, read: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.number()?).map(|_| read(self)).collect()
    }
}

/// Items that were each written by [`put_bytes`], to be taken in any order.
pub struct Items {
    bytes: Vec<u8>,
    ranges: Vec<Range<usize>>,
}

impl Items {
    pub fn new(bytes: Vec<u8>) -> Result<Items> {
        let (mut reader, mut ranges) = (Reader(&bytes), Vec::new());
        while !reader.is_empty() {
            let length = reader.bytes()?.len();
            let end = bytes.len() - reader.0.len();
            ranges.push(end - length..end);
        }
        Ok(Items { bytes, ranges })
    }

    pub fn get(&self, place: usize) -> Result<&[u8]> {
        Ok(&self.bytes[self.ranges.get(place).ok_or_else(malformed)?.clone()])
    }
}

pub fn compress(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut compressor = zstd::bulk::Compressor::new(1)?;
    compressor.include_checksum(true)?;
    Ok(compressor.compress(bytes)?)
}

pub fn decompress(frame: &[u8]) -> Result<Vec<u8>> {
    // A damaged frame can claim any size.
    const MOST_RESERVED: u64 = 16 << 20;
    let claimed = zstd::zstd_safe::get_frame_content_size(frame).map_err(|_| malformed())?;
    let mut bytes = Vec::with_capacity(claimed.unwrap_or(0).min(MOST_RESERVED) as usize);
    zstd::Decoder::with_buffer(frame)?.read_to_end(&mut bytes).map_err(|_| malformed())?;
    Ok(bytes)
}
