//! Squeezes each run of consecutive blanks into one space.
//!
//! `loose.rs` does this to keywords and texts after it has folded their letters, and maps the
//! matches back with [`Squeezed::in_text`].

use std::ops::Range;

use kwsearch_scan::{CpuLevel, MarkRule, Marks};

/// A part of up to this many bytes is copied at this size and then truncated, because a copy of a
/// fixed size is quicker.
const FIXED_COPY: usize = 64;

/// For each run of two or more blanks, marks the byte before it and its last byte but one. What
/// lies after the first mark, up to and including the second, is dropped.
struct BlankRunRule {
    joins_lines: bool,
}

impl MarkRule<4> for BlankRunRule {
    const REACH: usize = 16;
    const MASKS: [u8; 4] = [0xFF, 0xFF, 0xFE, 0xFE];

    fn bytes(&self) -> [u8; 4] {
        // Under the mask 0xFE, `\n` also matches a vertical tab and a form feed also matches `\r`.
        // The byte 0x01 matches nothing, which turns those two slots off.
        if self.joins_lines { *b" \t\n\x0C" } else { *b" \t\x01\x01" }
    }

    #[inline(always)]
    fn marks(&self, places: [u64; 4]) -> u64 {
        let blanks = places.into_iter().fold(0, |all, some| all | some);
        let dropped = blanks & blanks >> 1;
        dropped ^ dropped >> 1
    }
}

/// Whether `byte` is a space or a tab or, if lines are joined, any byte from `\n` to `\r`.
#[inline(always)]
fn is_blank(byte: u8, joins_lines: bool) -> bool {
    (byte == b' ') | (byte.wrapping_sub(b'\t') <= 4 * u8::from(joins_lines))
}

/// A copy of a text with one space for each run of blanks, and a map back to the text.
pub(super) struct Squeezed<'a> {
    text: &'a [u8],
    joins_lines: bool,
    pub bytes: Vec<u8>,
    /// The start of each part that is kept, in the copy and in the text. The byte that is kept of a
    /// run of blanks is its last.
    parts: Vec<(usize, usize)>,
}

impl<'a> Squeezed<'a> {
    pub fn new(cpu: CpuLevel, text: &'a [u8], joins_lines: bool) -> Self {
        let mut bytes = Vec::with_capacity(text.len() + FIXED_COPY);
        let mut parts = Vec::with_capacity(text.len() / 32);
        let mut marks = Marks::new(cpu, text, BlankRunRule { joins_lines });
        let starts_with_run = text
            .first_chunk::<2>()
            .is_some_and(|pair| pair.iter().all(|&byte| is_blank(byte, joins_lines)));
        let mut start = if starts_with_run { marks.next() + 1 } else { 0 };
        while start < text.len() {
            let (end, at) = (text.len().min(marks.next() + 1), bytes.len());
            parts.push((at, start));
            match text[start..].first_chunk::<FIXED_COPY>().filter(|_| end - start <= FIXED_COPY) {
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

    /// Where the text that the copy's byte `at` stands for starts. For a space, that is the start
    /// of its run.
    fn start_in_text(&self, at: usize) -> usize {
        let Some(before) = at.checked_sub(1) else { return 0 };
        let (in_copy, in_text) =
            self.parts[self.parts.partition_point(|part| part.0 <= before) - 1];
        in_text + at - in_copy
    }

    /// The range of the text that a range of the copy stands for, or `None` if it spans an empty
    /// line.
    ///
    /// A space at either end stands only for the blanks on the same line as the rest of the range.
    /// If there are none, the result is `None` too.
    pub fn in_text(&self, copy: Range<usize>) -> Option<Range<usize>> {
        let Range { mut start, mut end } =
            self.start_in_text(copy.start)..self.start_in_text(copy.end);
        let is_line_end = |byte: &u8| b"\r\n".contains(byte);
        if self.bytes[copy.start] == b' ' {
            let run = start..self.start_in_text(copy.start + 1);
            start += self.text[run.clone()].iter().rposition(is_line_end).map_or(0, |at| at + 1);
            if start >= run.end {
                return None;
            }
        }
        if copy.len() > 1 && self.bytes[copy.end - 1] == b' ' {
            let run = self.start_in_text(copy.end - 1)..end;
            end = self.text[run.clone()]
                .iter()
                .position(is_line_end)
                .map_or(end, |at| run.start + at);
            if end <= run.start {
                return None;
            }
        }
        let is_empty = |line: &[u8]| line.iter().all(|&byte| is_blank(byte, self.joins_lines));
        let mut lines = self.text[start..end].split(|&byte| byte == b'\n').skip(1);
        if lines.any(is_empty) { None } else { Some(start..end) }
    }
}
