//! Large buffers that are used again, since fresh memory costs a tenth of what inflating does.

use std::ops::{Deref, DerefMut};

use kwsearch_store::Spares;

static SPARE: Spares<Vec<u8>> = Spares::new(32 << 20);

/// A smaller one is as well left to the allocator.
const MIN_SPARE_LEN: usize = 64 << 10;

/// Bytes that hold anything at first.
#[derive(Default)]
pub struct Scratch {
    bytes: Vec<u8>,
    len: usize,
}

impl Scratch {
    pub fn new(len: usize) -> Self {
        if len < MIN_SPARE_LEN {
            return vec![0; len].into();
        }
        let spare = SPARE.take(|size| (len..4 * len).contains(&size));
        Self { bytes: spare.unwrap_or_else(|| vec![0; len.next_power_of_two()]), len }
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }
}

impl From<Vec<u8>> for Scratch {
    fn from(bytes: Vec<u8>) -> Self {
        Self { len: bytes.len(), bytes }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        if self.bytes.len() >= MIN_SPARE_LEN {
            // Spares are taken by their length, so they must hold no more than that.
            self.bytes.shrink_to_fit();
            SPARE.keep(self.bytes.len(), std::mem::take(&mut self.bytes));
        }
    }
}

impl Deref for Scratch {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

impl DerefMut for Scratch {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.len]
    }
}

impl AsRef<[u8]> for Scratch {
    fn as_ref(&self) -> &[u8] {
        self
    }
}
