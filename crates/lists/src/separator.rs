//! Tells the separator of a table of two columns from its rows.

use std::path::Path;

use kwsearch_records::{Dialect, Quotes, Rows, unpadded};

use crate::error::ListError;
use crate::list::List;
use crate::oddity::Oddity;

/// The rows that are tried with each separator.
const TRIAL_ROWS: usize = 10_000;

impl List {
    /// The separator that gives every row two columns or, failing that, the most rows.
    pub(crate) fn detect_separator(
        &mut self,
        file: &Path,
        text: &[u8],
        has_comments: bool,
    ) -> Result<&'static [u8], ListError> {
        let [tab, comma, semicolon] =
            [b"\t", b",", b";"].map(|separator| Trial::new(text, separator, has_comments));
        let best = if semicolon.fit() > comma.fit() { &semicolon } else { &comma };
        // Commas and semicolons are common within cells, and tabs are not.
        let is_tsv = file.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("tsv"));
        let has_tabs = best.with_tab > 0 && (is_tsv || best.with_tab * 2 >= best.rows);
        if tab.fit() >= best.fit() && tab.fitting > 0 || has_tabs {
            return Ok(b"\t");
        }
        let line = comma.first_line;
        if comma.fit() == semicolon.fit() && comma.is_clean && comma.rows > 0 {
            let message =
                "it splits in two at a comma and at a semicolon; choose with --map-separator";
            return Err(ListError::new(Some(file), Some(line), message));
        }
        if best.separator == b","
            && comma.rows > 0
            && comma.with_semicolon == comma.rows
            && semicolon.is_even
        {
            // A blank after each comma shows it to be punctuation.
            if comma.with_blank == comma.rows {
                return Ok(b";");
            }
            self.warn(Oddity::Separator, file, line);
        }
        Ok(best.separator)
    }
}

/// How the first rows of a table read with one separator.
#[derive(Default)]
struct Trial {
    separator: &'static [u8],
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
    fn new(text: &[u8], separator: &'static [u8], has_comments: bool) -> Self {
        let mut trial = Self { separator, is_clean: true, is_even: true, ..Self::default() };
        let (mut rows, mut columns) =
            (Rows::new(text, Dialect { separator, quotes: Quotes::First }), None);
        (rows.skips_comments, rows.cuts_comments) = (has_comments, has_comments);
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
