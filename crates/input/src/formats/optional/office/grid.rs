//! Lays out a sheet as text, for `xlsx.rs` and `ods.rs`. Each row is a line whose line number is
//! the row's number, with tabs between its cells.

use std::io;
use std::iter::repeat_n;

use super::prose::push_on_one_line;
use crate::budget::{MAX_ELEMENT_MEMORY, check_size};

/// The size of the largest sheet that LibreOffice makes. Beyond it, empty rows and columns are not
/// padded.
pub const MAX_ROWS: u64 = 1 << 24;
pub const MAX_COLUMNS: u64 = 1 << 14;

#[derive(Default)]
pub struct Grid {
    /// The number of lines that were written.
    lines: u64,
    /// The text of the current row.
    row: String,
    /// The number of tabs in the current row.
    tabs: u64,
}

impl Grid {
    /// Adds a cell to the current row. Columns count from zero.
    pub fn put(&mut self, column: u64, text: &str) -> io::Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        let least = u64::from(!self.row.is_empty());
        let tabs = column.min(MAX_COLUMNS).saturating_sub(self.tabs).max(least);
        self.row.extend(repeat_n('\t', tabs as usize));
        self.tabs += tabs;
        push_on_one_line(&mut self.row, text, true);
        check_size("a row", self.row.len() as u64, MAX_ELEMENT_MEMORY)
    }

    /// Writes the current row `times` times, starting at row `index`. Empty rows are written only
    /// once a row with text follows them.
    pub fn end_row(&mut self, index: u64, times: u64, out: &mut String) -> io::Result<()> {
        self.tabs = 0;
        if self.row.is_empty() {
            return Ok(());
        }
        self.row.push('\n');
        let (gap, size) = (index.min(MAX_ROWS).saturating_sub(self.lines), self.row.len() as u64);
        let fits = check_size("a repeated row", size.saturating_mul(times), MAX_ELEMENT_MEMORY);
        let times = if fits.is_ok() { times } else { 1 };
        out.extend(repeat_n('\n', gap as usize));
        out.extend(repeat_n(&*self.row, times as usize));
        self.lines += gap + times;
        self.row.clear();
        fits
    }
}
