//! gzip, and so BGZF.

use super::compression::Compression;
use super::members::{Member, Packed};

pub static GZIP: Compression = Compression {
    name: "gzip",
    has_magic: |head| matches!(head, [0x1F, 0x8B, 0x08, ..] | [0x1F, 0x8B]),
    header_len: 10,
    begin: |bytes| Ok(Box::new(flate2::bufread::GzDecoder::new(bytes))),
};

impl<'a> Member<'a> for flate2::bufread::GzDecoder<Packed<'a>> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.into_inner()
    }
}
