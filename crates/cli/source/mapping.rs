//! A memory-mapped file that may shrink while it is read.

use std::fs::File;
use std::io;

use memmap2::Mmap;

use crate::platform::MapGuard;

pub struct Mapping {
    // Dropped in this order: the guard must go before the map.
    guard: MapGuard,
    map: Mmap,
    file: File,
}

impl Mapping {
    /// Gives the file back if it cannot be mapped safely.
    pub fn new(file: File) -> Result<Self, File> {
        // SAFETY: another process may change the file. Losing pages is caught by the guard, and
        // `check` keeps what was read from them from being reported. Bytes that change in place can
        // give a stale result, as they can with reads: no index or pointer here is trusted to them.
        let Ok(map) = (unsafe { Mmap::map(&file) }) else { return Err(file) };
        match MapGuard::new(&map) {
            Some(guard) => Ok(Self { guard, map, file }),
            None => Err(file),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// Fails once a read has hit a lost page. Cheap.
    pub fn check_faults(&self) -> io::Result<()> {
        if self.guard.has_faulted() { Err(shrank()) } else { Ok(()) }
    }

    /// Fails unless everything read so far was really in the file.
    pub fn check(&self) -> io::Result<()> {
        self.check_faults()?;
        // The rest of the page at the new end reads as zeros, without a fault.
        if self.file.metadata()?.len() < self.map.len() as u64 { Err(shrank()) } else { Ok(()) }
    }
}

fn shrank() -> io::Error {
    io::Error::other(
        "the file was truncated or became unreadable during the search; search it again",
    )
}
