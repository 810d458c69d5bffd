//! Small helpers for line ends and padding, shared by the parsers here and by the list loader.

use std::ops::Range;

/// The byte order mark of UTF-8.
pub const BOM: &[u8] = b"\xEF\xBB\xBF";

/// The position after the first LF from `at` on, or `None` if there is no such LF.
#[inline]
pub fn line_end(text: &[u8], at: usize) -> Option<usize> {
    memchr::memchr(b'\n', &text[at..]).map(|len| at + len + 1)
}

/// The start of the line that holds `at`.
pub fn line_start(text: &[u8], at: usize) -> usize {
    memchr::memrchr(b'\n', &text[..at]).map_or(0, |end| end + 1)
}

/// Counts the LFs, CRLFs and lone CRs in a range of `text`. A CRLF counts where its LF is.
pub fn count_line_ends(text: &[u8], range: Range<usize>) -> usize {
    let ends = memchr::memchr2_iter(b'\n', b'\r', &text[range.clone()]);
    ends.filter(|at| !text[range.start + at..].starts_with(b"\r\n")).count()
}

/// The range of `entry` that is left without the padding at its ends. Padding is tabs, and plain,
/// no-break, zero-width and ideographic spaces.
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
