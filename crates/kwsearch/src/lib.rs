//! Fast search for many keywords at once, in slices, streams and files.
//!
//! ```
//! use kwsearch::Searcher;
//!
//! let searcher = Searcher::new(["web", "ebay"])?;
//! let found: Vec<_> = searcher.find_iter("ebay on the web").map(|m| (m.keyword(), m.range())).collect();
//! assert_eq!(found, [(1, 0..4), (0, 12..15)]);
//! # Ok::<(), kwsearch::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | choose match rules, case folding, whole words or lines | [`SearcherBuilder`] |
//! | search a slice | [`Searcher::is_match`], [`find`](Searcher::find), [`find_iter`](Searcher::find_iter), [`count`](Searcher::count) |
//! | search a big slice on every core | [`Searcher::par_is_match`], [`par_find_all`](Searcher::par_find_all), [`par_count`](Searcher::par_count) |
//! | push bytes in pieces | [`Searcher::stream`] |
//! | select the lines of a file or reader, as grep does | [`Searcher::lines`] |
//! | get each match in a file or reader | [`Searcher::occurrences`] |
//! | count each keyword | [`Searcher::tally`] |
//! | replace or mask matches | [`Searcher::replace`], [`redact`](Searcher::redact) |
//!
//! Text is bytes, and offsets count bytes. Results never depend on the CPU, the number of threads
//! or how the bytes arrive.

#![forbid(unsafe_code)]

mod builder;
mod chunk;
mod error;
mod input;
mod lines;
mod matcher;
mod matches;
mod occurrences;
mod pipeline;
mod rewrite;
mod searcher;
mod stream;
mod tally;

pub use builder::{Boundary, CaseFolding, MatchKind, SearcherBuilder};
pub use error::{Error, ErrorKind};
pub use input::Input;
pub use lines::{Line, LineSearch};
pub use matches::{FindIter, Match};
pub use occurrences::{Occurrence, OccurrenceSearch};
pub use searcher::Searcher;
pub use stream::Stream;
pub use tally::Tally;

#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;

/// For the `kwsearch` command, tests and benchmarks. Anything here may change in any release.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
