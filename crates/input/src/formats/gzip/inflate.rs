//! Decodes DEFLATE as a stream, with zlib-rs. This is the ordinary decoder for gzip and for zip
//! members.

use std::io;

use flate2::{Decompress, FlushDecompress, Status};

use crate::formats::compression::{CompressedInput, DecodeStep, StreamDecoder, stepwise_decoder};

pub fn inflate<'a>(
    bytes: CompressedInput<'a>,
    mut decoder: Decompress,
) -> Box<dyn StreamDecoder<'a> + 'a> {
    stepwise_decoder(bytes, move |packed, text| {
        DecodeStep::counted(
            &mut decoder,
            |it| (it.total_in(), it.total_out()),
            |it| {
                let status = it.decompress(packed, text, FlushDecompress::None);
                let fault = |error: flate2::DecompressError| {
                    io::Error::other(error.message().unwrap_or("a block is bad"))
                };
                status.map(|status| status == Status::StreamEnd).map_err(fault)
            },
        )
    })
}
