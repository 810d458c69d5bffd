//! The NFA for a list of keywords. It is the first stage of building, and the trie is made from it.

use std::fmt;
use std::ops::Range;

use kwsearch_store::Strings;

/// Why a keyword cannot join a [`KeywordNfa`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeywordError {
    /// The keyword has no symbols.
    Empty,
    /// The keywords together pass [`KeywordNfa::MAX_SYMBOLS`].
    TooManySymbols,
}

impl fmt::Display for KeywordError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => f.write_str("a keyword is empty"),
            Self::TooManySymbols => {
                write!(f, "the keywords hold more than {} bytes", KeywordNfa::MAX_SYMBOLS)
            }
        }
    }
}

impl std::error::Error for KeywordError {}

/// A start state that loops on every symbol, and one chain of states per keyword.
///
/// States are numbered from 1 in keyword order. A chain state has one way in, so the automaton is
/// stored as its edge labels alone: the state entered on `symbols[i]` is number `i + 2`.
#[derive(Clone, Debug, Default)]
pub struct KeywordNfa {
    /// The keywords in list order. None of them is empty.
    pub(crate) chains: Strings,
}

impl KeywordNfa {
    /// The start state.
    pub const START: u32 = 1;

    /// The most symbols that all keywords together may have, so that state numbers fit 32 bits.
    pub const MAX_SYMBOLS: usize = Strings::MAX_BYTES;

    /// Makes the NFA for a list.
    pub fn from_keywords<K: AsRef<[u8]>>(
        keywords: impl IntoIterator<Item = K>,
    ) -> Result<Self, KeywordError> {
        let mut nfa = Self::default();
        for keyword in keywords {
            nfa.push(keyword.as_ref())?;
        }
        Ok(nfa)
    }

    /// Adds the chain for one more keyword.
    #[inline]
    pub fn push(&mut self, keyword: &[u8]) -> Result<(), KeywordError> {
        if keyword.is_empty() {
            return Err(KeywordError::Empty);
        }
        if !self.chains.has_room_for(keyword.len()) {
            return Err(KeywordError::TooManySymbols);
        }
        self.chains.push(keyword);
        Ok(())
    }

    /// The number of keywords, duplicates included.
    pub fn keyword_count(&self) -> usize {
        self.chains.count()
    }

    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.symbols().len() + 1
    }

    /// The labels along one keyword's chain.
    #[inline]
    pub fn keyword(&self, index: usize) -> &[u8] {
        self.chains.get(index)
    }

    /// The keywords in list order.
    pub fn keywords(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        self.chains.iter()
    }

    /// The states along one keyword's chain.
    pub fn chain(&self, index: usize) -> Range<u32> {
        let span = self.span(index);
        span.start as u32 + 2..span.end as u32 + 2
    }

    /// The keyword whose chain ends in `state`, if it is accepting.
    pub fn accepted(&self, state: u32) -> Option<usize> {
        self.chains.bounds()[1..].binary_search(&state.checked_sub(1)?).ok()
    }

    /// The states that `state` moves to on `symbol`, in ascending order.
    pub fn next(&self, state: u32, symbol: u8) -> Vec<u32> {
        let entered_on_symbol = |state: &u32| self.symbols()[*state as usize - 2] == symbol;
        if state == Self::START {
            let heads = (0..self.keyword_count()).map(|index| self.chain(index).start);
            [Self::START].into_iter().chain(heads.filter(entered_on_symbol)).collect()
        } else if self.accepted(state).is_none() && entered_on_symbol(&(state + 1)) {
            vec![state + 1]
        } else {
            Vec::new()
        }
    }

    /// The range that one keyword takes up in [`Self::symbols`].
    #[inline]
    pub(super) fn span(&self, index: usize) -> Range<usize> {
        self.chains.span(index)
    }

    /// All keywords, joined.
    #[inline]
    pub(crate) fn symbols(&self) -> &[u8] {
        self.chains.joined()
    }
}
