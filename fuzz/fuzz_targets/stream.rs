//! Checks streams, parallel searches and the selection of lines against the naive matcher.

#![no_main]

use kwsearch::Input;
use kwsearch_fuzz::{Case, found};

libfuzzer_sys::fuzz_target!(|input: (u8, Case<'_>)| {
    let (piece, case) = input;
    let (keywords, text, expected) = case.solved();
    let searcher = case.settings.builder().build(&keywords).unwrap();
    let (mut stream, mut streamed) = (searcher.stream(), Vec::new());
    for piece in text.chunks(usize::from(piece) + 1) {
        stream.push(piece, |m| streamed.push(found(m)));
    }
    stream.finish(|m| streamed.push(found(m)));
    assert_eq!(streamed, expected);
    assert_eq!(Vec::from_iter(searcher.par_find_all(&text).into_iter().map(found)), expected);

    let rules = case.settings.rules();
    let lines = text
        .split(|&byte| byte == b'\n')
        .filter(|line| !rules.occurrences(&keywords, line).is_empty());
    assert_eq!(searcher.lines().count(Input::reader(&text[..])).unwrap(), lines.count() as u64);
});
