//! DEFLATE as a stream, by zlib-rs.

use std::io;

use flate2::{Decompress, FlushDecompress, Status};

use crate::formats::compression::{Decoder, Packed, Step, drive};

pub fn inflate<'a>(bytes: Packed<'a>, mut decoder: Decompress) -> Box<dyn Decoder<'a> + 'a> {
    drive(bytes, move |packed, text| {
        Step::counted(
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
