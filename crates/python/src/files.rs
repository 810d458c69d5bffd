//! Searches files and folders, read as the command reads them.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::PathBuf;

use kwsearch::files::{Binary, Decoding, Encoding, Event, Files, Question, Walk};
use kwsearch::{Error, LineSearch};
use pyo3::exceptions::{PyLookupError, PyOSError};
use pyo3::prelude::*;

/// Number, offset and text.
pub type Line = (Option<u64>, u64, Vec<u8>);

/// A named file, or all the regular files under a folder, hidden and ignored ones too.
#[pyclass(module = "kwsearch._native")]
pub struct Paths(Box<dyn Iterator<Item = Result<PathBuf, Error>> + Send + Sync>);

#[pymethods]
impl Paths {
    #[new]
    fn new(root: PathBuf) -> Self {
        Self(Box::new(Files::new(Walk::new([root]).unrestricted().clone()).paths()))
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<OsString>> {
        let next = py.detach(|| self.0.next()).transpose();
        Ok(next.map_err(|error| os_error(&error))?.map(PathBuf::into_os_string))
    }
}

/// With no `encoding`, the bytes are searched as they are.
pub fn search(
    search: LineSearch<'_>,
    path: PathBuf,
    encoding: Option<&str>,
) -> PyResult<Vec<Line>> {
    let named = |label| {
        Encoding::named(label)
            .ok_or_else(|| PyLookupError::new_err(format!("unknown encoding: {label}")))
    };
    let decoding = encoding.map(named).transpose()?.map_or(Decoding::Raw, Decoding::Detect);
    let (mut lines, mut failure) = (Vec::new(), None);
    let mut files = Files::new(Walk::new([path]));
    files.decoding(decoding).binary(Binary::Text);
    files.search(Question::Lines(search.line_numbers(true)), |event| {
        match event {
            Event::Line(_, line) => lines.push((line.number(), line.offset(), line.text().into())),
            Event::Error(error) => failure = Some(os_error(error)),
            _ => {}
        }
        ControlFlow::Continue(())
    });
    failure.map_or(Ok(lines), Err)
}

fn os_error(error: &Error) -> PyErr {
    let cause = error.io_error().and_then(|cause| Some((cause.raw_os_error()?, cause.to_string())));
    match cause.zip(error.path()) {
        // Python picks the subclass, such as FileNotFoundError, from the number.
        Some(((number, text), path)) => {
            PyOSError::new_err((number, text, path.as_os_str().to_owned()))
        }
        None => PyOSError::new_err(error.to_string()),
    }
}
