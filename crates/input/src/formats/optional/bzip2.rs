//! Reads and writes bzip2. Its blocks are independent and each starts with a mark, though at any
//! bit. So a file is split at the marks, and the blocks are decoded in parallel.

use std::io;

use bzip2::write::BzEncoder;
use bzip2::{Decompress, Status};

use crate::errors::catch_allocation_panic;
use crate::formats::compression::{
    CompressedChunk, CompressedInput, Compression, DecodeStep, StreamDecoder, stepwise_decoder,
};
use crate::formats::packer::Packer;
use crate::formats::signatures::is_bzip2;
use crate::region::Region;

pub static BZIP2: Compression = Compression {
    name: "bzip2",
    has_magic: is_bzip2,
    header_len: 10,
    begin,
    split: |all| Box::new(BlockSplitter { all, bit: 0, stream: None }),
    quick_chunk: |_| None,
    quick_stream: |_| None,
    is_parallel: |_| true,
    pack: |head, output| {
        let level = bzip2::Compression::new(u32::from(head[3] - b'0'));
        Ok(Packer::new(
            catch_allocation_panic("bzip2", || BzEncoder::new(output, level))?,
            BzEncoder::finish,
        ))
    },
};

fn begin<'a>(bytes: CompressedInput<'a>, _: usize) -> io::Result<Box<dyn StreamDecoder<'a> + 'a>> {
    let mut decoder = catch_allocation_panic("bzip2", || Decompress::new(false))?;
    Ok(stepwise_decoder(bytes, move |packed, text| {
        DecodeStep::counted(
            &mut decoder,
            |it| (it.total_in(), it.total_out()),
            |it| match it.decompress(packed, text).map_err(io::Error::other)? {
                Status::MemNeeded => Err(io::ErrorKind::OutOfMemory.into()),
                status => Ok(status == Status::StreamEnd),
            },
        )
    }))
}

/// The 48 bits that start a block.
const BLOCK_MARK: u64 = 0x3141_5926_5359;
/// The 48 bits that end a stream.
const END_MARK: u64 = 0x1772_4538_5090;
/// The length in bits of a mark and the 32-bit checksum that follows it.
const MARK_AND_SUM: usize = 80;

/// The numbers of bytes in which a block's end is looked for, tried in turn. Most blocks are
/// shorter than the first, and none is longer than the second.
const WINDOWS: [usize; 2] = [384 << 10, 2 << 20];

/// Splits the data into blocks, and wraps each as a stream of its own. If a mark occurs by chance
/// within a block, that stream fails to decode, and the ordinary decoder takes over.
struct BlockSplitter<'a> {
    all: Region<'a>,
    /// The offset in bits of the next block or, between streams, of the next stream.
    bit: u64,
    /// The current stream's header, and the checksum of its blocks so far.
    stream: Option<([u8; 4], u32)>,
}

impl<'a> Iterator for BlockSplitter<'a> {
    type Item = CompressedChunk<'a>;

    fn next(&mut self) -> Option<CompressedChunk<'a>> {
        if self.stream.is_none() {
            self.stream = Some(((*self.all.get(self.bit / 8, 4).ok()?).try_into().ok()?, 0));
            self.bit += 32;
        }
        let (header, sum_before) = self.stream?;
        let (offset, start) = (self.bit / 8, (self.bit % 8) as usize);
        let (window, end) = WINDOWS.into_iter().find_map(|len| {
            let window = self.all.get(offset, len).ok()?;
            let end = next_mark(&window, start + MARK_AND_SUM)?;
            (end + MARK_AND_SUM <= window.len() * 8).then_some((window, end))
        })?;
        let block_sum = bits(&window, start + 48, 32) as u32;
        let sum = sum_before.rotate_left(1) ^ block_sum;
        let ends_stream = bits(&window, end, 48) == END_MARK;
        if bits(&window, start, 48) != BLOCK_MARK
            || ends_stream && bits(&window, end + 48, 32) != u64::from(sum)
        {
            return None;
        }
        self.stream = (!ends_stream).then_some((header, sum));
        let next = if ends_stream { (end + MARK_AND_SUM).next_multiple_of(8) } else { end };
        self.bit = offset * 8 + next as u64;

        // Build the stream: the header, the block shifted to a byte boundary, and an end mark. The
        // checksum of a stream with one block is that of the block.
        let (whole_bytes, odd_bits) = ((end - start) / 8, (end - start) % 8);
        let shifted = |pair: &[u8]| (u16::from_be_bytes([pair[0], pair[1]]) >> (8 - start)) as u8;
        let mut packed = Vec::with_capacity(whole_bytes + 16);
        packed.extend(header);
        packed.extend(window[..=whole_bytes].windows(2).map(shifted));
        let ending = u128::from(bits(&window, end - odd_bits, odd_bits)) << MARK_AND_SUM
            | u128::from(END_MARK) << 32
            | u128::from(block_sum);
        let len = odd_bits + MARK_AND_SUM;
        packed.extend(&(ending << (128 - len)).to_be_bytes()[..len.div_ceil(8)]);
        Some(CompressedChunk { packed: packed.into(), end: self.bit / 8, ends_stream })
    }
}

/// Up to 56 bits from bit `at`, with zeros past the end.
fn bits(bytes: &[u8], at: usize, count: usize) -> u64 {
    let word = std::array::from_fn(|index| bytes.get(at / 8 + index).copied().unwrap_or(0));
    (u64::from_be_bytes(word) << (at % 8)).unbounded_shr(64 - count as u32)
}

/// The first mark at or after bit `from`.
fn next_mark(bytes: &[u8], from: usize) -> Option<usize> {
    // Wherever in a byte a mark starts, it fills the next four, so those can be searched for.
    let mut first = None;
    for mark in [BLOCK_MARK, END_MARK] {
        for shift in 0..8 {
            let inner = ((mark >> (8 + shift)) as u32).to_be_bytes();
            let limit = first.map_or(bytes.len(), |at: usize| bytes.len().min(at / 8 + 8));
            let found = memchr::memmem::find_iter(bytes.get(1..limit)?, &inner)
                .map(|byte| byte * 8 + shift)
                .find(|&at| at >= from && bits(bytes, at, 48) == mark);
            first = first.into_iter().chain(found).min();
        }
    }
    first
}

/// Data that does not split is still decoded correctly, so only this test shows that it splits.
#[test]
fn every_block_becomes_a_stream() {
    use std::io::Read;
    let text = Vec::from_iter((0..150_000).flat_map(|line| format!("{line}\n").into_bytes()));
    let (mut packed, mut decoded) = (Vec::new(), Vec::new());
    bzip2::read::BzEncoder::new(&text[..], bzip2::Compression::fast())
        .read_to_end(&mut packed)
        .unwrap();
    let packed = packed.repeat(2);
    let chunks = Vec::from_iter((BZIP2.split)(Region::in_memory(&packed, None)));
    for chunk in &chunks {
        bzip2::read::BzDecoder::new(&chunk.packed[..]).read_to_end(&mut decoded).unwrap();
    }
    assert!(chunks.len() == 20 && decoded == text.repeat(2));
}
