//! Two-column tables of keywords and values, as spreadsheets save them.

use std::path::Path;

use kwsearch_input::Decoding;

use crate::error::ListError;
use crate::list::List;
use crate::oddity::Oddity;
use crate::options::Options;
use crate::rows::{Rows, named_separator};
use crate::text::unpadded;

impl List {
    pub(crate) fn add_table(
        &mut self,
        file: &Path,
        text: &[u8],
        options: &Options,
    ) -> Result<(), ListError> {
        let text = text.strip_suffix(b"\x1A").unwrap_or(text);
        let separator = match options.separator.or(named_separator(text)) {
            Some(separator) => separator,
            None => self.detect_separator(file, text)?,
        };
        let bad = |line: usize, problem: &str| ListError::new(Some(file), Some(line), problem);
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
            self.note_line(self.len(), line);
            self.push(keyword, Some(value))?;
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
