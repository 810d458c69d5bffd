//! What counts as a match, under each matching option and with each engine.

mod basics;
mod combined;
mod engines;
mod loose;
