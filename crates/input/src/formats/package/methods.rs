//! The ways in which a zip's members are compressed, by their numbers in PKWARE's APPNOTE.

use std::io::{self, Read};

use flate2::Decompress;
use liblzma::stream::Stream;

use crate::bytes::Bytes;
use crate::formats::compression::MAX_WINDOW_LOG;
use crate::formats::gzip::inflate;
use crate::formats::xz::{self, XZ};
use crate::formats::{bzip2::BZIP2, zstd::ZSTD};
use crate::trouble;

pub const STORED: u16 = 0;
pub const DEFLATED: u16 = 8;
pub const PPMD: u16 = 98;

/// The bytes of the model that PPMd sets up, going by the first two bytes of its data.
pub fn ppmd_memory(start: [u8; 2]) -> u32 {
    (u32::from(u16::from_le_bytes(start) >> 4 & 255) + 1) << 20
}

/// `size` is the stated size of the member, which some methods need to find their end.
pub fn decoder<'a>(
    method: u16,
    packed: Bytes<'a>,
    size: Option<u64>,
) -> io::Result<Box<dyn Read + 'a>> {
    let buffered = |packed: Bytes<'a>| packed.into_buffered(32 << 10);
    Ok(match method {
        _ if packed.region().is_some_and(|all| all.len() == 0) && size == Some(0) => {
            Box::new(io::empty())
        }
        STORED => packed.into_stream(),
        DEFLATED => {
            inflate(buffered(packed), trouble::allocating("zip", || Decompress::new(false))?)
        }
        9 => Box::new(deflate64::Deflate64Decoder::with_buffer(buffered(packed))),
        12 => Box::new(BZIP2.decoder(packed, 1)),
        14 => {
            // A version and a length, then the properties, with which a `.lzma` file starts.
            let (mut packed, mut start) = (buffered(packed), [0; 9]);
            packed.read_exact(&mut start)?;
            let header = [&start[4..], &size.unwrap_or(u64::MAX).to_le_bytes()].concat();
            let stream = Stream::new_lzma_decoder(1 << MAX_WINDOW_LOG)?;
            xz::decode(Box::new(io::Cursor::new(header).chain(packed)), stream)
        }
        20 | 93 => Box::new(ZSTD.decoder(packed, 1)),
        95 => Box::new(XZ.decoder(packed, 1)),
        PPMD => {
            let (mut packed, mut start) = (buffered(packed), [0; 2]);
            packed.read_exact(&mut start)?;
            let bits = u32::from(u16::from_le_bytes(start));
            let (order, memory) = ((bits & 15) + 1, ppmd_memory(start));
            let decoder = ppmd_rust::Ppmd8Decoder::new(packed, order, memory, (bits >> 12).into());
            Box::new(decoder.map_err(io::Error::other)?.take(size.unwrap_or(u64::MAX)))
        }
        _ => {
            let cause = format!("its compression method, number {method}, is not read");
            return Err(trouble::unread(cause, "unpack it first"));
        }
    })
}
