//! The searcher, and its methods for one text.

use std::path::PathBuf;

use kwsearch::{Boundary, CaseFolding, Input, MatchKind};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use pyo3_arrow::PyChunkedArray;
use pyo3_arrow::input::AnyArray;

use crate::columns::{self, ColumnSearch};
use crate::errors::value_error;
use crate::files;
use crate::text::{Text, located};

/// A text of this size has enough chunks for several threads.
const PARALLEL_SIZE: usize = 2 << 20;

/// Where a keyword was found. Offsets count code points in a str, and bytes in bytes.
#[pyclass(frozen, get_all, module = "kwsearch")]
pub struct Match {
    keyword: Py<PyAny>,
    index: usize,
    start: usize,
    end: usize,
}

#[pymethods]
impl Match {
    #[new]
    fn new(keyword: Py<PyAny>, index: usize, start: usize, end: usize) -> Self {
        Self { keyword, index, start, end }
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        (&self.keyword, self.index, self.start, self.end).into_pyobject(py)
    }

    fn __eq__(&self, other: &Self, py: Python<'_>) -> PyResult<bool> {
        self.__getnewargs__(py)?.eq(other.__getnewargs__(py)?)
    }

    fn __hash__(&self, py: Python<'_>) -> PyResult<isize> {
        self.__getnewargs__(py)?.hash()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let Self { index, start, end, .. } = self;
        Ok(format!(
            "Match(keyword={}, index={index}, start={start}, end={end})",
            self.keyword.bind(py).repr()?
        ))
    }
}

#[pyclass(frozen, subclass, module = "kwsearch._native")]
pub struct Searcher {
    inner: kwsearch::Searcher,
    /// The keywords as they were given.
    #[pyo3(get)]
    keywords: Py<PyTuple>,
    threads: usize,
}

#[pymethods]
impl Searcher {
    #[new]
    fn new(keywords: Bound<'_, PyTuple>, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let option = |name: &str| options.as_any().get_item(name);
        let is_on = |name: &str| option(name)?.is_truthy();
        let kind = match &*option("match_kind")?.extract::<String>()? {
            "longest" => MatchKind::LeftmostLongest,
            "first" => MatchKind::LeftmostFirst,
            "overlapping" => MatchKind::Overlapping,
            other => {
                return Err(value_error(format!(
                    "match_kind must be 'longest', 'first' or 'overlapping', not '{other}'"
                )));
            }
        };
        let boundary = match (is_on("whole_lines")?, is_on("whole_words")?) {
            (true, _) => Boundary::Line,
            (_, true) => Boundary::Word,
            _ => Boundary::None,
        };
        let threads = option("threads")?
            .extract::<isize>()?
            .try_into()
            .map_err(|_| value_error("threads must be 0 or more"))?;
        let mut builder = kwsearch::Searcher::builder();
        builder
            .match_kind(kind)
            .case_folding(if is_on("ignore_case")? {
                CaseFolding::Unicode
            } else {
                CaseFolding::None
            })
            .boundary(boundary)
            .crlf(true)
            .normal_forms(is_on("normal_forms")?)
            .patterns(is_on("patterns")?)
            .threads(threads);
        let objects: Vec<_> = keywords.iter().collect();
        let texts = objects.iter().map(Text::new).collect::<PyResult<Vec<_>>>()?;
        let inner = keywords.py().detach(|| builder.build(texts.iter().map(|text| &text.bytes)));
        Ok(Self { inner: inner.map_err(value_error)?, keywords: keywords.unbind(), threads })
    }

    /// Whether the text has a match.
    fn is_match(&self, text: &Bound<'_, PyAny>) -> PyResult<bool> {
        Ok(Text::new(text)?.search(text.py(), |bytes| {
            if bytes.len() < PARALLEL_SIZE {
                self.inner.is_match(bytes)
            } else {
                self.inner.par_is_match(bytes)
            }
        }))
    }

    /// The number of matches in the text.
    fn count(&self, text: &Bound<'_, PyAny>) -> PyResult<u64> {
        Ok(Text::new(text)?.search(text.py(), |bytes| {
            if bytes.len() < PARALLEL_SIZE {
                self.inner.count(bytes)
            } else {
                self.inner.par_count(bytes)
            }
        }))
    }

    /// The matches in the text, in order.
    fn find_all(&self, text: &Bound<'_, PyAny>) -> PyResult<Vec<Match>> {
        let (py, text) = (text.py(), Text::new(text)?);
        let all = text.search(py, |bytes| {
            if bytes.len() < PARALLEL_SIZE {
                located(bytes, text.is_str, self.inner.find_iter(bytes))
            } else {
                located(bytes, text.is_str, self.inner.par_find_all(bytes))
            }
        });
        let keyword = |index| self.keywords.bind(py).get_item(index).map(Bound::unbind);
        all.into_iter()
            .map(|found| {
                Ok(Match::new(keyword(found.keyword)?, found.keyword, found.start, found.end))
            })
            .collect()
    }

    /// The text with every occurrence hidden. Occurrences that overlap share one mask.
    #[pyo3(signature = (text, mask = None))]
    fn redact<'py>(
        &self,
        text: &Bound<'py, PyAny>,
        mask: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, text, mask) = (text.py(), Text::new(text)?, mask_bytes(mask)?);
        text.like(py, &text.search(py, |bytes| self.inner.redact(bytes, &mask)))
    }

    /// The text with each match replaced by its keyword's value, from a mapping or a sequence.
    fn replace<'py>(
        &self,
        text: &Bound<'py, PyAny>,
        values: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, text) = (text.py(), Text::new(text)?);
        self.check_values(values)?;
        let matches = text.search(py, |bytes| self.inner.find_replaced(bytes));
        // Only the values that are used are looked up, so a call costs per match, not per keyword.
        let (mut output, mut done) = (Vec::with_capacity(text.bytes.len()), 0);
        for found in matches {
            output.extend_from_slice(
                &text.bytes[std::mem::replace(&mut done, found.end())..found.start()],
            );
            output.extend_from_slice(&Text::new(&self.value(values, found.keyword())?)?.bytes);
        }
        output.extend_from_slice(&text.bytes[done..]);
        text.like(py, &output)
    }

    fn _tally(&self, text: &Bound<'_, PyAny>) -> PyResult<Vec<(usize, u64)>> {
        Text::new(text)?.search(text.py(), |bytes| {
            let mut tally = self.inner.tally();
            tally.add(Input::bytes(bytes)).map(|()| tally.take()).map_err(value_error)
        })
    }

    fn _tally_column(&self, py: Python<'_>, column: AnyArray) -> PyResult<Vec<(usize, u64)>> {
        let column = column.into_chunked_array()?;
        py.detach(|| self.column_search(&column)?.tally())
    }

    /// `argument` is the mask or the values, where the operation takes one.
    #[pyo3(signature = (operation, column, argument = None))]
    fn _column(
        &self,
        py: Python<'_>,
        operation: &str,
        column: AnyArray,
        argument: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<columns::Column> {
        let column = column.into_chunked_array()?;
        let search = self.column_search(&column)?;
        match (operation, argument) {
            ("is_match", _) => py.detach(|| search.is_match()),
            ("count", _) => py.detach(|| search.count()),
            ("find_all", _) => {
                let keyword = |index| {
                    Python::attach(|py| {
                        Ok(Text::new(&self.keywords.bind(py).get_item(index)?)?.bytes.into_owned())
                    })
                };
                py.detach(|| search.find_all(keyword))
            }
            ("replace", Some(values)) => {
                self.check_values(values)?;
                let value = |index| Ok(Text::new(&self.value(values, index)?)?.bytes.into_owned());
                let values =
                    (0..self.inner.keyword_count()).map(value).collect::<PyResult<Vec<_>>>()?;
                py.detach(|| {
                    search.rewrite(|row| self.inner.replace(row, &values).map_err(value_error))
                })
            }
            ("redact", mask) => {
                let mask = mask_bytes(mask)?;
                py.detach(|| search.rewrite(|row| Ok(self.inner.redact(row, &mask))))
            }
            _ => Err(PyTypeError::new_err(format!("{operation} needs other arguments"))),
        }
    }

    fn _search_file(
        &self,
        py: Python<'_>,
        path: PathBuf,
        encoding: Option<&str>,
        invert: bool,
    ) -> PyResult<Vec<files::Line>> {
        py.detach(|| files::search(self.inner.lines().invert(invert), path, encoding))
    }
}

impl Searcher {
    fn column_search<'a>(&'a self, column: &'a PyChunkedArray) -> PyResult<ColumnSearch<'a>> {
        ColumnSearch::new(&self.inner, column, self.threads)
    }

    fn check_values(&self, values: &Bound<'_, PyAny>) -> PyResult<()> {
        if Text::new(values).is_ok() {
            return Err(PyTypeError::new_err(
                "values must be a mapping or a sequence; to use one text for all, call redact",
            ));
        }
        let (given, needed) = (values.len()?, self.inner.keyword_count());
        if given == needed || values.cast::<pyo3::types::PyMapping>().is_ok() {
            return Ok(());
        }
        Err(value_error(format!("{given} values were given for {needed} keywords")))
    }

    fn value<'py>(&self, values: &Bound<'py, PyAny>, index: usize) -> PyResult<Bound<'py, PyAny>> {
        match values.cast::<pyo3::types::PyMapping>() {
            Ok(mapping) => mapping.get_item(self.keywords.bind(values.py()).get_item(index)?),
            Err(_) => values.get_item(index),
        }
    }
}

fn mask_bytes(mask: Option<&Bound<'_, PyAny>>) -> PyResult<Vec<u8>> {
    mask.map_or(Ok(b"***".into()), |mask| Ok(Text::new(mask)?.bytes.into_owned()))
}
