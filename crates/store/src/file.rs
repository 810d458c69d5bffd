//! The frame of a saved list: a header, a table of sections, and a checksum over all of it.
//!
//! `docs/saved-lists.md` describes the format. Every later release must read it.

use std::borrow::Cow;
use std::ops::Range;
use std::{fmt, io};

use bytemuck::Pod;
use crc32fast::Hasher;

use crate::array::{Array, Owner};

const MAGIC: &[u8; 16] = b"\xF7kwsearch list\x1A\n";
/// So many wrong bytes in the magic still mean a saved list. Taking a damaged one for plain
/// keywords would give a wrong answer.
const MAX_WRONG_MAGIC: usize = 3;
const VERSION: u32 = 1;

const VERSION_AT: usize = 16;
const CHECKSUM_AT: usize = 20;
const LENGTH_AT: usize = 24;
const COUNT_AT: usize = 32;
const TABLE_AT: usize = 40;

/// The length of the header, which holds the checksum.
pub const HEADER_LEN: usize = TABLE_AT;

/// Sections start on a cache line.
const ALIGNMENT: usize = 64;
/// The bytes that one thread checks at a time.
const PIECE: usize = 2 << 20;

/// Whether bytes that start with `head` are a saved list, or what is left of one.
pub fn is_saved(head: &[u8]) -> bool {
    let wrong = head.iter().zip(MAGIC).filter(|(byte, expected)| byte != expected).count();
    // A plain list may start with a line such as `#kwsearch list`, but has no NULs, as numbers do.
    let has_numbers = head.iter().take(TABLE_AT).skip(VERSION_AT).any(|&byte| byte == 0);
    !head.is_empty() && (wrong == 0 || wrong <= MAX_WRONG_MAGIC && has_numbers)
}

/// Why a saved list cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileError {
    /// It is shorter than it says.
    CutOff,
    /// It is not what was written.
    Damaged,
    /// It has this version of the format, which is unknown.
    Version(u32),
    /// This CPU would misread its numbers.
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

/// Gathers sections, and writes them as one file.
#[derive(Default)]
pub struct Writer<'a> {
    sections: Vec<Cow<'a, [u8]>>,
}

impl<'a> Writer<'a> {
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

    /// The size of the file.
    pub fn size(&self) -> usize {
        self.lay_out().2
    }

    /// The table, the parts that follow it, and where they end.
    fn lay_out(&self) -> (Vec<[u64; 2]>, Vec<&[u8]>, usize) {
        let mut end = TABLE_AT + self.sections.len() * size_of::<[u64; 2]>();
        let (mut table, mut body) = (Vec::new(), Vec::<&[u8]>::new());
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
        (table, body, end)
    }

    /// Writes the file.
    pub fn write_to(&self, output: &mut dyn io::Write) -> io::Result<()> {
        if cfg!(target_endian = "big") {
            return Err(io::Error::other(FileError::BigEndian));
        }
        let (table, mut body, end) = self.lay_out();
        let sizes = [end as u64, table.len() as u64];
        let head = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
        body.splice(..0, [bytemuck::cast_slice(&sizes), bytemuck::cast_slice(&table)]);
        let checksum = checksum([&head[..]].iter().chain(&body).copied(), 1).to_le_bytes();
        [&head[..], &checksum].iter().chain(&body).try_for_each(|part| output.write_all(part))
    }
}

/// The CRC-32 of some parts, joined.
fn checksum<'a>(parts: impl Iterator<Item = &'a [u8]>, threads: usize) -> u32 {
    let sums =
        kwsearch_pipeline::map(threads, parts.flat_map(|part| part.chunks(PIECE)), |piece| {
            let mut sum = Hasher::new();
            sum.update(piece);
            sum
        });
    let mut whole = Hasher::new();
    sums.iter().for_each(|sum| whole.combine(sum));
    whole.finalize()
}

/// The sections of a file that were not taken yet.
#[derive(Clone)]
pub struct Sections {
    owner: Owner,
    left: std::vec::IntoIter<Range<usize>>,
}

impl Sections {
    /// Checks every byte of a file.
    pub fn open(owner: Owner, threads: usize) -> Result<Self, FileError> {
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
        Ok(Self { left: table.ok_or(FileError::Damaged)?.into_iter(), owner })
    }

    /// The next section. `None` if there is none, or it does not hold such values.
    pub fn take<T: Pod>(&mut self) -> Option<Array<T>> {
        Array::within(&self.owner, self.left.next()?)
    }

    /// Undoes [`Writer::put_flags`].
    pub fn take_flags<const N: usize>(&mut self) -> Option<[bool; N]> {
        let flags: [u8; N] = self.take()?[..].try_into().ok()?;
        Some(flags.map(|flag| flag != 0))
    }

    /// Undoes [`Writer::put_numbers`].
    pub fn take_numbers<const N: usize>(&mut self) -> Option<[usize; N]> {
        let numbers: [u64; N] = self.take()?[..].try_into().ok()?;
        Some(numbers.map(|number| usize::try_from(number).unwrap_or(usize::MAX)))
    }
}
