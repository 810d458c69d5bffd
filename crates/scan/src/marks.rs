//! Finds the bytes that give a text its structure, such as separators and line ends.

use crate::cpu::CpuLevel;
use crate::vector::{Kernel, Vector, dispatch};

/// The bytes that are marked at a time.
const BLOCK: usize = 3 << 10;

/// Which positions are marked.
pub trait Rule<const N: usize> {
    /// How far past a position its mark may depend on: 0 or 16.
    const REACH: usize;

    /// The bytes that it looks for.
    fn bytes(&self) -> [u8; N];

    /// Whether most texts have few marks or none.
    const IS_SPARSE: bool = false;

    /// The bits of each that count.
    const MASKS: [u8; N] = [0xFF; N];

    /// The marks among 64 positions, given a bit for each that has each of the bytes.
    fn marks(&self, places: [u64; N]) -> u64;
}

struct AnyOf<const N: usize>([u8; N]);

/// The rule that marks each of some bytes.
pub fn any_of<const N: usize>(bytes: [u8; N]) -> impl Rule<N> {
    AnyOf(bytes)
}

impl<const N: usize> Rule<N> for AnyOf<N> {
    const REACH: usize = 0;

    fn bytes(&self) -> [u8; N] {
        self.0
    }

    #[inline(always)]
    fn marks(&self, places: [u64; N]) -> u64 {
        places.into_iter().fold(0, |all, one| all | one)
    }
}

/// The marked positions of a text, in order.
pub struct Marks<'a, R, const N: usize> {
    cpu: CpuLevel,
    text: &'a [u8],
    rule: R,
    /// The part of the text that `found` is of, and counts from.
    start: usize,
    end: usize,
    found: [u16; BLOCK + 64],
    next: usize,
    count: usize,
}

impl<'a, R: Rule<N>, const N: usize> Marks<'a, R, N> {
    /// Stands at the start of `text`.
    pub fn new(cpu: CpuLevel, text: &'a [u8], rule: R) -> Self {
        Self { cpu, text, rule, start: 0, end: 0, found: [0; BLOCK + 64], next: 0, count: 0 }
    }

    /// The next mark, or the length of the text once there is none.
    #[inline(always)]
    #[expect(clippy::should_implement_trait, reason = "it never ends")]
    pub fn next(&mut self) -> usize {
        if self.next == self.count && !self.refill() {
            return self.text.len();
        }
        self.next += 1;
        self.position(self.next - 1)
    }

    /// Some of the next marks, for a tight loop: a position, and the marks counted from it.
    #[inline(always)]
    pub fn waiting(&self) -> (usize, &[u16]) {
        (self.start, &self.found[self.next..self.count])
    }

    /// Passes over so many of those.
    #[inline(always)]
    pub fn pass(&mut self, count: usize) {
        self.next += count;
    }

    /// Makes the next mark the first one from `at` on.
    #[inline(always)]
    pub fn seek(&mut self, at: usize) {
        if !(self.start..=self.end).contains(&at) {
            (self.start, self.end, self.next, self.count) = (at, at, 0, 0);
        }
        while self.next > 0 && self.position(self.next - 1) >= at {
            self.next -= 1;
        }
        while self.next < self.count && self.position(self.next) < at {
            self.next += 1;
        }
    }

    #[inline(always)]
    fn position(&self, index: usize) -> usize {
        self.start + usize::from(self.found[index])
    }

    #[inline(never)]
    fn refill(&mut self) -> bool {
        while self.next == self.count && self.end < self.text.len() {
            (self.start, self.end) = (self.end, self.text.len().min(self.end + BLOCK));
            let marking = Marking {
                text: &self.text[self.start..],
                rule: &self.rule,
                found: &mut self.found,
            };
            (self.next, self.count) = (0, dispatch(self.cpu, marking));
        }
        self.next < self.count
    }
}

struct Marking<'a, R, const N: usize> {
    text: &'a [u8],
    rule: &'a R,
    found: &'a mut [u16; BLOCK + 64],
}

impl<R: Rule<N>, const N: usize> Kernel for Marking<'_, R, N> {
    type Output = usize;

    #[inline(always)]
    unsafe fn run<V: Vector>(self) -> usize {
        const { assert!(BLOCK.is_multiple_of(64 - R::REACH)) };
        let (bytes, step, mut count) = (self.rule.bytes(), 64 - R::REACH, 0);
        for at in (0..self.text.len().min(BLOCK)).step_by(step) {
            let (rest, mut padded) = (&self.text[at..], [0; 64]);
            let (window, own) = match rest.first_chunk::<64>() {
                Some(window) => (window, step),
                None => {
                    padded[..rest.len()].copy_from_slice(rest);
                    (&padded, step.min(rest.len()))
                }
            };
            let mut places = [0; N];
            // SAFETY: the caller vouches for the CPU, and each load stays within the window. There
            // are no more marks than the `BLOCK` positions, so `found` has 64 slots to spare.
            unsafe {
                for first in (0..64).step_by(V::BYTES) {
                    let vector = V::load(window.as_ptr().add(first));
                    for ((place, byte), mask) in places.iter_mut().zip(bytes).zip(R::MASKS) {
                        let [byte, mask] =
                            [u32::from_ne_bytes([byte; 4]), u32::from_ne_bytes([mask; 4])];
                        let same = vector.and(V::splat(mask)).same_bytes(V::splat(byte));
                        *place |= same.nonzero_bytes() << first;
                    }
                }
                let marks = self.rule.marks(places) & u64::MAX >> (64 - own);
                if R::IS_SPARSE && marks == 0 {
                    continue;
                }
                V::write_ones(marks, at as u16, self.found.as_mut_ptr().add(count));
                count += marks.count_ones() as usize;
            }
        }
        count
    }
}
