//! Buffers for decompressed data, which return to a shared pool when they are dropped. They are
//! reused because getting fresh memory costs a tenth as much as inflating into it.

use std::ops::{Deref, DerefMut};

use kwsearch_store::Spares;

static POOL: Spares<Vec<u8>> = Spares::new(32 << 20);

/// The smallest buffer that is pooled. The allocator does as well with smaller ones.
const MIN_POOLED_LEN: usize = 64 << 10;

/// A buffer from the pool. It starts with whatever its last user left in it.
#[derive(Default)]
pub struct PooledBuffer {
    bytes: Vec<u8>,
    /// How many of `bytes` are in use.
    len: usize,
}

impl PooledBuffer {
    pub fn new(len: usize) -> Self {
        if len < MIN_POOLED_LEN {
            return vec![0; len].into();
        }
        let spare = POOL.take(|size| (len..4 * len).contains(&size));
        Self { bytes: spare.unwrap_or_else(|| vec![0; len.next_power_of_two()]), len }
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }
}

impl From<Vec<u8>> for PooledBuffer {
    fn from(bytes: Vec<u8>) -> Self {
        Self { len: bytes.len(), bytes }
    }
}

impl Drop for PooledBuffer {
    fn drop(&mut self) {
        if self.bytes.len() >= MIN_POOLED_LEN {
            // The pool measures a buffer by its length, so it must have no capacity beyond that.
            self.bytes.shrink_to_fit();
            POOL.keep(self.bytes.len(), std::mem::take(&mut self.bytes));
        }
    }
}

impl Deref for PooledBuffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

impl DerefMut for PooledBuffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.len]
    }
}

impl AsRef<[u8]> for PooledBuffer {
    fn as_ref(&self) -> &[u8] {
        self
    }
}
