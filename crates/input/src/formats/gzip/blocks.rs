//! Guesses where a block starts within DEFLATE data, so that `splice.rs` can cut there. Blocks have
//! no mark, so this looks for bits that make a valid header of a block with dynamic Huffman codes
//! (RFC 1951, section 3.2.7).
//!
//! Such a header has a *precode*: the small Huffman code in which the lengths of the block's own
//! two codes are written.

/// The order in which the lengths of the precode are stored.
const PRECODE_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// A Huffman code is complete when the [`share`]s of its symbols add up to this. That is Kraft's
/// equality, scaled to whole numbers.
const WHOLE: u32 = 1 << 15;

/// The part of the code space that a symbol with a code of `len` bits takes.
fn share(len: u8) -> u32 {
    if len == 0 { 0 } else { WHOLE >> len }
}

/// For each nine bits, which hold three lengths of the precode, the sum of their shares.
static SHARES: [u32; 512] = {
    let (mut shares, mut index) = ([0; 512], 0);
    while index < 3 * 512 {
        let len = (index / 3) >> (index % 3 * 3) & 7;
        shares[index / 3] += if len == 0 { 0 } else { WHOLE >> len };
        index += 1;
    }
    shares
};

/// At least 57 bits from bit `at`.
#[inline]
fn bits(bytes: &[u8], at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*bytes.get(at / 8..)?.first_chunk()?) >> (at % 8))
}

/// The offset in bits of the first valid header of a block that has dynamic codes and is not the
/// last.
pub fn next_block(bytes: &[u8]) -> Option<usize> {
    for base in (0..).step_by(56) {
        let word = bits(bytes, base)?;
        // Mark each offset where the bits are 0, 0, 1: not the last block, and dynamic codes.
        let mut starts = !word & !(word >> 1) & word >> 2 & ((1 << 56) - 1);
        while starts != 0 {
            let at = base + starts.trailing_zeros() as usize;
            starts &= starts - 1;
            let count = (bits(bytes, at + 13)? & 15) + 4;
            let precode = bits(bytes, at + 17)? & ((1 << (3 * count)) - 1);
            let total: u32 =
                (0..7).map(|three| SHARES[(precode >> (9 * three)) as usize & 511]).sum();
            if total == WHOLE && has_codes(bytes, at, precode, count as usize).is_some() {
                return Some(at);
            }
        }
    }
    None
}

/// Reads the lengths of the literal code and the distance code in the header at bit `start`.
/// Returns `Some` if both codes are valid. `precode` holds `count` lengths of three bits each.
fn has_codes(bytes: &[u8], start: usize, precode: u64, count: usize) -> Option<()> {
    let header = bits(bytes, start)? as usize;
    let (literals, distances) = (257 + (header >> 3 & 31), 1 + (header >> 8 & 31));
    if literals > 286 || distances > 30 {
        return None;
    }
    let mut lens = [0; 19];
    for index in 0..count {
        lens[PRECODE_ORDER[index]] = (precode >> (3 * index)) as usize & 7;
    }
    // Build a table from the next seven bits to a symbol of the precode and its length.
    let (mut table, mut code) = ([(0, 0); 128], 0u8);
    for len in 1..8 {
        for symbol in (0..19).filter(|&symbol| lens[symbol] == len) {
            let slots = table[usize::from(code.reverse_bits())..].iter_mut().step_by(1 << len);
            slots.for_each(|slot| *slot = (symbol as u8, len));
            code = code.wrapping_add(1 << (8 - len));
        }
    }
    let mut at = start + 17 + 3 * count;
    let mut done = 0;
    let mut last = None;
    // The sums of the shares in the literal code and in the distance code.
    let mut totals = [0; 2];
    while done < literals + distances {
        let word = bits(bytes, at)? as usize;
        let (symbol, used) = table[word & 127];
        // A symbol gives a code length, which is repeated `least` times plus a number in `extra`
        // bits.
        let (len, least, extra) = match symbol {
            ..16 => (symbol, 1, 0),
            16 => (last?, 3, 2),
            17 => (0, 3, 3),
            _ => (0, 11, 7),
        };
        let end = done + least + (word >> used & ((1 << extra) - 1));
        for index in done..end {
            totals[usize::from(index >= literals)] += share(len);
        }
        let lacks_end_code = len == 0 && (done..end).contains(&256);
        if lacks_end_code || totals[0] > WHOLE || end > literals + distances {
            return None;
        }
        (at, done, last) = (at + used + extra, end, Some(len));
    }
    // The distance code may also be empty, or have just one symbol.
    (totals[0] == WHOLE && [0, WHOLE / 2, WHOLE].contains(&totals[1])).then_some(())
}
