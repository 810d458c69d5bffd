//! A text that is searched on all cores, while its caller waits for signals.

use std::io::{self, Read};

use kwsearch::{Error, Input, Query, internals};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::{PyBytes, PySlice, PyString};

use crate::errors::exception;
use crate::text::{Text, view_of};
use crate::wait::{Interest, wait_for};

/// The size from which a text has enough chunks for several threads, or may take a noticeable time.
#[inline]
pub fn large_size(query: &Query) -> usize {
    let options = internals::options(query.searcher());
    if options.fuzzy > 0 || options.patterns { 32 << 10 } else { 2 << 20 }
}

pub enum Subject<'a> {
    Small(Text<'a>),
    Large { text: Large, is_str: bool },
}

pub enum Large {
    Str(PyBackedStr),
    Bytes(PyBackedBytes),
    Copy(Vec<u8>),
    /// A view of bytes that others may change, so it is read a piece at a time.
    View(Py<PyAny>),
}

impl<'a> Subject<'a> {
    #[inline]
    pub fn new(object: &'a Bound<'_, PyAny>, query: &Query) -> PyResult<Self> {
        if !object.is_instance_of::<PyString>() && !object.is_instance_of::<PyBytes>() {
            let view = view_of(object)?;
            if view.getattr("nbytes")?.ge(large_size(query))?
                && let Ok(flat) = view.call_method1("cast", ("B",))
            {
                return Ok(Self::Large { text: Large::View(flat.unbind()), is_str: false });
            }
        }
        Self::of_text(object, Text::new(object)?, query)
    }

    /// For an `object` whose `text` is at hand. It is never a view.
    #[inline]
    pub fn of_text(object: &Bound<'_, PyAny>, text: Text<'a>, query: &Query) -> PyResult<Self> {
        if text.bytes.len() < large_size(query) {
            return Ok(Self::Small(text));
        }
        let Text { bytes, is_str } = text;
        let text = match bytes {
            std::borrow::Cow::Owned(bytes) => Large::Copy(bytes),
            _ if is_str => Large::Str(object.extract()?),
            _ => Large::Bytes(object.extract()?),
        };
        Ok(Self::Large { text, is_str })
    }

    pub fn is_str(&self) -> bool {
        matches!(self, Self::Small(Text { is_str: true, .. }) | Self::Large { is_str: true, .. })
    }

    /// `large` gets the text as an input and, unless it is a view, as a slice.
    #[inline]
    pub fn search<T: Send + 'static, F>(
        self,
        py: Python<'_>,
        small: impl FnOnce(&[u8]) -> PyResult<T> + Send,
        large: impl FnOnce() -> F,
    ) -> PyResult<T>
    where
        F: FnOnce(Input<'_>, Option<&[u8]>) -> Result<T, Error> + Send + 'static,
    {
        let (text, large) = match self {
            Self::Small(text) => return text.search(py, small),
            Self::Large { text, .. } => (text, large()),
        };
        let view = if let Large::View(view) = &text { Some(view.clone_ref(py)) } else { None };
        let found = wait_for(py, true, move |interest| {
            large(text.input(interest), text.slice()).map_err(|error| exception(&error))
        });
        // A map cannot be closed while a view of it lasts.
        view.inspect(|view| drop(view.call_method0(py, "release")));
        found
    }
}

impl Large {
    fn slice(&self) -> Option<&[u8]> {
        match self {
            Self::Str(text) => Some(text.as_bytes()),
            Self::Bytes(bytes) => Some(bytes),
            Self::Copy(bytes) => Some(bytes),
            Self::View(_) => None,
        }
    }

    fn input<'a>(&'a self, interest: &'a Interest) -> Input<'a> {
        let input = match self {
            Self::View(view) => {
                Input::reader(ViewReader { view, done: 0 }).read_ahead_while(|| true)
            }
            _ => Input::bytes(self.slice().unwrap_or_default()),
        };
        input.one_field().inspect(|_| interest.check())
    }
}

struct ViewReader<'a> {
    view: &'a Py<PyAny>,
    done: isize,
}

impl Read for ViewReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = Python::try_attach(|py| {
            let range = PySlice::new(py, self.done, self.done + buffer.len() as isize, 1);
            let piece = self.view.bind(py).get_item(range)?.call_method0("tobytes")?;
            piece.cast::<PyBytes>().map_err(PyErr::from)?.as_bytes().read(buffer)
        });
        read.unwrap_or(Ok(0)).inspect(|&count| self.done += count as isize)
    }
}
