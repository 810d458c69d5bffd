//! Matches plain keywords, which every other way of matching builds on.
//!
//! A [`Speller`] turns each keyword into its spellings (folded, and in its normal forms) and builds a
//! [`KeywordSet`]. That holds one or two [`Keywords`] automata, which apply the match rules to the
//! hits of `kwsearch-scan`.

mod automaton;
mod fold;
mod speller;
mod spellings;

pub(crate) use automaton::Keywords;
pub(crate) use speller::{KeywordSet, Speller};
