//! Settles a text's encoding from its byte order mark (BOM), or else from the encoding that was
//! named or a guess. This comes before transcoding.

use super::encoding::{Encoding, Scheme};
use super::wide::wide_encoding;

/// The byte order mark in UTF-8.
pub const UTF8_BOM: &[u8] = b"\xEF\xBB\xBF";

impl Encoding {
    /// The encoding of a text that starts with `head`, and the length of its BOM. A BOM overrides
    /// the named encoding, unless that is `none`. `may_guess` allows UTF-16 and UTF-32 to be
    /// recognised without one.
    pub(crate) fn resolve(self, head: &[u8], may_guess: bool) -> (Self, usize) {
        let (scheme, bom) = match head {
            _ if self.0 == Scheme::None => (self.0, 0),
            [0xFF, 0xFE, 0, 0, ..] => (Scheme::Utf32 { is_big_endian: false }, 4),
            [0, 0, 0xFE, 0xFF, ..] => (Scheme::Utf32 { is_big_endian: true }, 4),
            [0xFF, 0xFE, ..] => (Scheme::Standard(encoding_rs::UTF_16LE), 2),
            [0xFE, 0xFF, ..] => (Scheme::Standard(encoding_rs::UTF_16BE), 2),
            _ if head.starts_with(UTF8_BOM) => (Scheme::None, UTF8_BOM.len()),
            _ if self == Self::AUTO && may_guess => (wide_encoding(head).unwrap_or(self.0), 0),
            _ => (self.0, 0),
        };
        (Self(scheme), bom)
    }
}
