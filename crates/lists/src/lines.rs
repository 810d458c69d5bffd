//! Lists with one keyword per line.

use std::ops::Range;
use std::path::Path;

use kwsearch_input::{Decoding, UTF8_BOM};
use kwsearch_pipeline::map;

use crate::list::{List, note_line};
use crate::oddity::Oddity;
use crate::options::Options;
use crate::text::{pieces, unpadded};

impl List {
    pub(crate) fn add_lines(&mut self, file: &Path, text: &[u8], options: &Options) {
        let is_raw = options.decoding == Decoding::Raw;
        // DOS marks a file's end with Ctrl-Z.
        let text = text.strip_suffix(b"\x1A").filter(|_| !is_raw).unwrap_or(text);
        let is_csv = file.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("csv"));
        let pieces =
            map(options.threads, pieces(text), |piece| Entries::new(text, piece, is_csv, options));

        let (known, mut count, mut lines) = (self.len(), self.len(), 0);
        let (mut first, mut padded, mut with_cells) = (None, None, None);
        for piece in &pieces {
            for &(keyword, line) in &piece.lines {
                self.note_line(count + keyword as usize, lines + line as usize);
            }
            first = first.or(piece.lines.first().map(|mark| lines + mark.1 as usize));
            padded = padded.or(piece.first_padded.map(|line| lines + line));
            with_cells = with_cells.or(piece.first_with_cells.map(|line| lines + line));
            count += piece.spans.len();
            lines += piece.line_ends;
        }
        let spans: Vec<_> = pieces.iter().map(|piece| &piece.spans[..]).collect();
        self.keywords.extend(text, &spans, options.threads);

        if !is_raw && count > known + 1 && pieces.iter().all(|piece| !piece.has_plain_line) {
            with_cells = first;
        }
        if let Some(line) = padded {
            self.warn(Oddity::Padding, file, line);
        }
        if let Some(line) = with_cells {
            self.warn(Oddity::Cells, file, line);
        }
    }
}

/// What one piece of a list holds. Its lines are counted from its own start.
#[derive(Default)]
struct Entries {
    spans: Vec<Range<u32>>,
    /// As [`List::lines`].
    lines: Vec<(u32, u32)>,
    line_ends: usize,
    first_padded: Option<usize>,
    first_with_cells: Option<usize>,
    /// Whether some line does not look like a table's row.
    has_plain_line: bool,
}

impl Entries {
    fn new(whole: &[u8], piece: Range<usize>, is_csv: bool, options: &Options) -> Self {
        let (text, is_raw) = (&whole[piece.clone()], options.decoding == Decoding::Raw);
        let mut entries = Self::default();
        let ends = memchr::memchr2_iter(b'\n', if is_raw { b'\n' } else { b'\r' }, text);
        let unterminated = text.last().filter(|&&byte| byte != b'\n').map(|_| text.len());
        let mut next = 0;
        // Lists that were joined with `cat` have a BOM where each began, mid-line too.
        let searched = if is_raw { &[] } else { text };
        let mut boms = memchr::memmem::find_iter(searched, UTF8_BOM).peekable();
        let mut ends = ends.chain(unterminated).peekable();
        while let Some(&line_end) = ends.peek() {
            let bom = boms.next_if(|&at| at < line_end);
            let end = bom.or_else(|| ends.next()).unwrap_or(line_end);
            let (mut span, line) = (next..end, entries.line_ends + 1);
            next = end + if bom.is_some() { UTF8_BOM.len() } else { 1 };
            entries.line_ends += usize::from(bom.is_none() && !text[end..].starts_with(b"\r\n"));
            if !is_raw {
                let core = unpadded(&text[span.clone()]);
                if options.trim {
                    span = span.start + core.start..span.start + core.end;
                } else if core.len() != span.len() {
                    entries.first_padded.get_or_insert(line);
                }
                if span.is_empty() {
                    continue;
                }
                let entry = &text[span.clone()];
                entries.has_plain_line = entries.has_plain_line || !looks_like_row(entry);
                if has_cells(entry, is_csv) {
                    entries.first_with_cells.get_or_insert(line);
                }
            }
            note_line(&mut entries.lines, entries.spans.len(), line);
            entries.spans.push((piece.start + span.start) as u32..(piece.start + span.end) as u32);
        }
        entries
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
