//! Archives that follow something else, such as the program that unpacks them.

use std::io::{self, Read};

use super::format::Format;
use super::package::{self, END_MARK, MEMBER_MARK};
use super::seven_zip::{self, SEVEN_ZIP};
use super::zip::ZIP;
use crate::region::Region;

/// The length of the record that ends a zip, without a comment.
const END_LEN: usize = 22;

fn is_program(head: &[u8]) -> bool {
    match head {
        [b'M', b'Z', ..] => head.contains(&0),
        // Not a core dump, which can be huge.
        [0x7F, b'E', b'L', b'F', ..] => matches!(head.get(16..18), Some([2 | 3, 0] | [0, 2 | 3])),
        _ => head.starts_with(b"\xCF\xFA\xED\xFE"),
    }
}

#[inline]
fn holds_member(head: &[u8]) -> bool {
    // Text has no such byte, and one is found faster than four.
    memchr::memchr(MEMBER_MARK[2], head).is_some()
        && memchr::memmem::find(head, MEMBER_MARK).is_some()
}

fn is_end(tail: &[u8]) -> bool {
    tail.len() == END_LEN && tail.starts_with(END_MARK) && tail.ends_with(&[0, 0])
}

/// Whether a stream should be kept whole, to look for an archive in it. That would delay the lines
/// of a script that `is_watched` as it comes.
pub fn is_worth_keeping(head: &[u8], is_watched: bool) -> bool {
    is_program(head) || !is_watched && head.starts_with(b"#!") || holds_member(head)
}

/// The format of the archive that follows a stub, if one does.
#[inline]
pub fn archive_in(head: &[u8], whole: Region<'_>) -> io::Result<Option<&'static dyn Format>> {
    let tail = whole.get(whole.len().saturating_sub(END_LEN as u64), END_LEN)?;
    Ok(if (is_end(&tail) || is_worth_keeping(head, false)) && package::has_members(whole) {
        Some(&ZIP)
    } else if is_program(head) && seven_zip::start(whole)?.is_some() {
        Some(&SEVEN_ZIP)
    } else {
        None
    })
}

/// The last bytes of a stream that was not kept.
#[derive(Default)]
pub struct Tail(Vec<u8>);

impl Tail {
    pub fn watch<R: Read>(&mut self, head: &[u8], rest: R) -> Watched<'_, R> {
        self.pass(head);
        Watched(rest, self)
    }

    fn pass(&mut self, bytes: &[u8]) {
        self.0.extend(&bytes[bytes.len().saturating_sub(END_LEN)..]);
        self.0.drain(..self.0.len().saturating_sub(END_LEN));
    }

    pub fn ends_zip(&self) -> bool {
        is_end(&self.0)
    }
}

pub struct Watched<'a, R>(R, &'a mut Tail);

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.pass(&buffer[..count]))
    }
}
