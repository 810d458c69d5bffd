//! The searcher, and its methods for one text.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use kwsearch::{Input, Query};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use pyo3_arrow::input::AnyArray;

use crate::columns::{Column, ColumnSearch};
use crate::entries::{Entries, has_labels};
use crate::errors::{exception, value_error};
use crate::found::Match;
use crate::large::Subject;
use crate::list::List;
use crate::options::{Given, settled};
use crate::text::{Found, Text, located, same_type};
use crate::values::Values;
use crate::wait::{check_signals_at, wait_for};

/// A longer list of plain keywords takes a noticeable time to build.
const QUICK_LIST: usize = 100;

#[pyclass(frozen, subclass, module = "kwsearch._native")]
pub struct Searcher {
    pub query: Arc<Query>,
    entries: Entries,
}

#[pymethods]
impl Searcher {
    #[new]
    fn new(py: Python<'_>, list: &List, options: Given<'_>) -> PyResult<Self> {
        let (builder, inner) = (options.builder(&list.inner)?, list.inner.clone());
        let is_long = inner.len() > QUICK_LIST || options.is_on("patterns")?;
        let build = move |_: &_| Query::new((*inner).clone(), &builder).map_err(value_error);
        let query: Arc<Query> = wait_for(py, is_long, build)?.into();
        Ok(Self { entries: Entries::new(py, query.clone(), list), query })
    }

    /// The keywords, in order.
    #[getter]
    fn keywords(&self, py: Python<'_>) -> PyResult<&Py<PyTuple>> {
        self.entries.keywords(py)
    }

    fn _list_labels<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        let labels = (0..self.query.list().len()).map(|index| self.entries.label(py, index));
        has_labels(&self.query)
            .then(|| PyTuple::new(py, labels.collect::<PyResult<Vec<_>>>()?))
            .transpose()
    }

    /// Whether the text has a match.
    fn is_match(&self, text: &Bound<'_, PyAny>) -> PyResult<bool> {
        let small = |bytes: &[u8]| Ok(self.inner().is_match(bytes));
        Subject::new(text, &self.query)?.search(text.py(), small, || {
            let query = self.query.clone();
            move |input: Input<'_>, _: Option<&[u8]>| {
                let mut is_found = false;
                let searched = query.searcher().occurrences().search(input, |_| {
                    is_found = true;
                    ControlFlow::Break(())
                });
                searched.map(|()| is_found)
            }
        })
    }

    /// The number of matches in the text.
    fn count(&self, text: &Bound<'_, PyAny>) -> PyResult<u64> {
        Subject::new(text, &self.query)?.search(
            text.py(),
            |bytes| Ok(self.inner().count(bytes)),
            || {
                let query = self.query.clone();
                move |input: Input<'_>, _: Option<&[u8]>| {
                    query.searcher().occurrences().count(input)
                }
            },
        )
    }

    /// The matches in the text, in order.
    fn find_all(&self, text: &Bound<'_, PyAny>) -> PyResult<Vec<Match>> {
        let (py, text) = (text.py(), Subject::new(text, &self.query)?);
        let is_str = text.is_str();
        let small = |bytes: &[u8]| {
            Ok(located(bytes, is_str, self.inner().find_iter(bytes).map(Found::from)))
        };
        let all = text.search(py, small, || {
            let query = self.query.clone();
            move |input: Input<'_>, bytes: Option<&[u8]>| {
                let mut all = Vec::new();
                query.searcher().occurrences().search(input, |found| {
                    let [start, end] = [found.start(), found.end()].map(|at| at as usize);
                    all.push(Found { keyword: found.keyword(), start, end });
                    ControlFlow::Continue(())
                })?;
                Ok(if let Some(bytes) = bytes { located(bytes, is_str, all) } else { all })
            }
        })?;
        let object = |(count, Found { keyword: index, start, end })| {
            check_signals_at(py, count)?;
            let label = self.entries.label(py, index)?.map(Bound::unbind);
            Ok(Match::new(self.entries.keyword(py, index)?.unbind(), index, start, end, label))
        };
        all.into_iter().enumerate().map(object).collect()
    }

    /// The text with every occurrence hidden. Occurrences that overlap share one mask.
    #[pyo3(signature = (text, mask = None))]
    fn redact<'py>(
        &self,
        text: &Bound<'py, PyAny>,
        mask: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, text, mask) = (text.py(), Subject::new(text, &self.query)?, mask_bytes(mask)?);
        let is_str = text.is_str();
        let redacted = text.search(
            py,
            |bytes| Ok(self.inner().redact(bytes, &mask)),
            || {
                let (query, mask) = (self.query.clone(), mask.clone());
                move |input: Input<'_>, _: Option<&[u8]>| {
                    let mut output = Vec::new();
                    query.searcher().redact_to(input, &mask, &mut output).map(|_| output)
                }
            },
        )?;
        same_type(py, is_str, &redacted)
    }

    /// The text with each match replaced by its keyword's value, from a mapping or a sequence, or
    /// else by its label.
    #[pyo3(signature = (text, values = None))]
    fn replace<'py>(
        &self,
        text: &Bound<'py, PyAny>,
        values: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, whole, values) =
            (text.py(), Text::new(text)?, Values::new(&self.entries, values)?);
        let matches = Subject::of_text(text, whole.clone(), &self.query)?.search(
            py,
            |bytes| Ok(self.inner().find_replaced(bytes)),
            || {
                let query = self.query.clone();
                move |_: Input<'_>, bytes: Option<&[u8]>| {
                    Ok(query.searcher().find_replaced(bytes.unwrap_or_default()))
                }
            },
        )?;
        // Only the values that are used are looked up, so a call costs per match, not per keyword.
        let (mut output, mut done) = (Vec::with_capacity(whole.bytes.len()), 0);
        for (count, found) in matches.into_iter().enumerate() {
            check_signals_at(py, count)?;
            output.extend(&whole.bytes[std::mem::replace(&mut done, found.end())..found.start()]);
            values.append(&self.entries, found.keyword(), &mut output)?;
        }
        output.extend(&whole.bytes[done..]);
        same_type(py, whole.is_str, &output)
    }

    fn _tally(&self, text: &Bound<'_, PyAny>) -> PyResult<Vec<(usize, u64)>> {
        let tally = |query: &Query, input: Input<'_>| {
            let mut tally = query.searcher().tally();
            tally.add(input.one_field()).map(|()| tally.take())
        };
        let small = |bytes: &[u8]| tally(&self.query, Input::bytes(bytes)).map_err(value_error);
        Subject::new(text, &self.query)?.search(text.py(), small, || {
            let query = self.query.clone();
            move |input: Input<'_>, _: Option<&[u8]>| tally(&query, input)
        })
    }

    fn _tally_column(&self, py: Python<'_>, column: AnyArray) -> PyResult<Vec<(usize, u64)>> {
        ColumnSearch::run(py, &self.query, column, |search| search.tally())
    }

    /// `argument` is the mask or the values, where the operation takes one.
    #[pyo3(signature = (operation, column, argument = None))]
    fn _column(
        &self,
        py: Python<'_>,
        operation: &str,
        column: AnyArray,
        argument: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Column> {
        let query = &self.query;
        match operation {
            "is_match" => ColumnSearch::run(py, query, column, |search| search.is_match()),
            "count" => ColumnSearch::run(py, query, column, |search| search.count()),
            "find_all" => ColumnSearch::run(py, query, column, |search| search.find_all()),
            "replace" => {
                let given = Values::new(&self.entries, argument)?;
                let mut values = vec![Vec::new(); query.list().len()];
                values
                    .iter_mut()
                    .enumerate()
                    .try_for_each(|(index, value)| given.append(&self.entries, index, value))?;
                ColumnSearch::run(py, query, column, move |search| {
                    search.rewrite(|searcher, row| {
                        searcher.replace(row, &values).map_err(value_error)
                    })
                })
            }
            "redact" => {
                let mask = mask_bytes(argument)?;
                ColumnSearch::run(py, query, column, move |search| {
                    search.rewrite(|searcher, row| Ok(searcher.redact(row, &mask)))
                })
            }
            _ => Err(value_error(format!("there is no operation {operation}"))),
        }
    }

    fn _save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let query = self.query.clone();
        wait_for(py, true, move |_| query.save(path).map_err(|error| exception(&error)))
    }

    fn _settled_options<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        settled(py, self.inner())
    }
}

impl Searcher {
    fn inner(&self) -> &kwsearch::Searcher {
        self.query.searcher()
    }
}

fn mask_bytes(mask: Option<&Bound<'_, PyAny>>) -> PyResult<Vec<u8>> {
    mask.map_or(Ok(b"***".into()), |mask| Ok(Text::new(mask)?.bytes.into_owned()))
}
