//! Records must be found and rewritten in the same way however a text is cut into chunks, and a
//! text with no match must come out unchanged.

#![no_main]

use std::ops::ControlFlow;

use kwsearch::{Input, Records, Searcher};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&form, text)) = bytes.split_first() else { return };
    let mut builder = Searcher::builder();
    match form % 8 {
        0 => builder.records(Records::fields(["id"])),
        1 => builder.records(Records::fields(["2"])),
        2 => builder.records(Records::fields(["1", "3"]).header(true).trim(true)),
        3 => builder.records(Records::fields(["2"]).separator(b' ')),
        4 => builder.records(Records::fields(["a.b", "id"])),
        5 => builder.records(Records::sequence_names()),
        _ => builder.dna(true),
    };
    let answers = |size: usize| {
        let searcher =
            builder.clone().threads(1).force_chunk_size(size).build(["ac", "gnt"]).unwrap();
        let (mut records, mut redacted) = (Vec::new(), Vec::new());
        let searched = searcher.lines().line_numbers(true).search(Input::bytes(text), |record| {
            records.push((record.number(), record.offset(), record.bytes().to_vec()));
            ControlFlow::Continue(())
        });
        let count = searcher.redact_to(Input::bytes(text), "x,\"", &mut redacted).ok();
        assert!(count != Some(0) || redacted == text);
        (records, searched.map_err(|error| error.to_string()), count, redacted)
    };
    assert_eq!(answers(1 + usize::from(form / 8)), answers(1 << 20));
});
