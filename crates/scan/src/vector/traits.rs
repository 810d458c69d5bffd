//! What a filter may ask of a vector.

/// The widest vector, in bytes.
pub(crate) const MAX_VECTOR: usize = 64;

/// Bucket bits for each byte value, laid out for every instruction set's shuffle.
#[derive(Clone, Debug)]
pub(crate) struct ByteTable {
    pub(super) by_low_seven_bits: [u8; 128],
    pub(super) by_nibble: [[u8; 16]; 2],
}

impl ByteTable {
    /// A table in which every byte value has the given buckets.
    pub fn filled(buckets: u8) -> Self {
        Self { by_low_seven_bits: [buckets; 128], by_nibble: [[buckets; 16]; 2] }
    }

    pub fn insert(&mut self, byte: u8, buckets: u8) {
        self.by_low_seven_bits[usize::from(byte & 0x7F)] |= buckets;
        for (table, nibble) in self.by_nibble.iter_mut().zip([byte & 0xF, byte >> 4]) {
            table[usize::from(nibble)] |= buckets;
        }
    }
}

/// A vector, seen as bytes or as 32-bit words.
///
/// # Safety
///
/// Every method needs the implementor's instruction set. Those that take a pointer may read
/// [`MAX_VECTOR`] bytes from it.
pub(crate) trait Vector: Copy {
    const BYTES: usize;
    const WORDS: usize;
    type Table: Copy;

    unsafe fn table(table: &ByteTable) -> Self::Table;
    unsafe fn load(bytes: *const u8) -> Self;
    /// Loads from `at`, with zeros past the end. Fast only with masked loads.
    #[inline(always)]
    unsafe fn load_padded(bytes: &[u8], at: usize) -> Self {
        let mut padded = [0; MAX_VECTOR];
        padded.iter_mut().zip(bytes.iter().skip(at)).for_each(|(slot, &byte)| *slot = byte);
        // SAFETY: the caller vouches for the CPU, and the copy is as long as any vector.
        unsafe { Self::load(padded.as_ptr()) }
    }
    /// Gives each byte's buckets, or a superset of them.
    unsafe fn look_up(self, table: Self::Table) -> Self;
    /// A wider superset, from the low nibble alone where that is faster.
    #[inline(always)]
    unsafe fn look_up_roughly(self, table: Self::Table) -> Self {
        // SAFETY: the caller vouches for the CPU.
        unsafe { self.look_up(table) }
    }
    /// All ones in each byte that both vectors have, and zero in the others.
    unsafe fn same_bytes(self, other: Self) -> Self;
    /// One bit per byte that is not zero.
    unsafe fn nonzero_bytes(self) -> u64;
    #[inline(always)]
    unsafe fn is_zero(self) -> bool {
        // SAFETY: the caller vouches for the CPU.
        unsafe { self.nonzero_bytes() == 0 }
    }

    /// The control vector for [`Vector::load_strided`], for a stride of 1 to 4.
    unsafe fn stride_control(stride: usize) -> Self;
    /// Loads `WORDS` little-endian words that start `stride` bytes apart. A stride of 8 needs no
    /// control, and reads two vectors.
    unsafe fn load_strided(bytes: *const u8, stride: usize, control: Self) -> Self;
    unsafe fn splat(word: u32) -> Self;
    unsafe fn and(self, other: Self) -> Self;
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn multiply(self, other: Self) -> Self;
    /// Each count must be below 32.
    unsafe fn shift_right(self, counts: Self) -> Self;
    /// Uses each count modulo 32.
    unsafe fn rotate_right(self, counts: Self) -> Self;
    /// The lowest `COUNT` bits of each word, 1 to 4, packed together.
    unsafe fn low_bits<const COUNT: usize>(self) -> u64;
    /// Writes the lowest byte of each word.
    unsafe fn write_low_bytes(self, bytes: &mut [u8]);
    /// Loads the words of `table` at the `WORDS` indexes that `indexes` points to.
    unsafe fn gather(table: *const u32, indexes: *const u32) -> Self;

    /// Writes `first + n` for each set bit `n`, and may scribble on the rest of 64 slots.
    #[inline(always)]
    unsafe fn write_ones(mut bits: u64, first: u16, slots: *mut u16) {
        // Four at a time, so that the loop's length is easier to predict.
        for four in 0..16 {
            for slot in four * 4..four * 4 + 4 {
                // SAFETY: the caller gives room for 64 slots.
                unsafe { slots.add(slot).write(first + bits.trailing_zeros() as u16) };
                bits &= bits.wrapping_sub(1);
            }
            if bits == 0 {
                break;
            }
        }
    }
}

/// An algorithm written once over [`Vector`].
pub(crate) trait Kernel {
    type Output;

    /// Implementations are `#[inline(always)]`, so that they compile with the caller's features.
    ///
    /// # Safety
    ///
    /// The CPU must have `V`'s instruction set.
    unsafe fn run<V: Vector>(self) -> Self::Output;
}

/// For [`Vector::low_bits`]: the byte that each result bit comes from, and its bit.
#[cfg(target_arch = "x86_64")]
pub(super) const fn low_bit_sources<const BYTES: usize>(count: usize) -> [[u8; BYTES]; 2] {
    let mut sources = [[0; BYTES]; 2];
    let mut at = 0;
    while at < BYTES / 4 * count && at < BYTES {
        (sources[0][at], sources[1][at]) = ((at / count * 4) as u8, 1 << (at % count));
        at += 1;
    }
    sources
}
