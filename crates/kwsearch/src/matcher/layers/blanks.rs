//! Squeezes each run of blanks into one space.

use std::ops::Range;

use kwsearch_scan::{CpuLevel, MarkRule, Marks};

/// A part of up to this size is copied at this size, which is quicker.
const SHORT: usize = 64;

/// Marks the byte before each run of several blanks, and the last but one of the run.
struct Runs {
    joins_lines: bool,
}

impl MarkRule<4> for Runs {
    const REACH: usize = 16;
    const MASKS: [u8; 4] = [0xFF, 0xFF, 0xFE, 0xFE];

    fn bytes(&self) -> [u8; 4] {
        // An odd byte is none under its mask.
        if self.joins_lines { *b" \t\n\x0C" } else { *b" \t\x01\x01" }
    }

    #[inline(always)]
    fn marks(&self, places: [u64; 4]) -> u64 {
        let blanks = places.into_iter().fold(0, |all, some| all | some);
        let dropped = blanks & blanks >> 1;
        dropped ^ dropped >> 1
    }
}

#[inline(always)]
fn is_blank(byte: u8, joins_lines: bool) -> bool {
    (byte == b' ') | (byte.wrapping_sub(b'\t') <= 4 * u8::from(joins_lines))
}

pub(super) struct Squeezed<'a> {
    text: &'a [u8],
    joins_lines: bool,
    pub bytes: Vec<u8>,
    /// Where each part that is kept starts: in the copy, and in the text. Of a run, the last byte is.
    parts: Vec<(usize, usize)>,
}

impl<'a> Squeezed<'a> {
    pub fn new(cpu: CpuLevel, text: &'a [u8], joins_lines: bool) -> Self {
        let (mut bytes, mut parts) =
            (Vec::with_capacity(text.len() + SHORT), Vec::with_capacity(text.len() / 32));
        let mut marks = Marks::new(cpu, text, Runs { joins_lines });
        let starts_with_run = text
            .first_chunk::<2>()
            .is_some_and(|pair| pair.iter().all(|&byte| is_blank(byte, joins_lines)));
        let mut start = if starts_with_run { marks.next() + 1 } else { 0 };
        while start < text.len() {
            let (end, at) = (text.len().min(marks.next() + 1), bytes.len());
            parts.push((at, start));
            match text[start..].first_chunk::<SHORT>().filter(|_| end - start <= SHORT) {
                Some(window) => bytes.extend_from_slice(window),
                None => bytes.extend_from_slice(&text[start..end]),
            }
            bytes.truncate(at + end - start);
            start = marks.next() + 1;
        }
        bytes
            .iter_mut()
            .for_each(|byte| *byte = if is_blank(*byte, joins_lines) { b' ' } else { *byte });
        Self { text, joins_lines, bytes, parts }
    }

    /// Where what a byte of the copy stands for starts in the text.
    fn place(&self, at: usize) -> usize {
        let Some(before) = at.checked_sub(1) else { return 0 };
        let (in_copy, in_text) =
            self.parts[self.parts.partition_point(|part| part.0 <= before) - 1];
        in_text + at - in_copy
    }

    /// The text that a part of the copy stands for, unless a run in it has two line ends. A blank at
    /// either end stands only for those on the line of the rest.
    pub fn in_text(&self, copy: Range<usize>) -> Option<Range<usize>> {
        let Range { mut start, mut end } = self.place(copy.start)..self.place(copy.end);
        let is_end = |byte: &u8| b"\r\n".contains(byte);
        if self.bytes[copy.start] == b' ' {
            let run = start..self.place(copy.start + 1);
            start += self.text[run.clone()].iter().rposition(is_end).map_or(0, |at| at + 1);
            (start < run.end).then_some(())?;
        }
        if copy.len() > 1 && self.bytes[copy.end - 1] == b' ' {
            let run = self.place(copy.end - 1)..end;
            end = self.text[run.clone()].iter().position(is_end).map_or(end, |at| run.start + at);
            (end > run.start).then_some(())?;
        }
        let is_empty = |line: &[u8]| line.iter().all(|&byte| is_blank(byte, self.joins_lines));
        let mut lines = self.text[start..end].split(|&byte| byte == b'\n').skip(1);
        (!lines.any(is_empty)).then_some(start..end)
    }
}
