//! Zstandard, which may start with a skippable frame.

use super::compression::{Compression, MAX_WINDOW_LOG};
use super::members::{Member, Packed};

pub static ZSTD: Compression = Compression {
    name: "zstd",
    has_magic: |head| {
        matches!(head, [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..])
    },
    header_len: 4,
    begin: |bytes| {
        let mut decoder = zstd::Decoder::with_buffer(bytes)?.single_frame();
        decoder.window_log_max(MAX_WINDOW_LOG)?;
        Ok(Box::new(decoder))
    },
};

impl<'a> Member<'a> for zstd::Decoder<'static, Packed<'a>> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.finish()
    }
}
