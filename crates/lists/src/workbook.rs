//! Tables in xlsx and ods.

use std::path::Path;

use kwsearch_input::read_sheets;
use kwsearch_records::{Dialect, Quotes};

use crate::columns::Picked;
use crate::error::ListError;
use crate::list::List;
use crate::oddity::Oddity;
use crate::options::Options;

/// Whether some bytes are a zip, or a workbook in Excel's old format.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0\xA1\xB1")
}

impl List {
    /// Reads each sheet that has the headings asked for or, without any, the first that has cells.
    pub(crate) fn add_workbook(
        &mut self,
        file: &Path,
        bytes: &[u8],
        is_table: bool,
        options: &Options,
    ) -> Result<(), ListError> {
        let fail = |message: &str| ListError::new(Some(file), None, message);
        if !is_table && !options.picks_columns() {
            return Err(fail(
                "this is a workbook or a zip file, not a list; pick a column with --key-column, or save it as CSV",
            ));
        }
        let mut sheets =
            read_sheets(file, bytes, self.room()).map_err(|error| ListError::read(file, error))?;
        if sheets.is_empty() {
            return Err(fail(
                "this is no workbook in xlsx or ods; save it as one of those, or as CSV",
            ));
        }
        sheets.retain(|sheet| !sheet.trim_ascii().is_empty());
        if !options.key_column.iter().chain(&options.value_column).any(|column| column.is_heading())
            && sheets.len() > 1
        {
            sheets.truncate(1);
            self.warn(Oddity::Sheets, file, 1);
        }
        if !options.picks_columns() {
            let dialect = Dialect { separator: b"\t", quotes: Quotes::Never };
            return sheets
                .iter()
                .try_for_each(|sheet| self.add_pairs(file, sheet, dialect, options));
        }
        let picked =
            Vec::from_iter(sheets.iter().map(|sheet| Picked::new(sheet, true, is_table, options)));
        match &picked[..] {
            [Err(message), others @ ..] if others.iter().all(Result::is_err) => Err(fail(message)),
            _ => picked
                .into_iter()
                .flatten()
                .try_for_each(|picked| self.add_columns(file, picked, options)),
        }
    }
}
