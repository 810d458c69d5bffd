//! Any document must be read or refused without a panic. The fuzzer's input is either a PDF, or the
//! names and contents of a document's parts, each followed by a NUL. The parts are zipped here,
//! because a mutation of a finished zip would only fail its checksum.

#![no_main]

use std::io::{Cursor, Write};

use kwsearch_fuzz::unpack;
use kwsearch_input::Bytes;
use zip::write::{SimpleFileOptions, ZipWriter};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"%PDF") {
        return unpack("input", Bytes::Slice(bytes, None));
    }
    let (mut zip, mut parts) =
        (ZipWriter::new(Cursor::new(Vec::new())), bytes.split(|&byte| byte == 0));
    while let (Some(name), Some(contents)) = (parts.next(), parts.next()) {
        let name = String::from_utf8_lossy(&name[..name.len().min(200)]);
        if zip.start_file(name, SimpleFileOptions::default()).is_ok() {
            zip.write_all(contents).unwrap();
        }
    }
    unpack("input", Bytes::Slice(zip.finish().unwrap().get_ref(), None));
});
