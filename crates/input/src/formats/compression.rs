//! What the compressions share: streams that follow one another, and errors in the user's terms.

use std::io::{self, Read};
use std::ops::ControlFlow;

use super::format::{Format, Parts};
use super::members::{Begin, Members};
use crate::bytes::Bytes;
use crate::decode::is_text;
use crate::head::HEAD;

/// The most memory that a stream may ask for as its window: 2 GiB, the most that zstd and xz write.
pub const MAX_WINDOW_LOG: u32 = if usize::BITS > 32 { 31 } else { 30 };

/// A format that holds one stream of bytes.
pub struct Compression {
    pub name: &'static str,
    pub has_magic: fn(&[u8]) -> bool,
    /// The leading bytes that say nothing of whether the rest is text.
    pub header_len: usize,
    pub begin: Begin,
}

impl Format for Compression {
    fn recognises(&self, head: &[u8]) -> bool {
        (self.has_magic)(head) && (!self.reads_as_text(head) || self.decodes(head))
    }

    fn open(&self, bytes: Bytes<'_>, parts: &mut dyn Parts) -> io::Result<ControlFlow<()>> {
        parts.part(None, Bytes::stream(self.decoder(bytes.into_stream())))
    }
}

impl Compression {
    /// Damage must be reported, so only what reads as text and does not decode is let off.
    fn reads_as_text(&self, head: &[u8]) -> bool {
        let rest = head.get(self.header_len..).unwrap_or_default();
        is_text(rest)
            && (head.ends_with(b"\n") || rest.contains(&b'\n') || rest.len() > 4 && is_text(head))
    }

    fn decodes(&self, head: &[u8]) -> bool {
        let decoder = self.decoder(Box::new(head));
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

    fn decoder<'a>(&self, bytes: Box<dyn Read + 'a>) -> Explained<'a> {
        Explained(self.name, Members::new(bytes, self.begin))
    }
}

/// Puts a decoder's errors in the user's terms.
struct Explained<'a>(&'static str, Members<'a>);

impl Read for Explained<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| {
            let format = self.0;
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
