//! Reads and writes LZ4's legacy format. It has blocks that each follow their length, with no
//! checksum and no mark at the end.

use std::io::{self, BufRead, Cursor, Read, Write};

use super::{decode_block, frame};
use crate::formats::Packer;
use crate::formats::compression::{CompressedInput, StreamDecoder, skippable_len};
use crate::pooled_buffer::PooledBuffer;

pub const MAGIC: &[u8] = b"\x02\x21\x4C\x18";

/// The length of the text in each block but the last.
const BLOCK: usize = 8 << 20;

/// An encoder for this format, which is the only one that a kernel reads.
pub fn pack(mut output: Packer<'_>) -> io::Result<Packer<'_>> {
    output.write_all(MAGIC)?;
    Ok(Packer::in_blocks(output, BLOCK, b"", |text| {
        let packed = lz4_flex::compress(text);
        Ok([&(packed.len() as u32).to_le_bytes(), &packed[..]].concat())
    }))
}

/// The decoder of the blocks that follow the magic number.
pub fn begin<'a>(bytes: CompressedInput<'a>) -> Box<dyn StreamDecoder<'a> + 'a> {
    Box::new(LegacyDecoder { bytes, text: Cursor::default(), total: 0 })
}

struct LegacyDecoder<'a> {
    bytes: CompressedInput<'a>,
    text: Cursor<PooledBuffer>,
    /// The length of the text so far, modulo 2³².
    total: u32,
}

impl LegacyDecoder<'_> {
    /// Decodes the next block. Returns false if the stream has ended.
    fn next_block(&mut self) -> io::Result<bool> {
        // A frame may follow. Its magic number cannot be mistaken for a length, since no block is
        // that long.
        let next = self.bytes.fill_buf()?;
        if next.starts_with(frame::MAGIC) || skippable_len(next).is_some() {
            return Ok(false);
        }
        let mut packed = Vec::new();
        self.bytes.by_ref().take(4).read_to_end(&mut packed)?;
        let len = match packed[..] {
            [] => return Ok(false),
            _ if packed == MAGIC => return Ok(true),
            [a, b, c, d] => u32::from_le_bytes([a, b, c, d]),
            _ => return Err(io::ErrorKind::UnexpectedEof.into()),
        };
        packed.clear();
        self.bytes.by_ref().take(u64::from(len).min(2 * BLOCK as u64)).read_to_end(&mut packed)?;
        // A compressed kernel ends in the length of its text, and a disk image in zeros. Neither
        // starts a block.
        if packed.is_empty() && (len == self.total || len == 0) {
            return Ok(false);
        } else if packed.len() < len as usize {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.text = Cursor::new(decode_block(&packed, &[], BLOCK)?);
        self.total = self.total.wrapping_add(self.text.get_ref().len() as u32);
        Ok(true)
    }
}

impl Read for LegacyDecoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.text.fill_buf()?.is_empty() && self.next_block()? {}
        self.text.read(buffer)
    }
}

impl<'a> StreamDecoder<'a> for LegacyDecoder<'a> {
    fn into_rest(self: Box<Self>) -> CompressedInput<'a> {
        self.bytes
    }
}
