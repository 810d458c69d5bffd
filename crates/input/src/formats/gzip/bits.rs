//! Writes the few kinds of DEFLATE block that `splice.rs` puts around a segment, bit by bit.

/// An empty block with the fixed Huffman codes, as a value and its number of bits.
const EMPTY_BLOCK: (u64, usize) = (0b010, 10);

/// An empty block with an odd number of bits, which needs dynamic Huffman codes. In order, it has
/// the header; a precode for the symbols 18 and 1; code lengths of one bit for byte 0, the end code
/// and the first distance; and the end code.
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
pub struct BitWriter {
    pub bytes: Vec<u8>,
    /// The length in bits.
    pub len: usize,
}

impl BitWriter {
    /// Keeps the first `len` bits.
    pub fn truncate(&mut self, len: usize) {
        self.len = len;
        self.bytes.resize(len.div_ceil(8), 0);
        if let Some(partial) = self.bytes.get_mut(len / 8) {
            *partial &= (1 << (len % 8)) - 1;
        }
    }

    /// Appends the low `len` bits of `value`.
    pub fn put(&mut self, value: u64, len: usize) {
        self.bytes.resize((self.len + len).div_ceil(8), 0);
        for bit in 0..len {
            let at = self.len + bit;
            self.bytes[at / 8] |= ((value >> bit & 1) as u8) << (at % 8);
        }
        self.len += len;
    }

    /// Appends empty blocks until the length is `bits` past a byte boundary. The length must be a
    /// whole number of bytes beforehand.
    pub fn shift(&mut self, bits: usize) {
        if bits % 2 == 1 {
            for (value, len) in ODD_EMPTY_BLOCK {
                self.put(value, len);
            }
        }
        while self.len % 8 != bits {
            self.put(EMPTY_BLOCK.0, EMPTY_BLOCK.1);
        }
    }

    /// Pads to the next byte boundary, and appends `bytes`.
    pub fn put_bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        self.len = 8 * self.bytes.len();
    }

    /// Appends a stored block, which holds `text` uncompressed.
    pub fn put_stored(&mut self, text: &[u8], is_last: bool) {
        let len = text.len() as u16;
        self.put(is_last.into(), 3);
        self.put_bytes(&len.to_le_bytes());
        self.put_bytes(&(!len).to_le_bytes());
        self.put_bytes(text);
    }
}
