//! The results of a search of files, handed over in batches as another thread finds them.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::builder::{Int64Builder, StringBuilder};
use arrow_array::{ArrayRef, StructArray};
use kwsearch::files::{Event, Files, Question};
use kwsearch::{Occurrence, Query};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3_arrow::PyArray;

use crate::errors::{exception, value_error};
use crate::files::files;
use crate::options::Given;
use crate::searcher::Searcher;
use crate::wait::{Interest, Worker};

/// A batch is handed over once it has about so many bytes.
const BATCH_BYTES: usize = 1 << 20;
const BYTES_PER_RESULT: usize = 64;

enum Batch {
    /// The results from here on are of this file and member.
    Name(OsString, Vec<Vec<u8>>),
    /// Number, offset and text.
    Lines(Vec<(Option<u64>, u64, Vec<u8>)>),
    Matches(PyArray),
    Counts(Vec<(usize, u64)>),
    Warning(String),
    Error(PyErr),
}

/// Gives pairs of a kind and a batch.
#[pyclass(module = "kwsearch._native")]
pub struct Feed(Mutex<Worker<Batch>>);

#[pymethods]
impl Feed {
    /// `wanted` is "lines", "other lines", "matches" or "counts".
    #[new]
    fn new(
        searcher: &Searcher,
        root: PathBuf,
        wanted: String,
        options: Given<'_>,
    ) -> PyResult<Self> {
        let (query, files) = (searcher.query.clone(), files(root, &options)?);
        let work =
            move |interest: &_, send: &dyn Fn(_)| search(&query, &files, &wanted, interest, send);
        Ok(Self(Worker::start(work)?.into()))
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        let worker = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        let pair = |batch| match batch {
            Batch::Name(path, members) => ("name", (path, members)).into_py_any(py),
            Batch::Lines(lines) => ("lines", lines).into_py_any(py),
            Batch::Matches(matches) => ("matches", matches).into_py_any(py),
            Batch::Counts(counts) => ("counts", counts).into_py_any(py),
            Batch::Warning(warning) => ("warning", warning).into_py_any(py),
            Batch::Error(error) => Err(error),
        };
        worker.next(py)?.map(pair).transpose()
    }
}

fn search(query: &Query, files: &Files, wanted: &str, interest: &Interest, send: &dyn Fn(Batch)) {
    let searcher = query.searcher();
    let question = match wanted {
        "counts" => Question::Tally(searcher),
        "matches" => Question::Occurrences(searcher.occurrences()),
        _ => Question::Lines(searcher.lines().invert(wanted != "lines").line_numbers(true)),
    };
    let mut held = Held::default();
    files.search(question, |event| {
        match event {
            Event::Line(_, line) if line.is_selected() => {
                held.bytes += BYTES_PER_RESULT + line.text().len();
                held.lines.push((line.number(), line.offset(), line.text().into()));
            }
            Event::Occurrence(_, found) => held.add_match(query, found),
            Event::Line(..) => {}
            _ => held.hand_over(send),
        }
        match event {
            Event::Begin(text) => {
                let members = text.name().members().map(Vec::from).collect();
                held.name = Some(Batch::Name(text.name().path().into(), members));
                held.offset = text.offset();
            }
            Event::End(report) if !report.keyword_counts().is_empty() => {
                send(Batch::Counts(report.keyword_counts().into()))
            }
            Event::Warning(warning) => send(Batch::Warning(warning.to_string())),
            Event::Error(error) => {
                send(Batch::Error(exception(error)));
                return ControlFlow::Break(());
            }
            _ if held.bytes >= BATCH_BYTES => held.hand_over(send),
            _ => {}
        }
        if interest.is_lost() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
}

/// The results of the current text that are not yet handed over.
#[derive(Default)]
struct Held {
    name: Option<Batch>,
    /// Where the part that is searched starts.
    offset: u64,
    bytes: usize,
    lines: Vec<(Option<u64>, u64, Vec<u8>)>,
    offsets: Int64Builder,
    keywords: StringBuilder,
    labels: StringBuilder,
    texts: StringBuilder,
}

impl Held {
    fn add_match(&mut self, query: &Query, found: &Occurrence<'_>) {
        let (list, text) = (query.list(), String::from_utf8_lossy);
        let (keyword, label) = (list.keyword(found.keyword()), list.label(found.keyword()));
        self.bytes +=
            BYTES_PER_RESULT + keyword.len() + label.map_or(0, <[u8]>::len) + found.bytes().len();
        self.offsets.append_value((self.offset + found.start()) as i64);
        self.keywords.append_value(text(keyword));
        self.labels.append_option(label.map(text));
        self.texts.append_value(text(found.bytes()));
    }

    fn hand_over(&mut self, send: &dyn Fn(Batch)) {
        if std::mem::take(&mut self.bytes) == 0 {
            return;
        }
        self.name.take().map(send);
        if !self.lines.is_empty() {
            return send(Batch::Lines(std::mem::take(&mut self.lines)));
        }
        let columns: Vec<(&str, ArrayRef)> = vec![
            ("offset", Arc::new(self.offsets.finish())),
            ("keyword", Arc::new(self.keywords.finish())),
            ("label", Arc::new(self.labels.finish())),
            ("text", Arc::new(self.texts.finish())),
        ];
        send(match StructArray::try_from(columns) {
            Ok(matches) => Batch::Matches(PyArray::from_array_ref(Arc::new(matches))),
            Err(error) => Batch::Error(value_error(error)),
        });
    }
}
