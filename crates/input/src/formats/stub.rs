//! Archives that follow something else, such as the program that unpacks them.

use std::io::{self, Read};

use memchr::memmem;

use super::ALL;
use super::format::{Content, Context, Family, Flow, Format, Parts, give_outside, go_on};
use super::package::{self, END_LEN, END_MARK, MAX_TAIL, MEMBER_MARK};
use super::seekable::Seekable;
use super::seven_zip::{self, MAX_STUB, SEVEN_ZIP};
use super::zip::ZIP;
use crate::decode::has_odd_controls;
use crate::head::HEAD;
use crate::region::Region;
use crate::trouble;

/// The start of the record that ends a zip in one piece.
const WHOLE_END_MARK: &[u8] = b"PK\x05\x06\0\0\0\0";

/// So many of those are tried within a program.
const MAX_ENDS: usize = 64;

/// Where a disc image names its file system, and that name.
const DISC_MARK: (u64, &[u8]) = (0x8001, b"CD001");

/// A script, and then any format.
static SCRIPT: Seekable = Seekable { has_magic: |_| false, is_parallel: false, read: read_script };

/// A program, and then a zip that is cut off, or that much else follows.
static PROGRAM: Seekable = Seekable { read: read_program, ..ZIP };

static DISC: Seekable = Seekable { read: |_, _, _| Err(unread_disc()), ..SCRIPT };

fn unread_disc() -> io::Error {
    trouble::unread("it is a disc image, so only its raw bytes were searched", "unpack it first")
}

fn is_program(head: &[u8]) -> bool {
    match head {
        [b'M', b'Z', ..] => head.contains(&0),
        // Not a core dump, which can be huge.
        [0x7F, b'E', b'L', b'F', ..] => matches!(head.get(16..18), Some([2 | 3, 0] | [0, 2 | 3])),
        _ => head.starts_with(b"\xCF\xFA\xED\xFE"),
    }
}

fn is_script(head: &[u8]) -> bool {
    head.starts_with(b"#!") || head.get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"@echo"))
}

/// Whether a stream should be kept whole, to look for an archive in it.
pub fn is_worth_keeping(head: &[u8]) -> bool {
    // A shorter head is all there is, or that of a pipe whose lines should not wait.
    let is_long_script = is_script(head) && (head.len() == HEAD || head.contains(&0));
    is_program(head) || is_long_script || memmem::find(head, MEMBER_MARK).is_some()
}

/// The format of the archive that follows a stub, if one does.
#[inline]
pub fn archive_in(head: &[u8], whole: Region<'_>) -> io::Result<Option<&'static dyn Format>> {
    let (is_script, is_binary) = (is_script(head), memchr::memchr(0, head).is_some());
    let end = whole.get(whole.len().saturating_sub(END_LEN as u64), END_LEN)?;
    let may_end_in_zip = is_script || is_binary || end.starts_with(END_MARK);
    Ok(if may_end_in_zip && (package::ends_split_zip(&end) || package::has_members(whole)) {
        Some(&ZIP)
    } else if is_program(head) && seven_zip::start(whole)?.is_some() {
        Some(&SEVEN_ZIP)
    } else if is_program(head) && package::has_header(whole.part(0, MAX_STUB))? {
        Some(&PROGRAM)
    } else if is_binary && whole.get(DISC_MARK.0, DISC_MARK.1.len())? == DISC_MARK.1 {
        Some(&DISC)
    } else if is_script && script_len(whole)?.is_some() {
        Some(&SCRIPT)
    } else {
        None
    })
}

/// Up to the first line that starts a format. Only those shortly before binary data are tried.
fn script_len(whole: Region<'_>) -> io::Result<Option<u64>> {
    const NEAR: usize = 256;
    let start = whole.get(0, MAX_STUB as usize + HEAD)?;
    let Some(nul) = memchr::memchr(0, &start) else { return Ok(None) };
    let starts_format = |&at: &usize| {
        let head = &start[at..start.len().min(at + HEAD)];
        has_odd_controls(&head[..head.len().min(NEAR)])
            && ALL
                .iter()
                .any(|format| format.family() != Family::Mail && format.recognises(head, b""))
    };
    Ok(memchr::memchr_iter(b'\n', &start[..nul])
        .map(|end| end + 1)
        .find(starts_format)
        .map(|at| at as u64))
}

fn read_script(whole: Region<'_>, _: Context<'_>, parts: &mut dyn Parts) -> Flow {
    let len = script_len(whole)?.unwrap_or(whole.len());
    go_on!(parts.part(None, Content::Unopened, whole.part(0, len).into()));
    give_outside(whole.after(len), parts)
}

fn read_program(whole: Region<'_>, context: Context<'_>, parts: &mut dyn Parts) -> Flow {
    // The program has the mark among its own bytes, and a member can be a zip too.
    let ends = std::iter::successors(Some(0), |&at| whole.find(WHOLE_END_MARK, at + 1).ok()?);
    let zips = ends.skip(1).take(MAX_ENDS).map(|at| whole.part(0, at + END_LEN as u64));
    let zip = zips.filter(|&zip| package::has_members(zip)).last().unwrap_or(whole);
    go_on!((ZIP.read)(zip, context, parts));
    give_outside(whole.after(zip.len()), parts)
}

/// Looks for the marks of a zip and of a disc image in a stream that was not kept.
#[derive(Default)]
pub struct Tail {
    /// The last [`END_LEN`] bytes, in which a mark may have begun.
    last: Vec<u8>,
    since_mark: Option<u64>,
    len: u64,
    /// What stands where a disc image has its mark.
    disc_mark: Vec<u8>,
}

impl Tail {
    pub fn watch<R: Read>(&mut self, head: &[u8], rest: R) -> Watched<'_, R> {
        self.pass(head);
        Watched(rest, self)
    }

    fn pass(&mut self, bytes: &[u8]) {
        let before = DISC_MARK.0.saturating_sub(self.len) as usize;
        let lacking = DISC_MARK.1.len() - self.disc_mark.len();
        self.disc_mark.extend(bytes.iter().skip(before).take(lacking));
        self.len += bytes.len() as u64;
        let (mark_len, last) =
            (WHOLE_END_MARK.len(), |bytes: &[u8], len: usize| bytes.len().saturating_sub(len));
        let (tail, known) = (&bytes[last(bytes, MAX_TAIL as usize)..], self.last.len());
        self.last.extend(bytes.iter().take(mark_len - 1));
        let within = memmem::find_iter(tail, WHOLE_END_MARK).last().map(|at| tail.len() - at);
        let across = memmem::rfind(&self.last, WHOLE_END_MARK).map(|at| known + bytes.len() - at);
        let earlier = self.since_mark.map(|len| len + bytes.len() as u64);
        self.since_mark = within.or(across).map(|len| len as u64).or(earlier);
        self.last.truncate(known);
        self.last.extend(&bytes[last(bytes, END_LEN)..]);
        self.last.drain(..last(&self.last, END_LEN));
    }

    /// Why the stream, which has been searched as it is, may hold more text.
    pub fn trouble(&self, is_binary: bool) -> Option<io::Error> {
        if self.since_mark.is_some_and(|len| (END_LEN as u64..=MAX_TAIL).contains(&len))
            || package::ends_split_zip(&self.last)
        {
            let cause = "it ends in a zip, which cannot be opened in a stream";
            return Some(trouble::unread(cause, "save it to a file first"));
        }
        (is_binary && self.disc_mark == DISC_MARK.1).then(unread_disc)
    }
}

pub struct Watched<'a, R>(R, &'a mut Tail);

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.pass(&buffer[..count]))
    }
}
