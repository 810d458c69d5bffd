//! `str` and `bytes` as the engine sees them, and its offsets as Python sees them.

use std::borrow::Cow;

use kwsearch::Match;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyString};

/// Below this size, giving up the interpreter costs more than the search.
const DETACH_SIZE: usize = 2048;

pub struct Text<'a> {
    pub bytes: Cow<'a, [u8]>,
    pub is_str: bool,
}

impl<'a> Text<'a> {
    #[inline]
    pub fn new(object: &'a Bound<'_, PyAny>) -> PyResult<Self> {
        let bytes = if let Ok(string) = object.cast::<PyString>() {
            let bytes = match string.to_str() {
                Ok(string) => string.as_bytes().into(),
                // Lone surrogates, as in file names, still take one code point each.
                Err(_) => string
                    .call_method1("encode", ("utf-8", "surrogatepass"))?
                    .cast::<PyBytes>()?
                    .as_bytes()
                    .to_vec()
                    .into(),
            };
            return Ok(Self { bytes, is_str: true });
        } else if let Ok(bytes) = object.cast::<PyBytes>() {
            bytes.as_bytes().into()
        } else if let Ok(bytes) = object.cast::<PyByteArray>() {
            // Another thread could change it during the search.
            bytes.to_vec().into()
        } else {
            return Err(PyTypeError::new_err(format!(
                "expected str or bytes, not {}",
                object.get_type().name()?
            )));
        };
        Ok(Self { bytes, is_str: false })
    }

    /// Runs `search` on the bytes, letting other Python threads run if they are many.
    #[inline]
    pub fn search<T: Send>(&self, py: Python<'_>, search: impl FnOnce(&[u8]) -> T + Send) -> T {
        let bytes = &*self.bytes;
        if bytes.len() < DETACH_SIZE { search(bytes) } else { py.detach(|| search(bytes)) }
    }

    /// New contents, of this text's type.
    pub fn like<'py>(&self, py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyAny>> {
        match self.is_str.then(|| str::from_utf8(bytes)) {
            None => Ok(PyBytes::new(py, bytes).into_any()),
            Some(Ok(string)) => Ok(PyString::new(py, string).into_any()),
            Some(Err(_)) => {
                PyBytes::new(py, bytes).call_method1("decode", ("utf-8", "surrogatepass"))
            }
        }
    }
}

/// A match with offsets in the text's own units.
#[derive(Clone, Copy)]
pub struct Found {
    pub keyword: usize,
    pub start: usize,
    pub end: usize,
}

/// `matches` come by start.
#[inline]
pub fn located(bytes: &[u8], is_str: bool, matches: impl IntoIterator<Item = Match>) -> Vec<Found> {
    let units = |bytes: &[u8]| {
        if !is_str || bytes.is_ascii() {
            bytes.len()
        } else {
            bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
        }
    };
    let (mut done, mut start) = (0, 0);
    let locate = |found: Match| {
        start += units(&bytes[std::mem::replace(&mut done, found.start())..found.start()]);
        Found { keyword: found.keyword(), start, end: start + units(&bytes[found.range()]) }
    };
    matches.into_iter().map(locate).collect()
}
