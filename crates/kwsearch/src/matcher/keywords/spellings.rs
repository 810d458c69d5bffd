//! The spellings that one automaton holds.

use kwsearch_automata::{KeywordError, KeywordNfa};
use kwsearch_store::Array;

/// An NFA whose chains each belong to a keyword. Chains are in keyword order.
#[derive(Default)]
pub(super) struct Spellings {
    pub nfa: KeywordNfa,
    /// The keyword of each chain; empty while chain `i` is keyword `i`.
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
