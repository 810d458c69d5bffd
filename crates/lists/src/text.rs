//! Lines and padding, as lists have them.

use std::ops::Range;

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
