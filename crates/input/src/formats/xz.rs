//! xz. liblzma decodes blocks side by side if they state their sizes, as those of `xz -T` do.

use liblzma::stream::{Action, Check, MtStreamBuilder, Status, Stream};
use liblzma::write::XzEncoder;

use super::compression::{Compression, Decoder, MAX_WINDOW_LOG, Packed, Step, drive};
use super::packer::Packer;

/// Room for a block of `xz -9`. With no such limit, liblzma stays on one thread.
const BYTES_PER_THREAD: u64 = 320 << 20;
const MAX_BYTES: u64 = 1 << MAX_WINDOW_LOG;

/// The default of `xz`.
pub const PRESET: u32 = 6;

pub static XZ: Compression = Compression {
    is_parallel: |head| head.get(13).is_some_and(|block_flags| block_flags & 0xC0 == 0xC0),
    pack: |head, output| {
        let check = match head.get(7) {
            Some(0) => Check::None,
            Some(1) => Check::Crc32,
            Some(10) => Check::Sha256,
            _ => Check::Crc64,
        };
        Ok(encode(output, Stream::new_easy_encoder(PRESET, check)?))
    },
    ..Compression::serial(
        "xz",
        |head| head.starts_with(b"\xFD7zXZ\0"),
        6,
        |bytes, threads| {
            let stream = match threads {
                1 => Stream::new_stream_decoder(MAX_BYTES, 0)?,
                _ => MtStreamBuilder::new()
                    .threads(threads as u32)
                    .memlimit_threading(MAX_BYTES.min(threads as u64 * BYTES_PER_THREAD))
                    .memlimit_stop(MAX_BYTES)
                    .decoder()?,
            };
            Ok(decode(bytes, stream))
        },
    )
};

/// Runs any of liblzma's encoders.
pub fn encode(output: Packer<'_>, stream: Stream) -> Packer<'_> {
    Packer::new(XzEncoder::new_stream(output, stream), XzEncoder::finish)
}

/// Runs any of liblzma's decoders.
pub fn decode<'a>(bytes: Packed<'a>, mut stream: Stream) -> Box<dyn Decoder<'a> + 'a> {
    drive(bytes, move |packed, text| {
        Step::counted(
            &mut stream,
            |it| (it.total_in(), it.total_out()),
            |it| Ok(it.process(packed, text, Action::Run)? == Status::StreamEnd),
        )
    })
}
