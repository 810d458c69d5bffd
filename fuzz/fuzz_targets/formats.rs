//! Any bytes are taken for some format, and read or refused without a panic. Start it from
//! `tests/samples`.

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
