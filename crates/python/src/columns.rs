//! Searches Arrow columns, for the searcher's `_column` and `_tally_column` methods.
//!
//! A column is a list of arrays, which Arrow calls chunks. Their rows are cut into batches that are
//! searched in parallel. In each batch, `rows` first picks the candidates, which are the rows that
//! may have a match, and only those are searched. A result has the same chunks and nulls as its
//! input.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::{
    Array, ArrayRef, BooleanArray, Int64Array, LargeListArray, StructArray, new_empty_array,
};
use arrow_buffer::{BooleanBufferBuilder, OffsetBuffer};
use arrow_schema::{DataType, Field};
use kwsearch::{Input, Query, Searcher, internals};
use kwsearch_pipeline::{pipeline, thread_count};
use pyo3::prelude::*;
use pyo3_arrow::input::AnyArray;
use pyo3_arrow::{PyArray, PyChunkedArray};

use crate::errors::value_error;
use crate::keyword_objects::has_labels;
use crate::large::large_text_threshold;
use crate::rows::{TextRows, as_text_rows, text_array, to_plain_text};
use crate::text::{MatchSpan, to_python_offsets};
use crate::wait::{Cancellation, wait_for};

/// The number of rows that one thread takes at a time.
const BATCH_ROWS: usize = 4096;

/// A column of results, which Python gets as a pair: a stream of its chunks, and also a single
/// array if it has just one chunk.
#[derive(IntoPyObject)]
pub struct ColumnResult(PyChunkedArray, Option<PyArray>);

/// For each chunk, the index and the result of each of its candidate rows.
type CandidateResults<T> = Vec<Vec<(usize, T)>>;

/// A column that is ready to be searched, with the searcher to use.
pub struct ColumnSearch<'a> {
    query: &'a Query,
    searcher: &'a Searcher,
    /// The column's name, which the result gets too.
    name: &'a str,
    /// Never empty, so that there is always a chunk of results to take the result's type from.
    chunks: Vec<ArrayRef>,
    cancellation: &'a Cancellation,
}

impl ColumnSearch<'_> {
    /// Prepares `column` and calls `work` with it, without the GIL. For a large column, that
    /// happens on another thread, so that Ctrl-C can interrupt the call.
    pub fn run<T: Send + 'static>(
        py: Python<'_>,
        query: &Arc<Query>,
        column: AnyArray,
        work: impl FnOnce(&ColumnSearch<'_>) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let query = query.clone();
        let (mut chunks, field) = column.into_chunked_array()?.into_inner();
        if chunks.is_empty() {
            chunks.push(new_empty_array(field.data_type()));
        }
        let size: usize = chunks.iter().map(|chunk| chunk.get_buffer_memory_size()).sum();
        wait_for(py, size >= large_text_threshold(&query), move |cancellation| {
            let chunks = chunks.into_iter().map(to_plain_text).collect::<PyResult<_>>()?;
            let searcher = query.searcher();
            let name = field.name();
            work(&ColumnSearch { query: &query, searcher, name, chunks, cancellation })
        })
    }

    fn chunks(&self) -> impl Iterator<Item = &dyn TextRows> {
        self.chunks.iter().filter_map(|chunk| as_text_rows(chunk))
    }

    fn is_str(&self) -> bool {
        self.chunks[0].data_type().is_string()
    }

    /// Runs `work` on the candidate rows of each batch, in parallel. `take` gets each result in
    /// order, with the index of its batch's chunk.
    fn for_each_batch<T: Send>(
        &self,
        work: impl Fn(&dyn TextRows, Vec<usize>) -> T + Sync,
        mut take: impl FnMut(usize, T),
    ) -> PyResult<()> {
        let chunks: Vec<_> = self.chunks().collect();
        let is_small = chunks.iter().map(|chunk| chunk.len()).sum::<usize>() <= BATCH_ROWS;
        let work = |(index, range): (usize, Range<usize>)| {
            (index, work(chunks[index], chunks[index].candidates(self.searcher, range)))
        };
        pipeline(
            if is_small { 1 } else { thread_count(internals::threads(self.searcher)) },
            work,
            |pipeline| {
                for (index, chunk) in chunks.iter().enumerate() {
                    for start in (0..chunk.len()).step_by(BATCH_ROWS) {
                        self.cancellation.check()?;
                        while let Some((index, result)) = pipeline.next_due() {
                            take(index, result);
                        }
                        pipeline.submit((index, start..chunk.len().min(start + BATCH_ROWS)));
                    }
                }
                while let Some((index, result)) = pipeline.wait() {
                    take(index, result);
                }
                Ok(())
            },
        )
    }

    fn search_candidates<T: Send>(
        &self,
        search: impl Fn(&[u8]) -> T + Sync,
    ) -> PyResult<CandidateResults<T>> {
        let mut results: CandidateResults<T> = self.chunks.iter().map(|_| Vec::new()).collect();
        let work = |chunk: &dyn TextRows, rows: Vec<usize>| {
            Vec::from_iter(rows.into_iter().map(|row| (row, search(chunk.row(row)))))
        };
        self.for_each_batch(work, |chunk, found| results[chunk].extend(found))?;
        Ok(results)
    }

    /// Makes the column of results. `build` makes the array for one chunk from its candidates'
    /// results, and must fill in the other rows.
    fn assemble<T>(
        &self,
        results: CandidateResults<T>,
        build: impl Fn(&dyn TextRows, Vec<(usize, T)>) -> PyResult<ArrayRef>,
    ) -> PyResult<ColumnResult> {
        let chunks = self
            .chunks()
            .zip(results)
            .map(|(chunk, found)| build(chunk, found))
            .collect::<PyResult<Vec<_>>>()?;
        let field = Arc::new(Field::new(self.name, chunks[0].data_type().clone(), true));
        let single = (chunks.len() == 1).then(|| PyArray::new(chunks[0].clone(), field.clone()));
        Ok(ColumnResult(PyChunkedArray::try_new(chunks, field)?, single))
    }

    pub fn is_match(&self) -> PyResult<ColumnResult> {
        self.assemble(self.search_candidates(|row| self.searcher.is_match(row))?, |chunk, found| {
            let mut bits = BooleanBufferBuilder::new(chunk.len());
            bits.append_n(chunk.len(), false);
            for (row, is_match) in found {
                bits.set_bit(row, is_match);
            }
            Ok(Arc::new(BooleanArray::new(bits.finish(), chunk.nulls().cloned())))
        })
    }

    pub fn count(&self) -> PyResult<ColumnResult> {
        self.assemble(self.search_candidates(|row| self.searcher.count(row))?, |chunk, found| {
            let mut counts = vec![0; chunk.len()];
            for (row, count) in found {
                counts[row] = count as i64;
            }
            Ok(Arc::new(Int64Array::new(counts.into(), chunk.nulls().cloned())))
        })
    }

    pub fn find_all(&self) -> PyResult<ColumnResult> {
        let list = self.query.list();
        let is_str = self.is_str();
        let has_labels = has_labels(self.query);
        let results = self.search_candidates(|row| {
            to_python_offsets(row, is_str, self.searcher.find_iter(row).map(MatchSpan::from))
        })?;
        let keyword_type = if self.is_str() { DataType::LargeUtf8 } else { DataType::LargeBinary };
        self.assemble(results, |chunk, found| {
            let mut lengths = vec![0; chunk.len()];
            for (row, matches) in &found {
                lengths[*row] = matches.len();
            }
            let all = || found.iter().flat_map(|(_, matches)| matches);
            let numbers = |get: fn(&MatchSpan) -> usize| {
                Arc::new(Int64Array::from_iter_values(all().map(|found| get(found) as i64)))
                    as ArrayRef
            };
            let keywords = all().map(|found| Some(list.keyword(found.keyword))).collect();
            let mut fields = vec![
                ("keyword", text_array(&keyword_type, keywords)?),
                ("index", numbers(|found| found.keyword)),
                ("start", numbers(|found| found.start)),
                ("end", numbers(|found| found.end)),
            ];
            if has_labels {
                let labels = all().map(|found| list.label(found.keyword)).collect();
                fields.push(("label", text_array(&keyword_type, labels)?));
            }
            let matches = StructArray::try_from(fields).map_err(value_error)?;
            let item = Arc::new(Field::new_list_field(matches.data_type().clone(), true));
            Ok(Arc::new(LargeListArray::new(
                item,
                OffsetBuffer::from_lengths(lengths),
                Arc::new(matches),
                chunk.nulls().cloned(),
            )))
        })
    }

    /// Passes each candidate row through `rewrite`, and keeps the other rows as they are.
    pub fn rewrite(
        &self,
        rewrite: impl Fn(&Searcher, &[u8]) -> PyResult<Vec<u8>> + Sync,
    ) -> PyResult<ColumnResult> {
        self.assemble(self.search_candidates(|row| rewrite(self.searcher, row))?, |chunk, found| {
            let changed = found
                .into_iter()
                .map(|(row, text)| Ok((row, text?)))
                .collect::<PyResult<Vec<_>>>()?;
            let mut texts: Vec<_> =
                (0..chunk.len()).map(|row| chunk.is_valid(row).then(|| chunk.row(row))).collect();
            for (row, text) in &changed {
                texts[*row] = Some(text);
            }
            text_array(chunk.data_type(), texts)
        })
    }

    /// Returns pairs of a keyword's index and a count. An index may occur once for each thread, and
    /// the caller adds those up.
    pub fn tally(&self) -> PyResult<Vec<(usize, u64)>> {
        // A tally has a counter for every keyword, so batches reuse them and do not each make one.
        let tallies = Mutex::new(Vec::new());
        let spares = || tallies.lock().unwrap_or_else(PoisonError::into_inner);
        let work = |chunk: &dyn TextRows, rows: Vec<usize>| {
            let spare = spares().pop();
            let mut tally = spare.unwrap_or_else(|| self.searcher.tally());
            let outcome = rows.into_iter().try_for_each(|row| {
                tally.add(Input::bytes(chunk.row(row)).one_field().sequential())
            });
            spares().push(tally);
            outcome
        };
        let mut outcome = Ok(());
        self.for_each_batch(work, |_, result| {
            // Keep the first error.
            if outcome.is_ok() {
                outcome = result;
            }
        })?;
        outcome.map_err(value_error)?;
        Ok(spares().iter_mut().flat_map(kwsearch::Tally::take).collect())
    }
}
