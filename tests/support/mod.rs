//! Helpers that the tests share.

pub mod harness;
pub mod packing;
pub mod skip;
