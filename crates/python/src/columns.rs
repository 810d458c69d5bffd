//! Searches Arrow columns. Each result has the input's chunks and nulls.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::{
    Array, ArrayRef, BinaryArray, BinaryViewArray, BooleanArray, Int64Array, LargeBinaryArray,
    LargeListArray, LargeStringArray, StringArray, StringViewArray, StructArray, new_empty_array,
};
use arrow_buffer::{BooleanBufferBuilder, OffsetBuffer};
use arrow_schema::{DataType, Field};
use kwsearch::{Input, Searcher};
use kwsearch_pipeline::{pipeline, thread_count};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3_arrow::{PyArray, PyChunkedArray};

use crate::errors::value_error;
use crate::rows::{Rows, rows};
use crate::text::{Found, located};

/// The rows that one thread takes at a time.
const BATCH_ROWS: usize = 4096;

/// A result as a stream of chunks, and as one array if it has just one.
#[derive(IntoPyObject)]
pub struct Column(PyChunkedArray, Option<PyArray>);

/// For each chunk, what its candidate rows gave, with their indexes.
type Sparse<T> = Vec<Vec<(usize, T)>>;

pub struct ColumnSearch<'a> {
    searcher: &'a Searcher,
    field: &'a Field,
    chunks: Vec<ArrayRef>,
    threads: usize,
}

impl<'a> ColumnSearch<'a> {
    pub fn new(
        searcher: &'a Searcher,
        column: &'a PyChunkedArray,
        threads: usize,
    ) -> PyResult<Self> {
        let field = &**column.field();
        let empty = new_empty_array(field.data_type());
        if rows(&empty).is_none() {
            return Err(PyTypeError::new_err(format!(
                "expected a column of strings or bytes, not {}; cast it first",
                field.data_type()
            )));
        }
        // With one chunk at least, there is always a result to take the type from.
        let chunks = if column.chunks().is_empty() { vec![empty] } else { column.chunks().into() };
        Ok(Self { searcher, field, chunks, threads })
    }

    fn chunks(&self) -> impl Iterator<Item = &dyn Rows> {
        self.chunks.iter().filter_map(|chunk| rows(chunk))
    }

    fn is_str(&self) -> bool {
        matches!(self.field.data_type(), DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View)
    }

    /// Runs `work` on the candidate rows of each batch, in parallel, and `take` on its results, in order.
    fn batches<T: Send>(
        &self,
        work: impl Fn(&dyn Rows, Vec<usize>) -> T + Sync,
        mut take: impl FnMut(usize, T),
    ) {
        let chunks: Vec<_> = self.chunks().collect();
        let is_small = chunks.iter().map(|chunk| chunk.len()).sum::<usize>() <= BATCH_ROWS;
        let work = |(index, range): (usize, Range<usize>)| {
            (index, work(chunks[index], chunks[index].candidates(self.searcher, range)))
        };
        pipeline(if is_small { 1 } else { thread_count(self.threads) }, work, |pipeline| {
            for (index, chunk) in chunks.iter().enumerate() {
                for start in (0..chunk.len()).step_by(BATCH_ROWS) {
                    std::iter::from_fn(|| pipeline.next_due())
                        .for_each(|(index, result)| take(index, result));
                    pipeline.submit((index, start..chunk.len().min(start + BATCH_ROWS)));
                }
            }
            std::iter::from_fn(|| pipeline.wait()).for_each(|(index, result)| take(index, result));
        });
    }

    fn map_rows<T: Send>(&self, search: impl Fn(&[u8]) -> T + Sync) -> Sparse<T> {
        let mut results: Sparse<T> = self.chunks.iter().map(|_| Vec::new()).collect();
        let work = |chunk: &dyn Rows, rows: Vec<usize>| {
            Vec::from_iter(rows.into_iter().map(|row| (row, search(chunk.row(row)))))
        };
        self.batches(work, |chunk, found| results[chunk].extend(found));
        results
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
        let field = Arc::new(Field::new(self.field.name(), chunks[0].data_type().clone(), true));
        let single = (chunks.len() == 1).then(|| PyArray::new(chunks[0].clone(), field.clone()));
        Ok(Column(PyChunkedArray::try_new(chunks, field)?, single))
    }

    pub fn is_match(&self) -> PyResult<Column> {
        self.assemble(self.map_rows(|row| self.searcher.is_match(row)), |chunk, found| {
            let mut bits = BooleanBufferBuilder::new(chunk.len());
            bits.append_n(chunk.len(), false);
            found.into_iter().for_each(|(row, is_match)| bits.set_bit(row, is_match));
            Ok(Arc::new(BooleanArray::new(bits.finish(), chunk.nulls().cloned())))
        })
    }

    pub fn count(&self) -> PyResult<Column> {
        self.assemble(self.map_rows(|row| self.searcher.count(row)), |chunk, found| {
            let mut counts = vec![0; chunk.len()];
            found.into_iter().for_each(|(row, count)| counts[row] = count as i64);
            Ok(Arc::new(Int64Array::new(counts.into(), chunk.nulls().cloned())))
        })
    }

    pub fn find_all(&self, spell: impl Fn(usize) -> PyResult<Vec<u8>>) -> PyResult<Column> {
        let results =
            self.map_rows(|row| located(row, self.is_str(), self.searcher.find_iter(row)));
        let mut spellings = HashMap::new();
        for found in results.iter().flatten().flat_map(|(_, found)| found) {
            if let std::collections::hash_map::Entry::Vacant(slot) = spellings.entry(found.keyword)
            {
                slot.insert(spell(found.keyword)?);
            }
        }
        let keyword_type = if self.is_str() { DataType::LargeUtf8 } else { DataType::LargeBinary };
        self.assemble(results, |chunk, found| {
            let mut lengths = vec![0; chunk.len()];
            found.iter().for_each(|(row, matches)| lengths[*row] = matches.len());
            let all = || found.iter().flat_map(|(_, matches)| matches);
            let numbers = |get: fn(&Found) -> usize| {
                Arc::new(Int64Array::from_iter_values(all().map(|found| get(found) as i64)))
                    as ArrayRef
            };
            let keywords = all().map(|found| Some(&spellings[&found.keyword][..])).collect();
            let fields = [
                ("keyword", text_array(&keyword_type, keywords)?),
                ("index", numbers(|found| found.keyword)),
                ("start", numbers(|found| found.start)),
                ("end", numbers(|found| found.end)),
            ];
            let matches = StructArray::try_from(Vec::from(fields)).map_err(value_error)?;
            let item = Arc::new(Field::new_list_field(matches.data_type().clone(), true));
            Ok(Arc::new(LargeListArray::new(
                item,
                OffsetBuffer::from_lengths(lengths),
                Arc::new(matches),
                chunk.nulls().cloned(),
            )))
        })
    }

    pub fn rewrite(&self, rewrite: impl Fn(&[u8]) -> PyResult<Vec<u8>> + Sync) -> PyResult<Column> {
        self.assemble(self.map_rows(rewrite), |chunk, found| {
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
            let outcome = rows
                .into_iter()
                .try_for_each(|row| tally.add(Input::bytes(chunk.row(row)).sequential()));
            spares().push(tally);
            outcome
        };
        let mut outcome = Ok(());
        self.batches(work, |_, result| {
            outcome = std::mem::replace(&mut outcome, Ok(())).and(result)
        });
        outcome.map_err(value_error)?;
        Ok(spares().iter_mut().flat_map(kwsearch::Tally::take).collect())
    }
}

fn text_array(data_type: &DataType, texts: Vec<Option<&[u8]>>) -> PyResult<ArrayRef> {
    let lengths = texts.iter().flatten().map(|text| text.len());
    let needed = match data_type {
        DataType::Utf8 | DataType::Binary => lengths.sum(),
        DataType::Utf8View | DataType::BinaryView => lengths.max().unwrap_or(0),
        _ => 0,
    };
    if needed > i32::MAX as usize {
        return Err(value_error(format!(
            "the result is too large for {data_type}; cast the column to a large type first"
        )));
    }
    let strings = || {
        let strings = texts.iter().map(|text| text.map(str::from_utf8).transpose());
        strings
            .collect::<Result<Vec<_>, _>>()
            .map_err(|_| value_error("the result is not UTF-8; cast the column to binary first"))
    };
    Ok(match data_type {
        DataType::Utf8 => Arc::new(StringArray::from(strings()?)),
        DataType::LargeUtf8 => Arc::new(LargeStringArray::from(strings()?)),
        DataType::Utf8View => Arc::new(StringViewArray::from(strings()?)),
        DataType::Binary => Arc::new(BinaryArray::from(texts)),
        DataType::BinaryView => Arc::new(BinaryViewArray::from(texts)),
        _ => Arc::new(LargeBinaryArray::from(texts)),
    })
}
