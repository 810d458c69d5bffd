//! What a scan finds.

use kwsearch_automata::internals::RunId;

/// The longest keyword at some start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hit {
    /// Its place in the tree.
    pub run: RunId,
    /// Its length, which spares a look into the tree before the scan can go on.
    pub len: u32,
}
