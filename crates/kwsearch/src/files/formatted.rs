//! Selected lines as the caller formats them.

use kwsearch_store::Spares;

use super::event::Begin;
use super::settings::Files;
use crate::lines::Line;

/// Appends some lines of a text to a buffer, on any thread, and says whether it did.
pub(super) type Format<'a> =
    dyn Fn(&Begin<'_>, &mut dyn Iterator<Item = Line<'_>>, &mut Vec<u8>) -> bool + Sync + 'a;

static SPARE: Spares<Vec<u8>> = Spares::new(64 << 20);

/// The bytes for some lines, and their share of the stats.
pub(super) struct Formatted {
    pub bytes: Vec<u8>,
    pub lines: u64,
    pub matches: u64,
}

impl Formatted {
    /// `None` too if a line is binary, which must end the text's lines in its turn.
    pub fn new(
        format: &Format<'_>,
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
        (format(text, &mut lines, &mut all.bytes) && !is_binary).then_some(all)
    }
}

impl Drop for Formatted {
    fn drop(&mut self) {
        if self.bytes.capacity() > 0 {
            self.bytes.clear();
            SPARE.keep(self.bytes.capacity(), std::mem::take(&mut self.bytes));
        }
    }
}
