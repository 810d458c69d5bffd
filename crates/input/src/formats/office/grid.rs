//! Lays out a sheet: a line for each row, at the row's number, with tabs between cells.

use std::io;
use std::iter::repeat_n;

use super::prose::push_on_one_line;
use crate::budget::{MAX_PIECE, check_size};

/// The largest sheet that LibreOffice makes. Gaps past this are closed up.
pub const MAX_ROWS: u64 = 1 << 24;
pub const MAX_COLUMNS: u64 = 1 << 14;

#[derive(Default)]
pub struct Grid {
    /// The lines that were written.
    lines: u64,
    /// The current row, and the tabs in it.
    row: String,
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
        check_size("a row", self.row.len() as u64, MAX_PIECE)
    }

    /// Writes the current row so many times, from row `index`. Empty rows cost nothing until a
    /// full one follows.
    pub fn end_row(&mut self, index: u64, times: u64, out: &mut String) -> io::Result<()> {
        self.tabs = 0;
        if self.row.is_empty() {
            return Ok(());
        }
        self.row.push('\n');
        let (gap, size) = (index.min(MAX_ROWS).saturating_sub(self.lines), self.row.len() as u64);
        let fits = check_size("a repeated row", size.saturating_mul(times), MAX_PIECE);
        let times = if fits.is_ok() { times } else { 1 };
        out.extend(repeat_n('\n', gap as usize));
        out.extend(repeat_n(&*self.row, times as usize));
        self.lines += gap + times;
        self.row.clear();
        fits
    }
}
