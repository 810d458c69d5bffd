//! Guards the released API of `kwsearch` and `kwsearch-automata` against breaking changes.
//!
//! These files use every public item of the release at commit 56ae9a7, with its exact types and
//! the traits that it implements. If they stop compiling or passing, so will users' programs. Add
//! to them with each release, and never change what is here. The `internals` features are not
//! covered, because they are not stable.
//!
//! `cargo test` turns every feature on. The package in `.ci/released` compiles the same files with
//! each set of features alone, so a file may use only the feature that it is listed under.

mod automata;
mod first_release;
mod lines_and_records;
mod match_options;
mod trait_checks;
mod traits;

#[cfg(feature = "files")]
mod files {
    mod names_and_warnings;
    mod questions;
    mod reading;
    mod rewriting;
    pub mod support;
    mod traits;
    mod walking;
}

#[cfg(feature = "lists")]
mod lists;

#[cfg(feature = "explain")]
mod explain;
