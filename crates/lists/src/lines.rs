//! Lists with one keyword per line.

use std::ops::Range;
use std::path::Path;

use kwsearch_input::{Decoding, UTF8_BOM};

use crate::list::{List, Span};
use crate::oddity::Oddity;
use crate::options::Options;
use crate::text::{line_number, unpadded};

impl List {
    pub(crate) fn add_lines(&mut self, file: &Path, range: Range<usize>, options: &Options) {
        let text = &self.bytes[range.clone()];
        let is_raw = options.decoding == Decoding::Raw;
        // DOS marks a file's end with Ctrl-Z.
        let text = text.strip_suffix(b"\x1A").filter(|_| !is_raw).unwrap_or(text);
        let is_csv = file.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("csv"));
        let (known, mut all_are_rows) = (self.keywords.len(), !is_raw);
        let ends = memchr::memchr2_iter(b'\n', if is_raw { b'\n' } else { b'\r' }, text);
        let unterminated = text.last().filter(|&&byte| byte != b'\n').map(|_| text.len());
        let (mut first_padded, mut first_with_cells) = (None, None);
        let mut next = 0;
        // Lists that were joined with `cat` have a BOM where each began, mid-line too.
        let searched = if is_raw { &[] } else { text };
        let mut boms = memchr::memmem::find_iter(searched, UTF8_BOM).peekable();
        let mut ends = ends.chain(unterminated).peekable();
        while let Some(&line_end) = ends.peek() {
            let bom = boms.next_if(|&at| at < line_end);
            let end = bom.or_else(|| ends.next()).unwrap_or(line_end);
            let mut line = next..end;
            next = end + if bom.is_some() { UTF8_BOM.len() } else { 1 };
            if !is_raw {
                let core = unpadded(&text[line.clone()]);
                if options.trim {
                    line = line.start + core.start..line.start + core.end;
                } else if core.len() != line.len() {
                    first_padded.get_or_insert(line.start);
                }
                if line.is_empty() {
                    continue;
                }
                let entry = &text[line.clone()];
                all_are_rows = all_are_rows && looks_like_row(entry);
                if has_cells(entry, is_csv) {
                    first_with_cells.get_or_insert(line.start);
                }
            }
            self.keywords.push(Span {
                start: (range.start + line.start) as u32,
                end: (range.start + line.end) as u32,
            });
        }

        if all_are_rows && self.keywords.len() > known + 1 {
            first_with_cells = Some(self.keywords[known].start as usize - range.start);
        }
        let [padded, with_cells] =
            [first_padded, first_with_cells].map(|at| at.map(|at| line_number(text, at)));
        if let Some(line) = padded {
            self.warn(Oddity::Padding, file, line);
        }
        if let Some(line) = with_cells {
            self.warn(Oddity::Cells, file, line);
        }
    }
}

/// Whether a line has an empty last cell, or a tab between cells. One such line may be meant.
fn looks_like_row(line: &[u8]) -> bool {
    matches!(line, [.., b',' | b';']) || line[unpadded(line)].contains(&b'\t')
}

/// Whether a line has what only a spreadsheet would have put there.
#[inline]
fn has_cells(line: &[u8], is_csv: bool) -> bool {
    let inner = match line {
        [b'"', inner @ .., b'"'] if !is_csv => inner,
        _ if is_csv => line,
        _ => return false,
    };
    inner.iter().any(|byte| b"\",;".contains(byte))
}
