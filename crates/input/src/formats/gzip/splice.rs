//! Decodes one long gzip stream with libdeflate, which is much faster than zlib-rs, but can only
//! decode a whole stream in memory.
//!
//! So the stream is cut into *segments* of whole DEFLATE blocks, and each is made into a small
//! stream of its own. In front goes a stored block with the last 32 KiB of text, which the segment
//! may refer back to. Behind goes a final stored block that holds a random *sentinel*.
//!
//! Where a segment ends is only a guess, by `blocks.rs`. The decoded text ends in the sentinel only
//! if the guess was right. After a wrong guess, and near the end of the data, zlib-rs decodes the
//! rest.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufRead, Cursor, Read};
use std::ops::Range;

use flate2::Decompress;
use libdeflater::{DecompressionError, Decompressor};

use super::bits::BitWriter;
use super::blocks::next_block;
use super::inflate::inflate;
use crate::bytes::Bytes;
use crate::formats::compression::{CompressedInput, MAX_CHUNK_BYTES, StreamDecoder};
use crate::pooled_buffer::PooledBuffer;
use crate::region::Region;

/// How far back in the text DEFLATE can refer.
const WINDOW: usize = 32 << 10;

/// The amount of text that a segment should give. It is small enough to stay in the cache.
const TEXT_BYTES: usize = 768 << 10;

/// The compressed length of the first segment. Later ones are sized by the ratio of the one before.
const FIRST_SEGMENT_LEN: u64 = 128 << 10;

/// No segment is aimed to end within this many bytes of the end, since the next block may be the
/// last.
const TAIL: u64 = 64 << 10;

/// The numbers of bytes in which the next block is looked for, tried in turn.
const SEARCHES: [usize; 3] = [48 << 10, 384 << 10, 4 << 20];

pub fn begin<'a>(all: Region<'a>) -> Option<Box<dyn StreamDecoder<'a> + 'a>> {
    Some(Box::new(SplicedDecoder::new(all)?))
}

struct SplicedDecoder<'a> {
    all: Region<'a>,
    /// The offset in bits at which the next segment starts.
    bit: u64,
    /// The compressed length that the next segment should have.
    segment_len: u64,
    decoder: Decompressor,
    /// The small stream that is made of the current segment.
    packed: BitWriter,
    /// The sentinel. It is random, so that no text can be crafted to end in it.
    sentinel: [u8; 8],
    /// The window, followed by the text of the last segment.
    text: PooledBuffer,
    /// The part of `text` that the caller has not read yet.
    unread: Range<usize>,
    /// The CRC-32 of the text so far, to check against the gzip trailer.
    sum: crc32fast::Hasher,
    /// The length of the text so far, modulo 2³², as the trailer states it.
    size: u32,
    rest: Fallback<'a>,
}

/// The state of decoding the rest of the stream with zlib-rs, once segments no longer work.
enum Fallback<'a> {
    NotBegun,
    Inflating(Box<dyn StreamDecoder<'a> + 'a>),
    /// The stream has ended, and this is what follows it.
    Done(CompressedInput<'a>),
}

impl<'a> SplicedDecoder<'a> {
    fn new(all: Region<'a>) -> Option<Self> {
        let head = all.get(0, WINDOW).ok()?;
        let past_header = flate2::bufread::GzDecoder::new(&head[..]);
        past_header.header()?;
        let header_len = (head.len() - past_header.get_ref().len()) as u64;
        all.advance_meter(header_len);
        Some(Self {
            all,
            bit: 8 * header_len,
            segment_len: FIRST_SEGMENT_LEN,
            decoder: crate::errors::catch_allocation_panic("gzip", Decompressor::new).ok()?,
            packed: BitWriter::default(),
            sentinel: RandomState::new().hash_one(()).to_le_bytes(),
            text: PooledBuffer::default(),
            unread: 0..0,
            sum: crc32fast::Hasher::new(),
            size: 0,
            rest: Fallback::NotBegun,
        })
    }

    /// Starts a small stream: the window, then padding, and then the segment's bits up to its first
    /// byte boundary. The padding gives those bits the position in their byte that they have in the
    /// file, so the rest can be copied without shifting. Returns the length of the window.
    fn begin_stream(&mut self) -> io::Result<usize> {
        let window = &self.text[self.unread.end.saturating_sub(WINDOW)..self.unread.end];
        let (packed, shift) = (&mut self.packed, self.bit as usize % 8);
        packed.truncate(0);
        packed.put_stored(window, false);
        packed.shift(shift);
        if let Some(&byte) = self.all.get(self.bit / 8, 1)?.first() {
            packed.put(u64::from(byte >> shift), 8 - shift);
        }
        Ok(window.len())
    }

    /// Decodes the next segment into `text`. Returns `None` if zlib-rs must take over.
    fn decode_segment(&mut self) -> Option<()> {
        let start = self.bit / 8 + 1;
        let len = self.segment_len.min(self.all.len().checked_sub(start + TAIL)?);
        let found = |search: usize| next_block(&self.all.get(start + len, search).ok()?);
        let end = 8 * (start + len) + SEARCHES.into_iter().find_map(found)? as u64;
        let window = self.begin_stream().ok()?;
        let (before, bits) = (self.packed.len, (end - 8 * start) as usize);
        self.packed.put_bytes(&self.all.get(start, bits.div_ceil(8)).ok()?);
        self.packed.truncate(before + bits);
        self.packed.put_stored(&self.sentinel, true);

        let mut text = std::mem::take(&mut self.text);
        let decoded =
            self.decode_packed(&mut text).filter(|&len| text[..len].ends_with(&self.sentinel));
        let Some(len) = decoded
            .and_then(|len| len.checked_sub(self.sentinel.len()).filter(|&len| len >= window))
        else {
            // The failed attempt may have overwritten the window, but the stored block has a copy,
            // after its five bytes of header.
            (self.text, self.unread) =
                (self.packed.bytes[5..][..window].to_vec().into(), window..window);
            return None;
        };
        (self.text, self.unread) = (text, window..len);
        self.all.advance_meter(end / 8 - self.bit / 8);
        self.segment_len =
            (TEXT_BYTES as u64 * (end / 8 - self.bit / 8)) / (len - window).max(1) as u64;
        self.segment_len = self.segment_len.min(TEXT_BYTES as u64);
        self.bit = end;
        Some(())
    }

    /// Decodes the small stream into `text`, which is enlarged as needed, and returns the length.
    fn decode_packed(&mut self, text: &mut PooledBuffer) -> Option<usize> {
        if text.is_empty() {
            *text = PooledBuffer::new(5 * TEXT_BYTES);
        }
        loop {
            match self.decoder.deflate_decompress(&self.packed.bytes, text) {
                Err(DecompressionError::InsufficientSpace)
                    if (text.len() as u64) < MAX_CHUNK_BYTES =>
                {
                    *text = PooledBuffer::new(2 * text.len())
                }
                outcome => return outcome.ok(),
            }
        }
    }

    /// Starts zlib-rs at the next segment. It is first fed the window, whose text is discarded.
    fn begin_rest(&mut self) -> io::Result<Fallback<'a>> {
        let window = self.begin_stream()?;
        let start = Cursor::new(std::mem::take(&mut self.packed.bytes));
        let rest = Bytes::from(self.all.after(self.bit / 8 + 1)).into_buffered(64 << 10);
        let mut decoder = inflate(Box::new(start.chain(rest)), Decompress::new(false));
        decoder.read_exact(&mut self.text[..window])?;
        Ok(Fallback::Inflating(decoder))
    }

    /// Checks the CRC-32 and the length in the gzip trailer.
    fn check_ending(&self, rest: &mut dyn BufRead) -> io::Result<()> {
        for (what, found) in [("data", self.sum.clone().finalize()), ("length", self.size)] {
            let mut stated = [0; 4];
            rest.read_exact(&mut stated)?;
            if stated != found.to_le_bytes() {
                return Err(io::Error::other(format!("incorrect {what} check")));
            }
        }
        Ok(())
    }
}

impl Read for SplicedDecoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while matches!(self.rest, Fallback::NotBegun) && self.unread.is_empty() {
            if self.decode_segment().is_none() {
                self.rest = self.begin_rest()?;
            }
        }
        let count = match &mut self.rest {
            Fallback::NotBegun => (&self.text[self.unread.clone()])
                .read(buffer)
                .inspect(|count| self.unread.start += count)?,
            Fallback::Inflating(decoder) => decoder.read(buffer)?,
            Fallback::Done(_) => return Ok(0),
        };
        self.sum.update(&buffer[..count]);
        self.size = self.size.wrapping_add(count as u32);
        if count == 0
            && !buffer.is_empty()
            && let Fallback::Inflating(decoder) =
                std::mem::replace(&mut self.rest, Fallback::Done(Box::new(io::empty())))
        {
            let mut rest = decoder.into_rest();
            self.check_ending(&mut rest)?;
            self.rest = Fallback::Done(rest);
        }
        Ok(count)
    }
}

impl<'a> StreamDecoder<'a> for SplicedDecoder<'a> {
    fn into_rest(self: Box<Self>) -> CompressedInput<'a> {
        if let Fallback::Done(rest) = self.rest { rest } else { Box::new(io::empty()) }
    }
}

/// If a segment fails, zlib-rs gives the same text, so only this test shows that none fails.
#[test]
fn segments_decode_from_every_bit_of_a_byte() {
    let mut rng = fastrand::Rng::with_seed(1);
    let text = Vec::from_iter((0..4_000_000).map(|_| rng.alphanumeric() as u8));
    let mut packed = Vec::new();
    flate2::read::GzEncoder::new(&text[..], flate2::Compression::new(2))
        .read_to_end(&mut packed)
        .unwrap();
    let mut stream = SplicedDecoder::new(Region::in_memory(&packed, None)).unwrap();
    let (mut decoded, mut shifts) = (Vec::<u8>::new(), 0u8);
    while stream.bit / 8 < packed.len() as u64 - 2 * TAIL {
        (stream.segment_len, shifts) = (0, shifts | 1 << (stream.bit % 8));
        stream.decode_segment().unwrap();
        decoded.extend(&stream.text[stream.unread.clone()]);
    }
    assert!(shifts == 0xFF && decoded[..] == text[..decoded.len()]);
}
