//! Bytes in, records out. This crate's API is not stable.
//!
//! A [`Layout`] is told from the head of a text. It splits any stretch of that text into a
//! [`View`]: where each record ends, and the *fields* that are to be searched, without their quotes,
//! escapes and line wraps. [`Rows`] and [`Table`] also serve the lists that are tables.

#![forbid(unsafe_code)]

mod csv;
mod fasta;
mod fastq;
mod json;
mod layout;
mod rewrite;
mod rows;
mod separator;
mod table;
mod text;
mod view;

pub use layout::{Header, Layout, Stretch, Wanted};
pub use rewrite::Edit;
pub use rows::{BLANKS, Cell, Dialect, Quotes, Rows, named_separator};
pub use table::{Column, Extent, Table, tagged_lines};
pub use text::{count_line_ends, unpadded};
pub use view::{Doubts, FIELD_END, Record, View};
