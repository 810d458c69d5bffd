//! AVX-512 with VBMI: 64 bytes, and shuffles that reach across the whole vector.

use std::arch::x86_64::*;

use super::traits::{ByteTable, Kernel, Vector, low_bit_sources};

const BYTE_INDEXES: [u8; 64] = {
    let mut indexes = [0; 64];
    let mut at = 0;
    while at < 64 {
        indexes[at] = at as u8;
        at += 1;
    }
    indexes
};

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    // SAFETY: this function has the features that the vector needs.
    unsafe { kernel.run::<__m512i>() }
}

// The safety conditions of every method are the trait's.
#[allow(unsafe_op_in_unsafe_fn)]
impl Vector for __m512i {
    const BYTES: usize = 64;
    const WORDS: usize = 16;
    type Table = [Self; 2];

    #[inline(always)]
    unsafe fn table(table: &ByteTable) -> Self::Table {
        let entries = table.by_low_seven_bits.as_ptr();
        [_mm512_loadu_si512(entries.cast()), _mm512_loadu_si512(entries.add(64).cast())]
    }

    #[inline(always)]
    unsafe fn load(bytes: *const u8) -> Self {
        _mm512_loadu_si512(bytes.cast())
    }

    #[inline(always)]
    unsafe fn load_padded(bytes: &[u8], at: usize) -> Self {
        // Bytes outside the mask are not read.
        let mask = _bzhi_u64(u64::MAX, bytes.len().saturating_sub(at).min(64) as u32);
        _mm512_maskz_loadu_epi8(mask, bytes.as_ptr().wrapping_add(at).cast())
    }

    #[inline(always)]
    unsafe fn look_up(self, table: Self::Table) -> Self {
        _mm512_permutex2var_epi8(table[0], self, table[1])
    }

    #[inline(always)]
    unsafe fn same_bytes(self, other: Self) -> Self {
        _mm512_movm_epi8(_mm512_cmpeq_epi8_mask(self, other))
    }

    #[inline(always)]
    unsafe fn nonzero_bytes(self) -> u64 {
        _mm512_test_epi8_mask(self, self)
    }

    #[inline(always)]
    unsafe fn stride_control(stride: usize) -> Self {
        let lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
        lanes.multiply(Self::splat(0x0101_0101 * stride as u32)).add(Self::splat(0x0302_0100))
    }

    #[inline(always)]
    unsafe fn load_strided(bytes: *const u8, stride: usize, control: Self) -> Self {
        if stride == 4 {
            return Self::load(bytes);
        }
        if stride == 8 {
            let even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
            return _mm512_permutex2var_epi32(Self::load(bytes), even, Self::load(bytes.add(64)));
        }
        _mm512_permutexvar_epi8(control, _mm512_loadu_si512(bytes.cast()))
    }

    #[inline(always)]
    unsafe fn splat(word: u32) -> Self {
        _mm512_set1_epi32(word as i32)
    }

    #[inline(always)]
    unsafe fn and(self, other: Self) -> Self {
        _mm512_and_si512(self, other)
    }

    #[inline(always)]
    unsafe fn add(self, other: Self) -> Self {
        _mm512_add_epi32(self, other)
    }

    #[inline(always)]
    unsafe fn multiply(self, other: Self) -> Self {
        _mm512_mullo_epi32(self, other)
    }

    #[inline(always)]
    unsafe fn shift_right(self, counts: Self) -> Self {
        _mm512_srlv_epi32(self, counts)
    }

    #[inline(always)]
    unsafe fn rotate_right(self, counts: Self) -> Self {
        _mm512_rorv_epi32(self, counts)
    }

    #[inline(always)]
    unsafe fn low_bits<const COUNT: usize>(self) -> u64 {
        if COUNT == 1 {
            return _mm512_test_epi32_mask(self, Self::splat(1)).into();
        }
        let [bytes, bits] = &const { low_bit_sources::<64>(COUNT) };
        let spread = _mm512_permutexvar_epi8(Self::load(bytes.as_ptr()), self);
        _mm512_test_epi8_mask(spread, Self::load(bits.as_ptr()))
    }

    #[inline(always)]
    unsafe fn write_low_bytes(self, bytes: &mut [u8]) {
        _mm_storeu_si128(bytes[..16].as_mut_ptr().cast(), _mm512_cvtepi32_epi8(self));
    }

    #[inline(always)]
    unsafe fn gather(table: *const u32, indexes: *const u32) -> Self {
        let (low, high) = (__m256i::gather(table, indexes), __m256i::gather(table, indexes.add(8)));
        _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high)
    }

    #[inline(always)]
    unsafe fn write_ones(bits: u64, first: u16, slots: *mut u16) {
        // On Zen 4 the zeroing form would wait for its register's last result.
        let indexes = Self::load(BYTE_INDEXES.as_ptr());
        let ones = _mm512_mask_compress_epi8(indexes, bits, indexes);
        let first = _mm512_set1_epi16(first as i16);
        let low = _mm512_cvtepu8_epi16(_mm512_castsi512_si256(ones));
        _mm512_storeu_si512(slots.cast(), _mm512_add_epi16(first, low));
        if bits.count_ones() > 32 {
            let high = _mm512_cvtepu8_epi16(_mm512_extracti64x4_epi64::<1>(ones));
            _mm512_storeu_si512(slots.add(32).cast(), _mm512_add_epi16(first, high));
        }
    }
}
