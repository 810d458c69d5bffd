//! Looks an address up among ranges that may overlap.
//!
//! Each range is cut into blocks whose size is a power of two. Two blocks are then either apart or
//! one within the other, so those that hold an address form a short chain.

use std::cmp::Reverse;

use crate::address::{Address, Span};

const NONE: u32 = u32::MAX;

/// An address of either size.
trait Bits: Copy + Ord + Into<u128> {
    const BITS: u32;

    fn low(wide: u128) -> Self;
}

impl Bits for u32 {
    const BITS: u32 = 32;

    fn low(wide: u128) -> Self {
        wide as Self
    }
}

impl Bits for u128 {
    const BITS: u32 = 128;

    fn low(wide: u128) -> Self {
        wide
    }
}

#[derive(Clone, Copy, Debug)]
struct Block<A> {
    first: A,
    last: A,
    owner: u32,
    /// The last of the smallest blocks that are larger, and hold this one.
    parent: u32,
}

impl<A: Bits> Block<A> {
    fn is_same(&self, other: &Self) -> bool {
        (self.first, self.last) == (other.first, other.last)
    }
}

/// [`Networks`] in the making.
#[derive(Default)]
pub struct NetworksBuilder {
    v4: Vec<Block<u32>>,
    v6: Vec<Block<u128>>,
}

impl NetworksBuilder {
    /// Adds the addresses of the entry with the number `owner`.
    pub fn push(&mut self, span: Span, owner: u32) {
        match span {
            Span::V4(first, last) => cut(first.into(), last.into(), owner, &mut self.v4),
            Span::V6(first, last) => cut(first, last, owner, &mut self.v6),
        }
    }

    /// Sorts the blocks, which is quicker than leaving it all to the end.
    pub fn sort(&mut self) {
        self.v4.sort_unstable_by_key(order);
        self.v6.sort_unstable_by_key(order);
    }

    /// Adds those of another.
    pub fn append(&mut self, other: Self) {
        self.v4.extend(other.v4);
        self.v6.extend(other.v6);
    }

    /// `None` if there are none.
    pub fn finish(self) -> Option<Networks> {
        let has_some = !self.v4.is_empty() || !self.v6.is_empty();
        has_some.then(|| Networks { v4: Table::new(self.v4), v6: Table::new(self.v6) })
    }
}

fn cut<A: Bits>(mut first: u128, last: u128, owner: u32, blocks: &mut Vec<Block<A>>) {
    loop {
        let fitting = (last - first).checked_add(1).map_or(128, u128::ilog2);
        let free = u128::MAX.checked_shr(128 - fitting.min(first.trailing_zeros())).unwrap_or(0);
        blocks.push(Block {
            first: A::low(first),
            last: A::low(first | free),
            owner,
            parent: NONE,
        });
        if first | free == last {
            return;
        }
        first = (first | free) + 1;
    }
}

fn order<A: Bits>(block: &Block<A>) -> (A, Reverse<A>, u32) {
    (block.first, Reverse(block.last), block.owner)
}

/// Ranges of addresses, each with its owner.
#[derive(Debug)]
pub struct Networks {
    v4: Table<u32>,
    v6: Table<u128>,
}

impl Networks {
    /// Calls `each` with the owner of every range that holds `address`.
    #[inline]
    pub fn each_owner(&self, address: Address, each: impl FnMut(u32)) {
        match address {
            Address::V4(address) => self.v4.each_owner(address, each),
            Address::V6(address) => self.v6.each_owner(address, each),
        }
    }

    /// Each owner that shares a block with an earlier one, after the first of those.
    pub fn sharers(&self) -> impl Iterator<Item = (u32, u32)> {
        self.v4.sharers().chain(self.v6.sharers())
    }

    /// The bytes held on the heap.
    pub fn heap_bytes(&self) -> usize {
        self.v4.heap_bytes() + self.v6.heap_bytes()
    }
}

#[derive(Debug)]
struct Table<A> {
    blocks: Vec<Block<A>>,
    /// A bit for each value of an address's top bits that some block has.
    tops: Vec<u64>,
    shift: u32,
}

impl<A: Bits> Table<A> {
    fn new(mut blocks: Vec<Block<A>>) -> Self {
        blocks.sort_by_key(order);
        let top_bits = (blocks.len().max(1).ilog2() + 7).min(24);
        let (mut tops, shift) = (vec![0u64; 1 << (top_bits - 6)], A::BITS - top_bits);
        for index in 0..blocks.len() {
            let block = blocks[index];
            let mut parent = index.checked_sub(1).map_or(NONE, |before| before as u32);
            let repeats = blocks.get(parent as usize).is_some_and(|before| before.is_same(&block));
            while let Some(other) = blocks
                .get(parent as usize)
                .filter(|other| other.last < block.last || other.is_same(&block))
            {
                parent = other.parent;
            }
            blocks[index].parent = parent;
            if parent == NONE && !repeats {
                for top in block.first.into() >> shift..=block.last.into() >> shift {
                    tops[top as usize / 64] |= 1 << (top % 64);
                }
            }
        }
        Self { blocks, tops, shift }
    }

    #[inline]
    fn each_owner(&self, address: A, mut each: impl FnMut(u32)) {
        let top = (address.into() >> self.shift) as usize;
        if self.tops[top / 64] >> (top % 64) & 1 == 0 {
            return;
        }
        let mut index = self.blocks.partition_point(|block| block.first <= address).wrapping_sub(1);
        while let Some(block) = self.blocks.get(index) {
            if address <= block.last {
                let same =
                    self.blocks[..=index].iter().rev().take_while(|other| other.is_same(block));
                same.for_each(|block| each(block.owner));
            }
            index = block.parent as usize;
        }
    }

    fn sharers(&self) -> impl Iterator<Item = (u32, u32)> {
        let groups = self.blocks.chunk_by(Block::is_same);
        groups.flat_map(|same| same[1..].iter().map(|other| (same[0].owner, other.owner)))
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&self.blocks[..]) + size_of_val(&self.tops[..])
    }
}
