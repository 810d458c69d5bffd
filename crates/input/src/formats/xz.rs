//! xz. liblzma decodes blocks side by side if they state their sizes, as those of `xz -T` do.

use liblzma::stream::{Action, MtStreamBuilder, Status, Stream};

use super::compression::{Compression, Decoder, MAX_WINDOW_LOG, Packed, Step, drive};

/// Room for a block of `xz -9`. With no such limit, liblzma stays on one thread.
const BYTES_PER_THREAD: u64 = 320 << 20;
const MAX_BYTES: u64 = 1 << MAX_WINDOW_LOG;

pub static XZ: Compression = Compression {
    is_parallel: |head| head.get(13).is_some_and(|block_flags| block_flags & 0xC0 == 0xC0),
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
