//! The test of the released API of `kwsearch-automata`, without that crate's `internals` feature.

#[path = "../../crates/kwsearch/tests/released/automata.rs"]
mod automata;
#[path = "../../crates/kwsearch/tests/released/trait_checks.rs"]
mod trait_checks;
