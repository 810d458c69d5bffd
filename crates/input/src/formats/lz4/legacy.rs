//! LZ4's legacy format: blocks after their lengths, with no checksum and no mark at the end.

use std::io::{self, BufRead, Cursor, Read, Write};

use super::{decode_block, frame};
use crate::formats::Packer;
use crate::formats::compression::{Decoder, Packed};
use crate::formats::zstd::skippable_len;
use crate::scratch::Scratch;

pub const MAGIC: &[u8] = b"\x02\x21\x4C\x18";

/// The text of each block but the last.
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
pub fn begin<'a>(bytes: Packed<'a>) -> Box<dyn Decoder<'a> + 'a> {
    Box::new(Legacy { bytes, text: Cursor::default(), total: 0 })
}

struct Legacy<'a> {
    bytes: Packed<'a>,
    text: Cursor<Scratch>,
    total: u32,
}

impl Legacy<'_> {
    /// False at the end.
    fn next_block(&mut self) -> io::Result<bool> {
        // No block is as long as a frame's mark would say.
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
        // A kernel ends in the length of its text, and an image in padding.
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

impl Read for Legacy<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.text.fill_buf()?.is_empty() && self.next_block()? {}
        self.text.read(buffer)
    }
}

impl<'a> Decoder<'a> for Legacy<'a> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.bytes
    }
}
