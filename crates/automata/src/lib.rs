//! The finite automata behind kwsearch.
//!
//! A list of keywords is a [`KeywordNfa`]. The suffix-set rule turns it into a DFA in two steps:
//! [`PrefixTree`] makes the states, one per distinct keyword prefix, and [`KeywordDfa`] links each
//! state to the rest of its set.
//!
//! ```
//! use kwsearch_automata::{KeywordDfa, KeywordNfa, PrefixTree};
//!
//! let tree = PrefixTree::new(KeywordNfa::from_keywords(["web", "ebay"])?);
//! let dfa = KeywordDfa::new(&tree);
//! assert_eq!(dfa.state_count(), 8);
//!
//! let state = b"the web".iter().fold(KeywordDfa::START, |state, &byte| dfa.next(state, byte));
//! assert_eq!(dfa.nfa_states(&tree, state), [1, 4, 6]);
//! assert_eq!(dfa.output(state).map(|run| tree.keyword(run)), Some(0));
//! # Ok::<(), kwsearch_automata::KeywordError>(())
//! ```
//!
//! Anything else regular is an [`Nfa`], built from moves, from a grammar, or by union,
//! concatenation and star. The subset construction ([`Subsets`]) turns it into a [`Dfa`], which can
//! be minimised, intersected and compared. That may take 2ⁿ states, so it runs under a budget.

#![forbid(unsafe_code)]

mod dfa;
mod keyword;
mod minimize;
mod nfa;
mod subset;

pub use dfa::{Alphabet, Dfa, Symbol};
pub use keyword::{KeywordDfa, KeywordError, KeywordNfa, PrefixTree, RunId};
pub use nfa::{Label, Nfa, Rule};
pub use subset::{BudgetExceeded, Scratch, Subsets};
