//! The members of a zip, for archives and for the documents that are zips.

mod entry;
mod methods;
mod salvage;

use std::io;
use std::ops::Range;

use rawzip::{ReaderAt, ZipArchive, ZipLocator};

pub use self::entry::Entry;
pub use self::salvage::MEMBER_MARK;
use crate::budget::{MAX_HELD, check_size};
use crate::decode::Encoding;
use crate::region::Region;
use crate::trouble;

pub const END_MARK: &[u8] = b"PK\x05\x06";

/// Room for the end record after its longest comment, and for the longest record in a directory.
const MAX_RECORD: usize = 3 * (64 << 10) + 64;

/// What is known of a zip before its members are read.
pub struct Package<'a> {
    pub whole: Region<'a>,
    /// The files, in the order of the directory.
    pub entries: Vec<Entry>,
    /// The part of `whole` that is the zip.
    pub extent: Range<u64>,
    /// Set if the directory could not be read, so that the members were found one by one.
    pub damage: Option<io::Error>,
}

impl ReaderAt for Region<'_> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        Region::read_at(self, buffer, offset)
    }
}

fn locate<'a>(whole: Region<'a>, buffer: &mut [u8]) -> Option<ZipArchive<Region<'a>>> {
    let locator = ZipLocator::new().max_search_space(MAX_RECORD as u64);
    locator.locate_in_reader(whole, buffer, whole.len()).ok()
}

/// Whether bytes end in a zip's directory, and that leads to a member.
pub fn has_members(whole: Region<'_>) -> bool {
    let tail = whole.after(whole.len().saturating_sub(MAX_RECORD as u64));
    let first_member = || {
        tail.find(END_MARK, 0).ok()??;
        let mut buffer = vec![0; MAX_RECORD];
        let archive = locate(whole, &mut buffer)?;
        let place = archive.entries(&mut buffer).next_entry().ok()??.wayfinder();
        archive.get_entry(place).ok().map(drop)
    };
    first_member().is_some()
}

impl<'a> Package<'a> {
    /// `encoding` is that of names which are not UTF-8.
    pub fn read(whole: Region<'a>, encoding: Encoding) -> io::Result<Self> {
        let mut package = Self { whole, entries: Vec::new(), extent: 0..whole.len(), damage: None };
        let mut held = 0;
        let mut add = |entries: &mut Vec<Entry>, entry: Entry| {
            held += (size_of::<Entry>() + entry.name.len()) as u64;
            check_size("the zip's directory", held, MAX_HELD)?;
            entries.try_reserve(1)?;
            entries.extend((!entry.is_folder()).then_some(entry));
            Ok(())
        };
        if !package.read_directory(encoding, &mut add)? {
            package.entries.clear();
            package.damage = Some(trouble::unread(
                "the zip is cut off, split or damaged, so members may be missing",
                "get a sound copy",
            ));
            package.extent = whole.find(MEMBER_MARK, 0)?.unwrap_or(0)..whole.len();
            salvage::each_entry(whole, encoding, |entry| add(&mut package.entries, entry))?;
        }
        package.check_overlap()?;
        Ok(package)
    }

    /// False if there is no sound directory.
    fn read_directory(
        &mut self,
        encoding: Encoding,
        add: &mut dyn FnMut(&mut Vec<Entry>, Entry) -> io::Result<()>,
    ) -> io::Result<bool> {
        let mut buffer = vec![0; MAX_RECORD];
        let Some(archive) = locate(self.whole, &mut buffer) else { return Ok(false) };
        let (mut start, mut count) = (archive.directory_offset(), 0);
        let mut records = archive.entries(&mut buffer);
        loop {
            let Ok(record) = records.next_entry() else { return Ok(false) };
            let Some(record) = record else { break };
            (start, count) = (start.min(record.local_header_offset()), count + 1);
            add(&mut self.entries, Entry::of_record(&record, encoding))?;
        }
        // Some programs let a count of 16 bits wrap, or stop at its largest value.
        let is_whole = count >= archive.entries_hint();
        if is_whole {
            self.extent = start..archive.end_offset();
        }
        Ok(is_whole)
    }

    /// Members that share their bytes make a small zip hold any amount.
    fn check_overlap(&self) -> io::Result<()> {
        let end = |entry: &Entry| entry.offset.saturating_add(entry.packed_size);
        let inside = self.entries.iter().filter(|entry| end(entry) <= self.whole.len());
        let total: u128 = inside.map(|entry| u128::from(entry.packed_size) + 30).sum();
        if total > 2 * u128::from(self.whole.len()) {
            return Err(trouble::refused("the zip's members overlap"));
        }
        Ok(())
    }
}
