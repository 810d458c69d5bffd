//! Helpers that the parsers share, to cut a list into chunks, number its lines and strip comments.

use std::ops::Range;

use kwsearch_records::count_line_ends;

/// The rough size of a chunk, which is what one thread takes at a time.
const CHUNK_BYTES: usize = 256 << 10;

/// Cuts a text into chunks of whole lines, for threads to share.
pub fn line_chunks(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let least = text.len().min(start + CHUNK_BYTES);
        let end = memchr::memchr(b'\n', &text[least..]).map_or(text.len(), |at| least + at + 1);
        let chunk = start..end;
        start = end;
        if chunk.is_empty() { None } else { Some(chunk) }
    })
}

/// The line number, from 1, of the byte at `at`. Lines may end in LF, CRLF or CR.
pub fn line_number(text: &[u8], at: usize) -> usize {
    1 + count_line_ends(text, 0..at)
}

/// A line or a cell without its comment. A comment starts with a `#` that comes first or follows a
/// blank, and the blanks before it are removed too.
#[inline]
pub fn without_comment(text: &[u8]) -> &[u8] {
    let starts_comment = |&at: &usize| matches!(text[..at], [] | [.., b' ' | b'\t']);
    match memchr::memchr_iter(b'#', text).find(starts_comment) {
        Some(at) => text[..at].trim_ascii_end(),
        None => text,
    }
}
