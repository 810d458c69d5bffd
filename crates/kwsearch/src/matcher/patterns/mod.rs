//! Matches regular expressions within a line, with lazy DFAs.
//!
//! A *program* is one or more patterns that share an automaton. If every match of a pattern
//! contains one of a few rare *required strings*, those serve as a prefilter: its program runs only
//! on the lines where the keyword scanner finds one. All other patterns share one program, which
//! runs on every line.
//!
//! To build, `matcher/build.rs` adds each pattern to a [`PatternList`]. That parses it
//! (`parse.rs`), extracts its strings (`literals.rs`) and finally makes [`Patterns`]. A pattern
//! that matches only a few strings is handed back, to be searched for as plain keywords. NFAs are
//! compiled (`compile.rs`) when a search first needs them.
//!
//! To search, a [`PatternCursor`] finds the candidate lines (`candidates.rs`), then the positions
//! in each where a match can start (`starts.rs`), and then the ends of the matches from each start
//! (`trail.rs`). `runner.rs` supplies the DFAs for the last two steps.

mod branches;
mod cache;
mod candidates;
mod compile;
mod cursor;
mod guards;
mod list;
mod literals;
mod normal_forms;
mod parse;
mod program;
mod runner;
mod set;
mod starts;
mod syntax_facts;
mod trail;

pub(crate) use cursor::{FurthestEnds, PatternCursor};
pub(super) use list::{EquivalentKeywords, PatternList};
pub(super) use parse::is_plain;
pub(crate) use set::Patterns;
pub(crate) use syntax_facts::has_capital;
pub(crate) use {
    guards::{LineGuards, guard_name},
    program::{Pass, Program},
};
