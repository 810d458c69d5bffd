//! Matches plain keywords, which every other way of matching builds on.
//!
//! A *spelling* is a string of bytes that an automaton looks for on behalf of a keyword. A keyword
//! can have several, such as its Unicode normal forms, and several keywords can share one.
//!
//! A [`Speller`] turns each keyword into its spellings and builds a [`KeywordSet`]. That holds one
//! or two [`Keywords`] automata, which apply the match rules to the hits of `kwsearch-scan`.

mod automaton;
mod fold;
mod speller;
mod spellings;

pub(crate) use automaton::Keywords;
pub(crate) use speller::{KeywordSet, Speller};
