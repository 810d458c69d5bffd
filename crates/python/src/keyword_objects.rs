//! Gives a searcher's keywords and labels as Python objects, for its `keywords` attribute, its
//! matches and the look-up of replacements.

use std::sync::{Arc, OnceLock};

use kwsearch::Query;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyTuple;

use crate::errors::value_error;
use crate::list::KeywordList;
use crate::text::text_object;

/// The keywords and labels of a query. Those that came from Python are handed back as the same
/// objects.
pub struct KeywordObjects {
    pub query: Arc<Query>,
    /// The keywords as they were given. If they came from a file, the tuple is made when it is
    /// first asked for.
    keywords: PyOnceLock<Py<PyTuple>>,
    /// The labels as they were given, if they came from Python.
    labels: Option<Py<PyTuple>>,
    /// The cached result of [`Self::check_labels`]: why the labels cannot replace their keywords,
    /// or `None` if they can.
    label_error: OnceLock<Option<String>>,
}

impl KeywordObjects {
    pub fn new(py: Python<'_>, query: Arc<Query>, list: &KeywordList) -> Self {
        let keywords = PyOnceLock::new();
        let mut labels = None;
        if let Some(given) = &list.given {
            keywords.get_or_init(py, || given.keywords.clone_ref(py));
            labels = given.labels.as_ref().map(|labels| labels.clone_ref(py));
        }
        Self { query, keywords, labels, label_error: OnceLock::new() }
    }

    pub fn keywords(&self, py: Python<'_>) -> PyResult<&Py<PyTuple>> {
        let objects = self.query.list().keywords().map(|keyword| text_object(py, keyword));
        self.keywords.get_or_try_init(py, || PyTuple::new(py, objects).map(Bound::unbind))
    }

    pub fn keyword<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Bound<'py, PyAny>> {
        match self.keywords.get(py) {
            Some(keywords) => keywords.bind(py).get_item(index),
            None => Ok(text_object(py, self.query.list().keyword(index))),
        }
    }

    pub fn label<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Option<Bound<'py, PyAny>>> {
        let object = |label| match &self.labels {
            Some(labels) => labels.bind(py).get_item(index),
            None => Ok(text_object(py, label)),
        };
        self.query.list().label(index).map(object).transpose()
    }

    /// Fails unless the labels can be used as the replacements of their keywords.
    pub fn check_labels(&self) -> PyResult<()> {
        let message = self.label_error.get_or_init(|| {
            let list = self.query.list();
            match (0..list.len()).find(|&index| list.label(index).is_none()) {
                Some(index) => {
                    Some(format!("keyword {index} has no label to replace it; pass values"))
                }
                None => self.query.replacements().err().map(|error| error.to_string()),
            }
        });
        match message {
            Some(message) => Err(value_error(message)),
            None => Ok(()),
        }
    }
}

pub fn has_labels(query: &Query) -> bool {
    (0..query.list().len()).any(|index| query.list().label(index).is_some())
}
