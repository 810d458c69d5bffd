//! What tests and benchmarks need to force a scan path, and the Python package to pickle a searcher.

pub use kwsearch_scan::{CpuLevel, Engine};

pub use crate::options::Options;
use crate::searcher::Searcher;

/// The options that a searcher has, whether it was given them or a saved list brought them.
pub fn options(searcher: &Searcher) -> &Options {
    &searcher.matcher.options
}

/// Likewise its exceptions.
pub fn exceptions(searcher: &Searcher) -> impl Iterator<Item = &[u8]> {
    searcher.matcher.exceptions.iter()
}
