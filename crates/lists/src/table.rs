//! Two-column tables of keywords and values, as spreadsheets save them.

use std::path::Path;

use kwsearch_input::Decoding;
use kwsearch_records::{Cell, Dialect, Quotes, Rows, named_separator, unpadded};

use crate::error::ListError;
use crate::list::List;
use crate::oddity::Oddity;
use crate::options::Options;
use crate::{feed, looks};

/// What is wrong with the quotes of a row that cannot be read.
pub fn quote_problem(rows: &Rows<'_>) -> &'static str {
    if rows.has_backslash_quote {
        "a quote is escaped with a backslash; double any quote inside a quoted cell instead"
    } else {
        "a quote is not closed; close it, and double any quote inside a quoted cell"
    }
}

/// The looks of a table's keywords are judged in so many lines.
const JUDGED_LINES: usize = 10_000;

/// A cell as a keyword or a label.
pub fn text_of<'a>(cell: &'a Cell<'_>, options: &Options) -> &'a [u8] {
    if options.trims() { &cell.text[unpadded(&cell.text)] } else { &cell.text }
}

impl List {
    pub(crate) fn add_table(
        &mut self,
        file: &Path,
        text: &[u8],
        options: &Options,
    ) -> Result<(), ListError> {
        let separator = match options.separator.as_deref().or(named_separator(text)) {
            Some(separator) => separator,
            None => self.detect_separator(file, text, options.has_comments())?,
        };
        self.add_pairs(file, text, Dialect { separator, quotes: Quotes::First }, options)
    }

    pub(crate) fn add_row(
        &mut self,
        file: &Path,
        line: usize,
        keyword: &[u8],
        value: Option<&[u8]>,
        options: &Options,
    ) -> Result<(), ListError> {
        if unpadded(keyword).len() != keyword.len() && options.decoding != Decoding::Raw {
            self.warn(Oddity::Padding, file, line);
        }
        if let Some(cause) = options.indicators.then(|| feed::fault_of(keyword)).flatten() {
            self.warn_of_invalid(Some((file, line)), keyword, cause);
        } else if options.indicators && feed::hides_indicator(keyword) {
            self.warn(Oddity::LaterIndicator, file, line);
        } else if options.judges_looks()
            && !options.replaces
            && line <= JUDGED_LINES
            && self.looks_like_feed_row(keyword)
        {
            self.warn(Oddity::Indicator, file, line);
        }
        self.note_line(self.len(), line);
        self.push(keyword, value)
    }

    /// Whether the next keyword is in the syntax of a block list, going by it and those before it.
    fn looks_like_feed_row(&self, keyword: &[u8]) -> bool {
        const ROWS_BEFORE: usize = 16;
        let before = (0..self.len()).rev().take(ROWS_BEFORE).map(|index| self.keyword(index));
        match looks::oddity_of(keyword) {
            Some(Oddity::PossibleIndicator) => {
                looks::are_mostly_indicators(before.chain([keyword]))
            }
            oddity => oddity == Some(Oddity::Indicator),
        }
    }

    pub(crate) fn add_pairs(
        &mut self,
        file: &Path,
        text: &[u8],
        dialect: Dialect<'_>,
        options: &Options,
    ) -> Result<(), ListError> {
        let bad = |line: usize, problem: &str| ListError::new(Some(file), Some(line), problem);
        let mut rows = Rows::new(text, dialect);
        (rows.skips_comments, rows.cuts_comments) =
            (options.has_comments(), options.has_comments());
        let (mut count, mut first_without_value, mut without_value) = (0, None, 0);
        let mut header = None;
        while let Some(line) = rows.advance() {
            count += 1;
            if let Some(problem) = problem(&rows) {
                let advice = if count == 1 { "; if it is a title, remove it" } else { "" };
                return Err(bad(line, &format!("{problem}{advice}")));
            }
            let (keyword, value) =
                (text_of(&rows.cells[0], options), text_of(&rows.cells[1], options));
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
            if rows.has_backslash_quote {
                self.warn(Oddity::BackslashQuote, file, line);
            }
            self.add_row(file, line, keyword, Some(value), options)?;
        }
        if let Some(line) = first_without_value.filter(|_| without_value == 1 && count > 1) {
            if !options.replaces {
                return Err(bad(line, "only this row has no value; if it is a title, remove it"));
            }
            self.warn(Oddity::Title, file, line);
        }
        Ok(())
    }
}

fn problem(rows: &Rows<'_>) -> Option<String> {
    if rows.has_open_quote || rows.has_backslash_quote && rows.columns() != 2 {
        return Some(quote_problem(rows).into());
    }
    let advice = match rows.columns() {
        2 => return None,
        3.. => {
            "pick two with --key-column and --value-column, or quote a cell that holds the separator, or name another with --map-separator"
        }
        _ => "give each keyword a value",
    };
    Some(format!(
        "expected 2 columns, a keyword and a value, but found {}; {advice}",
        rows.columns()
    ))
}
