//! Two-column tables of keywords and values, as spreadsheets save them.

use anyhow::{Result, anyhow, bail};
use csv::ByteRecord;
use kwsearch_decode::Decoding;

use super::{List, Row, count_line_ends, unpadded};
use crate::args::{ListOptions, Separator};
use crate::messages;

/// The rows that are tried with each separator.
const TRIAL_ROWS: usize = 10_000;

impl List {
    pub(super) fn add_table(
        &mut self,
        name: &str,
        text: &[u8],
        options: &ListOptions,
    ) -> Result<()> {
        let (separator, start) = match (options.separator, text) {
            // Excel's own way to name the separator.
            (chosen, &[b's', b'e', b'p', b'=', named, b'\r' | b'\n', ..]) => {
                (chosen.map_or(named, |chosen| chosen as u8), 5)
            }
            (Some(chosen), _) => (chosen as u8, 0),
            (None, _) => (detect_separator(name, text)? as u8, 0),
        };
        let bad = |line: usize, problem: &str| anyhow!("{name}: line {line}: {problem}");
        let mut rows = Rows::new(text, start, separator);
        let (mut count, mut first_without_value, mut without_value) = (0, None, 0);
        while let Some(line) = rows.advance() {
            count += 1;
            if let Some(problem) = rows.problem() {
                let advice = if count == 1 { "; if it is a title, remove it" } else { "" };
                return Err(bad(line, &format!("{problem}{advice}")));
            }
            let cell = |index: usize| {
                let cell = &rows.record[index];
                if options.trim { &cell[unpadded(cell)] } else { cell }
            };
            let (keyword, value) = (cell(0), cell(1));
            if value.is_empty() {
                without_value += 1;
                first_without_value = first_without_value.or((count == 1).then_some(line));
            }
            if count == 1 && options.has_header {
                if value.is_empty() {
                    return Err(bad(
                        line,
                        "a header names both columns; if this is a title, remove it",
                    ));
                }
                continue;
            }
            if keyword.is_empty() {
                return Err(bad(line, "the keyword is empty; fill it in or remove the row"));
            }
            if unpadded(keyword).len() != keyword.len() && options.decoding != Decoding::Raw {
                self.warn_of_padding(name, line);
            }
            let (keyword, value) = (self.store(keyword)?, self.store(value)?);
            self.rows.resize(self.keywords.len(), None);
            self.rows.push(Some(Row { value, line: line as u32 }));
            self.keywords.push(keyword);
        }
        if let Some(line) = first_without_value.filter(|_| without_value == 1 && count > 1) {
            let problem = bad(line, "only this row has no value; if it is a title, remove it");
            if !options.replaces {
                return Err(problem);
            }
            messages::warn(problem);
        }
        Ok(())
    }
}

/// The separator that gives every row two columns or, failing that, the most rows.
fn detect_separator(name: &str, text: &[u8]) -> Result<Separator> {
    let [tab, comma, semicolon] =
        [Separator::Tab, Separator::Comma, Separator::Semicolon].map(|separator| {
            let mut rows = Rows::new(text, 0, separator as u8);
            let (mut is_clean, mut fitting, mut tried) = (true, 0, 0);
            while tried < TRIAL_ROWS && rows.advance().is_some() {
                let fits = rows.problem().is_none();
                is_clean &= fits && !rows.splits_quoted_cell();
                (fitting, tried) = (fitting + usize::from(fits), tried + 1);
            }
            (is_clean, fitting)
        });
    if tab >= comma.max(semicolon) && tab.1 > 0 {
        return Ok(Separator::Tab);
    }
    if comma == semicolon
        && comma.0
        && let Some(line) = Rows::new(text, 0, b',').advance()
    {
        bail!(
            "{name}: line {line} splits in two at a comma and at a semicolon; choose with --map-separator"
        );
    }
    Ok(if semicolon > comma { Separator::Semicolon } else { Separator::Comma })
}

/// The rows that are not empty.
struct Rows<'a> {
    text: &'a [u8],
    start: usize,
    reader: csv::Reader<&'a [u8]>,
    record: ByteRecord,
    /// The current row in `text`, and the line that it starts on.
    raw: std::ops::Range<usize>,
    line: usize,
}

impl<'a> Rows<'a> {
    fn new(text: &'a [u8], start: usize, separator: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(&text[start..]);
        Self { text, start, reader, record: ByteRecord::new(), raw: 0..start, line: 1 }
    }

    /// Moves to the next row and returns its line. The reader's own count misses CR and blank lines.
    fn advance(&mut self) -> Option<usize> {
        // A flexible reader of a slice has no errors to give.
        while self.reader.read_byte_record(&mut self.record).ok()? {
            let blank =
                self.text[self.raw.end..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
            let start = self.raw.end + blank;
            self.line += count_line_ends(self.text, self.raw.start..start);
            self.raw = start..(self.start + self.reader.position().byte() as usize).max(start);
            if self.record.iter().any(|cell| !unpadded(cell).is_empty()) {
                return Some(self.line);
            }
        }
        None
    }

    fn problem(&self) -> Option<String> {
        let filled = (1..=self.record.len())
            .rfind(|&n| !unpadded(&self.record[n - 1]).is_empty())
            .unwrap_or(0);
        let columns = filled.max(self.record.len().min(2));
        if self.has_open_quote() {
            Some(
                "a quote is not closed; close it, and double any quote inside a quoted cell".into(),
            )
        } else if columns != 2 {
            let advice = if columns > 2 {
                "quote a cell that holds the separator"
            } else {
                "give each keyword a value"
            };
            Some(format!(
                "expected 2 columns, a keyword and a value, but found {columns}; {advice}"
            ))
        } else {
            None
        }
    }

    /// Whether the row was cut inside what another separator would make a quoted cell: `a,"b;c"`.
    fn splits_quoted_cell(&self) -> bool {
        let opens_quote = |pair: &[u8]| matches!(pair, [b',' | b';' | b'\t', b'"']);
        self.record
            .iter()
            .any(|cell| cell.windows(2).any(opens_quote) && !self.is_quoted_in_full(cell))
    }

    /// The reader lets a stray quote swallow the lines after it, up to the next quote or the end.
    fn has_open_quote(&self) -> bool {
        let has_line_end = |cell: &[u8]| memchr::memchr2(b'\n', b'\r', cell).is_some();
        self.record.iter().any(|cell| has_line_end(cell) && !self.is_quoted_in_full(cell))
    }

    fn is_quoted_in_full(&self, cell: &[u8]) -> bool {
        let quoted = [b"\"", &bstr::ByteSlice::replace(cell, b"\"", b"\"\"")[..], b"\""].concat();
        memchr::memmem::find(&self.text[self.raw.clone()], &quoted).is_some()
    }
}
