//! LZ4 frames, and the legacy frames of Linux kernels.

use std::io::{self, BufRead, Chain, Cursor, Read};

use lz4_flex::frame::{FrameDecoder, FrameEncoder, FrameInfo};

use super::compression::{Compression, Decoder, Packed, Step, drive};
use super::packer::Packer;
use super::zstd::{check_no_notes, skippable_len};
use crate::trouble;

const MAGIC: &[u8] = b"\x04\x22\x4D\x18";
const LEGACY_MAGIC: &[u8] = b"\x02\x21\x4C\x18";

pub static LZ4: Compression = Compression {
    pack: |head, output| {
        check_no_notes(head)?;
        let encoder =
            FrameEncoder::with_frame_info(FrameInfo::new().content_checksum(true), output);
        Ok(Packer::new(encoder, |encoder| Ok(encoder.finish()?)))
    },
    ..Compression::serial(
        "lz4",
        |head| {
            let frames =
                std::iter::successors(Some(head), |rest| rest.get(skippable_len(rest)? as usize..));
            let frame = frames.last().unwrap_or(head);
            frame.starts_with(MAGIC) || frame.starts_with(LEGACY_MAGIC)
        },
        4,
        |mut bytes, _| {
            let mut start = [0; 8];
            bytes.read_exact(&mut start[..4])?;
            if start.starts_with(LEGACY_MAGIC) {
                return Ok(Box::new(Legacy { bytes, text: Cursor::default(), total: 0 }));
            }
            bytes.read_exact(&mut start[4..])?;
            if let Some(len) = skippable_len(&start) {
                io::copy(&mut bytes.by_ref().take(len - 8), &mut io::sink())?;
                return Ok(drive(bytes, |_, _| Step { read: 0, written: 0, outcome: Ok(true) }));
            }
            Ok(Box::new(FrameDecoder::new(Frame(Cursor::new(start).chain(bytes)))))
        },
    )
};

/// The decoder would take the end of the input for that of a frame, and loses its place if a read
/// is interrupted.
struct Frame<'a>(Chain<Cursor<[u8; 8]>, Packed<'a>>);

impl Read for Frame<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let error = loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Ok(0) if !buffer.is_empty() => break trouble::cut_off("lz4"),
                Ok(count) => return Ok(count),
                Err(error) => break error,
            }
        };
        // An error of the kind `UnexpectedEof` would be swallowed too.
        Err(error.downcast::<trouble::Trouble>().map_or_else(|other| other, io::Error::other))
    }
}

impl<'a> Decoder<'a> for FrameDecoder<Frame<'a>> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.into_inner().0.into_inner().1
    }
}

/// Blocks after their lengths, with no mark at the end.
struct Legacy<'a> {
    bytes: Packed<'a>,
    text: Cursor<Vec<u8>>,
    total: u32,
}

impl Legacy<'_> {
    /// False at the end.
    fn decode_block(&mut self) -> io::Result<bool> {
        const BLOCK: usize = 8 << 20;
        // No block is as long as a frame's mark would say.
        let next = self.bytes.fill_buf()?;
        if next.starts_with(MAGIC) || skippable_len(next).is_some() {
            return Ok(false);
        }
        let mut packed = Vec::new();
        self.bytes.by_ref().take(4).read_to_end(&mut packed)?;
        let len = match packed[..] {
            [] => return Ok(false),
            _ if packed == LEGACY_MAGIC => return Ok(true),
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
        self.text = Cursor::new(lz4_flex::decompress(&packed, BLOCK).map_err(io::Error::other)?);
        self.total = self.total.wrapping_add(self.text.get_ref().len() as u32);
        Ok(true)
    }
}

impl Read for Legacy<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.text.fill_buf()?.is_empty() && self.decode_block()? {}
        self.text.read(buffer)
    }
}

impl<'a> Decoder<'a> for Legacy<'a> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.bytes
    }
}
