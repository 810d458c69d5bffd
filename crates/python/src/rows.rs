//! The rows of an Arrow array of text, read in place.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{ByteArrayType, ByteViewType};
use arrow_array::{Array, GenericByteArray, GenericByteViewArray};
use arrow_buffer::ArrowNativeType;
use arrow_schema::DataType;
use kwsearch::Searcher;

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
