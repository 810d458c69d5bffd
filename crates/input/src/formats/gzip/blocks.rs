//! Finds where a block may start within DEFLATE data, by the header of RFC 1951, section 3.2.7.

/// The order in which the lengths of the precode are stored.
const PRECODE_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// A code is complete when its symbols' shares add up to this.
const WHOLE: u32 = 1 << 15;

fn share(len: u8) -> u32 {
    if len == 0 { 0 } else { WHOLE >> len }
}

/// The shares of three lengths of the precode together.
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

/// The first bit that starts a valid header of a block which has codes of its own, and is not the last.
pub fn next_block(bytes: &[u8]) -> Option<usize> {
    for base in (0..).step_by(56) {
        let word = bits(bytes, base)?;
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

/// Reads the lengths of the block's two codes, which must be complete.
fn has_codes(bytes: &[u8], start: usize, precode: u64, count: usize) -> Option<()> {
    let header = bits(bytes, start)? as usize;
    let (literals, distances) = (257 + (header >> 3 & 31), 1 + (header >> 8 & 31));
    (literals <= 286 && distances <= 30).then_some(())?;
    let mut lens = [0; 19];
    (0..count).for_each(|index| lens[PRECODE_ORDER[index]] = (precode >> (3 * index)) as usize & 7);
    let (mut table, mut code) = ([(0, 0); 128], 0u8);
    for len in 1..8 {
        for symbol in (0..19).filter(|&symbol| lens[symbol] == len) {
            let slots = table[usize::from(code.reverse_bits())..].iter_mut().step_by(1 << len);
            slots.for_each(|slot| *slot = (symbol as u8, len));
            code = code.wrapping_add(1 << (8 - len));
        }
    }
    let (mut at, mut done, mut last, mut totals) = (start + 17 + 3 * count, 0, None, [0; 2]);
    while done < literals + distances {
        let word = bits(bytes, at)? as usize;
        let (symbol, used) = table[word & 127];
        let (len, least, extra) = match symbol {
            ..16 => (symbol, 1, 0),
            16 => (last?, 3, 2),
            17 => (0, 3, 3),
            _ => (0, 11, 7),
        };
        let end = done + least + (word >> used & ((1 << extra) - 1));
        (done..end).for_each(|index| totals[usize::from(index >= literals)] += share(len));
        let lacks_end_code = len == 0 && (done..end).contains(&256);
        (!lacks_end_code && totals[0] <= WHOLE && end <= literals + distances).then_some(())?;
        (at, done, last) = (at + used + extra, end, Some(len));
    }
    (totals[0] == WHOLE && [0, WHOLE / 2, WHOLE].contains(&totals[1])).then_some(())
}
