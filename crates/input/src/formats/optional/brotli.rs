//! Reads Brotli. It has no magic number, so a file is recognised by the ending `.br` and by trying
//! to decode its head.

use std::io;

use brotli_decompressor::reader::StandardAlloc;
use brotli_decompressor::{BrotliDecompressStream, BrotliResult, BrotliState};

use crate::bytes::Bytes;
use crate::decode::has_odd_controls;
use crate::formats::compression::{Compression, DecodeStep, stepwise_decoder};
use crate::formats::format::{Context, Family, FileFormat, Flow, Parts};
use crate::formats::signatures::{has_brotli_name, is_wide_text};

static STREAMS: Compression = Compression::serial(
    "brotli",
    |_| true,
    0,
    |bytes, _| {
        let new = StandardAlloc::default;
        let mut state = BrotliState::new_strict(new(), new(), new());
        Ok(stepwise_decoder(bytes, move |packed, text| {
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
            DecodeStep { read, written, outcome }
        }))
    },
);

pub static BROTLI: Brotli = Brotli;

pub struct Brotli;

impl FileFormat for Brotli {
    /// `.br` also stands for Brazil and for Breton. So a file with that ending must decode, or else
    /// be binary, in which case it is reported as damaged.
    fn recognises(&self, head: &[u8], name: &[u8]) -> bool {
        has_brotli_name(name)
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
