//! Automata for a list of keywords, built in stages so that a search pays only for those it needs.
//!
//! - [`KeywordNfa`] holds the keywords.
//! - [`Trie`] sorts them (`sort.rs`), removes duplicates (`spellings.rs`) and joins them
//!   (`forks.rs`). That gives the DFA's states and forward edges, which are enough to verify a
//!   candidate match.
//! - [`LinkedStates`] adds the failure links, which complete the DFA.
//!
//! [`KeywordDfa`] is the public wrapper around the last two.

mod dfa;
mod forks;
mod links;
mod nfa;
mod sort;
mod spellings;
mod trie;

pub use dfa::KeywordDfa;
pub use links::LinkedStates;
pub use nfa::{KeywordError, KeywordNfa};
pub use spellings::SpellingId;
pub use trie::Trie;
