//! Searches one file, decoded as the command decodes it.

use std::fs::File;
use std::io;
use std::ops::ControlFlow;
use std::path::Path;

use kwsearch::{Input, LineSearch};
use kwsearch_decode::{Decoding, Encoding, decode_reader};
use pyo3::exceptions::{PyLookupError, PyOSError};
use pyo3::prelude::*;

/// Number, offset and text.
pub type Line = (Option<u64>, u64, Vec<u8>);

/// With no `encoding`, the bytes are searched as they are.
pub fn search(search: LineSearch<'_>, path: &Path, encoding: Option<&str>) -> PyResult<Vec<Line>> {
    let named = |label| {
        Encoding::named(label)
            .ok_or_else(|| PyLookupError::new_err(format!("unknown encoding: {label}")))
    };
    let decoding = encoding.map(named).transpose()?.map_or(Decoding::Raw, Decoding::Detect);
    let mut lines = Vec::new();
    let outcome =
        File::open(path).and_then(|file| decode_reader(file, decoding)).and_then(|text| {
            let input = Input::reader(text).read_ahead_while(|| true);
            Ok(search.line_numbers(true).search(input, |line| {
                lines.push((line.number(), line.offset(), line.text().into()));
                ControlFlow::Continue(())
            })?)
        });
    outcome.map(|()| lines).map_err(|error: io::Error| match error.raw_os_error() {
        // Python picks the subclass, such as FileNotFoundError, from the number.
        Some(number) => {
            PyOSError::new_err((number, error.to_string(), path.as_os_str().to_owned()))
        }
        None => PyOSError::new_err(format!("{}: {error}", path.display())),
    })
}
