//! The scan loops behind kwsearch: bytes in, hits out. This crate's API is not stable.
//!
//! A *hit* is a position and the longest keyword that starts there. Every other keyword at that
//! position is a prefix of it, so match rules can be applied afterwards, in one place.
//!
//! A [`Scanner`] has two ways to find hits. Filters mark the positions where a keyword may start,
//! and the DFA's forward edges are followed from each. Where that costs too much, a DFA table is
//! walked backwards over every byte in interleaved lanes. On request, the table of the suffix-set
//! DFA is walked forwards instead of either.
//!
//! Patterns are run by a [`LazyDfa`], and [`Marks`] finds the separators of records.

mod bits;
mod config;
mod confirm;
mod cost;
mod cpu;
mod deferred;
mod edges;
mod filter;
mod forward;
mod hit;
mod jump;
mod lanes;
mod lazy;
mod marks;
mod model;
mod plan;
mod scanner;
mod spotter;
mod table;
mod vector;
mod walk;

pub use config::{Config, Engine, Order};
pub use cpu::CpuLevel;
pub use hit::Hit;
pub use lazy::{Guards, LazyDfa, State};
pub use marks::{Marks, Rule, any_of};
pub use scanner::{SHORT, STOP, Scanner};
pub use spotter::Spotter;
pub use table::MAX_TABLE_BYTES;
