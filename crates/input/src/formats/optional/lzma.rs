//! Reads and writes the `.lzma` files that came before xz, through liblzma. They have no magic
//! number, so a file is recognised by a plausible header and, in doubt, by trying to decode it.

use liblzma::stream::{LzmaOptions, Stream};

use super::xz;
use crate::decode::has_odd_controls;
use crate::formats::compression::{Compression, MAX_WINDOW_LOG};
use crate::formats::signatures::{LzmaHeader, lzma_header};

pub static LZMA: Compression = Compression {
    pack: |_, output| {
        Ok(xz::encode(output, Stream::new_lzma_encoder(&LzmaOptions::new_preset(xz::PRESET)?)?))
    },
    ..Compression::serial("lzma", has_header, 13, |bytes, _| {
        Ok(xz::decode(bytes, Stream::new_lzma_decoder(1 << MAX_WINDOW_LOG)?))
    })
};

/// The properties byte that encoders write by default.
const USUAL_PROPERTIES: u8 = 0x5D;

/// Whether a head is that of a `.lzma` file. The less usual its header is, the more its decoded
/// text must prove.
fn has_header(head: &[u8]) -> bool {
    let Some(LzmaHeader { properties, size }) = lzma_header(head) else { return false };
    let decodes = |is_sound: fn(&[u8]) -> bool| {
        let (text, ending) = LZMA.try_head(head);
        let is_cut = |error: std::io::Error| error.kind() == std::io::ErrorKind::UnexpectedEof;
        is_sound(&text) && ending.map_or_else(is_cut, |()| true)
    };
    match (properties, size) {
        (USUAL_PROPERTIES, None) => true,
        // Zeros decode to zeros, whatever the header.
        (USUAL_PROPERTIES, Some(_)) | (_, None) => {
            decodes(|text| text.iter().any(|&byte| byte != 0))
        }
        // Many binary files start like this.
        (_, Some(_)) => decodes(|text| text.get(..4).is_some_and(|all| !has_odd_controls(all))),
    }
}
