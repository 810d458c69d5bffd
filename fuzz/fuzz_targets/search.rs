//! Checks searches of slices against the naive matcher.

#![no_main]

use kwsearch_fuzz::{Case, found};

libfuzzer_sys::fuzz_target!(|case: Case<'_>| {
    let (keywords, text, expected) = case.solved();
    let searcher = case.settings.builder().build(&keywords).unwrap();
    assert_eq!(Vec::from_iter(searcher.find_iter(&text).map(found)), expected);
    assert_eq!(searcher.count(&text), expected.len() as u64);
    assert_eq!(searcher.is_match(&text), !expected.is_empty());
});
