//! A filter on its own, for short strings that its user can tell apart faster than a scanner would.

use crate::bits::ones;
use crate::config::Config;
use crate::cpu::CpuLevel;
use crate::filter::{BLOCK, Filter, Notes, ShuffleFilter};

/// Finds where some strings may start.
#[derive(Debug)]
pub struct Spotter {
    filter: Filter,
    cpu: CpuLevel,
}

impl Spotter {
    /// `strings` must not be empty. Neighbours in it should be alike.
    pub fn new(strings: Vec<&[u8]>, config: &Config) -> Self {
        Self { filter: Filter::Shuffle(ShuffleFilter::new(strings, config)), cpu: config.cpu }
    }

    /// The bytes held on the heap.
    pub fn heap_bytes(&self) -> usize {
        self.filter.heap_bytes()
    }

    /// Whether one of the strings may start anywhere in `text`.
    pub fn spots_any(&self, text: &[u8]) -> bool {
        (0..text.len())
            .step_by(BLOCK)
            .any(|first| self.mark(&text[first..], &mut [0; BLOCK / 64]) != 0)
    }

    /// Calls `visit` with every position at which one of the strings starts, and some others, in order.
    #[inline]
    pub fn each(&self, text: &[u8], mut visit: impl FnMut(usize)) {
        let mut marks = [0; BLOCK / 64];
        for first in (0..text.len()).step_by(BLOCK) {
            for index in ones(self.mark(&text[first..], &mut marks)) {
                let starts =
                    ones(std::mem::take(&mut marks[index])).map(|bit| first + index * 64 + bit);
                starts.take_while(|&start| start < text.len()).for_each(&mut visit);
            }
        }
    }

    fn mark(&self, text: &[u8], marks: &mut [u64; BLOCK / 64]) -> u64 {
        self.filter.mark(self.cpu, text, BLOCK.min(text.len()), marks, &mut Notes::default())
    }
}
