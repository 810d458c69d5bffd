//! Lines and padding, as lists have them.

use std::ops::Range;

/// The bytes that one thread takes at a time.
const PIECE: usize = 256 << 10;

/// Cuts a text after LFs, into parts for threads to share.
pub fn pieces(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let least = text.len().min(start + PIECE);
        let end = memchr::memchr(b'\n', &text[least..]).map_or(text.len(), |at| least + at + 1);
        Some(std::mem::replace(&mut start, end)..end).filter(|piece| !piece.is_empty())
    })
}

/// The line of the byte at `at`, where lines end in LF, CRLF or CR.
pub fn line_number(text: &[u8], at: usize) -> usize {
    1 + count_line_ends(text, 0..at)
}

pub fn count_line_ends(text: &[u8], range: Range<usize>) -> usize {
    let ends = memchr::memchr2_iter(b'\n', b'\r', &text[range.clone()]);
    ends.filter(|at| !text[range.start + at..].starts_with(b"\r\n")).count()
}

/// The part of an entry without padding: tabs, and plain, no-break, zero-width and ideographic spaces.
#[inline]
pub fn unpadded(entry: &[u8]) -> Range<usize> {
    let mut rest = entry;
    while let [b' ' | b'\t', tail @ ..]
    | [0xC2, 0xA0, tail @ ..]
    | [0xE2, 0x80, 0x8B, tail @ ..]
    | [0xE3, 0x80, 0x80, tail @ ..] = rest
    {
        rest = tail;
    }
    let start = entry.len() - rest.len();
    while let [head @ .., b' ' | b'\t']
    | [head @ .., 0xC2, 0xA0]
    | [head @ .., 0xE2, 0x80, 0x8B]
    | [head @ .., 0xE3, 0x80, 0x80] = rest
    {
        rest = head;
    }
    start..start + rest.len()
}
