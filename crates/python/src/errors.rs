//! Python's exceptions for our errors.

use std::io;

use kwsearch::Error;
use pyo3::PyErr;
use pyo3::exceptions::{PyOSError, PyValueError};

pub fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// An `OSError` for a failed read or write, and otherwise a `ValueError`.
pub fn exception(error: &Error) -> PyErr {
    let Some(cause) = error.io_error() else { return value_error(error) };
    match cause.raw_os_error().zip(error.path()) {
        // Python picks the subclass, such as FileNotFoundError, from the number.
        Some((number, path)) => {
            PyOSError::new_err((number, cause.to_string(), path.as_os_str().to_owned()))
        }
        None if cause.kind() == io::ErrorKind::OutOfMemory => PyOSError::new_err(error.to_string()),
        None => io::Error::new(cause.kind(), error.to_string()).into(),
    }
}
