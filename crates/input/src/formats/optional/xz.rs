//! Reads and writes xz, through liblzma. That library decodes blocks in parallel by itself if they
//! state their sizes, as those of `xz -T` do. The `.lzma` and zip readers use its decoders too.

use liblzma::stream::{Action, Check, MtStreamBuilder, Status, Stream};
use liblzma::write::XzEncoder;

use crate::formats::compression::{
    CompressedInput, Compression, DecodeStep, MAX_WINDOW_LOG, StreamDecoder, stepwise_decoder,
};
use crate::formats::packer::Packer;
use crate::formats::signatures::is_xz;

/// The memory that each decoding thread may use, which is enough for a block of `xz -9`. Unless it
/// is given such a limit, liblzma stays on one thread.
const BYTES_PER_THREAD: u64 = 320 << 20;
const MAX_BYTES: u64 = 1 << MAX_WINDOW_LOG;

/// The default compression level of `xz`.
pub const PRESET: u32 = 6;

pub static XZ: Compression = Compression {
    // These two flags of the first block say that it states both its sizes.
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
    ..Compression::serial("xz", is_xz, 6, |bytes, threads| {
        let stream = match threads {
            1 => Stream::new_stream_decoder(MAX_BYTES, 0)?,
            _ => MtStreamBuilder::new()
                .threads(threads as u32)
                .memlimit_threading(MAX_BYTES.min(threads as u64 * BYTES_PER_THREAD))
                .memlimit_stop(MAX_BYTES)
                .decoder()?,
        };
        Ok(decode(bytes, stream))
    })
};

/// Runs any of liblzma's encoders.
pub fn encode(output: Packer<'_>, stream: Stream) -> Packer<'_> {
    Packer::new(XzEncoder::new_stream(output, stream), XzEncoder::finish)
}

/// Runs any of liblzma's decoders.
pub fn decode<'a>(
    bytes: CompressedInput<'a>,
    mut stream: Stream,
) -> Box<dyn StreamDecoder<'a> + 'a> {
    stepwise_decoder(bytes, move |packed, text| {
        DecodeStep::counted(
            &mut stream,
            |it| (it.total_in(), it.total_out()),
            |it| Ok(it.process(packed, text, Action::Run)? == Status::StreamEnd),
        )
    })
}
