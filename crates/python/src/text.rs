//! `str`, `bytes` and other buffers as the engine sees them, and its offsets as Python sees them.

use std::borrow::Cow;

use kwsearch::Match;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyFloat, PyMemoryView, PyString};

/// Below this size, giving up the interpreter costs more than the search.
const DETACH_SIZE: usize = 2048;

#[derive(Clone)]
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
        } else {
            // Another thread could change it during the search.
            view_of(object)?.call_method0("tobytes")?.cast::<PyBytes>()?.as_bytes().to_vec().into()
        };
        Ok(Self { bytes, is_str: false })
    }

    /// One of a sequence of texts, such as the keywords.
    pub fn item(what: &str, index: usize, object: &'a Bound<'_, PyAny>) -> PyResult<Self> {
        let is_text = object.is_instance_of::<PyString>()
            || object.is_instance_of::<PyBytes>()
            || object.is_instance_of::<PyByteArray>();
        if is_text {
            return Self::new(object);
        }
        let kind = object.get_type().name()?;
        let is_nan = object.cast::<PyFloat>().is_ok_and(|number| number.value().is_nan());
        Err(PyTypeError::new_err(if is_nan || object.is_none() || kind == "NAType" {
            format!("{what} {index} is missing ({}); drop or fill it", object.str()?)
        } else {
            format!("{what} {index} must be str or bytes, not {kind}")
        }))
    }

    /// Runs `search` on the bytes, letting other Python threads run if they are many.
    #[inline]
    pub fn search<T: Send>(&self, py: Python<'_>, search: impl FnOnce(&[u8]) -> T + Send) -> T {
        let bytes = &*self.bytes;
        if bytes.len() < DETACH_SIZE { search(bytes) } else { py.detach(|| search(bytes)) }
    }
}

/// A view of anything that holds bytes.
pub fn view_of<'py>(object: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyMemoryView>> {
    let kind = object.get_type().name()?;
    let refusal =
        |advice| PyTypeError::new_err(format!("expected str or bytes, not {kind}{advice}"));
    let advice = if object.hasattr("dtype")? {
        "; for a column, call the method's _column form"
    } else {
        ""
    };
    let view = PyMemoryView::from(object).map_err(|error| {
        match error.is_instance_of::<PyTypeError>(object.py()) {
            true => refusal(advice),
            false => error,
        }
    })?;
    // NumPy offers the bytes of a number, of pointers, and of strings that are padded or in UTF-32.
    let format: String = view.getattr("format")?.extract()?;
    if view.getattr("ndim")?.eq(0)? || format.ends_with(['O', 'w', 'u', 's']) {
        Err(refusal(advice))
    } else {
        Ok(view)
    }
}

/// Bytes from a file: a `str`, unless they are not UTF-8.
pub fn text_object<'py>(py: Python<'py>, bytes: &[u8]) -> Bound<'py, PyAny> {
    match str::from_utf8(bytes) {
        Ok(string) => PyString::new(py, string).into_any(),
        Err(_) => PyBytes::new(py, bytes).into_any(),
    }
}

/// New contents for a text, as a `str` if that was one.
pub fn same_type<'py>(py: Python<'py>, is_str: bool, bytes: &[u8]) -> PyResult<Bound<'py, PyAny>> {
    let object = if is_str { text_object(py, bytes) } else { PyBytes::new(py, bytes).into_any() };
    match is_str && object.is_instance_of::<PyBytes>() {
        true => object.call_method1("decode", ("utf-8", "surrogatepass")),
        false => Ok(object),
    }
}

/// A match with offsets in the text's own units.
#[derive(Clone, Copy)]
pub struct Found {
    pub keyword: usize,
    pub start: usize,
    pub end: usize,
}

impl From<Match> for Found {
    fn from(found: Match) -> Self {
        Self { keyword: found.keyword(), start: found.start(), end: found.end() }
    }
}

/// Turns offsets in bytes into the text's own units. `matches` come by start.
#[inline]
pub fn located(bytes: &[u8], is_str: bool, matches: impl IntoIterator<Item = Found>) -> Vec<Found> {
    let units = |bytes: &[u8]| {
        if !is_str || bytes.is_ascii() {
            bytes.len()
        } else {
            bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
        }
    };
    let (mut done, mut start) = (0, 0);
    let locate = |found: Found| {
        start += units(&bytes[std::mem::replace(&mut done, found.start)..found.start]);
        Found { start, end: start + units(&bytes[found.start..found.end]), ..found }
    };
    matches.into_iter().map(locate).collect()
}
