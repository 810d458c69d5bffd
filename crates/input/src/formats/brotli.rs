//! Brotli. It has no magic number, so it is known by its name.

use std::io;

use brotli_decompressor::reader::StandardAlloc;
use brotli_decompressor::{BrotliDecompressStream, BrotliResult, BrotliState};

use super::compression::{Compression, Step, drive};
use super::format::{Context, Family, Flow, Format, Parts};
use crate::bytes::Bytes;
use crate::decode::{Encoding, has_odd_controls};

static STREAMS: Compression = Compression::serial(
    "brotli",
    |_| true,
    0,
    |bytes, _| {
        let new = StandardAlloc::default;
        let mut state = BrotliState::new_strict(new(), new(), new());
        Ok(drive(bytes, move |packed, text| {
            let (mut read, mut written) = (0, 0);
            let (unread, room) = (&mut packed.len(), &mut text.len());
            let outcome = match BrotliDecompressStream(
                unread,
                &mut read,
                packed,
                room,
                &mut written,
                text,
                &mut 0,
                &mut state,
            ) {
                BrotliResult::ResultFailure => Err(io::ErrorKind::InvalidData.into()),
                result => Ok(matches!(result, BrotliResult::ResultSuccess)),
            };
            Step { read, written, outcome }
        }))
    },
);

pub struct Brotli;

impl Format for Brotli {
    /// `.br` also stands for Brazil and for Breton, so text must prove that it decodes.
    fn recognises(&self, head: &[u8], name: &[u8]) -> bool {
        name.last_chunk().is_some_and(|ending: &[u8; 3]| ending.eq_ignore_ascii_case(b".br"))
            && match STREAMS.try_head(head) {
                (text, Ok(())) => !text.is_empty() || head.len() == 1,
                (_, Err(_)) => has_odd_controls(head) && !is_wide_text(head),
            }
    }

    fn open(&self, bytes: Bytes<'_>, context: Context<'_>, parts: &mut dyn Parts) -> Flow {
        STREAMS.open(bytes, context, parts)
    }

    fn family(&self) -> Family {
        Family::Compression
    }
}

fn is_wide_text(head: &[u8]) -> bool {
    Encoding::AUTO.resolve(head, true).0.is_transcoded()
}
