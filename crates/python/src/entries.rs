//! A searcher's keywords and labels, as Python objects.

use std::sync::{Arc, OnceLock};

use kwsearch::Query;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyTuple;

use crate::errors::value_error;
use crate::list::List;
use crate::text::text_object;

pub struct Entries {
    pub query: Arc<Query>,
    /// As they were given. Those of a file are made only if they are asked for.
    keywords: PyOnceLock<Py<PyTuple>>,
    labels: Option<Py<PyTuple>>,
    /// Why the labels cannot replace their keywords.
    label_fault: OnceLock<Option<String>>,
}

impl Entries {
    pub fn new(py: Python<'_>, query: Arc<Query>, list: &List) -> Self {
        let (keywords, mut labels) = (PyOnceLock::new(), None);
        if let Some(given) = &list.objects {
            keywords.get_or_init(py, || given.0.clone_ref(py));
            labels = given.1.as_ref().map(|labels| labels.clone_ref(py));
        }
        Self { query, keywords, labels, label_fault: OnceLock::new() }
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

    pub fn check_labels(&self) -> PyResult<()> {
        let fault = self.label_fault.get_or_init(|| {
            let list = self.query.list();
            match (0..list.len()).find(|&index| list.label(index).is_none()) {
                Some(index) => {
                    Some(format!("keyword {index} has no label to replace it; pass values"))
                }
                None => self.query.replacements().err().map(|error| error.to_string()),
            }
        });
        fault.as_ref().map_or(Ok(()), |fault| Err(value_error(fault)))
    }
}

pub fn has_labels(query: &Query) -> bool {
    (0..query.list().len()).any(|index| query.list().label(index).is_some())
}
