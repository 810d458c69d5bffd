//! LZ4 frames, and the legacy frames of Linux kernels.

use std::io::{self, Chain, Cursor, Read};

use lz4_flex::frame::FrameDecoder;

use super::compression::{Compression, Decoder, Packed};
use super::zstd::skippable_len;
use crate::trouble;

const MAGIC: &[u8] = b"\x04\x22\x4D\x18";
const LEGACY_MAGIC: &[u8] = b"\x02\x21\x4C\x18";

pub static LZ4: Compression = Compression::serial(
    "lz4",
    |head| head.starts_with(MAGIC) || head.starts_with(LEGACY_MAGIC),
    4,
    |mut bytes, _| {
        let mut start = [0; 8];
        bytes.read_exact(&mut start)?;
        if let Some(len) = skippable_len(&start) {
            io::copy(&mut bytes.by_ref().take(len - 8), &mut io::sink())?;
            return Ok(Box::new(Skipped(bytes)));
        }
        let may_end = start.starts_with(LEGACY_MAGIC);
        Ok(Box::new(FrameDecoder::new(Frame { bytes: Cursor::new(start).chain(bytes), may_end })))
    },
);

/// The decoder would take the end of the input for that of a frame, and loses its place if a read
/// is interrupted.
struct Frame<'a> {
    bytes: Chain<Cursor<[u8; 8]>, Packed<'a>>,
    /// A legacy frame has no mark at its end.
    may_end: bool,
}

impl Read for Frame<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let error = loop {
            match self.bytes.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Ok(0) if !self.may_end && !buffer.is_empty() => break trouble::cut_off("lz4"),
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
        self.into_inner().bytes.into_inner().1
    }
}

struct Skipped<'a>(Packed<'a>);

impl Read for Skipped<'_> {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }
}

impl<'a> Decoder<'a> for Skipped<'a> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.0
    }
}
