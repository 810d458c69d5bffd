//! Decodes pieces of compressed data side by side.
//!
//! Whatever does not split, or does not decode as a piece, is left to the ordinary decoder. So the
//! text and the errors are always that decoder's.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};
use std::thread::Scope;

use kwsearch_pipeline::map_ahead;

use super::relay::relay;
use crate::region::Region;
use crate::scratch::Scratch;

/// Short streams are gathered into pieces of about this many packed bytes.
const PIECE_BYTES: u64 = 128 << 10;

/// A piece may take this much, packed or as text.
pub const MAX_PIECE_BYTES: u64 = 32 << 20;

/// Bytes that decode on their own.
pub struct Piece<'a> {
    pub packed: Cow<'a, [u8]>,
    /// How far into the input it reaches.
    pub end: u64,
    /// Whether a stream ends there, so that a decoder could begin.
    pub ends_stream: bool,
}

pub type Pieces<'a> = Box<dyn Iterator<Item = Piece<'a>> + 'a>;

/// The pieces of data in many streams. `first_len` gives the length of the first stream in a region.
pub fn whole_streams<'a>(all: Region<'a>, first_len: fn(Region<'_>) -> Option<u64>) -> Pieces<'a> {
    let mut end = 0;
    Box::new(std::iter::from_fn(move || {
        let start = end;
        while end - start < PIECE_BYTES {
            let rest = all.part(end, MAX_PIECE_BYTES);
            match first_len(rest).filter(|&len| len <= rest.len() && len < all.len()) {
                Some(len @ 1..) => end += len,
                _ => break,
            }
        }
        let packed = all.get(start, (end - start) as usize).ok()?;
        (end > start && packed.len() as u64 == end - start).then_some(Piece {
            packed,
            end,
            ends_stream: true,
        })
    }))
}

struct Decoded {
    text: Scratch,
    end: u64,
    ends_stream: bool,
}

/// Calls `body` with the text of `all`. `decode_from` makes the ordinary decoder, at an offset.
pub fn decode<R: Read, T>(
    all: Region<'_>,
    pieces: Pieces<'_>,
    threads: usize,
    decode_piece: &(dyn Fn(&[u8]) -> Option<Scratch> + Sync),
    decode_from: &(dyn Fn(u64) -> R + Sync),
    body: impl FnOnce(&mut dyn Read) -> T,
) -> T {
    let work = |Piece { packed, end, ends_stream }: Piece<'_>| {
        Some(Decoded { text: decode_piece(&packed)?, end, ends_stream })
    };
    map_ahead(threads, pieces, work, |decoded| {
        std::thread::scope(|scope| {
            let current = Box::new(io::empty());
            let decoded = Some(decoded);
            body(&mut Joined {
                all,
                decoded,
                current,
                passed: 0,
                restart: (0, 0),
                scope: (threads > 1).then_some(scope),
                decode_from,
            })
        })
    })
}

/// The texts of the pieces, and then that of the rest.
struct Joined<'s, 'e, 'd, R> {
    all: Region<'s>,
    /// Gone once the ordinary decoder has taken over.
    decoded: Option<&'d mut dyn Iterator<Item = Option<Decoded>>>,
    current: Box<dyn Read + 's>,
    passed: u64,
    /// The last offset where a decoder could begin, and the length of the text since.
    restart: (u64, u64),
    /// Set if the ordinary decoder may have a thread of its own.
    scope: Option<&'s Scope<'s, 'e>>,
    decode_from: &'s (dyn Fn(u64) -> R + Sync),
}

impl<'s, R: Read + 's> Read for Joined<'s, '_, '_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.current.read(buffer)?;
            let Some(decoded) = self.decoded.as_mut().filter(|_| count == 0 && !buffer.is_empty())
            else {
                return Ok(count);
            };
            let (offset, given) = self.restart;
            if let Some(Decoded { text, end, ends_stream }) = decoded.next().flatten() {
                self.all.pass(end - std::mem::replace(&mut self.passed, end));
                self.restart =
                    if ends_stream { (end, 0) } else { (offset, given + text.len() as u64) };
                self.current = Box::new(Cursor::new(text));
            } else {
                self.decoded = None;
                if offset < self.all.len() {
                    let decode_from = self.decode_from;
                    let make = move || decode_from(offset);
                    self.current = self
                        .scope
                        .and_then(|scope| relay(scope, make))
                        .unwrap_or_else(|| Box::new(make()));
                    io::copy(&mut self.current.by_ref().take(given), &mut io::sink())?;
                }
            }
        }
    }
}
