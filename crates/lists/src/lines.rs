//! Lists with one keyword per line.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use kwsearch_input::{Decoding, UTF8_BOM};
use kwsearch_pipeline::map;
use kwsearch_records::unpadded;

use crate::fasta::is_fasta;
use crate::feed::{self, Line};
use crate::list::{List, MAX_INVALID, note_line};
use crate::looks;
use crate::oddity::Oddity;
use crate::options::Options;
use crate::text::{pieces, without_comment};

/// The looks of every line are judged in a list's first piece, and of so many in each other.
const JUDGED_LINES: usize = 64;

impl List {
    pub(crate) fn add_lines(&mut self, file: &Path, text: &[u8], options: &Options) {
        let is_raw = options.decoding == Decoding::Raw;
        let is_csv = file.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("csv"));
        let pieces =
            map(options.threads, pieces(text), |piece| Entries::new(text, piece, is_csv, options));

        let (known, mut count, mut lines) = (self.len(), self.len(), 0);
        let (mut first, mut oddities) = (None, BTreeMap::new());
        for piece in &pieces {
            for &(keyword, line) in &piece.lines {
                self.note_line(count + keyword as usize, lines + line as usize);
            }
            for (keyword, label) in &piece.labels {
                self.set_label(count + keyword, &text[label.clone()]);
            }
            for (line, entry, cause) in &piece.invalid {
                self.warn_of_invalid(Some((file, lines + line)), &text[entry.clone()], cause);
            }
            for (&oddity, line) in &piece.oddities {
                oddities.entry(oddity).or_insert(lines + line);
            }
            first = first.or(piece.lines.first().map(|mark| lines + mark.1 as usize));
            count += piece.spans.len();
            lines += piece.line_ends;
        }
        let spans: Vec<_> = pieces.iter().map(|piece| &piece.spans[..]).collect();
        self.keywords.extend(text, &spans, options.threads);

        let are_rows = pieces.iter().all(|piece| !piece.has_plain_line)
            || options.judges_looks() && self.has_even_rows(known);
        if !is_raw && !options.indicators && count > known + 1 && are_rows {
            oddities.extend(first.map(|line| (Oddity::Cells, line)));
        }
        if options.judges_looks() && is_fasta(text) {
            oddities.insert(Oddity::Fasta, 1);
        }
        let sample = (known..count).step_by((count - known).div_ceil(JUDGED_LINES).max(1));
        if let Some(line) = oddities.remove(&Oddity::PossibleIndicator)
            && looks::are_mostly_indicators(sample.map(|index| self.keyword(index)))
        {
            let first = oddities.entry(Oddity::Indicator).or_insert(line);
            *first = line.min(*first);
        }
        if oddities.contains_key(&Oddity::Indicator) {
            // Its flag mends these too.
            oddities.retain(|oddity, _| {
                !matches!(oddity, Oddity::Comment | Oddity::Padding | Oddity::Cells)
            });
        }
        oddities.into_iter().for_each(|(oddity, line)| self.warn(oddity, file, line));
    }

    /// Whether the keywords from `first` on start with rows of one width, under a short title if any.
    fn has_even_rows(&self, first: usize) -> bool {
        let widths = Vec::from_iter(
            (first..self.len())
                .take(JUDGED_LINES)
                .map(|index| looks::separators_in(self.keyword(index))),
        );
        let title = widths.iter().take_while(|&&width| width == 0).count();
        let rows = &widths[title..];
        rows.len() > title.max(1) && rows.iter().all(|&width| width == rows[0])
    }
}

/// What one piece of a list holds. Its lines are counted from its own start.
#[derive(Default)]
struct Entries {
    spans: Vec<Range<u32>>,
    /// As [`List::lines`].
    lines: Vec<(u32, u32)>,
    line_ends: usize,
    /// The keywords that have a label, and where it lies.
    labels: Vec<(usize, Range<usize>)>,
    /// The first line with each oddity.
    oddities: BTreeMap<Oddity, usize>,
    /// The line, place and fault of each invalid indicator.
    invalid: Vec<(usize, Range<usize>, &'static str)>,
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
        let judged = match piece.start {
            _ if !options.judges_looks() => 0,
            0 => usize::MAX,
            _ => JUDGED_LINES,
        };
        // Lists that were joined with `cat` have a BOM where each began, mid-line too.
        let searched = if is_raw { &[] } else { text };
        let mut boms = memchr::memmem::find_iter(searched, UTF8_BOM).peekable();
        let mut ends = ends.chain(unterminated).peekable();
        while let Some(&line_end) = ends.peek() {
            let bom = boms.next_if(|&at| at < line_end);
            let end = bom.or_else(|| ends.next()).unwrap_or(line_end);
            let (span, line) = (next..end, entries.line_ends + 1);
            next = end + if bom.is_some() { UTF8_BOM.len() } else { 1 };
            entries.line_ends += usize::from(bom.is_none() && !text[end..].starts_with(b"\r\n"));
            let mut span = piece.start + span.start..piece.start + span.end;
            if options.comments {
                span.end = span.start + without_comment(&whole[span.clone()]).len();
            }
            if is_raw {
                entries.push(span, line);
                continue;
            }
            let core = unpadded(&whole[span.clone()]);
            if options.trims() {
                span = span.start + core.start..span.start + core.end;
            } else if core.len() != span.len() {
                entries.note(Oddity::Padding, line);
            }
            let entry = &whole[span.clone()];
            if entry.is_empty() {
                continue;
            } else if options.indicators {
                entries.push_indicators(entry, span.start, line);
                continue;
            }
            entries.has_plain_line = entries.has_plain_line || !looks_like_row(entry);
            if has_cells(entry, is_csv) {
                entries.note(Oddity::Cells, line);
            }
            if entries.spans.len() < judged
                && let Some(oddity) = looks::oddity_of(entry)
            {
                entries.note(oddity, line);
            }
            entries.push(span, line);
        }
        entries
    }

    #[inline]
    fn push(&mut self, span: Range<usize>, line: usize) {
        note_line(&mut self.lines, self.spans.len(), line);
        self.spans.push(span.start as u32..span.end as u32);
    }

    fn note(&mut self, oddity: Oddity, line: usize) {
        self.oddities.entry(oddity).or_insert(line);
    }

    /// `start` is where the line is in the text.
    #[inline]
    fn push_indicators(&mut self, text: &[u8], start: usize, line: usize) {
        let placed = |part: Range<usize>| start + part.start..start + part.end;
        match feed::parse(text) {
            Line::Nothing => {}
            Line::Names(names) => names.into_iter().for_each(|name| self.push(placed(name), line)),
            Line::Indicator { entry, label } => {
                if label.clone().is_some_and(|label| feed::starts_with_indicator(&text[label])) {
                    self.note(Oddity::IndicatorLabel, line);
                }
                self.labels.extend(label.map(|label| (self.spans.len(), placed(label))));
                self.push(placed(entry), line);
            }
            Line::Invalid(entry, cause) => {
                self.invalid.extend(
                    (self.invalid.len() < MAX_INVALID)
                        .then(|| (line, placed(entry.clone()), cause)),
                );
                self.push(placed(entry), line);
            }
            Line::Plain(entry) => {
                if feed::hides_indicator(&text[entry.clone()]) {
                    self.note(Oddity::LaterIndicator, line);
                }
                self.push(placed(entry), line);
            }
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
