//! Any threat feed must load or fail cleanly, and its indicators must give the same matches however
//! a text is cut into chunks.

#![no_main]

use kwsearch::{List, Searcher};
use kwsearch_fuzz::{check_agreement, scratch_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(list) = List::builder().indicators(true).file(scratch_file(bytes)).load() else {
        return;
    };
    check_agreement(Searcher::builder().indicators(true), &Vec::from_iter(list.keywords()), bytes);
});
