//! The records in a stretch of text, and what is searched of them.

use std::ops::Range;

use kwsearch_store::Spares;

/// Follows each field in a view. A field that holds this byte has [`STAND_IN`] in its place.
pub const FIELD_END: u8 = 0;
const STAND_IN: u8 = 0xFF;

/// Where a record ends.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    /// In the data.
    pub end: usize,
    /// In [`View::text`].
    pub text_end: usize,
    /// Whether it is no record at all: a title, an empty line, or one that cannot be parsed.
    pub is_skipped: bool,
}

/// The records in a stretch of *data*, and the *text* of their fields.
#[derive(Debug, Default)]
pub struct View {
    /// The fields, each before a [`FIELD_END`].
    pub text: Vec<u8>,
    /// The records, which lie end to end. What is left of the stretch is one that goes on.
    pub records: Vec<Record>,
    /// Where the first starts.
    pub start: usize,
    /// Whether the first is the rest of a sequence.
    pub starts_within: bool,
    /// Whether the last is a sequence that goes on. The text then shows a little of the rest.
    pub ends_within: bool,
    /// Where each line that cannot be parsed starts, and why.
    pub faults: Vec<(usize, &'static str)>,
    /// A [bit](Self::bit) for each wanted field that some record has.
    pub seen: u64,
    /// Why some rows of a table may have been split at the wrong places.
    pub doubts: Doubts,
    pub(crate) map: Option<Map>,
    pub(crate) field_count: usize,
    pub(crate) has_nul: bool,
}

/// Signs that a table was not written as it is read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Doubts {
    /// A row has more cells than its header.
    pub has_wide_row: bool,
    /// A quote in a quoted cell is escaped with a backslash, and not doubled.
    pub has_backslash_quote: bool,
    /// A quoted cell holds what look like whole rows, as it would between two stray quotes.
    pub has_quoted_rows: bool,
}

impl Doubts {
    /// Adds those of another part of the table.
    pub fn add(&mut self, other: Self) {
        self.has_wide_row |= other.has_wide_row;
        self.has_backslash_quote |= other.has_backslash_quote;
        self.has_quoted_rows |= other.has_quoted_rows;
    }
}

/// The way back from the text to the data.
#[derive(Debug, Default)]
pub(crate) struct Map {
    parts: Vec<Part>,
    pub fields: Vec<Field>,
}

/// A part of a field. It is a copy of its data or, with another length, what an escape stands for.
#[derive(Debug)]
struct Part {
    text_start: usize,
    data: Range<usize>,
    is_escape: bool,
}

#[derive(Debug)]
pub(crate) struct Field {
    /// With its quotes.
    pub data: Range<usize>,
    pub is_quoted: bool,
    /// Where the record repeats it.
    pub echo: Option<usize>,
}

/// Why a record was not split.
pub(crate) enum Stop {
    /// It goes on past the data.
    Unfinished,
    /// Its line is a comment.
    Comment,
    Fault(&'static str),
}

static SPARE: Spares<(Vec<u8>, Vec<Record>)> = Spares::new(32 << 20);
const SPARE_SIZES: Range<usize> = 16 << 10..2 << 20;

impl Drop for View {
    fn drop(&mut self) {
        let bytes = self.text.capacity() + size_of::<Record>() * self.records.capacity();
        if SPARE_SIZES.contains(&bytes) {
            self.text.clear();
            self.records.clear();
            SPARE.keep(bytes, (std::mem::take(&mut self.text), std::mem::take(&mut self.records)));
        }
    }
}

impl View {
    /// An empty view of some data.
    pub(crate) fn new(own: &Range<usize>, is_mapped: bool, has_nul: bool) -> Self {
        let mut view = Self::default();
        (view.start, view.map, view.has_nul) = (own.start, is_mapped.then(Map::default), has_nul);
        if own.len() >= SPARE_SIZES.start
            && let Some(spare) = SPARE.take(|_| true)
        {
            (view.text, view.records) = spare;
        }
        view
    }

    /// The bit of a wanted field in [`Self::seen`]. Those past the last bit share it.
    pub fn bit(field: usize) -> u64 {
        1 << field.min(63)
    }

    /// Where record `index` starts in the data and in the text. It may be the one past the last.
    #[inline]
    pub fn starts_of(&self, index: usize) -> (usize, usize) {
        let before = index.checked_sub(1).map(|before| &self.records[before]);
        before.map_or((self.start, 0), |record| (record.end, record.text_end))
    }

    /// Where the records end in the data and in the text.
    #[inline]
    pub fn ends(&self) -> (usize, usize) {
        self.starts_of(self.records.len())
    }

    /// The index of the record that holds a position in the data.
    #[inline]
    pub fn record_at(&self, position: usize) -> usize {
        self.records.partition_point(|record| record.end <= position)
    }

    fn parts(&self) -> &[Part] {
        &self.map.as_ref().expect("the view was asked to keep its map").parts
    }

    /// The data that a part of one field's text stands for.
    pub fn in_data(&self, text: Range<usize>) -> Range<usize> {
        let parts = self.parts();
        let part = |at: usize| &parts[parts.partition_point(|part| part.text_start <= at) - 1];
        let (first, last) = (part(text.start), part(text.end - 1));
        let start =
            first.data.start + if first.is_escape { 0 } else { text.start - first.text_start };
        start..if last.is_escape {
            last.data.end
        } else {
            last.data.start + text.end - last.text_start
        }
    }

    /// The first position in the text that is not before one in the data.
    pub fn in_text(&self, position: usize) -> usize {
        let parts = self.parts();
        match parts.get(parts.partition_point(|part| part.data.end <= position)) {
            Some(part) if part.is_escape => part.text_start,
            Some(part) => part.text_start + position.saturating_sub(part.data.start),
            None => self.text.len(),
        }
    }

    /// Adds some data to the current field.
    #[inline(always)]
    pub(crate) fn push(&mut self, data: &[u8], range: Range<usize>) {
        self.push_part(&data[range.clone()], range, false);
    }

    /// Adds a field that is just as it is written.
    #[inline(always)]
    pub(crate) fn push_plain_field(&mut self, data: &[u8], field: Range<usize>) {
        match data[field.start..].first_chunk::<32>() {
            // A copy of a fixed size is much quicker.
            Some(window) if field.len() <= window.len() && self.map.is_none() && !self.has_nul => {
                let end = self.text.len() + field.len();
                self.text.extend_from_slice(window);
                self.text.truncate(end);
            }
            _ => self.push(data, field.clone()),
        }
        self.end_field(field, false);
    }

    /// Adds what an escape stands for.
    pub(crate) fn push_escape(&mut self, meaning: &[u8], escape: Range<usize>) {
        self.push_part(if meaning == [FIELD_END] { &[STAND_IN] } else { meaning }, escape, true);
    }

    #[inline(always)]
    fn push_part(&mut self, text: &[u8], data: Range<usize>, is_escape: bool) {
        let text_start = self.text.len();
        if let Some(map) = self.map.as_mut().filter(|_| !text.is_empty()) {
            map.parts.push(Part { text_start, data, is_escape });
        }
        self.text.extend_from_slice(text);
        if self.has_nul {
            let nuls = self.text[text_start..].iter_mut().filter(|byte| **byte == FIELD_END);
            nuls.for_each(|byte| *byte = STAND_IN);
        }
    }

    #[inline(always)]
    pub(crate) fn end_field(&mut self, data: Range<usize>, is_quoted: bool) {
        self.text.push(FIELD_END);
        self.field_count += 1;
        if let Some(map) = &mut self.map {
            map.fields.push(Field { data, is_quoted, echo: None });
        }
    }

    /// Says where the record repeats its last field.
    pub(crate) fn echo(&mut self, position: usize) {
        if let Some(field) = self.map.as_mut().and_then(|map| map.fields.last_mut()) {
            field.echo = Some(position);
        }
    }

    #[inline(always)]
    pub(crate) fn end_record(&mut self, end: usize) {
        self.records.push(Record { end, text_end: self.text.len(), is_skipped: false });
    }

    /// Forgets the fields of the current record.
    pub(crate) fn undo(&mut self) {
        let (start, text_start) = self.ends();
        self.field_count -=
            bytecount::count(&self.text[text_start..], FIELD_END).min(self.field_count);
        self.text.truncate(text_start);
        if let Some(map) = &mut self.map {
            map.parts.truncate(map.parts.partition_point(|part| part.data.start < start));
            map.fields.truncate(map.fields.partition_point(|field| field.data.start < start));
        }
    }

    pub(crate) fn skip(&mut self, end: usize) {
        self.undo();
        self.records.push(Record { end, text_end: self.text.len(), is_skipped: true });
    }

    /// Splits the rest of `data`. `split` adds the fields of the record that starts at a position,
    /// and returns its end. After a fault, the next line is tried.
    #[inline(always)]
    pub(crate) fn fill(
        &mut self,
        data: &[u8],
        mut split: impl FnMut(&mut Self, usize) -> Result<usize, Stop>,
    ) {
        let mut at = self.ends().0;
        while at < data.len() {
            if let [b'\n', ..] | [b'\r', b'\n', ..] | [b'\x1A' | b'\r'] = data[at..] {
                at = crate::text::line_end(data, at).unwrap_or(data.len());
                self.skip(at);
                continue;
            }
            match split(self, at) {
                Ok(end) => self.end_record(end),
                Err(Stop::Unfinished) => return self.undo(),
                Err(stop) => {
                    if let Stop::Fault(cause) = stop {
                        self.faults.push((at, cause));
                    }
                    self.skip(crate::text::line_end(data, at).unwrap_or(data.len()));
                }
            }
            at = self.ends().0;
        }
    }
}
