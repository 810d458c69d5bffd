//! Sparse files, in GNU's own form and in its three forms for pax.

use std::io::{self, BufRead, BufReader, Read};

use ::tar::{GnuExtSparseHeader, GnuHeader, GnuSparseHeader};

use super::tape::{BLOCK, Tape};
use crate::bytes::Bytes;
use crate::trouble;

/// Holes that add up to more are each cut to one block, which changes only offsets. A `lastlog` can
/// have terabytes of them.
const MAX_HOLE_BYTES: u64 = 1 << 30;

const MAX_STRETCHES: usize = 4_000_000;

/// Where the stored bytes of a member belong. Empty if it has no holes.
#[derive(Default)]
pub struct Sparse {
    /// The offset and the length of each stretch, in turn.
    map: Vec<u64>,
    size: Option<u64>,
    /// Whether the map comes first in the member's data.
    has_map_in_data: bool,
    /// Whether the true name was given, beside a made-up one for programs that know no better.
    pub has_name: bool,
}

pub fn number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.trim_end().parse().ok()
}

fn bad_map() -> io::Error {
    trouble::damaged("tar", "the map of a sparse file is bad")
}

impl Sparse {
    pub fn add_pax(&mut self, key: &[u8], value: &[u8]) {
        match key.strip_prefix(b"GNU.sparse.").unwrap_or_default() {
            b"major" => self.has_map_in_data = value == b"1",
            b"size" | b"realsize" => self.size = number(value),
            b"map" | b"offset" | b"numbytes" if self.map.len() < 2 * MAX_STRETCHES => {
                self.map.extend(value.split(|&byte| byte == b',').filter_map(number))
            }
            _ => {}
        }
    }

    fn push(&mut self, value: Option<u64>) -> io::Result<()> {
        if self.map.len() >= 2 * MAX_STRETCHES {
            return Err(trouble::refused("a sparse file has more than four million holes"));
        }
        self.map.push(value.ok_or_else(bad_map)?);
        Ok(())
    }

    /// Reads the blocks that continue the header's map.
    pub fn read_gnu(&mut self, header: &GnuHeader, tape: &mut Tape<'_>) -> io::Result<()> {
        self.size = header.real_size().ok();
        let mut add = |stretches: &[GnuSparseHeader]| {
            let stretches = stretches.iter().filter(|stretch| !stretch.is_empty());
            let mut values = stretches.flat_map(|stretch| [stretch.offset(), stretch.length()]);
            values.try_for_each(|value| self.push(value.ok()))
        };
        add(&header.sparse)?;
        let mut goes_on = header.is_extended();
        while goes_on {
            let mut more = GnuExtSparseHeader::new();
            *more.as_mut_bytes() = tape.block()?.0;
            add(more.sparse())?;
            goes_on = more.is_extended();
        }
        Ok(())
    }

    /// The count of stretches and then the map, in lines, up to the end of a block.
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

    pub fn fill_holes(mut self, stored: Bytes<'_>) -> io::Result<Bytes<'_>> {
        let Some(size) = self.size else { return Ok(stored) };
        let mut stored = BufReader::new(stored.into_stream());
        if self.has_map_in_data {
            self.read_map(&mut stored)?;
        }
        let mut end = 0;
        let mut stretches = Vec::new();
        for &[offset, len] in self.map.as_chunks().0 {
            stretches.push((offset.checked_sub(end).ok_or_else(bad_map)?, len));
            end = offset.checked_add(len).ok_or_else(bad_map)?;
        }
        // Whatever the map leaves out is still searched.
        stretches.push((size.saturating_sub(end), u64::MAX));
        if stretches.iter().map(|stretch| stretch.0).sum::<u64>() > MAX_HOLE_BYTES {
            stretches.iter_mut().for_each(|(hole, _)| *hole = (*hole).min(BLOCK as u64));
        }
        Ok(Bytes::stream(Filled { stored, stretches: stretches.into_iter(), hole: 0, len: 0 }))
    }
}

struct Filled<R> {
    stored: R,
    stretches: std::vec::IntoIter<(u64, u64)>,
    /// What is left of the current hole, and of the data after it.
    hole: u64,
    len: u64,
}

impl<R: Read> Read for Filled<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while (self.hole, self.len) == (0, 0) {
            let Some(next) = self.stretches.next() else { return Ok(0) };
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
