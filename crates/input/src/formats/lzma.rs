//! The `.lzma` files that came before xz. They have no magic number, only a likely header.

use liblzma::stream::{LzmaOptions, Stream};

use super::compression::{Compression, MAX_WINDOW_LOG};
use super::xz;
use crate::decode::has_odd_controls;

pub static LZMA: Compression = Compression {
    pack: |_, output| {
        Ok(xz::encode(output, Stream::new_lzma_encoder(&LzmaOptions::new_preset(xz::PRESET)?)?))
    },
    ..Compression::serial("lzma", has_header, 13, |bytes, _| {
        Ok(xz::decode(bytes, Stream::new_lzma_decoder(1 << MAX_WINDOW_LOG)?))
    })
};

/// What encoders write unless they are told otherwise.
const USUAL_PROPERTIES: u8 = 0x5D;

const MAX_SIZE: u64 = 1 << 40;

fn has_header(head: &[u8]) -> bool {
    let [properties @ ..225, 0, a, b, c, ref size @ .., 0] = *head.get(..14).unwrap_or_default()
    else {
        return false;
    };
    let window = u32::from_le_bytes([0, a, b, c]);
    let size = size.try_into().map_or(0, u64::from_le_bytes);
    // Encoders round the window to a power of two, or to one and a half times that.
    let is_likely = window >= 4096 && matches!(window >> window.trailing_zeros(), 1 | 3);
    let decodes = |is_sound: fn(&[u8]) -> bool| {
        let (text, ending) = LZMA.try_head(head);
        let is_cut = |error: std::io::Error| error.kind() == std::io::ErrorKind::UnexpectedEof;
        is_sound(&text) && ending.map_or_else(is_cut, |()| true)
    };
    match (properties, size) {
        _ if !is_likely => false,
        (USUAL_PROPERTIES, u64::MAX) => true,
        // Zeros decode to zeros, whatever the header.
        (USUAL_PROPERTIES, 1..MAX_SIZE) | (_, u64::MAX) => {
            decodes(|text| text.iter().any(|&byte| byte != 0))
        }
        // Many binary files start like this.
        (_, 1..MAX_SIZE) => decodes(|text| text.get(..4).is_some_and(|all| !has_odd_controls(all))),
        _ => false,
    }
}
