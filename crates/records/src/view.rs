//! The result of splitting a chunk: where its records end, and a copy of the fields to search.
//!
//! The parser of each format fills a [`View`], and the matcher then searches its text. Throughout
//! this module, the *data* is the chunk's original bytes, and the *text* is the copy of the fields.

use std::ops::Range;

use kwsearch_store::Spares;

/// The byte that follows each field in [`View::text`]. The matcher treats it as a line end.
pub const FIELD_END: u8 = 0;

/// Takes the place of a [`FIELD_END`] byte within a field, which would otherwise split the field.
const NUL_SUBSTITUTE: u8 = 0xFF;

/// Where one record ends. It starts where the one before it ends.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    /// Its end in the data.
    pub end: usize,
    /// The end of its fields in [`View::text`].
    pub text_end: usize,
    /// Whether this is a line that is not searched: a title, a header, a comment, an empty line, or
    /// one that cannot be parsed.
    pub is_skipped: bool,
}

/// The records in a chunk's *data*, and the *text* of their searched fields.
#[derive(Debug, Default)]
pub struct View {
    /// The searched fields without their quotes and escapes, each followed by a [`FIELD_END`].
    pub text: Vec<u8>,
    /// The records, with no gaps between them. Any data after the last is the start of a record
    /// that continues in the next chunk.
    pub records: Vec<Record>,
    /// Where the first record starts in the data.
    pub start: usize,
    /// Whether the first record is the rest of a FASTA sequence that began in an earlier chunk.
    pub starts_within: bool,
    /// Whether the last record is a FASTA sequence that continues in the next chunk. The text then
    /// ends with that chunk's first bases, so that a match across the cut is found.
    pub ends_within: bool,
    /// For each line that cannot be parsed, its start in the data and the reason.
    pub faults: Vec<(usize, &'static str)>,
    /// Which of the searched fields occur in some record, as one [bit](Self::bit) for each.
    pub seen: u64,
    /// Why some rows of a table may have been split at the wrong places.
    pub anomalies: Anomalies,
    /// Present only if the caller needs to translate positions between the text and the data.
    pub(crate) map: Option<PositionMap>,
    /// The number of fields. If the text has more [`FIELD_END`] bytes than that, a field holds one.
    pub(crate) field_count: usize,
    /// Whether each field is checked for [`FIELD_END`] bytes as it is copied, to replace them.
    pub(crate) replaces_nul: bool,
}

/// Signs that a table follows other rules than those it was parsed by. They lead to warnings.
#[derive(Clone, Copy, Debug, Default)]
pub struct Anomalies {
    /// A row has more cells than its header.
    pub has_wide_row: bool,
    /// A quote in a quoted cell is escaped with a backslash, and not doubled.
    pub has_backslash_quote: bool,
    /// A quoted cell holds what look like whole rows, as it would between two stray quotes.
    pub has_quoted_rows: bool,
}

impl Anomalies {
    /// Adds the anomalies that were found in another chunk of the table.
    pub fn add(&mut self, other: Self) {
        self.has_wide_row |= other.has_wide_row;
        self.has_backslash_quote |= other.has_backslash_quote;
        self.has_quoted_rows |= other.has_quoted_rows;
    }
}

/// Translates positions between a view's text and its data. Both lists are in order of position.
#[derive(Debug, Default)]
pub(crate) struct PositionMap {
    segments: Vec<MappedSegment>,
    pub fields: Vec<FieldSpan>,
}

/// A part of a field's text that comes from one unbroken range of the data.
#[derive(Debug)]
struct MappedSegment {
    text_start: usize,
    data: Range<usize>,
    /// Whether the data is an escape, and the text what it stands for. If not, the text is an
    /// exact copy, so that positions within the two correspond.
    is_escape: bool,
}

/// Where a field lies in the data, which a rewrite needs to know.
#[derive(Debug)]
pub(crate) struct FieldSpan {
    /// Its range, including any quotes.
    pub data: Range<usize>,
    pub is_quoted: bool,
    /// Where a second copy of the field starts. FASTQ may repeat a record's name on its `+` line.
    pub repeated_at: Option<usize>,
}

/// Why a parser gave no record at some position.
pub(crate) enum NoRecord {
    /// The record continues past the end of the data.
    Unfinished,
    /// The line is a comment.
    Comment,
    /// The record is malformed, for this reason.
    Malformed(&'static str),
}

/// The buffers of dropped views, kept for reuse because fresh memory costs page faults.
static SPARE: Spares<(Vec<u8>, Vec<Record>)> = Spares::new(32 << 20);

/// The sizes in bytes at which a view's buffers are worth keeping.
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
    /// An empty view, for the records in the range `own` of the data.
    pub(crate) fn new(own: &Range<usize>, keeps_map: bool, replaces_nul: bool) -> Self {
        let mut view = Self::default();
        view.start = own.start;
        view.map = keeps_map.then(PositionMap::default);
        view.replaces_nul = replaces_nul;
        if own.len() >= SPARE_SIZES.start
            && let Some(spare) = SPARE.take(|_| true)
        {
            (view.text, view.records) = spare;
        }
        view
    }

    /// The bit in [`Self::seen`] for the searched field with this index. All fields from the 64th
    /// on share the last bit.
    pub fn bit(field: usize) -> u64 {
        1 << field.min(63)
    }

    /// Where record `index` starts, as `(in the data, in the text)`. The index may be one past the
    /// last record.
    #[inline]
    pub fn starts_of(&self, index: usize) -> (usize, usize) {
        if index == 0 {
            return (self.start, 0);
        }
        let previous = &self.records[index - 1];
        (previous.end, previous.text_end)
    }

    /// Where the last record ends, as `(in the data, in the text)`.
    #[inline]
    pub fn ends(&self) -> (usize, usize) {
        self.starts_of(self.records.len())
    }

    /// The index of the record that holds a position in the data.
    #[inline]
    pub fn record_at(&self, position: usize) -> usize {
        self.records.partition_point(|record| record.end <= position)
    }

    fn segments(&self) -> &[MappedSegment] {
        &self.map.as_ref().expect("the view was asked to keep its map").segments
    }

    /// Translates a non-empty range of the text, within one field, to its range in the data. An
    /// escape that the range touches is included whole. Panics if the view has no position map.
    pub fn in_data(&self, text: Range<usize>) -> Range<usize> {
        let segments = self.segments();
        let segment =
            |at: usize| &segments[segments.partition_point(|segment| segment.text_start <= at) - 1];
        let first = segment(text.start);
        let last = segment(text.end - 1);
        let start = if first.is_escape {
            first.data.start
        } else {
            first.data.start + (text.start - first.text_start)
        };
        let end = if last.is_escape {
            last.data.end
        } else {
            last.data.start + (text.end - last.text_start)
        };
        start..end
    }

    /// Translates a position in the data to one in the text. A position outside the searched text
    /// moves forward to the next searched byte, and one within an escape moves to the escape's
    /// start. Panics if the view has no position map.
    pub fn in_text(&self, position: usize) -> usize {
        let segments = self.segments();
        match segments.get(segments.partition_point(|segment| segment.data.end <= position)) {
            Some(segment) if segment.is_escape => segment.text_start,
            Some(segment) => segment.text_start + position.saturating_sub(segment.data.start),
            None => self.text.len(),
        }
    }

    /// Copies a range of the data to the end of the current field.
    #[inline(always)]
    pub(crate) fn push(&mut self, data: &[u8], range: Range<usize>) {
        self.push_segment(&data[range.clone()], range, false);
    }

    /// Adds a whole field that has no quotes or escapes to undo.
    #[inline(always)]
    pub(crate) fn push_plain_field(&mut self, data: &[u8], field: Range<usize>) {
        match data[field.start..].first_chunk::<32>() {
            // Copying a fixed 32 bytes and dropping the excess is much quicker than a copy of
            // variable length.
            Some(window)
                if field.len() <= window.len() && self.map.is_none() && !self.replaces_nul =>
            {
                let end = self.text.len() + field.len();
                self.text.extend_from_slice(window);
                self.text.truncate(end);
            }
            _ => self.push(data, field.clone()),
        }
        self.end_field(field, false);
    }

    /// Adds `meaning` to the current field, for the escape at the range `escape` of the data.
    pub(crate) fn push_escape(&mut self, meaning: &[u8], escape: Range<usize>) {
        self.push_segment(
            if meaning == [FIELD_END] { &[NUL_SUBSTITUTE] } else { meaning },
            escape,
            true,
        );
    }

    #[inline(always)]
    fn push_segment(&mut self, text: &[u8], data: Range<usize>, is_escape: bool) {
        let text_start = self.text.len();
        if let Some(map) = &mut self.map
            && !text.is_empty()
        {
            map.segments.push(MappedSegment { text_start, data, is_escape });
        }
        self.text.extend_from_slice(text);
        if self.replaces_nul {
            for byte in &mut self.text[text_start..] {
                if *byte == FIELD_END {
                    *byte = NUL_SUBSTITUTE;
                }
            }
        }
    }

    /// Ends the current field, which lies at the range `data`, including any quotes.
    #[inline(always)]
    pub(crate) fn end_field(&mut self, data: Range<usize>, is_quoted: bool) {
        self.text.push(FIELD_END);
        self.field_count += 1;
        if let Some(map) = &mut self.map {
            map.fields.push(FieldSpan { data, is_quoted, repeated_at: None });
        }
    }

    /// Notes that the record has a second copy of its latest field at `position`.
    pub(crate) fn mark_repeated_at(&mut self, position: usize) {
        if let Some(field) = self.map.as_mut().and_then(|map| map.fields.last_mut()) {
            field.repeated_at = Some(position);
        }
    }

    /// Ends the current record at the position `end` in the data.
    #[inline(always)]
    pub(crate) fn end_record(&mut self, end: usize) {
        self.records.push(Record { end, text_end: self.text.len(), is_skipped: false });
    }

    /// Discards the fields that were added since the last record ended.
    pub(crate) fn discard_fields(&mut self) {
        let (start, text_start) = self.ends();
        self.field_count -=
            bytecount::count(&self.text[text_start..], FIELD_END).min(self.field_count);
        self.text.truncate(text_start);
        if let Some(map) = &mut self.map {
            map.segments
                .truncate(map.segments.partition_point(|segment| segment.data.start < start));
            map.fields.truncate(map.fields.partition_point(|field| field.data.start < start));
        }
    }

    /// Marks the data up to `end` as not searched, and discards any fields that were taken from it.
    pub(crate) fn skip(&mut self, end: usize) {
        self.discard_fields();
        self.records.push(Record { end, text_end: self.text.len(), is_skipped: true });
    }

    /// Splits the rest of `data` into records. This is the main loop of every parser but FASTA's.
    ///
    /// `split` adds the fields of the record that starts at a given position, and returns its end.
    /// After a comment or a malformed record, parsing resumes at the next line.
    #[inline(always)]
    pub(crate) fn fill(
        &mut self,
        data: &[u8],
        mut split: impl FnMut(&mut Self, usize) -> Result<usize, NoRecord>,
    ) {
        let mut at = self.ends().0;
        while at < data.len() {
            // Skip an empty line, and a last byte that is a CR or the Ctrl-Z with which DOS ends a
            // file.
            if let [b'\n', ..] | [b'\r', b'\n', ..] | [b'\x1A' | b'\r'] = data[at..] {
                at = crate::text::line_end(data, at).unwrap_or(data.len());
                self.skip(at);
                continue;
            }
            match split(self, at) {
                Ok(end) => self.end_record(end),
                Err(NoRecord::Unfinished) => return self.discard_fields(),
                Err(stop) => {
                    if let NoRecord::Malformed(cause) = stop {
                        self.faults.push((at, cause));
                    }
                    self.skip(crate::text::line_end(data, at).unwrap_or(data.len()));
                }
            }
            at = self.ends().0;
        }
    }
}
