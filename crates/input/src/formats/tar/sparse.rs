//! Restores the holes of sparse files in a tar, so that matches get their true offsets. It knows
//! GNU's own form, and its three forms for pax.
//!
//! A sparse file is stored as its *extents*, the ranges that hold data, with a map of where each
//! belongs.

use std::io::{self, BufRead, BufReader, Read};

use ::tar::{GnuExtSparseHeader, GnuHeader, GnuSparseHeader};

use super::reader::{BLOCK, TarReader};
use crate::bytes::Bytes;
use crate::errors;

/// If a file's holes add up to more than this, each is cut to one block, which changes only the
/// offsets of matches. A `lastlog` can have terabytes of holes.
const MAX_HOLE_BYTES: u64 = 1 << 30;

const MAX_EXTENTS: usize = 4_000_000;

/// Where the stored bytes of a member belong. Empty if it has no holes.
#[derive(Default)]
pub struct SparseMap {
    /// The offset and the length of each extent, alternating.
    map: Vec<u64>,
    /// The size of the file with its holes. `None` if it is not sparse.
    size: Option<u64>,
    /// Whether the map comes first in the member's data.
    has_map_in_data: bool,
    /// Whether the file's true name was given. The usual name is then a made-up one, for programs
    /// that do not know sparse files.
    pub has_name: bool,
}

pub fn number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.trim_end().parse().ok()
}

fn bad_map() -> io::Error {
    errors::damaged("tar", "the map of a sparse file is bad")
}

impl SparseMap {
    /// Takes one record of a pax header, if it is about a sparse file.
    pub fn add_pax(&mut self, key: &[u8], value: &[u8]) {
        match key.strip_prefix(b"GNU.sparse.").unwrap_or_default() {
            b"major" => self.has_map_in_data = value == b"1",
            b"size" | b"realsize" => self.size = number(value),
            b"map" | b"offset" | b"numbytes" if self.map.len() < 2 * MAX_EXTENTS => {
                self.map.extend(value.split(|&byte| byte == b',').filter_map(number))
            }
            _ => {}
        }
    }

    fn push(&mut self, value: Option<u64>) -> io::Result<()> {
        if self.map.len() >= 2 * MAX_EXTENTS {
            return Err(errors::refused("a sparse file has more than four million holes"));
        }
        self.map.push(value.ok_or_else(bad_map)?);
        Ok(())
    }

    /// Reads the map in GNU's own form, which starts in the header and may go on in further blocks.
    pub fn read_gnu(&mut self, header: &GnuHeader, reader: &mut TarReader<'_>) -> io::Result<()> {
        self.size = header.real_size().ok();
        let mut add = |extents: &[GnuSparseHeader]| {
            let extents = extents.iter().filter(|extent| !extent.is_empty());
            let mut values = extents.flat_map(|extent| [extent.offset(), extent.length()]);
            values.try_for_each(|value| self.push(value.ok()))
        };
        add(&header.sparse)?;
        let mut goes_on = header.is_extended();
        while goes_on {
            let mut more = GnuExtSparseHeader::new();
            *more.as_mut_bytes() = reader.block()?.0;
            add(more.sparse())?;
            goes_on = more.is_extended();
        }
        Ok(())
    }

    /// Reads a map that starts the member's data. It has the number of extents and then their
    /// offsets and lengths, one number on each line, and is padded to a whole block.
    fn read_map(&mut self, data: &mut dyn BufRead) -> io::Result<()> {
        let (mut used, mut line) = (0, Vec::new());
        let mut next = || {
            line.clear();
            used += data.take(32).read_until(b'\n', &mut line)?;
            io::Result::Ok(number(&line))
        };
        for _ in 0..next()?.ok_or_else(bad_map)?.saturating_mul(2) {
            self.push(next()?)?;
        }
        let padding = used.next_multiple_of(BLOCK) - used;
        io::copy(&mut data.take(padding as u64), &mut io::sink()).map(drop)
    }

    /// The file's bytes, with zeros for its holes.
    pub fn fill_holes(mut self, stored: Bytes<'_>) -> io::Result<Bytes<'_>> {
        let Some(size) = self.size else { return Ok(stored) };
        let mut stored = BufReader::new(stored.into_stream());
        if self.has_map_in_data {
            self.read_map(&mut stored)?;
        }
        let mut end = 0;
        // Each pair is the length of a hole, and that of the data after it.
        let mut extents = Vec::new();
        for &[offset, len] in self.map.as_chunks().0 {
            extents.push((offset.checked_sub(end).ok_or_else(bad_map)?, len));
            end = offset.checked_add(len).ok_or_else(bad_map)?;
        }
        // Whatever the map leaves out is still searched.
        extents.push((size.saturating_sub(end), u64::MAX));
        if extents.iter().map(|extent| extent.0).sum::<u64>() > MAX_HOLE_BYTES {
            for (hole, _) in &mut extents {
                *hole = (*hole).min(BLOCK as u64);
            }
        }
        Ok(Bytes::stream(HoleFiller { stored, extents: extents.into_iter(), hole: 0, len: 0 }))
    }
}

struct HoleFiller<R> {
    stored: R,
    extents: std::vec::IntoIter<(u64, u64)>,
    /// What is left of the current hole, and of the data after it.
    hole: u64,
    len: u64,
}

impl<R: Read> Read for HoleFiller<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while (self.hole, self.len) == (0, 0) {
            let Some(next) = self.extents.next() else { return Ok(0) };
            (self.hole, self.len) = next;
        }
        if self.hole > 0 {
            io::repeat(0).take(self.hole).read(buffer).inspect(|&count| self.hole -= count as u64)
        } else {
            let mut data = self.stored.by_ref().take(self.len);
            data.read(buffer).inspect(|&count| self.len -= count as u64)
        }
    }
}
