//! Bit tricks that the scan loops share: reading bytes as 64-bit words, and using a word as a set
//! of 64 positions.

/// The eight bytes at `at`, little-endian, with zeros past the end.
#[inline(always)]
pub(crate) fn word_at(bytes: &[u8], at: usize) -> u64 {
    match bytes.get(at..at + 8) {
        Some(word) => u64::from_le_bytes(word.try_into().expect("eight bytes")),
        None => last_word(bytes, at),
    }
}

/// The slow path of [`word_at`], for when fewer than eight bytes are left.
#[inline(never)]
fn last_word(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at..).unwrap_or_default();
    match bytes.last_chunk::<8>() {
        Some(&word) if !rest.is_empty() => u64::from_le_bytes(word) >> (64 - 8 * rest.len()),
        _ => rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// A word with `byte` in each of its first `count` bytes.
#[inline]
pub(crate) fn repeat_byte(byte: u8, count: usize) -> u64 {
    let unused_bits = 64 - 8 * count.min(8) as u32;
    u64::from_ne_bytes([byte; 8]).checked_shr(unused_bits).unwrap_or(0)
}

/// Lowers the ASCII capitals among a word's bytes.
#[inline(always)]
pub(crate) fn to_lowercase(word: u64) -> u64 {
    let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
    let low = word & each(0x7F);
    // Each addition carries into a byte's top bit if the byte is at least `A`, or is past `Z`.
    // Shifted right by two, that top bit is the one that makes a letter small.
    let capitals = (low + each(0x80 - b'A')) & !(low + each(0x7F - b'Z')) & !word & each(0x80);
    word | capitals >> 2
}

/// Clears a word's lowest `count` bits.
#[inline(always)]
pub(crate) fn without_first(word: u64, count: usize) -> u64 {
    word & u64::MAX.unbounded_shl(count.min(64) as u32)
}

/// The positions of a word's set bits, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        (word != 0).then(|| {
            let bit = word.trailing_zeros() as usize;
            word &= word - 1;
            bit
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lowers_exactly_the_ascii_capitals() {
        for a in 0..=255 {
            for b in 0..=255 {
                let bytes = [a, b, a, b, b, a, b, a];
                let lowered = to_lowercase(u64::from_le_bytes(bytes)).to_le_bytes();
                assert_eq!(lowered, bytes.map(|byte| byte.to_ascii_lowercase()));
            }
        }
    }

    #[test]
    fn words_are_padded_with_zeros() {
        let text = b"abcdefghijk";
        for len in 0..=text.len() {
            for at in 0..len + 10 {
                let byte = |i: usize| text[..len].get(at + i).copied().unwrap_or(0);
                assert_eq!(word_at(&text[..len], at).to_le_bytes(), std::array::from_fn(byte));
            }
        }
    }
}
