//! Copying, comparing and searching the short texts that most values are.
//!
//! For a few bytes, a call to `memcpy` or `memchr` costs more than its work. These are inlined,
//! so the processor also learns the usual length at each place where they are used.

use std::mem::MaybeUninit;

use wide::u8x16;

/// Longer texts are left to the library.
const SHORT: usize = 32;

/// `out.push_str(text)`.
#[cfg_attr(not(debug_assertions), inline(always))]
#[allow(unsafe_code, reason = "String has no safe way to fill its spare room")]
pub fn append(out: &mut String, text: &str) {
    let (bytes, length) = (text.as_bytes(), text.len());
    if length > SHORT || out.capacity() - out.len() < length {
        return append_long(out, text);
    }
    // SAFETY: the string's own bytes are not written, and its length changes only below.
    let out = unsafe { out.as_mut_vec() };
    let (end, room) = (out.len() + length, &mut out.spare_capacity_mut()[..length]);
    match length {
        16.. => copy_ends::<16>(room, bytes),
        8.. => copy_ends::<8>(room, bytes),
        4.. => copy_ends::<4>(room, bytes),
        2.. => copy_ends::<2>(room, bytes),
        1 => copy_ends::<1>(room, bytes),
        0 => {}
    }
    // SAFETY: each arm has copied all of `text`, which is UTF-8, to the room after the old end.
    unsafe { out.set_len(end) }
}

/// Appends the low seven bits of the first `count` of `bytes`.
#[cfg_attr(not(debug_assertions), inline(always))]
#[allow(unsafe_code, reason = "String has no safe way to take bytes without checking them")]
pub fn append_ascii(out: &mut String, bytes: [u8; 8], count: usize) {
    let ascii = (u64::from_ne_bytes(bytes) & 0x7f7f_7f7f_7f7f_7f7f).to_ne_bytes();
    // SAFETY: only ASCII is appended, and only that is cut.
    let out = unsafe { out.as_mut_vec() };
    let end = out.len() + count.min(8);
    out.extend_from_slice(&ascii);
    out.truncate(end);
}

#[inline(never)]
fn append_long(out: &mut String, text: &str) {
    out.push_str(text);
}

/// Copies all of `N` to `2 * N` bytes, those in the middle twice.
#[inline(always)]
fn copy_ends<const N: usize>(room: &mut [MaybeUninit<u8>], bytes: &[u8]) {
    let last = bytes.len() - N;
    room[..N].write_copy_of_slice(&bytes[..N]);
    room[last..][..N].write_copy_of_slice(&bytes[last..][..N]);
}

/// `left == right`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn same(left: &[u8], right: &[u8]) -> bool {
    left.len() == right.len()
        && match left.len() {
            length if length > SHORT => left == right,
            16.. => same_ends::<16>(left, right),
            8.. => same_ends::<8>(left, right),
            4.. => same_ends::<4>(left, right),
            2.. => same_ends::<2>(left, right),
            _ => left.first() == right.first(),
        }
}

#[inline(always)]
fn same_ends<const N: usize>(left: &[u8], right: &[u8]) -> bool {
    (left.first_chunk::<N>() == right.first_chunk())
        & (left.last_chunk::<N>() == right.last_chunk())
}

/// Whether any byte of `text` passes `test`. Sixteen are tested at once, the last of them perhaps twice.
#[inline(always)]
pub fn has_byte(text: &str, test: impl Fn(u8) -> bool) -> bool {
    let any = |block: &[u8; 16]| {
        u8x16::from_array(block.map(|byte| if test(byte) { 0xff } else { 0 })).to_bitmask() != 0
    };
    let bytes = text.as_bytes();
    match bytes.last_chunk() {
        Some(last) => any(last) || bytes.as_chunks().0.iter().any(any),
        None if bytes.len() >= 8 => any(&both_ends::<8>(bytes)),
        None if bytes.len() >= 4 => any(&both_ends::<4>(bytes)),
        None => bytes.iter().any(|byte| test(*byte)),
    }
}

/// The first and the last `N` of `bytes`, as often as fills a block.
#[inline(always)]
fn both_ends<const N: usize>(bytes: &[u8]) -> [u8; 16] {
    let (mut block, ends) = ([0; 16], [&bytes[..N], &bytes[bytes.len() - N..]]);
    for (number, part) in block.as_chunks_mut::<N>().0.iter_mut().enumerate() {
        part.copy_from_slice(ends[number % 2]);
    }
    block
}

/// A bit for each byte of `block` that is `wanted`. It has 16, 32, 48 or 64 bytes.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn mask<const N: usize>(block: &[u8; N], wanted: u8) -> u64 {
    let of = |part: &[u8; 16]| u8x16::from_array(*part).simd_eq(u8x16::splat(wanted)).to_bitmask();
    block.as_chunks().0.iter().rev().fold(0, |mask, part| mask << 16 | u64::from(of(part)))
}

/// The place of the first byte that is one of `wanted`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn find<const N: usize>(bytes: &[u8], wanted: [u8; N]) -> Option<usize> {
    let (blocks, tail) = bytes.as_chunks::<16>();
    for (number, block) in blocks.iter().enumerate() {
        let found = wanted.iter().fold(0, |found, byte| found | mask(block, *byte));
        if found != 0 {
            return Some(16 * number + found.trailing_zeros() as usize);
        }
    }
    let at = tail.iter().position(|byte| wanted.iter().any(|it| it == byte))?;
    Some(16 * blocks.len() + at)
}

/// The place of each byte that is `wanted`, where there are many.
#[inline(always)]
pub fn positions(bytes: &[u8], wanted: u8) -> impl Iterator<Item = usize> {
    let (mut next, mut found) = (0, 0u64);
    std::iter::from_fn(move || {
        while found == 0 {
            let rest = bytes.get(next..)?;
            let one_by_one =
                || rest.iter().rev().fold(0, |mask, byte| mask << 1 | u64::from(*byte == wanted));
            found = rest.first_chunk::<64>().map_or_else(one_by_one, |block| mask(block, wanted));
            next += 64;
        }
        let at = next - 64 + found.trailing_zeros() as usize;
        found &= found - 1;
        Some(at)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn letters(length: usize) -> String {
        ('a'..='z').chain('A'..='Z').cycle().take(length).collect()
    }

    #[test]
    fn every_length_is_appended_whole_with_and_without_room() {
        for (length, room) in (0..70).flat_map(|length| [0, length, 99].map(|it| (length, it))) {
            let mut out = String::with_capacity(2 + room) + "é";
            append(&mut out, &letters(length));
            assert_eq!(out, format!("é{}", letters(length)));
        }
    }

    #[test]
    fn one_byte_is_noticed_wherever_it_is() {
        for length in 0..150 {
            let plain = letters(length).into_bytes();
            assert!(same(&plain, &plain.clone()) && !same(&plain, letters(length + 1).as_bytes()));
            assert_eq!((find(&plain, *b"<&"), positions(&plain, b'<').next()), (None, None));
            for at in 0..length {
                let mut marked = plain.clone();
                marked[at] = b'<';
                assert!(!same(&plain, &marked));
                assert!(has_byte(str::from_utf8(&marked).unwrap(), |byte| byte == b'<'));
                marked.push(b'<');
                assert_eq!(find(&marked, *b"&<"), Some(at));
                assert_eq!(positions(&marked, b'<').collect::<Vec<_>>(), [at, length]);
            }
        }
    }
}
