//! Runs the caller's formatter on the selected lines of a chunk, for [`Files::search_formatted`].

use kwsearch_store::Spares;

use super::event::Begin;
use super::settings::Files;
use crate::answers::lines::Line;

/// Appends some lines of a text to a buffer, on any thread, and says whether it did.
pub(super) type LineFormat<'a> =
    dyn Fn(&Begin<'_>, &mut dyn Iterator<Item = Line<'_>>, &mut Vec<u8>) -> bool + Sync + 'a;

/// Buffers that have been written out, kept so that jobs need not allocate new ones.
static SPARE: Spares<Vec<u8>> = Spares::new(64 << 20);

/// The formatted bytes of some lines, and what those add to the stats.
pub(super) struct FormattedLines {
    pub bytes: Vec<u8>,
    pub lines: u64,
    pub matches: u64,
}

impl FormattedLines {
    /// `None` if the formatter declines, or if a line is binary. The lines are then delivered one by
    /// one, so that exactly those before the NUL are given.
    pub fn new(
        format: &LineFormat<'_>,
        files: &Files,
        text: &Begin<'_>,
        lines: &mut dyn Iterator<Item = Line<'_>>,
    ) -> Option<Self> {
        let mut all =
            Self { bytes: SPARE.take(|_| true).unwrap_or_default(), lines: 0, matches: 0 };
        let mut is_binary = false;
        let mut lines = lines.take_while(|line| {
            if files.stats {
                all.lines += 1;
                all.matches += line.match_count();
            }
            is_binary |= files.binary.nul_in(line.text()).is_some();
            !is_binary
        });
        let is_formatted = format(text, &mut lines, &mut all.bytes);
        (is_formatted && !is_binary).then_some(all)
    }
}

impl Drop for FormattedLines {
    fn drop(&mut self) {
        if self.bytes.capacity() > 0 {
            self.bytes.clear();
            SPARE.keep(self.bytes.capacity(), std::mem::take(&mut self.bytes));
        }
    }
}
