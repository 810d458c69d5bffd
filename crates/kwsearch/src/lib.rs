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
//! | match addresses and domains, or DNA | [`SearcherBuilder::indicators`], [`dna`](SearcherBuilder::dna) |
//! | overlook accents, escapes or typing slips | [`SearcherBuilder::loose`], [`encoded`](SearcherBuilder::encoded), [`fuzzy`](SearcherBuilder::fuzzy) |
//! | search fields of CSV or JSON Lines | [`Records`] |
//! | search a slice | [`Searcher::is_match`], [`find`](Searcher::find), [`find_iter`](Searcher::find_iter), [`count`](Searcher::count) |
//! | search a big slice on every core | [`Searcher::par_is_match`], [`par_find_all`](Searcher::par_find_all), [`par_count`](Searcher::par_count) |
//! | push bytes in pieces | [`Searcher::stream`] |
//! | select the lines of a file or reader, as grep does | [`Searcher::lines`] |
//! | get each match in a file or reader | [`Searcher::occurrences`] |
//! | count each keyword | [`Searcher::tally`] |
//! | replace or mask matches | [`Searcher::replace`], [`redact`](Searcher::redact) |
//!
//! Cargo features add the command's own reading. A program that searches slices compiles none of it.
//!
//! | Feature | Adds |
//! |---|---|
//! | `files` | the `files` module: folders, compressed files, archives, documents and encodings, with warnings; rewriting files in place |
//! | `lists` | `List` and `Query`: lists and tables as people keep them, and saved lists; `Query` has an example of both |
//! | `explain` | the `explain` module: the automata as tables, drawings and traces |
//!
//! Text is bytes, and offsets count bytes. Results never depend on the CPU, the number of threads
//! or how the bytes arrive.

#![forbid(unsafe_code)]

mod buffer;
mod builder;
#[cfg(feature = "files")]
mod case_shape;
mod chunk;
mod error;
#[cfg(feature = "explain")]
pub mod explain;
#[cfg(feature = "files")]
pub mod files;
mod find;
mod found;
mod input;
mod kinds;
mod layers;
mod lines;
mod matcher;
mod mend;
mod occurrences;
mod options;
mod pace;
mod parallel;
#[cfg(feature = "lists")]
mod query;
mod records;
mod rewrite;
#[cfg(feature = "lists")]
mod saved;
mod searcher;
mod sink;
mod splitter;
mod stream;
mod tally;

pub use builder::SearcherBuilder;
pub use error::{Error, ErrorKind};
pub use find::FindIter;
pub use found::Match;
pub use input::Input;
pub use kinds::{Encoded, Loose};
#[cfg(feature = "lists")]
pub use kwsearch_lists::{List, ListBuilder, ListError};
pub use lines::{Line, LineSearch};
pub use occurrences::{Occurrence, OccurrenceSearch};
pub use options::{Boundary, CaseFolding, Engine, MatchKind, VectorLevel};
#[cfg(feature = "lists")]
pub use query::Query;
pub use records::Records;
pub use searcher::Searcher;
pub use stream::Stream;
pub use tally::Tally;

#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;

/// For tests, benchmarks and the Python package. Anything here may change in any release.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
