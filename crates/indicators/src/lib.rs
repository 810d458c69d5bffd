//! What the entries of a threat feed stand for, and where they may match. This crate's API is not stable.
//!
//! Addresses are [found](each_address) in a text by their shape, and looked up in [`Networks`].
//! The other kinds are keywords with [`Edges`].

#![forbid(unsafe_code)]

mod address;
mod edges;
mod entry;
mod find;
mod networks;
mod refang;

pub use address::{Address, Span};
pub use edges::{Edges, host_start};
pub use entry::Indicator;
pub use find::each_address;
pub use networks::{Networks, NetworksBuilder};
pub use refang::refang;
