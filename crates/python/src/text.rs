//! Converts between Python's texts and the library's bytes. The search methods use it to read a
//! `str`, `bytes` or other buffer, to make a result of the same type, and to turn byte offsets into
//! Python's.

use std::borrow::Cow;

use kwsearch::Match;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyFloat, PyMemoryView, PyString};

/// For a text of fewer bytes than this, releasing the GIL costs more than the search.
const MIN_SIZE_TO_RELEASE_GIL: usize = 2048;

/// The bytes of a Python text. They are borrowed where the object cannot change, and otherwise
/// copied.
#[derive(Clone)]
pub struct PyText<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// Whether the object was a `str`, in which case the bytes are its UTF-8.
    pub is_str: bool,
}

impl<'a> PyText<'a> {
    #[inline]
    pub fn new(object: &'a Bound<'_, PyAny>) -> PyResult<Self> {
        let bytes = if let Ok(string) = object.cast::<PyString>() {
            let bytes = match string.to_str() {
                Ok(string) => string.as_bytes().into(),
                // The string has lone surrogates, as file names can. `surrogatepass` encodes each
                // like any other code point, so offsets still come out right.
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
            // Any other buffer is copied, because another thread could change it during the search.
            view_of(object)?.call_method0("tobytes")?.cast::<PyBytes>()?.as_bytes().to_vec().into()
        };
        Ok(Self { bytes, is_str: false })
    }

    /// Reads one item of a sequence of texts. An error names it by `what` and `index`, as in
    /// "keyword 3".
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

    /// Runs `search` on the bytes, and releases the GIL unless the text is short.
    #[inline]
    pub fn search<T: Send>(&self, py: Python<'_>, search: impl FnOnce(&[u8]) -> T + Send) -> T {
        let bytes = &*self.bytes;
        if bytes.len() < MIN_SIZE_TO_RELEASE_GIL {
            search(bytes)
        } else {
            py.detach(|| search(bytes))
        }
    }
}

/// Returns a `memoryview` of any object that holds the bytes of a text, and a `TypeError` for
/// others.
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
        if error.is_instance_of::<PyTypeError>(object.py()) { refusal(advice) } else { error }
    })?;
    // NumPy also has buffers that are no text: single numbers, arrays of object pointers, and
    // arrays of strings that are padded or in UTF-32.
    let format: String = view.getattr("format")?.extract()?;
    if view.getattr("ndim")?.eq(0)? || format.ends_with(['O', 'w', 'u', 's']) {
        Err(refusal(advice))
    } else {
        Ok(view)
    }
}

/// Makes a `str` of bytes that came from a file, or `bytes` if they are not UTF-8.
pub fn text_object<'py>(py: Python<'py>, bytes: &[u8]) -> Bound<'py, PyAny> {
    match str::from_utf8(bytes) {
        Ok(string) => PyString::new(py, string).into_any(),
        Err(_) => PyBytes::new(py, bytes).into_any(),
    }
}

/// Makes the object that `replace` or `redact` returns: a `str` if the input `is_str`, and
/// otherwise `bytes`.
pub fn output_object<'py>(
    py: Python<'py>,
    is_str: bool,
    bytes: &[u8],
) -> PyResult<Bound<'py, PyAny>> {
    if !is_str {
        return Ok(PyBytes::new(py, bytes).into_any());
    }
    let object = text_object(py, bytes);
    if object.is_instance_of::<PyBytes>() {
        // This restores any lone surrogates that `PyText::new` encoded.
        return object.call_method1("decode", ("utf-8", "surrogatepass"));
    }
    Ok(object)
}

/// A match, as its keyword's index and its offsets. These count bytes until [`to_python_offsets`]
/// converts them.
#[derive(Clone, Copy)]
pub struct MatchSpan {
    pub keyword: usize,
    pub start: usize,
    pub end: usize,
}

impl From<Match> for MatchSpan {
    fn from(found: Match) -> Self {
        Self { keyword: found.keyword(), start: found.start(), end: found.end() }
    }
}

/// Converts the matches' byte offsets to code points if the text `is_str`. The matches must be in
/// order of their starts, so that the text between them is counted only once.
#[inline]
pub fn to_python_offsets(
    bytes: &[u8],
    is_str: bool,
    matches: impl IntoIterator<Item = MatchSpan>,
) -> Vec<MatchSpan> {
    let python_len = |bytes: &[u8]| {
        if !is_str || bytes.is_ascii() {
            bytes.len()
        } else {
            // Each code point has exactly one byte that is not a UTF-8 continuation byte.
            bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
        }
    };
    let mut previous_byte_start = 0;
    let mut start = 0;
    let convert = |found: MatchSpan| {
        start += python_len(&bytes[previous_byte_start..found.start]);
        previous_byte_start = found.start;
        MatchSpan { start, end: start + python_len(&bytes[found.start..found.end]), ..found }
    };
    matches.into_iter().map(convert).collect()
}
