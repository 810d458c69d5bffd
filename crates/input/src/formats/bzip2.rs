//! bzip2. Its blocks start at any bit, each with a mark, and decode on their own.

use std::io;

use bzip2::write::BzEncoder;
use bzip2::{Decompress, Status};

use super::compression::{Compression, Decoder, Packed, Piece, Step, drive};
use super::packer::Packer;
use crate::region::Region;
use crate::trouble::allocating;

pub static BZIP2: Compression = Compression {
    name: "bzip2",
    has_magic: |head| matches!(head, [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90")),
    header_len: 10,
    begin,
    split: |all| Box::new(Blocks { all, bit: 0, stream: None }),
    quick_piece: |_| None,
    quick_stream: |_| None,
    is_parallel: |_| true,
    pack: |head, output| {
        let level = bzip2::Compression::new(u32::from(head[3] - b'0'));
        Ok(Packer::new(allocating("bzip2", || BzEncoder::new(output, level))?, BzEncoder::finish))
    },
};

fn begin<'a>(bytes: Packed<'a>, _: usize) -> io::Result<Box<dyn Decoder<'a> + 'a>> {
    let mut decoder = allocating("bzip2", || Decompress::new(false))?;
    Ok(drive(bytes, move |packed, text| {
        Step::counted(
            &mut decoder,
            |it| (it.total_in(), it.total_out()),
            |it| match it.decompress(packed, text).map_err(io::Error::other)? {
                Status::MemNeeded => Err(io::ErrorKind::OutOfMemory.into()),
                status => Ok(status == Status::StreamEnd),
            },
        )
    }))
}

/// Each mark has 48 bits, and a checksum of 32 after it.
const BLOCK_MARK: u64 = 0x3141_5926_5359;
const END_MARK: u64 = 0x1772_4538_5090;
const MARK_AND_SUM: usize = 80;

/// Most blocks are shorter than the first, and none is longer than the second.
const WINDOWS: [usize; 2] = [384 << 10, 2 << 20];

/// Makes each block a stream of its own. A mark that occurs by chance gives one that fails.
struct Blocks<'a> {
    all: Region<'a>,
    /// Where the next block starts or, outside a stream, the next stream.
    bit: u64,
    /// The current stream's header, and the checksum of its blocks so far.
    stream: Option<([u8; 4], u32)>,
}

impl<'a> Iterator for Blocks<'a> {
    type Item = Piece<'a>;

    fn next(&mut self) -> Option<Piece<'a>> {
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
        Some(Piece { packed: packed.into(), end: self.bit / 8, ends_stream })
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

/// What does not split is decoded all the same, so only this shows that it does.
#[test]
fn every_block_becomes_a_stream() {
    use std::io::Read;
    let text = Vec::from_iter((0..150_000).flat_map(|line| format!("{line}\n").into_bytes()));
    let (mut packed, mut decoded) = (Vec::new(), Vec::new());
    bzip2::read::BzEncoder::new(&text[..], bzip2::Compression::fast())
        .read_to_end(&mut packed)
        .unwrap();
    let packed = packed.repeat(2);
    let pieces = Vec::from_iter((BZIP2.split)(Region::in_memory(&packed, None)));
    for piece in &pieces {
        bzip2::read::BzDecoder::new(&piece.packed[..]).read_to_end(&mut decoded).unwrap();
    }
    assert!(pieces.len() == 20 && decoded == text.repeat(2));
}
