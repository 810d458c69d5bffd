//! Text encodings, turned into UTF-8 as a stream.

use std::io::{self, Read};

use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;

use super::encoding::{Encoding, Scheme, utf32_chars};

const READ_SIZE: usize = 64 << 10;

impl Encoding {
    pub(crate) fn is_transcoded(self) -> bool {
        ![Scheme::Auto, Scheme::None, Scheme::Standard(encoding_rs::UTF_8)].contains(&self.0)
    }

    pub(crate) fn transcode<'a>(self, source: Box<dyn Read + 'a>) -> Box<dyn Read + 'a> {
        let decoder = match self.0 {
            Scheme::Standard(encoding) => {
                Decoder::Standard(encoding.new_decoder_without_bom_handling())
            }
            Scheme::Utf32 { is_big_endian } => {
                Decoder::Utf32 { is_big_endian, partial: Vec::new() }
            }
            Scheme::Dos(number) => Decoder::Dos(&DECODING_TABLE_CP_MAP[&number]),
            Scheme::Auto | Scheme::None => return source,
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
