//! Two-column tables of keywords and values, as spreadsheets save them.

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use kwsearch_decode::{Decoding, visible};

use super::rows::{Rows, named_separator};
use super::{List, Oddity, Row, unpadded};
use crate::args::ListOptions;

/// The rows that are tried with each separator.
const TRIAL_ROWS: usize = 10_000;

impl List {
    pub(super) fn add_table(
        &mut self,
        file: &Path,
        text: &[u8],
        options: &ListOptions,
    ) -> Result<()> {
        let name = visible::name(file);
        let text = text.strip_suffix(b"\x1A").unwrap_or(text);
        let separator = match options.separator.map(|chosen| chosen as u8).or(named_separator(text))
        {
            Some(separator) => separator,
            None => self.detect_separator(file, text)?,
        };
        let bad = |line: usize, problem: &str| anyhow!("{name}: line {line}: {problem}");
        let mut rows = Rows::new(text, separator);
        let (mut count, mut first_without_value, mut without_value) = (0, None, 0);
        let mut header = None;
        while let Some(line) = rows.advance() {
            count += 1;
            if let Some(problem) = problem(&rows) {
                let advice = if count == 1 { "; if it is a title, remove it" } else { "" };
                return Err(bad(line, &format!("{problem}{advice}")));
            }
            let cell = |index: usize| {
                let cell: &[u8] = &rows.cells[index].text;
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
                header = Some([keyword, value].map(<[u8]>::to_vec));
                continue;
            }
            if rows.starts_file && header.as_ref().is_some_and(|header| *header == [keyword, value])
            {
                continue;
            }
            if keyword.is_empty() {
                return Err(bad(line, "the keyword is empty; fill it in or remove the row"));
            }
            if unpadded(keyword).len() != keyword.len() && options.decoding != Decoding::Raw {
                self.warn(Oddity::Padding, file, line);
            }
            let (keyword, value) = (self.store(keyword)?, self.store(value)?);
            self.rows.resize(self.keywords.len(), None);
            self.rows.push(Some(Row { value, line: line as u32 }));
            self.keywords.push(keyword);
        }
        if let Some(line) = first_without_value.filter(|_| without_value == 1 && count > 1) {
            if !options.replaces {
                return Err(bad(line, "only this row has no value; if it is a title, remove it"));
            }
            self.warn(Oddity::Title, file, line);
        }
        Ok(())
    }

    /// The separator that gives every row two columns or, failing that, the most rows.
    fn detect_separator(&mut self, file: &Path, text: &[u8]) -> Result<u8> {
        let [tab, comma, semicolon] =
            [b'\t', b',', b';'].map(|separator| Trial::new(text, separator));
        let best = if semicolon.fit() > comma.fit() { &semicolon } else { &comma };
        // Commas and semicolons are common within cells, and tabs are not.
        if tab.fit() >= best.fit() && tab.fitting > 0 || best.with_tab * 2 > best.rows {
            return Ok(b'\t');
        }
        let line = comma.first_line;
        if comma.fit() == semicolon.fit() && comma.is_clean && comma.rows > 0 {
            bail!(
                "{}: line {line} splits in two at a comma and at a semicolon; choose with --map-separator",
                visible::name(file)
            );
        }
        if best.separator == b','
            && comma.rows > 0
            && comma.with_semicolon == comma.rows
            && semicolon.is_even
        {
            // A blank after each comma shows it to be punctuation.
            if comma.with_blank == comma.rows {
                return Ok(b';');
            }
            self.warn(Oddity::Separator, file, line);
        }
        Ok(best.separator)
    }
}

/// How the first rows of a table read with one separator.
#[derive(Default)]
struct Trial {
    separator: u8,
    first_line: usize,
    rows: usize,
    /// The rows with two columns, and whether all have two and none is cut inside a quoted cell.
    fitting: usize,
    is_clean: bool,
    /// Whether all rows have the same number of columns.
    is_even: bool,
    /// The rows that have a tab or semicolon within an unquoted cell, or a blank after the separator.
    with_tab: usize,
    with_semicolon: usize,
    with_blank: usize,
}

impl Trial {
    fn new(text: &[u8], separator: u8) -> Self {
        let mut trial = Self { separator, is_clean: true, is_even: true, ..Self::default() };
        let (mut rows, mut columns) = (Rows::new(text, separator), None);
        while trial.rows < TRIAL_ROWS
            && let Some(line) = rows.advance()
        {
            let unquoted =
                || rows.cells.iter().filter(|cell| !cell.is_quoted).map(|cell| &*cell.text);
            let holds = |byte: u8| unquoted().any(|cell| cell[unpadded(cell)].contains(&byte));
            // What another separator would make a quoted cell: `a,"b;c"`.
            let opens_quote = |pair: &[u8]| matches!(pair, [b',' | b';' | b'\t', b'"']);
            let fits = !rows.has_open_quote && rows.columns() == 2;
            trial.first_line = if trial.rows == 0 { line } else { trial.first_line };
            trial.rows += 1;
            trial.fitting += usize::from(fits);
            trial.is_clean &= fits && !unquoted().any(|cell| cell.windows(2).any(opens_quote));
            trial.is_even &= *columns.get_or_insert(rows.columns()) == rows.columns();
            trial.with_tab += usize::from(holds(b'\t'));
            trial.with_semicolon += usize::from(holds(b';'));
            trial.with_blank +=
                usize::from(rows.cells.get(1).is_some_and(|cell| cell.text.starts_with(b" ")));
        }
        trial
    }

    fn fit(&self) -> (bool, usize) {
        (self.is_clean, self.fitting)
    }
}

fn problem(rows: &Rows<'_>) -> Option<String> {
    if rows.has_open_quote {
        return Some(
            "a quote is not closed; close it, and double any quote inside a quoted cell".into(),
        );
    }
    let advice = match rows.columns() {
        2 => return None,
        3.. => "quote a cell that holds the separator, or name another with --map-separator",
        _ => "give each keyword a value",
    };
    Some(format!(
        "expected 2 columns, a keyword and a value, but found {}; {advice}",
        rows.columns()
    ))
}
