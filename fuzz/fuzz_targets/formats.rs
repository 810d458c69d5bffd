//! Any bytes must be unpacked or refused without a panic, whichever format they resemble. Use
//! `tests/samples` as the starting corpus.

#![no_main]

use kwsearch_fuzz::unpack;
use kwsearch_input::Bytes;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match bytes.len() % 4 {
        0 => unpack("input.br", Bytes::stream(bytes)),
        1 => unpack("input", Bytes::stream(bytes)),
        _ => unpack("input", Bytes::Slice(bytes, None)),
    }
});
