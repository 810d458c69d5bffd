//! Says which files are searched, and how they are read.

use std::ffi::OsString;
use std::path::PathBuf;

use kwsearch::Error;
use kwsearch::files::{Binary, Files, Walk};
use pyo3::prelude::*;

use crate::errors::exception;
use crate::options::{Given, decoding};

/// A named file, or all the regular files under a folder, hidden and ignored ones too.
fn all_of(root: PathBuf) -> Files {
    Files::new(Walk::new([root]).unrestricted().clone())
}

pub fn files(root: PathBuf, options: &Given<'_>) -> PyResult<Files> {
    let mut files = all_of(root);
    files
        .decoding(decoding(options.get::<String>("encoding")?.as_deref())?)
        .binary(Binary::Text)
        .map(options.is_on("map")?)
        .mail(options.is_on("mail")?)
        .cr_lines(options.is_on("cr_lines")?);
    options.get("part")?.into_iter().fold(&mut files, |it, (start, end)| it.part(start..end));
    Ok(files)
}

/// The files that a search of a path would open.
#[pyclass(module = "kwsearch._native")]
pub struct Paths(Box<dyn Iterator<Item = Result<PathBuf, Error>> + Send + Sync>);

#[pymethods]
impl Paths {
    #[new]
    fn new(root: PathBuf) -> Self {
        Self(Box::new(all_of(root).paths()))
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<OsString>> {
        let next = py.detach(|| self.0.next()).transpose();
        Ok(next.map_err(|error| exception(&error))?.map(PathBuf::into_os_string))
    }
}
