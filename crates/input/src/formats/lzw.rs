//! The `.Z` files of `compress`: LZW codes of a width that grows, with no checksum and no end mark.

use std::io::{self, BufRead, Read};

use super::compression::{Compression, Decoder, Packed};

pub static LZW: Compression = Compression::serial(
    "compress (.Z)",
    |head| matches!(head, [0x1F, 0x9D, flags, ..] if (9..=16).contains(&(flags & 0x7F))),
    3,
    |mut bytes, _| {
        let mut header = [0; 3];
        bytes.read_exact(&mut header)?;
        let (max_width, can_clear) = (usize::from(header[2] & 0x1F), header[2] & 0x80 != 0);
        let table = Table { entries: Vec::new(), max_width, can_clear, previous: None };
        Ok(Box::new(Stream {
            bytes,
            table,
            group: Vec::new(),
            text: Vec::new(),
            given: 0,
            is_bad: false,
        }))
    },
);

const CLEAR: usize = 256;

struct Table {
    /// For each code past the bytes, the code of its string without the last byte, and that byte.
    entries: Vec<(u16, u8)>,
    max_width: usize,
    can_clear: bool,
    /// The last code, and the first byte of its string.
    previous: Option<(u16, u8)>,
}

impl Table {
    fn first_code(&self) -> usize {
        256 + usize::from(self.can_clear)
    }

    fn next_code(&self) -> usize {
        self.first_code() + self.entries.len()
    }

    /// `compress -b9` lets its codes grow to ten bits all the same.
    fn width(&self) -> usize {
        (self.next_code().ilog2() as usize + 1).min(self.max_width.max(10))
    }

    /// Appends the string of `code`, if there is one.
    fn expand(&mut self, code: u16, text: &mut Vec<u8>) -> Option<()> {
        let (start, first_code) = (text.len(), self.first_code());
        let mut rest = code;
        if usize::from(code) >= self.next_code() {
            // The code that is being defined: the last string and its own first byte.
            let (previous, first) =
                self.previous.filter(|_| usize::from(code) == self.next_code())?;
            text.push(first);
            rest = previous;
        }
        while rest > 255 {
            let Some(&(shorter, last)) = self.entries.get(usize::from(rest) - first_code) else {
                text.truncate(start);
                return None;
            };
            text.push(last);
            rest = shorter;
        }
        text.push(rest as u8);
        text[start..].reverse();
        if let Some((previous, _)) = self.previous.replace((code, rest as u8))
            && self.next_code() < 1 << self.max_width
        {
            self.entries.push((previous, rest as u8));
        }
        Some(())
    }

    /// Codes come in groups of eight. A change of width leaves the rest of its group unused.
    fn expand_group(&mut self, group: &[u8], text: &mut Vec<u8>) -> Option<()> {
        let (width, mut padded) = (self.width(), [0; 16]);
        padded[..group.len()].copy_from_slice(group);
        for index in 0..group.len() * 8 / width {
            let code =
                (u128::from_le_bytes(padded) >> (index * width)) as usize & ((1 << width) - 1);
            if code == CLEAR && self.can_clear {
                self.entries.clear();
                self.previous = None;
                break;
            }
            self.expand(code as u16, text)?;
            if self.width() != width {
                break;
            }
        }
        Some(())
    }
}

struct Stream<'a> {
    bytes: Packed<'a>,
    table: Table,
    /// The bytes of the next group that have come.
    group: Vec<u8>,
    text: Vec<u8>,
    given: usize,
    is_bad: bool,
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.given == self.text.len() {
            if self.is_bad {
                return Err(io::Error::other("a code is not in its table"));
            }
            self.text.clear();
            self.given = 0;
            let packed = self.bytes.fill_buf()?;
            if packed.is_empty() && self.group.is_empty() {
                return Ok(0);
            }
            let mut rest = packed;
            while !self.is_bad && self.text.len() < 64 << 10 {
                let lacking = self.table.width() - self.group.len();
                self.group.extend(rest.split_off(..lacking.min(rest.len())).unwrap_or_default());
                if self.group.is_empty()
                    || self.group.len() < self.table.width() && !packed.is_empty()
                {
                    break;
                }
                self.is_bad = self.table.expand_group(&self.group, &mut self.text).is_none();
                self.group.clear();
            }
            let used = packed.len() - rest.len();
            self.bytes.consume(used);
        }
        let count = (&self.text[self.given..]).read(buffer)?;
        self.given += count;
        Ok(count)
    }
}

impl<'a> Decoder<'a> for Stream<'a> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.bytes
    }
}
