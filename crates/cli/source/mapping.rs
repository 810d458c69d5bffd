//! A memory-mapped file that may shrink while it is read.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Seek, SeekFrom};

use memmap2::Mmap;

use crate::platform::MapGuard;

/// Pages are given back this many bytes at a time; a multiple of every page size.
const RELEASE_STEP: usize = 8 << 20;

pub struct Mapping {
    // Dropped in this order: the guard must go before the map.
    guard: MapGuard,
    map: Mmap,
    file: File,
    /// How far the search has come, and how far the pages behind it were given back.
    passed: Cell<usize>,
    released: Cell<usize>,
}

impl Mapping {
    /// Gives the file back if it cannot be mapped safely.
    pub fn new(file: File) -> Result<Self, File> {
        // SAFETY: another process may change the file. Losing pages is caught by the guard, and
        // `check` keeps what was read from them from being reported. Bytes that change in place can
        // give a stale result, as they can with reads: no index or pointer here is trusted to them.
        let Ok(map) = (unsafe { Mmap::map(&file) }) else { return Err(file) };
        // Whoever shares the descriptor sees the file as read.
        match MapGuard::new(&map) {
            Some(guard) if (&file).seek(SeekFrom::Start(map.len() as u64)).is_ok() => {
                Ok(Self { guard, map, file, passed: Cell::new(0), released: Cell::new(0) })
            }
            _ => Err(file),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// Notes that the search has come `bytes` further, and unmaps the pages well behind it.
    /// That keeps memory flat, and spreads a cost that would otherwise come last, on one thread.
    pub fn advance(&self, bytes: usize) {
        let released = self.released.get();
        let passed = self.passed.replace(self.passed.get() + bytes).min(self.map.len());
        if passed - released >= RELEASE_STEP {
            self.released.set(released + RELEASE_STEP);
            self.guard.release(released..released + RELEASE_STEP);
        }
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
