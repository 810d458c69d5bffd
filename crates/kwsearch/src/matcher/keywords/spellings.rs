//! The spellings for one automaton, as `speller.rs` collects them for `automaton.rs` to build from.

use kwsearch_automata::{KeywordError, KeywordNfa};
use kwsearch_store::Array;

/// An NFA with one chain of states for each spelling that was pushed, in the order of the keywords.
#[derive(Default)]
pub(super) struct Spellings {
    pub nfa: KeywordNfa,
    /// The keyword that each chain spells. To save memory, it stays empty for as long as chain `i`
    /// belongs to keyword `i`.
    pub owners: Array<u32>,
}

impl Spellings {
    #[inline]
    pub fn push(&mut self, spelling: &[u8], owner: usize) -> Result<(), KeywordError> {
        let chain = self.nfa.keyword_count();
        self.nfa.push(spelling)?;
        if owner != chain && self.owners.is_empty() {
            self.owners = (0..chain as u32).collect();
        }
        if owner != chain || !self.owners.is_empty() {
            let owner = u32::try_from(owner).map_err(|_| KeywordError::TooManySymbols)?;
            self.owners.extend_from_slice(&[owner]);
        }
        Ok(())
    }
}
