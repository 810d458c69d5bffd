//! gzip, and so BGZF, whose short streams each state their length.

mod bits;
mod blocks;
mod inflate;
mod pack;
mod splice;

use flate2::Decompress;
use libdeflater::Decompressor;

pub use self::inflate::inflate;
use super::compression::{Compression, MAX_PIECE_BYTES, whole_streams};
use crate::scratch::Scratch;
use crate::trouble::allocating;

pub static GZIP: Compression = Compression {
    name: "gzip",
    has_magic: |head| matches!(head, [0x1F, 0x8B, 0x08, ..] | [0x1F, 0x8B]),
    header_len: 10,
    begin: |bytes, _| Ok(inflate(bytes, allocating("gzip", || Decompress::new_gzip(15))?)),
    split: |all| whole_streams(all, |rest| bgzf_len(&rest.get(0, 18).ok()?)),
    quick_piece: decode_bgzf,
    quick_stream: splice::begin,
    is_parallel: |head| bgzf_len(head).is_some(),
    pack: pack::pack,
};

fn bgzf_len(head: &[u8]) -> Option<u64> {
    match *head {
        [0x1F, 0x8B, 8, 4, _, _, _, _, _, _, _, _, b'B', b'C', 2, 0, low, high, ..] => {
            Some(u64::from(u16::from_le_bytes([low, high])) + 1)
        }
        _ => None,
    }
}

fn decode_bgzf(mut piece: &[u8]) -> Option<Scratch> {
    let mut streams = Vec::new();
    while !piece.is_empty() {
        let stream = piece.split_off(..bgzf_len(piece)? as usize)?;
        streams.push((stream, u32::from_le_bytes(*stream.last_chunk()?)));
    }
    let total: u64 = streams.iter().map(|&(_, size)| u64::from(size)).sum();
    let mut text = Scratch::new((total <= MAX_PIECE_BYTES).then_some(total as usize)?);
    let (mut decoder, mut room) = (allocating("gzip", Decompressor::new).ok()?, &mut text[..]);
    for (stream, size) in streams {
        let len = decoder.gzip_decompress(stream, room.split_off_mut(..size as usize)?).ok()?;
        (len == size as usize).then_some(())?;
    }
    Some(text)
}
