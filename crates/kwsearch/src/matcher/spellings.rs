//! The spellings that one automaton holds.

use kwsearch_automata::{KeywordError, KeywordNfa};

/// An NFA whose chains each belong to a keyword. Chains are in keyword order.
#[derive(Default)]
pub(super) struct Spellings {
    pub nfa: KeywordNfa,
    /// The keyword of each chain; empty while chain `i` is keyword `i`.
    pub owners: Vec<u32>,
}

impl Spellings {
    #[inline]
    pub fn push(&mut self, spelling: &[u8], owner: usize) -> Result<(), KeywordError> {
        let chain = self.nfa.keyword_count();
        self.nfa.push(spelling)?;
        if owner != chain || !self.owners.is_empty() {
            self.owners.extend(self.owners.len() as u32..chain as u32);
            self.owners.push(u32::try_from(owner).map_err(|_| KeywordError::TooManySymbols)?);
        }
        Ok(())
    }
}
