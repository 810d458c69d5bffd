//! Decodes the `.Z` files of `compress`. They hold LZW codes whose width grows as the table fills,
//! with no checksum and no mark at the end.

use std::io::{self, BufRead, Read};

use super::compression::{CompressedInput, Compression, StreamDecoder};

pub static LZW: Compression = Compression::serial(
    "compress (.Z)",
    |head| matches!(head, [0x1F, 0x9D, flags, ..] if (9..=16).contains(&(flags & 0x7F))),
    3,
    |mut bytes, _| {
        let mut header = [0; 3];
        bytes.read_exact(&mut header)?;
        let (max_width, can_clear) = (usize::from(header[2] & 0x1F), header[2] & 0x80 != 0);
        let table = CodeTable { entries: Vec::new(), max_width, can_clear, previous: None };
        Ok(Box::new(LzwDecoder {
            bytes,
            table,
            group: Vec::new(),
            text: Vec::new(),
            given: 0,
            is_bad: false,
        }))
    },
);

/// The code that empties the table, if the header allows for it.
const CLEAR: usize = 256;

/// The strings that the codes stand for. Codes below 256 stand for single bytes.
struct CodeTable {
    /// For each code from [`first_code`](Self::first_code) on: the code of its string without the
    /// last byte, and that byte.
    entries: Vec<(u16, u8)>,
    max_width: usize,
    can_clear: bool,
    /// The last code, and the first byte of its string.
    previous: Option<(u16, u8)>,
}

impl CodeTable {
    fn first_code(&self) -> usize {
        256 + usize::from(self.can_clear)
    }

    fn next_code(&self) -> usize {
        self.first_code() + self.entries.len()
    }

    /// The width of the next code in bits. `compress -b9` lets its codes grow to ten bits, in spite
    /// of its header.
    fn width(&self) -> usize {
        (self.next_code().ilog2() as usize + 1).min(self.max_width.max(10))
    }

    /// Appends the string of `code`, and adds the table's next entry. Returns `None` if the code is
    /// not valid.
    fn expand(&mut self, code: u16, text: &mut Vec<u8>) -> Option<()> {
        let (start, first_code) = (text.len(), self.first_code());
        let mut rest = code;
        if usize::from(code) >= self.next_code() {
            // This is the code that is about to be defined. Its string is the previous string,
            // followed by that string's first byte.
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

    /// Expands a group of eight codes. A change of width, or a clear code, leaves the rest of its
    /// group unused.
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

struct LzwDecoder<'a> {
    bytes: CompressedInput<'a>,
    table: CodeTable,
    /// The bytes of the next group that have arrived so far.
    group: Vec<u8>,
    text: Vec<u8>,
    /// How much of `text` the caller has read.
    given: usize,
    /// Whether an invalid code was met. The error comes once the text before it has been read.
    is_bad: bool,
}

impl Read for LzwDecoder<'_> {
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

impl<'a> StreamDecoder<'a> for LzwDecoder<'a> {
    fn into_rest(self: Box<Self>) -> CompressedInput<'a> {
        self.bytes
    }
}
