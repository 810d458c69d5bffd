//! Automata for a list of keywords.

mod dfa;
mod forks;
mod links;
mod nfa;
mod runs;
mod sort;
mod tree;

pub use dfa::KeywordDfa;
pub use links::LinkedStates;
pub use nfa::{KeywordError, KeywordNfa};
pub use runs::RunId;
pub use tree::PrefixTree;
