//! One long gzip stream through libdeflate, which is much faster than zlib-rs, but decodes only
//! whole streams in memory.
//!
//! So each stretch of blocks is made a stream: a stored block with the last 32 KiB of text goes
//! before it, and a last block with a seal takes the place of the next. That block's start is a
//! guess, and the seal comes out only if it was right. After a wrong one, zlib-rs does the rest.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufRead, Cursor, Read};
use std::ops::Range;

use flate2::Decompress;
use libdeflater::{DecompressionError, Decompressor};

use super::bits::Bits;
use super::blocks::next_block;
use super::inflate::inflate;
use crate::bytes::Bytes;
use crate::formats::compression::{Decoder, MAX_PIECE_BYTES, Packed};
use crate::region::Region;
use crate::scratch::Scratch;

/// How far back a match can reach.
const WINDOW: usize = 32 << 10;

/// A stretch is meant to give this much text, which stays in the cache.
const TEXT_BYTES: usize = 768 << 10;

/// The packed bytes in the first stretch.
const FIRST_STRETCH: u64 = 128 << 10;

/// No block is looked for so near the end, since it may be the last.
const TAIL: u64 = 64 << 10;

/// A block is looked for in so many bytes.
const SEARCHES: [usize; 3] = [48 << 10, 384 << 10, 4 << 20];

pub fn begin<'a>(all: Region<'a>) -> Option<Box<dyn Decoder<'a> + 'a>> {
    Some(Box::new(Spliced::new(all)?))
}

struct Spliced<'a> {
    all: Region<'a>,
    /// Where the next block starts.
    bit: u64,
    /// The packed bytes that the next stretch should have.
    stretch: u64,
    decoder: Decompressor,
    packed: Bits,
    /// Random, so that no text can be made to end in it.
    seal: [u8; 8],
    /// The last stretch, after the window that it was decoded with.
    text: Scratch,
    unread: Range<usize>,
    sum: crc32fast::Hasher,
    size: u32,
    rest: Rest<'a>,
}

enum Rest<'a> {
    NotBegun,
    Inflating(Box<dyn Decoder<'a> + 'a>),
    /// What follows the stream.
    Done(Packed<'a>),
}

impl<'a> Spliced<'a> {
    fn new(all: Region<'a>) -> Option<Self> {
        let head = all.get(0, WINDOW).ok()?;
        let past_header = flate2::bufread::GzDecoder::new(&head[..]);
        past_header.header()?;
        let header_len = (head.len() - past_header.get_ref().len()) as u64;
        all.pass(header_len);
        Some(Self {
            all,
            bit: 8 * header_len,
            stretch: FIRST_STRETCH,
            decoder: crate::trouble::allocating("gzip", Decompressor::new).ok()?,
            packed: Bits::default(),
            seal: RandomState::new().hash_one(()).to_le_bytes(),
            text: Scratch::default(),
            unread: 0..0,
            sum: crc32fast::Hasher::new(),
            size: 0,
            rest: Rest::NotBegun,
        })
    }

    /// Starts a stream with the window, and with the next block's first bits where they were in
    /// their byte. Returns the length of the window.
    fn begin_stream(&mut self) -> io::Result<usize> {
        let window = &self.text[self.unread.end.saturating_sub(WINDOW)..self.unread.end];
        let (packed, shift) = (&mut self.packed, self.bit as usize % 8);
        packed.truncate(0);
        packed.put_stored(window, false);
        packed.shift(shift);
        self.all
            .get(self.bit / 8, 1)?
            .iter()
            .for_each(|&byte| packed.put(u64::from(byte >> shift), 8 - shift));
        Ok(window.len())
    }

    fn decode_stretch(&mut self) -> Option<()> {
        let start = self.bit / 8 + 1;
        let len = self.stretch.min(self.all.len().checked_sub(start + TAIL)?);
        let found = |search: usize| next_block(&self.all.get(start + len, search).ok()?);
        let end = 8 * (start + len) + SEARCHES.into_iter().find_map(found)? as u64;
        let window = self.begin_stream().ok()?;
        let (before, bits) = (self.packed.len, (end - 8 * start) as usize);
        self.packed.put_bytes(&self.all.get(start, bits.div_ceil(8)).ok()?);
        self.packed.truncate(before + bits);
        self.packed.put_stored(&self.seal, true);

        let mut text = std::mem::take(&mut self.text);
        let decoded =
            self.decode_packed(&mut text).filter(|&len| text[..len].ends_with(&self.seal));
        let Some(len) =
            decoded.and_then(|len| len.checked_sub(self.seal.len()).filter(|&len| len >= window))
        else {
            // The stored block still holds the window.
            (self.text, self.unread) =
                (self.packed.bytes[5..][..window].to_vec().into(), window..window);
            return None;
        };
        (self.text, self.unread) = (text, window..len);
        self.all.pass(end / 8 - self.bit / 8);
        self.stretch =
            (TEXT_BYTES as u64 * (end / 8 - self.bit / 8)) / (len - window).max(1) as u64;
        self.stretch = self.stretch.min(TEXT_BYTES as u64);
        self.bit = end;
        Some(())
    }

    fn decode_packed(&mut self, text: &mut Scratch) -> Option<usize> {
        if text.is_empty() {
            *text = Scratch::new(5 * TEXT_BYTES);
        }
        loop {
            match self.decoder.deflate_decompress(&self.packed.bytes, text) {
                Err(DecompressionError::InsufficientSpace)
                    if (text.len() as u64) < MAX_PIECE_BYTES =>
                {
                    *text = Scratch::new(2 * text.len())
                }
                outcome => return outcome.ok(),
            }
        }
    }

    fn begin_rest(&mut self) -> io::Result<Rest<'a>> {
        let window = self.begin_stream()?;
        let start = Cursor::new(std::mem::take(&mut self.packed.bytes));
        let rest = Bytes::from(self.all.after(self.bit / 8 + 1)).into_buffered(64 << 10);
        let mut decoder = inflate(Box::new(start.chain(rest)), Decompress::new(false));
        decoder.read_exact(&mut self.text[..window])?;
        Ok(Rest::Inflating(decoder))
    }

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

impl Read for Spliced<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while matches!(self.rest, Rest::NotBegun) && self.unread.is_empty() {
            if self.decode_stretch().is_none() {
                self.rest = self.begin_rest()?;
            }
        }
        let count = match &mut self.rest {
            Rest::NotBegun => (&self.text[self.unread.clone()])
                .read(buffer)
                .inspect(|count| self.unread.start += count)?,
            Rest::Inflating(decoder) => decoder.read(buffer)?,
            Rest::Done(_) => return Ok(0),
        };
        self.sum.update(&buffer[..count]);
        self.size = self.size.wrapping_add(count as u32);
        if count == 0
            && !buffer.is_empty()
            && let Rest::Inflating(decoder) =
                std::mem::replace(&mut self.rest, Rest::Done(Box::new(io::empty())))
        {
            let mut rest = decoder.into_rest();
            self.check_ending(&mut rest)?;
            self.rest = Rest::Done(rest);
        }
        Ok(count)
    }
}

impl<'a> Decoder<'a> for Spliced<'a> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        if let Rest::Done(rest) = self.rest { rest } else { Box::new(io::empty()) }
    }
}

/// A stretch that fails is decoded all the same, so only this shows that none does.
#[test]
fn stretches_decode_from_every_bit_of_a_byte() {
    let mut rng = fastrand::Rng::with_seed(1);
    let text = Vec::from_iter((0..4_000_000).map(|_| rng.alphanumeric() as u8));
    let mut packed = Vec::new();
    flate2::read::GzEncoder::new(&text[..], flate2::Compression::new(2))
        .read_to_end(&mut packed)
        .unwrap();
    let mut stream = Spliced::new(Region::in_memory(&packed, None)).unwrap();
    let (mut decoded, mut shifts) = (Vec::<u8>::new(), 0u8);
    while stream.bit / 8 < packed.len() as u64 - 2 * TAIL {
        (stream.stretch, shifts) = (0, shifts | 1 << (stream.bit % 8));
        stream.decode_stretch().unwrap();
        decoded.extend(&stream.text[stream.unread.clone()]);
    }
    assert!(shifts == 0xFF && decoded[..] == text[..decoded.len()]);
}
