//! [`Hit`], which every engine passes to the caller of [`Scanner::scan`](crate::Scanner::scan).

use kwsearch_automata::internals::SpellingId;

/// The longest keyword that starts at some position of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hit {
    /// Which of the trie's spellings it is.
    pub spelling: SpellingId,
    /// The keyword's length. It is here so that the scan can go on without waiting for a read from
    /// the trie.
    pub len: u32,
}

/// Takes a hit and its start, and returns the next start that it wants.
///
/// It is a trait object so that the scan loops are compiled once, and not again for each caller.
pub type HitVisitor<'a> = dyn FnMut(usize, Hit) -> usize + 'a;
