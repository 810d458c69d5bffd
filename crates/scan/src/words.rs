//! Zeroed memory for tables that are read at random.

use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

/// 32-bit words, on huge pages when there are enough of them to strain the TLB.
#[derive(Debug)]
pub(crate) enum Words {
    Heap(Vec<u32>),
    Mapped(MmapMut, usize),
}

impl Words {
    pub fn zeroed(len: usize) -> Self {
        let bytes = len * size_of::<u32>();
        if bytes >= HUGE_PAGE / 4
            && let Ok(map) = MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE))
        {
            // Only a hint: small pages work too.
            #[cfg(target_os = "linux")]
            let _ = map.advise(memmap2::Advice::HugePage);
            return Self::Mapped(map, bytes);
        }
        Self::Heap(vec![0; len])
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self[..])
    }
}

impl Deref for Words {
    type Target = [u32];

    #[inline]
    fn deref(&self) -> &[u32] {
        match self {
            Self::Heap(words) => words,
            Self::Mapped(map, bytes) => bytemuck::cast_slice(&map[..*bytes]),
        }
    }
}

impl DerefMut for Words {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u32] {
        match self {
            Self::Heap(words) => words,
            Self::Mapped(map, bytes) => bytemuck::cast_slice_mut(&mut map[..*bytes]),
        }
    }
}
