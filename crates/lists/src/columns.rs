//! Tables of any width, of which one column or two are picked.

use std::path::Path;

use kwsearch_records::{Column, Extent, Quotes, Rows, Table, tagged_lines};

use crate::error::ListError;
use crate::list::List;
use crate::oddity::Oddity;
use crate::options::Options;
use crate::table::{quote_problem, text_of};
use crate::text::{line_number, without_comment};

/// A table whose header was found.
pub struct Picked<'a> {
    text: &'a [u8],
    table: Table<'a>,
    is_sheet: bool,
    needs_values: bool,
}

/// The columns that were named: that of the keywords, and then that of the labels.
fn named_columns(options: &Options) -> Vec<Column> {
    options.key_column.iter().chain(&options.value_column).cloned().collect()
}

/// The places of the keywords and of their labels, or an error if the header lacks one. Where a
/// column is needed and was not named, it is the first other one.
fn places_in(
    table: &Table<'_>,
    needs_values: bool,
    options: &Options,
) -> Result<(usize, Option<usize>), String> {
    let mut named = named_columns(options).into_iter().zip(&table.places);
    if let Some((column, _)) = named.find(|(_, places)| places.is_empty() && table.has_directives) {
        return Err(format!("this header has no column {column}; split the file here"));
    }
    let mut places = table.places.iter().map(|places| places.first().copied().unwrap_or(0));
    let key = options.key_column.as_ref().and_then(|_| places.next());
    let value = places.next();
    let other = |place: Option<usize>| usize::from(place == Some(0));
    Ok((key.unwrap_or(other(value)), value.or(needs_values.then_some(other(key)))))
}

impl<'a> Picked<'a> {
    pub fn new(
        text: &'a [u8],
        is_sheet: bool,
        needs_values: bool,
        options: &'a Options,
    ) -> Result<Self, String> {
        let columns = named_columns(options);
        let dialect = match is_sheet {
            true => (Some(&b"\t"[..]), Quotes::Never),
            false => (options.separator.as_deref(), Quotes::Padded),
        };
        let table = Table::find(text, Extent::Whole, &columns, options.has_header, dialect)?;
        let table = table.expect("the whole text was given");
        Ok(Self { text, table, is_sheet, needs_values })
    }
}

impl List {
    pub(crate) fn add_columns(
        &mut self,
        file: &Path,
        picked: Picked<'_>,
        options: &Options,
    ) -> Result<(), ListError> {
        let Picked { text, table, is_sheet, needs_values } = picked;
        let places_at = |table: &Table<'_>, at: usize| {
            let places = places_in(table, needs_values, options);
            places
                .map_err(|message| ListError::new(Some(file), Some(line_number(text, at)), message))
        };
        let (mut key, mut value) =
            places_at(&table, table.header.as_ref().map_or(0, |it| it.start))?;
        let (mut rows, header, mut widest) =
            (Rows::new(text, table.dialect), table.header.clone().unwrap_or(0..0), 0);
        // A sheet's cells cannot be quoted to keep their marks.
        let has_comments = options.has_comments() && !is_sheet;
        rows.skips_comments = has_comments || table.has_directives;
        let mut headings = Rows::new(&text[header.clone()], table.dialect);
        let mut width = headings.advance().map_or(usize::MAX, |_| headings.cells.len());
        // Logs that were joined may each have other columns.
        let log = if table.has_directives && !header.is_empty() { text } else { &[] };
        let mut headers = tagged_lines(log).peekable();
        while let Some(line) = rows.advance() {
            while let Some(at) = headers.next_if(|&at| at < rows.span.start) {
                if let Some(later) =
                    Table::under_tag(&text[at..], &named_columns(options), table.dialect)
                {
                    (key, value) = places_at(&later, at)?;
                    width = later.width.unwrap_or(width);
                }
            }
            if rows.has_open_quote {
                return Err(ListError::new(Some(file), Some(line), quote_problem(&rows)));
            }
            widest = widest.max(rows.cells.len());
            // Exports that were joined each have the header.
            if rows.span.start < header.end
                || text[rows.span.clone()].trim_ascii() == text[header.clone()].trim_ascii()
            {
                continue;
            }
            let cell = |place: usize| {
                let Some(cell) = rows.cells.get(place) else { return &[][..] };
                // A colour or a hashtag may fill a cell.
                let may_cut = place + 1 == rows.cells.len()
                    && !cell.is_quoted
                    && !cell.text.starts_with(b"#");
                if has_comments && may_cut {
                    without_comment(text_of(cell, options))
                } else {
                    text_of(cell, options)
                }
            };
            if cell(key).trim_ascii().is_empty() {
                continue;
            } else if !is_sheet && options.replaces && value >= Some(rows.cells.len()) {
                return Err(ListError::new(
                    Some(file),
                    Some(line),
                    "the row ends before its value; fill it in",
                ));
            } else if rows.has_backslash_quote {
                self.warn(Oddity::BackslashQuote, file, line);
            } else if !is_sheet && rows.filled().next_back() >= Some(width) {
                self.warn(Oddity::Ragged, file, line);
            }
            self.add_row(file, line, cell(key), value.map(cell), options)?;
        }
        let last = key.max(value.unwrap_or(0));
        if header.is_empty() && (1..=last).contains(&widest) {
            let message = format!(
                "there is no column {}, since no row has more than {widest}; check --map-separator",
                last + 1
            );
            return Err(ListError::new(Some(file), None, message));
        }
        Ok(())
    }
}
