//! Keywords and labels, from Python's objects or from files.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::errors::{exception, value_error};
use crate::options::{Given, decoding};
use crate::text::{Text, text_object};
use crate::wait::{check_signals_at, wait_for};

#[pyclass(frozen, module = "kwsearch._native")]
pub struct List {
    pub inner: Arc<kwsearch::List>,
    /// The keywords and the labels as they were given, unless they come from files.
    pub objects: Option<(Py<PyTuple>, Option<Py<PyTuple>>)>,
}

#[pymethods]
impl List {
    #[new]
    fn new(keywords: Bound<'_, PyTuple>, labels: Option<Bound<'_, PyTuple>>) -> PyResult<Self> {
        let mut failure = None;
        let entry = |(index, keyword): (usize, Bound<'_, PyAny>)| {
            check_signals_at(keyword.py(), index)?;
            let bytes =
                |what, object| Text::item(what, index, object).map(|it| it.bytes.into_owned());
            let label = labels.as_ref().map(|labels| labels.get_item(index)).transpose()?;
            let label = label.as_ref().filter(|label| !label.is_none());
            PyResult::Ok((
                bytes("keyword", &keyword)?,
                label.map(|it| bytes("label", it)).transpose()?,
            ))
        };
        let entries = keywords.iter().enumerate().map(entry);
        let inner = kwsearch::List::new(
            entries.map_while(|it| it.map_err(|error| failure = Some(error)).ok()),
        );
        let inner = failure.map_or(inner.map_err(value_error), Err)?.into();
        Ok(Self { inner, objects: Some((keywords.unbind(), labels.map(Bound::unbind))) })
    }

    #[staticmethod]
    fn load(paths: Vec<PathBuf>, options: Given<'_>) -> PyResult<Self> {
        let mut list = kwsearch::List::builder();
        list.decoding(decoding(Some(
            options.get::<String>("list_encoding")?.as_deref().unwrap_or("auto"),
        ))?)
        .trim(options.is_on("trim")?)
        .comments(options.is_on("comments")?)
        .header(options.is_on("map_header")?)
        .separator(options.get::<String>("map_separator")?.unwrap_or_default())
        .indicators(options.is_on("indicators")?)
        .sequences(options.is_on("dna")?)
        .patterns(options.is_on("patterns")?)
        .threads(options.threads()?);
        options
            .get::<String>("key_column")?
            .into_iter()
            .fold(&mut list, |it, name| it.key_column(name));
        options
            .get::<String>("value_column")?
            .into_iter()
            .fold(&mut list, |it, name| it.value_column(name));
        let are_tables = options.is_on("map")?;
        paths
            .into_iter()
            .fold(&mut list, |it, path| if are_tables { it.table(path) } else { it.file(path) });
        let load = move |_: &_| list.load().map_err(|error| exception(&error.into()));
        Ok(Self { inner: wait_for(options.py(), true, load)?.into(), objects: None })
    }

    #[getter]
    fn keywords<'py>(&self, py: Python<'py>) -> Vec<Bound<'py, PyAny>> {
        self.inner.keywords().map(|keyword| text_object(py, keyword)).collect()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.inner.warnings().iter().map(ToString::to_string).collect()
    }
}
