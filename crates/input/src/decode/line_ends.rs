//! Texts whose lines end in CR alone.

use std::io::{self, Read};

use super::sniff::is_textual;

/// Whether the lines of a text end in CR alone, as old Macs and some instruments save them.
pub fn has_cr_lines(head: &[u8]) -> bool {
    // A last CR may be half of a CRLF.
    memchr::memchr(b'\n', head).is_none()
        && head.split_last().is_some_and(|(_, rest)| rest.contains(&b'\r'))
        && head.iter().all(|&byte| !byte.is_ascii() || is_textual(byte.into()))
}

/// Gives a LF for each CR, and drops a LF that follows one.
pub struct CrToLf<'a> {
    source: Box<dyn Read + 'a>,
    follows_cr: bool,
}

impl<'a> CrToLf<'a> {
    pub fn new(source: Box<dyn Read + 'a>) -> Self {
        Self { source, follows_cr: false }
    }
}

impl Read for CrToLf<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (count, mut kept) = (self.source.read(buffer)?, 0);
            for at in 0..count {
                let byte = buffer[at];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(byte != b'\n' || !self.follows_cr);
                self.follows_cr = byte == b'\r';
            }
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}
