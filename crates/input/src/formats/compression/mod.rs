//! What the compressions share: telling them from text, and decoding them on several threads.

mod codec;
mod pieces;
mod relay;
mod streams;

use std::io::{self, Read};

pub use self::codec::{Step, drive};
pub use self::pieces::{MAX_PIECE_BYTES, Piece, Pieces, whole_streams};
use self::streams::Streams;
pub use self::streams::{Begin, Decoder, Packed};
use super::format::{Content, Context, Family, Flow, Format, Parts};
use super::packer::{Packer, cannot_pack};
use crate::bytes::Bytes;
use crate::decode::is_text;
use crate::head::HEAD;
use crate::region::Region;
use crate::scratch::Scratch;
use crate::trouble::Explained;

/// The most memory that a stream may ask for as its window: 2 GiB, the most that zstd and xz write.
pub const MAX_WINDOW_LOG: u32 = if usize::BITS > 32 { 31 } else { 30 };

/// Fewer packed bytes than this are not worth another thread, or a quicker decoder.
const MIN_SHARED: u64 = 128 << 10;

/// A format that holds one stream of bytes.
pub struct Compression {
    pub name: &'static str,
    pub has_magic: fn(&[u8]) -> bool,
    /// The leading bytes that say nothing of whether the rest is text.
    pub header_len: usize,
    pub begin: Begin,
    /// Cuts off as many pieces as it can.
    pub split: for<'a> fn(Region<'a>) -> Pieces<'a>,
    /// Gives a piece's text sooner than the ordinary decoder would.
    pub quick_piece: fn(&[u8]) -> Option<Scratch>,
    /// Likewise for the first stream of those that are left.
    pub quick_stream: for<'a> fn(Region<'a>) -> Option<Box<dyn Decoder<'a> + 'a>>,
    /// Whether a head shows that there will be pieces, or that the decoder has threads of its own.
    pub is_parallel: fn(&[u8]) -> bool,
    pub pack: for<'a> fn(&[u8], Packer<'a>) -> io::Result<Packer<'a>>,
}

impl Format for Compression {
    fn recognises(&self, head: &[u8], _: &[u8]) -> bool {
        (self.has_magic)(head) && (!self.reads_as_text(head) || self.decodes(head))
    }

    fn open(&self, bytes: Bytes<'_>, context: Context<'_>, parts: &mut dyn Parts) -> Flow {
        let threads = context.threads;
        let Some(packed) = bytes.region().filter(|all| all.len() >= MIN_SHARED) else {
            return parts.part(None, Content::Unknown, Bytes::stream(self.decoder(bytes, 1)));
        };
        let decode_piece = |piece: &[u8]| {
            (self.quick_piece)(piece).or_else(|| {
                let (mut text, decoder) = (Vec::new(), self.decoder(Bytes::Slice(piece, None), 1));
                let len = decoder.take(MAX_PIECE_BYTES + 1).read_to_end(&mut text).ok()?;
                (len as u64 <= MAX_PIECE_BYTES).then(|| text.into())
            })
        };
        let decode_from = |offset: u64| {
            let rest = packed.after(offset);
            Explained(
                self.name,
                match (self.quick_stream)(rest) {
                    Some(first) => Streams::after(first, self.begin, threads),
                    None => Streams::new(rest.into(), self.begin, threads).continuing(offset > 0),
                },
            )
        };
        let give = |text: &mut dyn Read| parts.part(None, Content::Decoding, Bytes::stream(text));
        pieces::decode(packed, (self.split)(packed), threads, &decode_piece, &decode_from, give)
    }

    fn family(&self) -> Family {
        Family::Compression
    }

    fn is_parallel(&self, head: &[u8]) -> bool {
        (self.is_parallel)(head)
    }

    fn pack<'a>(&self, head: &[u8], output: Packer<'a>) -> io::Result<Packer<'a>> {
        (self.pack)(head, output)
    }
}

impl Compression {
    /// A compression whose streams can only be decoded from their start.
    pub const fn serial(
        name: &'static str,
        has_magic: fn(&[u8]) -> bool,
        header_len: usize,
        begin: Begin,
    ) -> Self {
        Self {
            name,
            has_magic,
            header_len,
            begin,
            split: |_| Box::new(std::iter::empty()),
            quick_piece: |_| None,
            quick_stream: |_| None,
            is_parallel: |_| false,
            pack: |_, _| Err(cannot_pack()),
        }
    }

    /// Damage must be reported, so only what reads as text and does not decode is let off.
    fn reads_as_text(&self, head: &[u8]) -> bool {
        let rest = head.get(self.header_len..).unwrap_or_default();
        is_text(rest)
            && (head.ends_with(b"\n") || rest.contains(&b'\n') || rest.len() > 4 && is_text(head))
    }

    fn decodes(&self, head: &[u8]) -> bool {
        match self.try_head(head) {
            (_, Ok(())) => true,
            // Out of input, after some of it came out as it went in: a stored block, cut off.
            (text, Err(error)) => {
                error.kind() == io::ErrorKind::UnexpectedEof
                    && !text.is_empty()
                    && (head.len() == HEAD || head.ends_with(&text))
            }
        }
    }

    /// What a head decodes to, and why that ended early.
    pub fn try_head(&self, head: &[u8]) -> (Vec<u8>, io::Result<()>) {
        let mut text = Vec::new();
        let read = self.decoder(Bytes::Slice(head, None), 1).take(1 << 20).read_to_end(&mut text);
        (text, read.map(drop))
    }

    pub fn decoder<'a>(&self, bytes: Bytes<'a>, threads: usize) -> Explained<Streams<'a>> {
        Explained(self.name, Streams::new(bytes, self.begin, threads))
    }
}
