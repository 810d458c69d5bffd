//! Text encodings, turned into UTF-8 as a stream.

use std::io::{self, Read};

use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;

use super::{UTF8_BOM, wide};

const READ_SIZE: usize = 64 << 10;

/// The encoding of a text without a BOM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// Told from the first bytes.
    Auto,
    /// Bytes as they are, BOM and all.
    None,
    /// One of the WHATWG encodings.
    Standard(&'static encoding_rs::Encoding),
    /// A code page of DOS, by its number.
    Dos(u16),
    /// UTF-32, which that standard leaves out.
    Utf32 {
        /// The byte order.
        is_big_endian: bool,
    },
}

impl Encoding {
    /// The encoding of a text that starts with `head`, and the length of its BOM.
    pub(super) fn resolve(self, head: &[u8], may_guess: bool) -> (Self, usize) {
        match head {
            _ if self == Self::None => (self, 0),
            [0xFF, 0xFE, 0, 0, ..] => (Self::Utf32 { is_big_endian: false }, 4),
            [0, 0, 0xFE, 0xFF, ..] => (Self::Utf32 { is_big_endian: true }, 4),
            [0xFF, 0xFE, ..] => (Self::Standard(encoding_rs::UTF_16LE), 2),
            [0xFE, 0xFF, ..] => (Self::Standard(encoding_rs::UTF_16BE), 2),
            _ if head.starts_with(UTF8_BOM) => (Self::None, UTF8_BOM.len()),
            _ if self == Self::Auto && may_guess => (wide::wide_encoding(head).unwrap_or(self), 0),
            _ => (self, 0),
        }
    }

    pub(super) fn is_transcoded(self) -> bool {
        ![Self::Auto, Self::None, Self::Standard(encoding_rs::UTF_8)].contains(&self)
    }

    pub(super) fn transcode<'a>(self, source: Box<dyn Read + 'a>) -> Box<dyn Read + 'a> {
        let decoder = match self {
            Self::Standard(encoding) => {
                Decoder::Standard(encoding.new_decoder_without_bom_handling())
            }
            Self::Utf32 { is_big_endian } => Decoder::Utf32 { is_big_endian, partial: Vec::new() },
            Self::Dos(number) => Decoder::Dos(&DECODING_TABLE_CP_MAP[&number]),
            Self::Auto | Self::None => return source,
        };
        Box::new(Transcoder {
            source,
            decoder,
            raw: vec![0; READ_SIZE],
            text: String::new(),
            taken: 0,
            at_end: false,
        })
    }
}

enum Decoder {
    Standard(encoding_rs::Decoder),
    Dos(&'static TableType),
    Utf32 { is_big_endian: bool, partial: Vec<u8> },
}

impl Decoder {
    /// What is not valid becomes U+FFFD.
    fn decode(&mut self, mut bytes: &[u8], text: &mut String, is_last: bool) {
        match self {
            Self::Standard(decoder) => loop {
                text.reserve(3 * bytes.len() + 16);
                let (result, read, _) = decoder.decode_to_string(bytes, text, is_last);
                bytes = &bytes[read..];
                if result == encoding_rs::CoderResult::InputEmpty {
                    break;
                }
            },
            Self::Dos(table) => *text += &table.decode_string_lossy(bytes),
            Self::Utf32 { is_big_endian, partial } => {
                partial.extend_from_slice(bytes);
                text.extend(
                    utf32_chars(partial, *is_big_endian)
                        .map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)),
                );
                partial.drain(..partial.len() / 4 * 4);
                if is_last && !partial.is_empty() {
                    text.push(char::REPLACEMENT_CHARACTER);
                }
            }
        }
    }
}

pub(super) fn utf32_chars(bytes: &[u8], is_big_endian: bool) -> impl Iterator<Item = Option<char>> {
    let unit = if is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    bytes.as_chunks().0.iter().map(move |&bytes| char::from_u32(unit(bytes)))
}

struct Transcoder<'a> {
    source: Box<dyn Read + 'a>,
    decoder: Decoder,
    raw: Vec<u8>,
    text: String,
    taken: usize,
    at_end: bool,
}

impl Read for Transcoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.text.len() && !self.at_end {
            let count = self.source.read(&mut self.raw)?;
            self.text.clear();
            self.taken = 0;
            self.at_end = count == 0;
            self.decoder.decode(&self.raw[..count], &mut self.text, self.at_end);
        }
        let count = (&self.text.as_bytes()[self.taken..]).read(buffer)?;
        self.taken += count;
        Ok(count)
    }
}

/// Gives a LF for each CR, and drops a LF that follows one.
pub(super) struct CrToLf<'a> {
    pub source: Box<dyn Read + 'a>,
    pub follows_cr: bool,
}

impl Read for CrToLf<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (count, mut kept) = (self.source.read(buffer)?, 0);
            for at in 0..count {
                let byte = buffer[at];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(byte != b'\n' || !self.follows_cr);
                self.follows_cr = byte == b'\r';
            }
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}
