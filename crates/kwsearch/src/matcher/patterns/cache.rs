//! The lazy DFA states that one search has built. `runner.rs` borrows a cache from `Patterns` and
//! returns it afterwards, so that later searches reuse the states.

use std::fmt;

use kwsearch_scan::LazyDfa;

use super::guards::LineGuards;
use super::program::Pass;
use super::trail::Trails;

#[derive(Default)]
pub(super) struct DfaCache {
    /// The DFAs of each program, by its index. An entry is made when the program first runs.
    pub programs: Vec<Option<Box<ProgramCache>>>,
    /// The memory that all the DFAs take together.
    pub bytes: usize,
    /// The number of lines begun. It identifies the current line, so that a trail from an earlier
    /// line is never followed.
    pub line_id: u64,
}

/// One program's DFA for each [`Pass`], and its trails in the current line.
#[derive(Default)]
pub(super) struct ProgramCache {
    pub dfas: [Option<Box<LazyDfa<LineGuards>>>; Pass::COUNT],
    pub trails: Trails,
}

impl fmt::Debug for DfaCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DfaCache").field("bytes", &self.bytes).finish_non_exhaustive()
    }
}
