//! Regular expressions, matched within a line by lazy DFAs.
//!
//! A pattern that needs a rare string gets an automaton of its own, which runs only on the lines
//! where the keyword scanner finds that string. The others share one, which runs on every line.

mod branches;
mod cache;
mod candidates;
mod compile;
mod cursor;
mod forms;
mod guards;
mod list;
mod literals;
mod outline;
mod parse;
mod program;
mod runner;
mod set;
mod starts;
mod trail;

pub(crate) use cursor::{Cursor, Furthest};
pub(super) use list::{PatternList, StandIns};
pub(crate) use outline::has_capital;
pub(super) use parse::is_plain;
pub(crate) use set::Patterns;
pub(crate) use {
    guards::{LineGuards, guard_name},
    program::{Pass, Program},
};
