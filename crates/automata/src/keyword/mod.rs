//! Automata for a list of keywords.

mod dfa;
mod links;
mod nfa;
mod sort;
mod tree;

pub use dfa::KeywordDfa;
pub use links::LinkedStates;
pub use nfa::{KeywordError, KeywordNfa};
pub use tree::{PrefixTree, RunId};
