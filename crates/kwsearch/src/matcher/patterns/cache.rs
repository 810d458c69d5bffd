//! One thread's DFA states.

use std::fmt;

use kwsearch_scan::LazyDfa;

use super::guards::LineGuards;
use super::program::Pass;
use super::trail::Trails;

#[derive(Default)]
pub(super) struct Cache {
    /// By program.
    pub slots: Vec<Option<Box<Slot>>>,
    pub bytes: usize,
    /// Counts the lines begun, so that no trail outlives its line.
    pub line: u64,
}

#[derive(Default)]
pub(super) struct Slot {
    pub dfas: [Option<Box<LazyDfa<LineGuards>>>; Pass::COUNT],
    pub trails: Trails,
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache").field("bytes", &self.bytes).finish_non_exhaustive()
    }
}
