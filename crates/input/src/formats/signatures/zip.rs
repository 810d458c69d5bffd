//! The marks and headers by which a zip is known, whether it starts a file or follows other bytes.

use std::io;

use crate::region::Region;

/// Starts the header before each member's data.
pub const MEMBER_MARK: &[u8] = b"PK\x03\x04";

/// The length of the fixed part of the header before a member's data.
pub const HEADER_LEN: usize = 30;

/// Starts the record that ends a zip.
pub const END_MARK: &[u8] = b"PK\x05\x06";

/// Starts the end record of a zip that is not split into several files.
pub const WHOLE_END_MARK: &[u8] = b"PK\x05\x06\0\0\0\0";

/// The length of the record that ends a zip, without its comment.
pub const END_LEN: usize = 22;

/// How far from the end of a file the end record is looked for, since a comment may follow it.
pub const MAX_TAIL: u64 = END_LEN as u64 + (64 << 10);

pub fn has_magic(head: &[u8]) -> bool {
    // A zip that was written for splitting starts with one more mark, even if it fitted in one
    // file.
    let rest = head.strip_prefix(b"PK\x07\x08").or(head.strip_prefix(b"PK00")).unwrap_or(head);
    rest.starts_with(MEMBER_MARK) || head.starts_with(END_MARK)
}

/// Whether `end` is the end record of a zip that is split into several files.
pub fn ends_split_zip(end: &[u8]) -> bool {
    // The record starts with the number of this file in the series, and ends with the length of the
    // comment.
    end.len() == END_LEN
        && end.starts_with(END_MARK)
        && end[4..6] != [0, 0]
        && end.ends_with(&[0, 0])
}

/// The length of the header that starts `bytes`, with its name and its extra fields.
pub fn header_len(bytes: &[u8]) -> Option<usize> {
    let [b'P', b'K', 3, 4, .., a, b, c, d] = *bytes.first_chunk::<HEADER_LEN>()? else {
        return None;
    };
    Some(
        HEADER_LEN
            + usize::from(u16::from_le_bytes([a, b]))
            + usize::from(u16::from_le_bytes([c, d])),
    )
}

/// The header that comes directly before a member's data.
pub struct LocalHeader {
    pub offset: u64,
    /// Its length, with the name and the extra fields.
    pub len: usize,
    /// Its first [`HEADER_LEN`] bytes, whose layout is fixed.
    pub fixed: Vec<u8>,
    /// The member's name, not yet decoded.
    pub name: Vec<u8>,
}

/// The first plausible header that starts at or after `from`.
pub fn next_header(whole: Region<'_>, mut from: u64) -> io::Result<Option<LocalHeader>> {
    while let Some(offset) = whole.find(MEMBER_MARK, from)? {
        from = offset + 1;
        let fixed = whole.get(offset, HEADER_LEN)?;
        let Some(len) = header_len(&fixed) else { continue };
        let version = fixed[4];
        let method = u16::from_le_bytes([fixed[8], fixed[9]]);
        let name_len = u16::from_le_bytes([fixed[26], fixed[27]]);
        if version <= 100 && method <= 100 && (1..=4096).contains(&name_len) {
            let name = whole.get(offset + HEADER_LEN as u64, name_len.into())?.into_owned();
            return Ok(Some(LocalHeader { offset, len, fixed: fixed.into_owned(), name }));
        }
    }
    Ok(None)
}

/// Whether bytes hold a member's header with a readable name, and not just its mark.
pub fn has_header(bytes: Region<'_>) -> io::Result<bool> {
    let first = next_header(bytes, 0)?;
    Ok(first.is_some_and(|header| !header.name.iter().any(u8::is_ascii_control)))
}
