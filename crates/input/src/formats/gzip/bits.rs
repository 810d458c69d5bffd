//! Writes the few kinds of DEFLATE block that splicing needs.

/// A block with the fixed codes that ends at once, as a value and its number of bits.
const EMPTY_BLOCK: (u64, usize) = (0b010, 10);

/// The same in an odd number of bits, which takes codes of its own: the header; a precode for the
/// lengths 18 and 1; one bit each for byte 0, the end and the first distance; the end.
const ODD_EMPTY_BLOCK: [(u64, usize); 7] = [
    (0b100 | 14 << 13, 17),
    (1 << 6 | 1 << 51, 54),
    (0, 1),
    (1 | 127 << 1, 8),
    (1 | 106 << 1, 8),
    (0, 2),
    (1, 1),
];

/// DEFLATE data that is being put together.
#[derive(Default)]
pub struct Bits {
    pub bytes: Vec<u8>,
    pub len: usize,
}

impl Bits {
    pub fn truncate(&mut self, len: usize) {
        self.len = len;
        self.bytes.resize(len.div_ceil(8), 0);
        self.bytes[len / 8..].iter_mut().for_each(|last| *last &= (1 << (len % 8)) - 1);
    }

    pub fn put(&mut self, value: u64, len: usize) {
        self.bytes.resize((self.len + len).div_ceil(8), 0);
        (0..len).for_each(|bit| {
            self.bytes[(self.len + bit) / 8] |=
                (value >> bit & 1).wrapping_shl((self.len + bit) as u32 % 8) as u8
        });
        self.len += len;
    }

    /// Adds empty blocks to whole bytes, until the next bit is so far into its byte.
    pub fn shift(&mut self, bits: usize) {
        if bits % 2 == 1 {
            ODD_EMPTY_BLOCK.iter().for_each(|&(value, len)| self.put(value, len));
        }
        while self.len % 8 != bits {
            self.put(EMPTY_BLOCK.0, EMPTY_BLOCK.1);
        }
    }

    /// Starts at the next whole byte.
    pub fn put_bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        self.len = 8 * self.bytes.len();
    }

    pub fn put_stored(&mut self, text: &[u8], is_last: bool) {
        let len = text.len() as u16;
        self.put(is_last.into(), 3);
        [&len.to_le_bytes(), &(!len).to_le_bytes(), text]
            .iter()
            .for_each(|bytes| self.put_bytes(bytes));
    }
}
