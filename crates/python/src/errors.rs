//! Turns the library's errors into Python exceptions, for every other module of this crate.

use std::io;

use kwsearch::{Error, internals};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

use crate::advice::python_advice;

pub fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// As [`exception`], for an error in a list or in the options. The exception's attribute `advice`
/// says what helps in Python's words, or is `None`.
pub fn exception_with_advice(py: Python<'_>, error: &Error) -> PyErr {
    let exception = exception(error);
    let advice = internals::advice_of(error).and_then(python_advice);
    exception.value(py).setattr("advice", advice).err().unwrap_or(exception)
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
