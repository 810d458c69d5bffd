//! Zstandard, which may start with a skippable frame.

use std::io;

use zstd::stream::raw::{self, DParameter, InBuffer, Operation, OutBuffer};

use super::compression::{
    Compression, Decoder, MAX_WINDOW_LOG, Packed, Step, drive, whole_streams,
};
use super::packer::Packer;
use crate::region::Region;
use crate::trouble::allocating;

pub static ZSTD: Compression = Compression {
    name: "zstd",
    has_magic: |head| head.starts_with(MAGIC) || skippable_len(head).is_some(),
    header_len: 4,
    begin,
    split: |all| whole_streams(all, frame_len),
    quick_piece: |_| None,
    quick_stream: |_| None,
    // That is how pzstd starts.
    is_parallel: |head| skippable_len(head).is_some(),
    pack: |head, output| {
        check_no_notes(head)?;
        let level = zstd::DEFAULT_COMPRESSION_LEVEL;
        let mut encoder = allocating("zstd", || zstd::Encoder::new(output, level))??;
        let flags = past_skippable(head).get(MAGIC.len());
        encoder.include_checksum(flags.is_none_or(|flags| flags & HAS_CHECKSUM != 0))?;
        Ok(Packer::new(encoder, zstd::Encoder::finish))
    },
};

const MAGIC: &[u8] = b"\x28\xB5\x2F\xFD";

/// A bit in the flags that follow the magic number.
const HAS_CHECKSUM: u8 = 4;

/// The length of a frame that decoders pass over. LZ4 has the same ones.
pub fn skippable_len(head: &[u8]) -> Option<u64> {
    let [0x50..=0x5F, 0x2A, 0x4D, 0x18, rest @ ..] = head else { return None };
    Some(8 + u64::from(rest.first_chunk().map_or(0, |&len| u32::from_le_bytes(len))))
}

/// What follows the skippable frames that start a head, as far as they end within it.
pub fn past_skippable(head: &[u8]) -> &[u8] {
    let next = |rest: &&[u8]| skippable_len(rest).map(|len| len as usize);
    std::iter::successors(Some(head), |rest| rest.get(next(rest)?..)).last().unwrap_or(head)
}

/// Fails if a head starts with a skippable frame that says more than the next one's size, as pzstd's does.
pub fn check_no_notes(head: &[u8]) -> io::Result<()> {
    match skippable_len(head) {
        Some(13..) => Err(io::Error::other(
            "it starts with a frame of notes, which would be lost; decompress it first",
        )),
        _ => Ok(()),
    }
}

/// Steps over a frame's blocks, as RFC 8878 lays them out.
fn frame_len(rest: Region<'_>) -> Option<u64> {
    let head = rest.get(0, 8).ok()?;
    let Some(&[flags, ..]) = head.strip_prefix(MAGIC) else { return skippable_len(&head) };
    let is_one_segment = u64::from(flags >> 5 & 1);
    let size_len = [is_one_segment, 2, 4, 8][usize::from(flags >> 6)];
    let mut end = 6 - is_one_segment + [0, 1, 2, 4][usize::from(flags & 3)] + size_len;
    loop {
        let [a, b, c] = *rest.get(end, 3).ok()? else { return None };
        let block = u32::from_le_bytes([a, b, c, 0]);
        let is_one_byte_repeated = block >> 1 & 3 == 1;
        end += 3 + if is_one_byte_repeated { 1 } else { u64::from(block >> 3) };
        if block & 1 == 1 {
            let checksum_len = if flags & HAS_CHECKSUM == 0 { 0 } else { 4 };
            return Some(end + checksum_len);
        }
    }
}

fn begin<'a>(bytes: Packed<'a>, _: usize) -> io::Result<Box<dyn Decoder<'a> + 'a>> {
    let (mut decoder, mut wanted) = (allocating("zstd", raw::Decoder::new)??, 1);
    decoder.set_parameter(DParameter::WindowLogMax(MAX_WINDOW_LOG))?;
    let mut is_full = false;
    Ok(drive(bytes, move |packed, text| {
        // A call that fails counts none of its text, so each gets one block at most.
        let mut packed =
            InBuffer::around(&packed[..packed.len().min(if is_full { 1 } else { wanted })]);
        let mut text = OutBuffer::around(text);
        let outcome = decoder.run(&mut packed, &mut text).inspect(|&hint| wanted = hint);
        is_full = text.pos() == text.capacity();
        Step { read: packed.pos(), written: text.pos(), outcome: outcome.map(|hint| hint == 0) }
    }))
}

#[test]
fn frames_are_measured_as_the_library_measures_them() {
    let text = Vec::from_iter((0..90_000).flat_map(|line| format!("{line}\n").into_bytes()));
    for text in [&text[..0], &text[..9], &text[..300], &text, &[0; 300_000]] {
        let mut checked = zstd::bulk::Compressor::new(1).unwrap();
        checked.include_checksum(true).unwrap();
        for frame in [checked.compress(text).unwrap(), zstd::encode_all(text, 1).unwrap()] {
            assert_eq!(
                frame_len(Region::in_memory(&frame.repeat(2), None)),
                Some(frame.len() as u64)
            );
        }
    }
}
