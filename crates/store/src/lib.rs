//! Flat arrays that are built in memory, or read in place from a saved list.
//!
//! A [`Writer`] lays arrays out as the sections of a file, and [`Sections`] gives them back in the
//! same order without copying. This crate's API is not stable; the file format is.

mod array;
mod file;
mod prefetch;
mod spares;
mod strings;

pub use array::{Array, Owner};
pub use file::{FileError, HEADER_LEN, Sections, Writer, is_saved};
pub use prefetch::prefetch;
pub use spares::Spares;
pub use strings::Strings;
