//! xz.

use super::compression::{Compression, MAX_WINDOW_LOG};
use super::members::{Member, Packed};

pub static XZ: Compression = Compression {
    name: "xz",
    has_magic: |head| head.starts_with(b"\xFD7zXZ\0"),
    header_len: 6,
    begin: |bytes| {
        let stream = liblzma::stream::Stream::new_stream_decoder(1 << MAX_WINDOW_LOG, 0)?;
        Ok(Box::new(liblzma::bufread::XzDecoder::new_stream(bytes, stream)))
    },
};

impl<'a> Member<'a> for liblzma::bufread::XzDecoder<Packed<'a>> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.into_inner()
    }
}
