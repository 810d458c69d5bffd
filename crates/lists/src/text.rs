//! Lines and comments, as lists have them.

use std::ops::Range;

use kwsearch_records::count_line_ends;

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

/// A line or a cell up to its comment: a `#` at its start, or the blanks before a later one.
#[inline]
pub fn without_comment(text: &[u8]) -> &[u8] {
    let starts = |&at: &usize| matches!(text[..at], [] | [.., b' ' | b'\t']);
    memchr::memchr_iter(b'#', text).find(starts).map_or(text, |at| text[..at].trim_ascii_end())
}
