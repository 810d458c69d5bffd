//! Compressed input, recognised by its content.

use std::io::{self, Read};

use super::members::{Begin, Member, Members, Packed};
use super::{HEAD, sniff};

/// The most memory that a stream may ask for as its window: 2 GiB, the most that zstd and xz write.
const MAX_WINDOW_LOG: u32 = if usize::BITS > 32 { 31 } else { 30 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Archive {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Archive {
    pub fn detect(head: &[u8]) -> Option<Self> {
        let archive = match head {
            [0x1F, 0x8B, 0x08, ..] | [0x1F, 0x8B] => Self::Gzip,
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Self::Zstd,
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Self::Bzip2
            }
            _ => return None,
        };
        // Damage must be reported, so only what reads as text and does not decode is let off.
        let rest = head.get(archive.header_len()..).unwrap_or_default();
        let reads_as_text = sniff::is_text(rest)
            && (head.ends_with(b"\n")
                || rest.contains(&b'\n')
                || rest.len() > 4 && sniff::is_text(head));
        (!reads_as_text || archive.decodes(head)).then_some(archive)
    }

    /// The leading bytes that say nothing of whether the rest is text.
    fn header_len(self) -> usize {
        match self {
            Self::Zstd => 4,
            Self::Xz => 6,
            Self::Gzip | Self::Bzip2 => 10,
        }
    }

    fn decodes(self, head: &[u8]) -> bool {
        let decoder = self.open(Box::new(head));
        let mut text = Vec::new();
        match decoder.take(1 << 20).read_to_end(&mut text) {
            Ok(_) => true,
            // Out of input, after some of it came out as it went in: a stored block, cut off.
            Err(error) => {
                error.kind() == io::ErrorKind::UnexpectedEof
                    && !text.is_empty()
                    && (head.len() == HEAD || head.ends_with(&text))
            }
        }
    }

    pub fn open<'a>(self, bytes: Box<dyn Read + 'a>) -> Box<dyn Read + 'a> {
        let begin: Begin = match self {
            Self::Gzip => |bytes| Ok(Box::new(flate2::bufread::GzDecoder::new(bytes))),
            Self::Bzip2 => |bytes| Ok(Box::new(bzip2::bufread::BzDecoder::new(bytes))),
            Self::Zstd => |bytes| {
                let mut decoder = zstd::Decoder::with_buffer(bytes)?.single_frame();
                decoder.window_log_max(MAX_WINDOW_LOG)?;
                Ok(Box::new(decoder))
            },
            Self::Xz => |bytes| {
                let stream = liblzma::stream::Stream::new_stream_decoder(1 << MAX_WINDOW_LOG, 0)?;
                Ok(Box::new(liblzma::bufread::XzDecoder::new_stream(bytes, stream)))
            },
        };
        Box::new(Explained(self, Box::new(Members::new(bytes, begin))))
    }
}

impl<'a> Member<'a> for flate2::bufread::GzDecoder<Packed<'a>> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.into_inner()
    }
}

impl<'a> Member<'a> for bzip2::bufread::BzDecoder<Packed<'a>> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.into_inner()
    }
}

impl<'a> Member<'a> for zstd::Decoder<'static, Packed<'a>> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.finish()
    }
}

impl<'a> Member<'a> for liblzma::bufread::XzDecoder<Packed<'a>> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.into_inner()
    }
}

/// Puts a decoder's errors in the user's terms.
struct Explained<'a>(Archive, Box<dyn Read + 'a>);

impl Read for Explained<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| {
            let format = format!("{:?}", self.0).to_lowercase();
            let message = match error.kind() {
                _ if error.raw_os_error().is_some() => return error,
                io::ErrorKind::Interrupted => return error,
                io::ErrorKind::UnexpectedEof => format!("the {format} data is cut off, or has stray bytes after it; get a sound copy"),
                _ if error.to_string().contains("memory") => format!("the {format} data needs a window of over 2 GiB, or more memory than there is; unpack it first"),
                _ => format!("the {format} data is damaged ({error}); get a sound copy, or search its raw bytes (--raw)"),
            };
            io::Error::new(error.kind(), message)
        })
    }
}
