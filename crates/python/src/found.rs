//! The `Match` class, which `Searcher.find_all` returns to Python.

use pyo3::prelude::*;
use pyo3::types::PyTuple;

/// Where a keyword was found. Offsets count code points if the text is a `str`, and otherwise bytes.
#[pyclass(frozen, get_all, module = "kwsearch", name = "Match")]
pub struct PyMatch {
    /// The keyword as the list has it.
    keyword: Py<PyAny>,
    /// The keyword's position in the list.
    index: usize,
    start: usize,
    end: usize,
    label: Option<Py<PyAny>>,
}

#[pymethods]
impl PyMatch {
    #[new]
    #[pyo3(signature = (keyword, index, start, end, label = None))]
    pub fn new(
        keyword: Py<PyAny>,
        index: usize,
        start: usize,
        end: usize,
        label: Option<Py<PyAny>>,
    ) -> Self {
        Self { keyword, index, start, end, label }
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        (&self.keyword, self.index, self.start, self.end, &self.label).into_pyobject(py)
    }

    fn __eq__(&self, other: &Self, py: Python<'_>) -> PyResult<bool> {
        self.__getnewargs__(py)?.eq(other.__getnewargs__(py)?)
    }

    fn __hash__(&self, py: Python<'_>) -> PyResult<isize> {
        self.__getnewargs__(py)?.hash()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let Self { index, start, end, .. } = self;
        let keyword = self.keyword.bind(py).repr()?;
        let label = match &self.label {
            Some(label) => format!(", label={}", label.bind(py).repr()?),
            None => String::new(),
        };
        Ok(format!("Match(keyword={keyword}, index={index}, start={start}, end={end}{label})"))
    }
}
