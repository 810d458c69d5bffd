//! A list as someone saved it in, keywords and labels out.
//!
//! Only what the `kwsearch` crate exports from here is a stable API.

#![forbid(unsafe_code)]

mod builder;
mod columns;
mod error;
mod fasta;
mod feed;
mod lines;
mod list;
mod looks;
mod oddity;
mod options;
mod saved;
mod separator;
mod table;
mod text;
mod workbook;

pub use builder::ListBuilder;
pub use error::ListError;
pub use list::{List, Saved};

/// What `kwsearch` needs of a list beyond its stable API.
pub mod internals {
    pub use crate::list::{is_feed, keywords};
    pub use crate::saved::{built, save, saved};
}
