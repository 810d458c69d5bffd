//! The container format of a saved list: a header, a table of sections, the sections themselves,
//! and a checksum over all of it.
//!
//! This module does not know what the sections mean. Each saved type adds its own to a
//! [`SectionWriter`], and later takes them from [`Sections`] in the same order.
//! `docs/saved-lists.md` describes the format, which every later release must be able to read.

use std::borrow::Cow;
use std::ops::Range;
use std::{fmt, io};

use bytemuck::Pod;
use crc32fast::Hasher;

use crate::array::{Array, SharedBytes};

/// The bytes that every saved list starts with.
const MAGIC: &[u8; 16] = b"\xF7kwsearch list\x1A\n";
/// A file with up to this many wrong bytes in its magic still counts as a saved list, and is
/// reported as damaged. Reading it as plain keywords would silently give wrong answers.
const MAX_WRONG_MAGIC: usize = 3;
/// The version of the container format.
const VERSION: u32 = 1;

// The byte offsets of the header's fields, and of the section table that follows them.
const VERSION_AT: usize = 16;
const CHECKSUM_AT: usize = 20;
const LENGTH_AT: usize = 24;
const COUNT_AT: usize = 32;
const TABLE_AT: usize = 40;

/// The length of the header, which holds the checksum.
pub const HEADER_LEN: usize = TABLE_AT;

/// Sections start on a cache line.
const ALIGNMENT: usize = 64;
/// How many bytes one job of the parallel checksum covers.
const CHECKSUM_JOB_BYTES: usize = 2 << 20;

/// Whether a file that starts with `head` is a saved list, even a damaged or truncated one.
pub fn is_saved(head: &[u8]) -> bool {
    let wrong = head.iter().zip(MAGIC).filter(|(byte, expected)| byte != expected).count();
    // A plain list may start with a similar line, such as `#kwsearch list`. It has no NUL bytes,
    // though, and the numbers in a real header always have some.
    let has_numbers = head.iter().take(TABLE_AT).skip(VERSION_AT).any(|&byte| byte == 0);
    !head.is_empty() && (wrong == 0 || wrong <= MAX_WRONG_MAGIC && has_numbers)
}

/// Why a saved list cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileError {
    /// The file is shorter than its header says.
    CutOff,
    /// The file's checksum is wrong, or its contents are malformed.
    Damaged,
    /// The file has this format version, which this release cannot read.
    Version(u32),
    /// The CPU is big-endian, and would misread the file's little-endian numbers.
    BigEndian,
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CutOff => f.write_str("the saved list is cut off; copy it or save it again"),
            Self::Damaged => f.write_str("the saved list is damaged; copy it or save it again"),
            Self::Version(version) => write!(
                f,
                "the saved list has format {version}, and this kwsearch reads format {VERSION}; \
                 upgrade, or save it again"
            ),
            Self::BigEndian => f.write_str("saved lists need a little-endian CPU"),
        }
    }
}

impl std::error::Error for FileError {}

/// Where the sections of a file go.
struct FileLayout<'a> {
    /// The offset and length of each section.
    table: Vec<[u64; 2]>,
    /// Everything after the table, in order: each distinct section, and the padding before it.
    body: Vec<&'a [u8]>,
    file_len: usize,
}

/// Gathers sections, and writes them as one file.
#[derive(Default)]
pub struct SectionWriter<'a> {
    sections: Vec<Cow<'a, [u8]>>,
}

impl<'a> SectionWriter<'a> {
    /// Adds a section. The same memory is written once, however often it is added.
    pub fn put<T: Pod>(&mut self, values: &'a [T]) {
        self.sections.push(Cow::Borrowed(bytemuck::cast_slice(values)));
    }

    /// Adds a copy of some values as a section.
    pub fn put_copy<T: Pod>(&mut self, values: &[T]) {
        self.sections.push(Cow::Owned(bytemuck::cast_slice(values).to_vec()));
    }

    /// Adds a section of 64-bit numbers.
    pub fn put_numbers<const N: usize>(&mut self, numbers: [usize; N]) {
        self.put_copy(&numbers.map(|number| number as u64));
    }

    /// Adds a section with a byte for each flag.
    pub fn put_flags<const N: usize>(&mut self, flags: &[bool; N]) {
        self.put_copy(&flags.map(u8::from));
    }

    /// The size in bytes of the file that would be written.
    pub fn size(&self) -> usize {
        self.lay_out().file_len
    }

    /// Gives each section an aligned offset. Sections that are the same memory get the same one.
    fn lay_out(&self) -> FileLayout<'_> {
        let mut end = TABLE_AT + self.sections.len() * size_of::<[u64; 2]>();
        let mut table = Vec::new();
        let mut body = Vec::<&[u8]>::new();
        for (index, section) in self.sections.iter().enumerate() {
            let is_same = |other: &Cow<'_, [u8]>| std::ptr::eq(&other[..], &section[..]);
            if let Some(earlier) = self.sections[..index].iter().position(is_same) {
                table.push(table[earlier]);
                continue;
            }
            let start = end.next_multiple_of(ALIGNMENT);
            body.extend([&[0; ALIGNMENT][..start - end], section]);
            table.push([start as u64, section.len() as u64]);
            end = start + section.len();
        }
        FileLayout { table, body, file_len: end }
    }

    /// Writes the file.
    pub fn write_to(&self, output: &mut dyn io::Write) -> io::Result<()> {
        if cfg!(target_endian = "big") {
            return Err(io::Error::other(FileError::BigEndian));
        }
        let FileLayout { table, mut body, file_len } = self.lay_out();
        let sizes = [file_len as u64, table.len() as u64];
        let head = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
        body.splice(..0, [bytemuck::cast_slice(&sizes), bytemuck::cast_slice(&table)]);
        let checksum = checksum([&head[..]].iter().chain(&body).copied(), 1).to_le_bytes();
        output.write_all(&head)?;
        output.write_all(&checksum)?;
        for part in body {
            output.write_all(part)?;
        }
        Ok(())
    }
}

/// The CRC-32 of the concatenation of `parts`, computed on up to `threads` threads.
fn checksum<'a>(parts: impl Iterator<Item = &'a [u8]>, threads: usize) -> u32 {
    let sums = kwsearch_pipeline::map(
        threads,
        parts.flat_map(|part| part.chunks(CHECKSUM_JOB_BYTES)),
        |bytes| {
            let mut sum = Hasher::new();
            sum.update(bytes);
            sum
        },
    );
    let mut whole = Hasher::new();
    for sum in &sums {
        whole.combine(sum);
    }
    whole.finalize()
}

/// Reads the sections of a saved list, one after another.
#[derive(Clone)]
pub struct Sections {
    owner: SharedBytes,
    /// The byte ranges of the sections that have not been taken yet.
    remaining: std::vec::IntoIter<Range<usize>>,
}

impl Sections {
    /// Checks a file's version, length and checksum, and reads its table of sections.
    pub fn open(owner: SharedBytes, threads: usize) -> Result<Self, FileError> {
        if cfg!(target_endian = "big") {
            return Err(FileError::BigEndian);
        }
        let file = (*owner).as_ref();
        let word = |at: usize| Some(u32::from_le_bytes(*file.get(at..)?.first_chunk()?));
        let size =
            |at: usize| usize::try_from(u64::from_le_bytes(*file.get(at..)?.first_chunk()?)).ok();
        match word(VERSION_AT).ok_or(FileError::CutOff)? {
            VERSION => {}
            other => return Err(FileError::Version(other)),
        }
        if size(LENGTH_AT).is_none_or(|length| file.len() < length) {
            return Err(FileError::CutOff);
        }
        let summed = [&file[..CHECKSUM_AT], file.get(LENGTH_AT..).unwrap_or_default()];
        if word(CHECKSUM_AT) != Some(checksum(summed.into_iter(), threads)) {
            return Err(FileError::Damaged);
        }
        let section = |index: usize| {
            let at = TABLE_AT + index * size_of::<[u64; 2]>();
            Some(size(at)?..size(at)?.checked_add(size(at + 8)?)?)
        };
        let table: Option<Vec<_>> =
            size(COUNT_AT).and_then(|count| (0..count).map(section).collect());
        Ok(Self { remaining: table.ok_or(FileError::Damaged)?.into_iter(), owner })
    }

    /// Takes the next section as an array. Returns `None` if no section is left, or if it lies
    /// outside the file or is not a whole number of values.
    pub fn take<T: Pod>(&mut self) -> Option<Array<T>> {
        Array::within(&self.owner, self.remaining.next()?)
    }

    /// Takes a section that [`SectionWriter::put_flags`] wrote.
    pub fn take_flags<const N: usize>(&mut self) -> Option<[bool; N]> {
        let flags: [u8; N] = self.take()?[..].try_into().ok()?;
        Some(flags.map(|flag| flag != 0))
    }

    /// Takes a section that [`SectionWriter::put_numbers`] wrote.
    pub fn take_numbers<const N: usize>(&mut self) -> Option<[usize; N]> {
        let numbers: [u64; N] = self.take()?[..].try_into().ok()?;
        Some(numbers.map(|number| usize::try_from(number).unwrap_or(usize::MAX)))
    }
}
