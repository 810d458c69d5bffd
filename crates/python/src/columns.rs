//! Searches Arrow columns. Each result has the input's chunks and nulls.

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

use crate::entries::has_labels;
use crate::errors::value_error;
use crate::large::large_size;
use crate::rows::{Rows, plain, rows, text_array};
use crate::text::{Found, located};
use crate::wait::{Interest, wait_for};

/// The rows that one thread takes at a time.
const BATCH_ROWS: usize = 4096;

/// A result as a stream of chunks, and as one array if it has just one.
#[derive(IntoPyObject)]
pub struct Column(PyChunkedArray, Option<PyArray>);

/// For each chunk, what its candidate rows gave, with their indexes.
type Sparse<T> = Vec<Vec<(usize, T)>>;

pub struct ColumnSearch<'a> {
    query: &'a Query,
    searcher: &'a Searcher,
    name: &'a str,
    /// With one at least, there is always a result to take the type from.
    chunks: Vec<ArrayRef>,
    interest: &'a Interest,
}

impl ColumnSearch<'_> {
    pub fn run<T: Send + 'static>(
        py: Python<'_>,
        query: &Arc<Query>,
        column: AnyArray,
        work: impl FnOnce(&ColumnSearch<'_>) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let (query, (mut chunks, field)) =
            (query.clone(), column.into_chunked_array()?.into_inner());
        if chunks.is_empty() {
            chunks.push(new_empty_array(field.data_type()));
        }
        let size: usize = chunks.iter().map(|chunk| chunk.get_buffer_memory_size()).sum();
        wait_for(py, size >= large_size(&query), move |interest| {
            let chunks = chunks.into_iter().map(plain).collect::<PyResult<_>>()?;
            let (searcher, name) = (query.searcher(), field.name());
            work(&ColumnSearch { query: &query, searcher, name, chunks, interest })
        })
    }

    fn chunks(&self) -> impl Iterator<Item = &dyn Rows> {
        self.chunks.iter().filter_map(|chunk| rows(chunk))
    }

    fn is_str(&self) -> bool {
        self.chunks[0].data_type().is_string()
    }

    /// Runs `work` on the candidate rows of each batch, in parallel, and `take` on its results, in order.
    fn batches<T: Send>(
        &self,
        work: impl Fn(&dyn Rows, Vec<usize>) -> T + Sync,
        mut take: impl FnMut(usize, T),
    ) -> PyResult<()> {
        let chunks: Vec<_> = self.chunks().collect();
        let is_small = chunks.iter().map(|chunk| chunk.len()).sum::<usize>() <= BATCH_ROWS;
        let work = |(index, range): (usize, Range<usize>)| {
            (index, work(chunks[index], chunks[index].candidates(self.searcher, range)))
        };
        pipeline(
            if is_small { 1 } else { thread_count(internals::options(self.searcher).threads) },
            work,
            |pipeline| {
                for (index, chunk) in chunks.iter().enumerate() {
                    for start in (0..chunk.len()).step_by(BATCH_ROWS) {
                        self.interest.check()?;
                        std::iter::from_fn(|| pipeline.next_due())
                            .for_each(|(index, result)| take(index, result));
                        pipeline.submit((index, start..chunk.len().min(start + BATCH_ROWS)));
                    }
                }
                std::iter::from_fn(|| pipeline.wait())
                    .for_each(|(index, result)| take(index, result));
                Ok(())
            },
        )
    }

    fn map_rows<T: Send>(&self, search: impl Fn(&[u8]) -> T + Sync) -> PyResult<Sparse<T>> {
        let mut results: Sparse<T> = self.chunks.iter().map(|_| Vec::new()).collect();
        let work = |chunk: &dyn Rows, rows: Vec<usize>| {
            Vec::from_iter(rows.into_iter().map(|row| (row, search(chunk.row(row)))))
        };
        self.batches(work, |chunk, found| results[chunk].extend(found))?;
        Ok(results)
    }

    fn assemble<T>(
        &self,
        results: Sparse<T>,
        build: impl Fn(&dyn Rows, Vec<(usize, T)>) -> PyResult<ArrayRef>,
    ) -> PyResult<Column> {
        let chunks = self
            .chunks()
            .zip(results)
            .map(|(chunk, found)| build(chunk, found))
            .collect::<PyResult<Vec<_>>>()?;
        let field = Arc::new(Field::new(self.name, chunks[0].data_type().clone(), true));
        let single = (chunks.len() == 1).then(|| PyArray::new(chunks[0].clone(), field.clone()));
        Ok(Column(PyChunkedArray::try_new(chunks, field)?, single))
    }

    pub fn is_match(&self) -> PyResult<Column> {
        self.assemble(self.map_rows(|row| self.searcher.is_match(row))?, |chunk, found| {
            let mut bits = BooleanBufferBuilder::new(chunk.len());
            bits.append_n(chunk.len(), false);
            found.into_iter().for_each(|(row, is_match)| bits.set_bit(row, is_match));
            Ok(Arc::new(BooleanArray::new(bits.finish(), chunk.nulls().cloned())))
        })
    }

    pub fn count(&self) -> PyResult<Column> {
        self.assemble(self.map_rows(|row| self.searcher.count(row))?, |chunk, found| {
            let mut counts = vec![0; chunk.len()];
            found.into_iter().for_each(|(row, count)| counts[row] = count as i64);
            Ok(Arc::new(Int64Array::new(counts.into(), chunk.nulls().cloned())))
        })
    }

    pub fn find_all(&self) -> PyResult<Column> {
        let (list, is_str, has_labels) = (self.query.list(), self.is_str(), has_labels(self.query));
        let results = self
            .map_rows(|row| located(row, is_str, self.searcher.find_iter(row).map(Found::from)))?;
        let keyword_type = if self.is_str() { DataType::LargeUtf8 } else { DataType::LargeBinary };
        self.assemble(results, |chunk, found| {
            let mut lengths = vec![0; chunk.len()];
            found.iter().for_each(|(row, matches)| lengths[*row] = matches.len());
            let all = || found.iter().flat_map(|(_, matches)| matches);
            let numbers = |get: fn(&Found) -> usize| {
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

    pub fn rewrite(
        &self,
        rewrite: impl Fn(&Searcher, &[u8]) -> PyResult<Vec<u8>> + Sync,
    ) -> PyResult<Column> {
        self.assemble(self.map_rows(|row| rewrite(self.searcher, row))?, |chunk, found| {
            let changed = found
                .into_iter()
                .map(|(row, text)| Ok((row, text?)))
                .collect::<PyResult<Vec<_>>>()?;
            let mut texts: Vec<_> =
                (0..chunk.len()).map(|row| chunk.is_valid(row).then(|| chunk.row(row))).collect();
            changed.iter().for_each(|(row, text)| texts[*row] = Some(text));
            text_array(chunk.data_type(), texts)
        })
    }

    pub fn tally(&self) -> PyResult<Vec<(usize, u64)>> {
        let tallies = Mutex::new(Vec::new());
        let spares = || tallies.lock().unwrap_or_else(PoisonError::into_inner);
        let work = |chunk: &dyn Rows, rows: Vec<usize>| {
            let spare = spares().pop();
            let mut tally = spare.unwrap_or_else(|| self.searcher.tally());
            let outcome = rows.into_iter().try_for_each(|row| {
                tally.add(Input::bytes(chunk.row(row)).one_field().sequential())
            });
            spares().push(tally);
            outcome
        };
        let mut outcome = Ok(());
        self.batches(work, |_, result| {
            outcome = std::mem::replace(&mut outcome, Ok(())).and(result)
        })?;
        outcome.map_err(value_error)?;
        Ok(spares().iter_mut().flat_map(kwsearch::Tally::take).collect())
    }
}
