//! Reads and writes LZ4's frame format. A frame has a descriptor, then blocks that each follow
//! their length, and then a length of zero.

use std::io::{self, BufRead, Cursor, Read};

use lz4_flex::frame::{BlockMode, BlockSize, FrameEncoder, FrameInfo};
use twox_hash::XxHash32;

use super::decode_block;
use crate::formats::Packer;
use crate::formats::compression::{CompressedInput, StreamDecoder};
use crate::pooled_buffer::PooledBuffer;

pub const MAGIC: &[u8] = b"\x04\x22\x4D\x18";

/// The bits of a descriptor's first byte.
const VERSION_BITS: u8 = 0xC2;
const VERSION: u8 = 0x40;
const IS_INDEPENDENT: u8 = 0x20;
const HAS_BLOCK_SUMS: u8 = 0x10;
const HAS_SIZE: u8 = 0x08;
const HAS_CONTENT_SUM: u8 = 0x04;
const HAS_DICTIONARY: u8 = 0x01;

/// The bit of a block's length that says it is not compressed.
const IS_STORED: u32 = 1 << 31;

/// How far back a block may refer, unless blocks are independent.
const WINDOW: usize = 64 << 10;

/// An encoder with the checksums and the kind of blocks of the frame that starts `head`.
pub fn pack<'a>(head: &[u8], output: Packer<'a>) -> Packer<'a> {
    let [flags, sizes] =
        head.get(MAGIC.len()..).and_then(<[u8]>::first_chunk).copied().unwrap_or_default();
    let info = FrameInfo::new()
        .content_checksum(flags & HAS_CONTENT_SUM != 0)
        .block_checksums(flags & HAS_BLOCK_SUMS != 0)
        .block_mode(if flags & IS_INDEPENDENT == 0 {
            BlockMode::Linked
        } else {
            BlockMode::Independent
        })
        .block_size(match sizes >> 4 {
            5 => BlockSize::Max256KB,
            6 => BlockSize::Max1MB,
            7 => BlockSize::Max4MB,
            _ => BlockSize::Max64KB,
        });
    Packer::new(FrameEncoder::with_frame_info(info, output), |encoder| Ok(encoder.finish()?))
}

/// The decoder of a frame whose magic number has been read.
pub fn begin<'a>(mut bytes: CompressedInput<'a>) -> io::Result<Box<dyn StreamDecoder<'a> + 'a>> {
    let [flags, sizes] = next_bytes(&mut bytes)?;
    if flags & VERSION_BITS != VERSION || sizes & 0xCF != 0x40 {
        return Err(io::Error::other("a frame's descriptor is bad"));
    } else if flags & HAS_DICTIONARY != 0 {
        return Err(io::Error::other("it needs a dictionary"));
    }
    let size: Option<[u8; 8]> =
        (flags & HAS_SIZE != 0).then(|| next_bytes(&mut bytes)).transpose()?;
    let descriptor = Vec::from_iter([flags, sizes].into_iter().chain(size.into_iter().flatten()));
    check(next_bytes(&mut bytes)? == [(XxHash32::oneshot(0, &descriptor) >> 8) as u8])?;
    Ok(Box::new(FrameDecoder {
        bytes,
        flags,
        max_block: 1 << (8 + 2 * (sizes >> 4)),
        stated_size: size.map(u64::from_le_bytes),
        size: 0,
        sum: XxHash32::with_seed(0),
        window: Vec::new(),
        text: Cursor::default(),
        has_ended: false,
    }))
}

struct FrameDecoder<'a> {
    bytes: CompressedInput<'a>,
    /// The first byte of the descriptor.
    flags: u8,
    max_block: usize,
    stated_size: Option<u64>,
    /// The length of the text so far.
    size: u64,
    /// The checksum of the text so far.
    sum: XxHash32,
    /// The end of the text so far, which the next block may refer back to.
    window: Vec<u8>,
    /// The text of the current block.
    text: Cursor<PooledBuffer>,
    has_ended: bool,
}

impl FrameDecoder<'_> {
    fn next_block(&mut self) -> io::Result<()> {
        let word = u32::from_le_bytes(next_bytes(&mut self.bytes)?);
        let len = (word & !IS_STORED) as usize;
        if word == 0 {
            return self.end();
        } else if len > self.max_block {
            return Err(io::Error::other("a block is too long"));
        }
        let mut block = PooledBuffer::new(len);
        self.bytes.read_exact(&mut block)?;
        if self.flags & HAS_BLOCK_SUMS != 0 {
            check(next_bytes(&mut self.bytes)? == XxHash32::oneshot(0, &block).to_le_bytes())?;
        }
        if word & IS_STORED == 0 {
            block = decode_block(&block, &self.window, self.max_block)?;
        }
        self.size += block.len() as u64;
        if self.flags & HAS_CONTENT_SUM != 0 {
            std::hash::Hasher::write(&mut self.sum, &block);
        }
        if self.flags & IS_INDEPENDENT == 0 {
            if self.window.len() > 2 * WINDOW {
                self.window.drain(..self.window.len() - WINDOW);
            }
            self.window.extend(&block[block.len().saturating_sub(WINDOW)..]);
        }
        self.text = Cursor::new(block);
        Ok(())
    }

    fn end(&mut self) -> io::Result<()> {
        self.has_ended = true;
        if self.stated_size.is_some_and(|stated| stated != self.size) {
            return Err(io::Error::other("its size is not the stated one"));
        }
        if self.flags & HAS_CONTENT_SUM != 0 {
            check(next_bytes(&mut self.bytes)? == self.sum.finish_32().to_le_bytes())?;
        }
        Ok(())
    }
}

impl Read for FrameDecoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.text.fill_buf()?.is_empty() && !self.has_ended {
            self.next_block()?;
        }
        self.text.read(buffer)
    }
}

impl<'a> StreamDecoder<'a> for FrameDecoder<'a> {
    fn into_rest(self: Box<Self>) -> CompressedInput<'a> {
        self.bytes
    }
}

fn next_bytes<const N: usize>(bytes: &mut CompressedInput<'_>) -> io::Result<[u8; N]> {
    let mut next = [0; N];
    bytes.read_exact(&mut next).map(|()| next)
}

/// Fails unless a checksum is right.
fn check(is_right: bool) -> io::Result<()> {
    if is_right { Ok(()) } else { Err(io::Error::other("a checksum is wrong")) }
}
