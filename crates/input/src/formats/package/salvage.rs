//! Finds the members of a zip that has lost its directory, by the header before each.

use std::io;

use super::entry::{Entry, HEADER_LEN, decode_name, header_len};
use crate::decode::Encoding;
use crate::region::Region;

pub const MEMBER_MARK: &[u8] = b"PK\x03\x04";

/// Usually starts the sizes that follow a member which was written as a stream.
const DESCRIPTOR_MARK: &[u8] = b"PK\x07\x08";

/// The first member whose header starts at or after `from`, and the offset of its data.
fn next_entry(
    whole: Region<'_>,
    mut from: u64,
    encoding: Encoding,
) -> io::Result<Option<(Entry, u64)>> {
    while let Some(offset) = whole.find(MEMBER_MARK, from)? {
        from = offset + 1;
        let header = whole.get(offset, HEADER_LEN)?;
        let Some(len) = header_len(&header) else { continue };
        let short = |at: usize| u16::from_le_bytes([header[at], header[at + 1]]);
        let long = |at: usize| u32::from(short(at)) | u32::from(short(at + 2)) << 16;
        let (version, flags, method, name_len) = (header[4], short(6), short(8), short(26));
        if version > 100 || method > 100 || !(1..=4096).contains(&name_len) {
            continue;
        }
        let start = offset + len as u64;
        let has_sizes = flags & 8 == 0 && long(18) != u32::MAX;
        let entry = Entry {
            name: decode_name(&whole.get(offset + HEADER_LEN as u64, name_len.into())?, encoding),
            offset,
            packed_size: if has_sizes { long(18).into() } else { guess_len(whole.after(start))? },
            method,
            is_encrypted: flags & 1 != 0,
            stated: has_sizes.then(|| (long(22).into(), long(14))),
        };
        return Ok(Some((entry, start)));
    }
    Ok(None)
}

pub fn each_entry(
    whole: Region<'_>,
    encoding: Encoding,
    mut add: impl FnMut(Entry) -> io::Result<()>,
) -> io::Result<()> {
    let mut from = 0;
    while let Some((entry, start)) = next_entry(whole, from, encoding)? {
        from = start + entry.packed_size;
        add(entry)?;
    }
    Ok(())
}

/// Whether bytes hold a member's header with a readable name, and not just its mark.
pub fn has_header(bytes: Region<'_>) -> io::Result<bool> {
    let first = next_entry(bytes, 0, Encoding::AUTO)?;
    Ok(first.is_some_and(|(entry, _)| !entry.name.iter().any(u8::is_ascii_control)))
}

/// Up to the next member, less the sizes before that.
fn guess_len(rest: Region<'_>) -> io::Result<u64> {
    let len = rest.find(MEMBER_MARK, 0)?.unwrap_or(rest.len());
    Ok(rest.part(0, len).find(DESCRIPTOR_MARK, 0)?.unwrap_or(len))
}
