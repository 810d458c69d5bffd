//! AVX2: 32 bytes, and shuffles within each 16-byte half.

use std::arch::x86_64::*;

use super::traits::{ByteTable, Kernel, Vector, low_bit_sources};

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    // SAFETY: this function has the features that the vector needs.
    unsafe { kernel.run::<__m256i>() }
}

// The safety conditions of every method are the trait's.
#[allow(unsafe_op_in_unsafe_fn)]
impl Vector for __m256i {
    const BYTES: usize = 32;
    const WORDS: usize = 8;
    type Table = [Self; 2];

    #[inline(always)]
    unsafe fn table(table: &ByteTable) -> Self::Table {
        [twice(&table.by_nibble[0]), twice(&table.by_nibble[1])]
    }

    #[inline(always)]
    unsafe fn load(bytes: *const u8) -> Self {
        _mm256_loadu_si256(bytes.cast())
    }

    #[inline(always)]
    unsafe fn look_up(self, table: Self::Table) -> Self {
        let nibble = _mm256_set1_epi8(0xF);
        let low = _mm256_shuffle_epi8(table[0], self.and(nibble));
        low.and(_mm256_shuffle_epi8(table[1], _mm256_srli_epi16::<4>(self).and(nibble)))
    }

    #[inline(always)]
    unsafe fn look_up_roughly(self, table: Self::Table) -> Self {
        _mm256_shuffle_epi8(table[0], self.and(_mm256_set1_epi8(0xF)))
    }

    #[inline(always)]
    unsafe fn same_bytes(self, other: Self) -> Self {
        _mm256_cmpeq_epi8(self, other)
    }

    #[inline(always)]
    unsafe fn nonzero_bytes(self) -> u64 {
        (!_mm256_movemask_epi8(_mm256_cmpeq_epi8(self, _mm256_setzero_si256())) as u32).into()
    }

    #[inline(always)]
    unsafe fn stride_control(stride: usize) -> Self {
        let lanes = _mm256_setr_epi32(0, 1, 2, 3, 0, 1, 2, 3);
        lanes.multiply(Self::splat(0x0101_0101 * stride as u32)).add(Self::splat(0x0302_0100))
    }

    #[inline(always)]
    unsafe fn load_strided(bytes: *const u8, stride: usize, control: Self) -> Self {
        if stride == 4 {
            return Self::load(bytes);
        }
        if stride == 8 {
            let (low, high) =
                (_mm256_loadu_ps(bytes.cast()), _mm256_loadu_ps(bytes.add(32).cast()));
            let even = _mm256_castps_si256(_mm256_shuffle_ps::<0b10_00_10_00>(low, high));
            return _mm256_permute4x64_epi64::<0b11_01_10_00>(even);
        }
        _mm256_shuffle_epi8(
            _mm256_loadu2_m128i(bytes.add(4 * stride).cast(), bytes.cast()),
            control,
        )
    }

    #[inline(always)]
    unsafe fn splat(word: u32) -> Self {
        _mm256_set1_epi32(word as i32)
    }

    #[inline(always)]
    unsafe fn and(self, other: Self) -> Self {
        _mm256_and_si256(self, other)
    }

    #[inline(always)]
    unsafe fn add(self, other: Self) -> Self {
        _mm256_add_epi32(self, other)
    }

    #[inline(always)]
    unsafe fn multiply(self, other: Self) -> Self {
        _mm256_mullo_epi32(self, other)
    }

    #[inline(always)]
    unsafe fn shift_right(self, counts: Self) -> Self {
        _mm256_srlv_epi32(self, counts)
    }

    #[inline(always)]
    unsafe fn rotate_right(self, counts: Self) -> Self {
        // Two shifts to the left keep each count below 32, which spares the compiler's guard.
        let (right, left) =
            (counts.and(Self::splat(31)), _mm256_andnot_si256(counts, Self::splat(31)));
        _mm256_or_si256(_mm256_srlv_epi32(self, right), _mm256_sllv_epi32(self.add(self), left))
    }

    #[inline(always)]
    unsafe fn low_bits<const COUNT: usize>(self) -> u64 {
        if COUNT == 1 {
            return _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_slli_epi32::<31>(self))) as u64;
        }
        let [bytes, bits] = &const { low_bit_sources::<16>(COUNT) };
        let mut halves = _mm256_shuffle_epi8(self, twice(bytes)).and(twice(bits)).nonzero_bytes();
        // Left to see through this, the compiler joins the masks of two vectors a bit at a time.
        std::arch::asm!("/* {0} */", inout(reg) halves, options(pure, nomem, nostack, preserves_flags));
        halves & 0xFFFF | halves >> 16 << (4 * COUNT)
    }

    #[inline(always)]
    unsafe fn write_low_bytes(self, bytes: &mut [u8]) {
        let halves = _mm256_shuffle_epi8(self, Self::splat(0x0C08_0400));
        let low = _mm_unpacklo_epi32(
            _mm256_castsi256_si128(halves),
            _mm256_extracti128_si256::<1>(halves),
        );
        _mm_storel_epi64(bytes[..8].as_mut_ptr().cast(), low);
    }

    #[inline(always)]
    unsafe fn gather(table: *const u32, indexes: *const u32) -> Self {
        // Broadcasts and blends: about twice as fast as the gather instruction on Zen 4. The empty
        // assembly stops the compiler from turning them into slower inserts.
        let mut words = [_mm256_setzero_si256(); 8];
        for (at, word) in words.iter_mut().enumerate() {
            *word = opaque(Self::splat(*table.add(indexes.add(at).read_volatile() as usize)));
        }
        let [a, b, c, d, e, f, g, h] = words;
        let (ab, cd) = (_mm256_blend_epi32::<0x02>(a, b), _mm256_blend_epi32::<0x08>(c, d));
        let (ef, gh) = (_mm256_blend_epi32::<0x20>(e, f), _mm256_blend_epi32::<0x80>(g, h));
        _mm256_blend_epi32::<0xF0>(
            _mm256_blend_epi32::<0x0C>(ab, cd),
            _mm256_blend_epi32::<0xC0>(ef, gh),
        )
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn opaque(mut vector: __m256i) -> __m256i {
    // SAFETY: the assembly is a comment.
    unsafe {
        std::arch::asm!("/* {0} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

#[inline]
#[target_feature(enable = "avx2")]
fn twice(half: &[u8; 16]) -> __m256i {
    // SAFETY: the load reads exactly the array.
    _mm256_broadcastsi128_si256(unsafe { _mm_loadu_si128(half.as_ptr().cast()) })
}
