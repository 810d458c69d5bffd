//! bzip2.

use super::compression::Compression;
use super::members::{Member, Packed};

pub static BZIP2: Compression = Compression {
    name: "bzip2",
    has_magic: |head| matches!(head, [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90")),
    header_len: 10,
    begin: |bytes| Ok(Box::new(bzip2::bufread::BzDecoder::new(bytes))),
};

impl<'a> Member<'a> for bzip2::bufread::BzDecoder<Packed<'a>> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.into_inner()
    }
}
