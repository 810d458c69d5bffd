//! The rows of an Arrow array of text, read in place, and the making of such arrays.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::builder::LargeBinaryBuilder;
use arrow_array::cast::AsArray;
use arrow_array::types::{ByteArrayType, ByteViewType};
use arrow_array::{
    Array, ArrayRef, BinaryArray, BinaryViewArray, GenericByteArray, GenericByteViewArray,
    LargeBinaryArray, LargeStringArray, StringArray, StringViewArray, new_null_array,
};
use arrow_buffer::ArrowNativeType;
use arrow_schema::DataType;
use kwsearch::Searcher;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3_arrow::PyArray;

use crate::errors::value_error;
use crate::text::Text;
use crate::wait::check_signals_at;

/// A view holds a text of up to this many bytes in itself.
const INLINE_VIEW: usize = 12;

pub trait Rows: Array {
    /// The bytes of a row that is not null.
    fn row(&self, index: usize) -> &[u8];

    /// The buffer that a row that is not null lies in, and where, unless it lies in none.
    fn place(&self, index: usize) -> Option<(&[u8], Range<usize>)>;

    /// The rows in `range` that may have a match, in order. Rows that lie end to end are scanned as one.
    fn candidates(&self, searcher: &Searcher, range: Range<usize>) -> Vec<usize> {
        let mut candidates = Vec::new();
        let mut stretch = Stretch::default();
        let nulls = self.nulls();
        for index in range.filter(|&index| nulls.is_none_or(|nulls| nulls.is_valid(index))) {
            let Some((buffer, place)) = self.place(index) else {
                candidates.push(index);
                continue;
            };
            if !std::ptr::eq(buffer, stretch.buffer) || place.start != stretch.bytes.end {
                stretch.scan(searcher, &mut candidates);
                (stretch.buffer, stretch.bytes.start) = (buffer, place.start);
            }
            stretch.bytes.end = place.end;
            stretch.rows.push(index);
            stretch.ends.push(stretch.bytes.len());
        }
        stretch.scan(searcher, &mut candidates);
        candidates.sort();
        candidates
    }
}

#[derive(Default)]
struct Stretch<'a> {
    buffer: &'a [u8],
    bytes: Range<usize>,
    rows: Vec<usize>,
    ends: Vec<usize>,
}

impl Stretch<'_> {
    fn scan(&mut self, searcher: &Searcher, candidates: &mut Vec<usize>) {
        if self.rows.len() > 1 {
            let found = searcher.candidates(&self.buffer[self.bytes.clone()], &self.ends);
            candidates.extend(found.into_iter().map(|text| self.rows[text]));
        } else {
            candidates.extend(&self.rows);
        }
        self.rows.clear();
        self.ends.clear();
    }
}

impl<T: ByteArrayType> Rows for GenericByteArray<T> {
    fn row(&self, index: usize) -> &[u8] {
        self.value(index).as_ref()
    }

    #[inline]
    fn place(&self, index: usize) -> Option<(&[u8], Range<usize>)> {
        let offsets = self.value_offsets();
        Some((self.value_data(), offsets[index].as_usize()..offsets[index + 1].as_usize()))
    }
}

impl<T: ByteViewType> Rows for GenericByteViewArray<T> {
    fn row(&self, index: usize) -> &[u8] {
        self.value(index).as_ref()
    }

    #[inline]
    fn place(&self, index: usize) -> Option<(&[u8], Range<usize>)> {
        // A view is a length, a prefix, a buffer's index and an offset, 32 bits each.
        let [len, _, buffer, start] =
            [0, 32, 64, 96].map(|shift| (self.views()[index] >> shift) as u32 as usize);
        (len > INLINE_VIEW).then(|| (self.data_buffers()[buffer].as_slice(), start..start + len))
    }
}

/// `None` unless the array holds strings or bytes.
pub fn rows(array: &dyn Array) -> Option<&dyn Rows> {
    Some(match array.data_type() {
        DataType::Utf8 => array.as_string::<i32>(),
        DataType::LargeUtf8 => array.as_string::<i64>(),
        DataType::Utf8View => array.as_string_view(),
        DataType::Binary => array.as_binary::<i32>(),
        DataType::LargeBinary => array.as_binary::<i64>(),
        DataType::BinaryView => array.as_binary_view(),
        _ => return None,
    })
}

/// The same rows as strings or bytes, from a dictionary or a column of nulls too.
pub fn plain(array: ArrayRef) -> PyResult<ArrayRef> {
    if array.data_type().is_null() {
        return Ok(new_null_array(&DataType::Utf8, array.len()));
    }
    let dictionary = array.as_any_dictionary_opt();
    let texts = dictionary.map_or(&array, |dictionary| dictionary.values());
    let Some(texts) = rows(texts) else {
        let found = array.data_type();
        return Err(PyTypeError::new_err(format!(
            "expected a column of strings or bytes, not {found}; cast it first"
        )));
    };
    let Some(dictionary) = dictionary else { return Ok(array) };
    let keys = if texts.is_empty() { vec![0; array.len()] } else { dictionary.normalized_keys() };
    let row = |(row, key)| (array.is_valid(row) && texts.is_valid(key)).then(|| texts.row(key));
    let large =
        if texts.data_type().is_string() { DataType::LargeUtf8 } else { DataType::LargeBinary };
    text_array(&large, keys.into_iter().enumerate().map(row).collect())
}

/// Python's texts as a column of bytes.
#[pyfunction]
pub fn pack(texts: Vec<Bound<'_, PyAny>>) -> PyResult<PyArray> {
    let mut column = LargeBinaryBuilder::new();
    for (index, text) in texts.iter().enumerate() {
        check_signals_at(text.py(), index)?;
        column.append_value(Text::new(text)?.bytes);
    }
    Ok(PyArray::from_array_ref(Arc::new(column.finish())))
}

pub fn text_array(data_type: &DataType, texts: Vec<Option<&[u8]>>) -> PyResult<ArrayRef> {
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
