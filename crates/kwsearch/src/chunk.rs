//! Cuts input into chunks that can be searched independently.
//!
//! A chunk owns a range of starts, and can see enough bytes on each side to decide them. It ends at
//! a line's end, unless the line is longer than a chunk; then it has no terminator at all.
//! Patterns, indicators and loose matching have no such bound, so with them a chunk always ends at a
//! line's end.
//!
//! Among records, a chunk ends where one is likely to. Its view shows whether one does.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use kwsearch_records::{Layout, Stretch, View};

use crate::buffer::{Buffer, READ_SIZE};
use crate::found::Match;
use crate::matcher::{Matcher, Mode, STOP};
use crate::options::Boundary;
use crate::splitter::Splitter;

/// A chunk of records is no larger than this, so that it stays in the cache beside its view.
const RECORDS_SIZE: usize = 256 << 10;

/// The bytes that a chunk can see before its own, to guess where the match before it ends.
pub(crate) const RUN_UP: usize = 256;

/// Where chunks may end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cuts<'a> {
    pub size: usize,
    pub splitter: Splitter,
    /// The bytes that a chunk must see past its end; not needed at a line's end unless `spans_lines`.
    pub reach: usize,
    pub spans_lines: bool,
    /// Lets a chunk grow past `size` rather than end within a line.
    pub keeps_lines_whole: bool,
    pub threads: usize,
    /// The matcher, if it is to search records.
    pub of_records: Option<&'a Matcher>,
    /// The matchers whose matches may go on past a line's end: the one that selects, and the one
    /// that excludes. No chunk ends within a match of either.
    pub wrapping: [Option<&'a Matcher>; 2],
    /// Whether the places of the matches in records will be asked for.
    pub needs_places: bool,
}

impl Matcher {
    pub fn cuts(&self) -> Cuts<'_> {
        let (options, reach) = (&self.options, self.reach());
        // Long keywords get long chunks, so that reading on stays a fixed share of the work.
        let size = if self.records.is_some() {
            options.chunk_size.min(RECORDS_SIZE)
        } else {
            options.chunk_size
        };
        let size = if reach > 1 << 10 { size.max(reach.saturating_mul(2)) } else { size };
        Cuts {
            size,
            splitter: options.splitter(),
            reach,
            spans_lines: self.spans_lines(),
            keeps_lines_whole: self.needs_whole_lines()
                || options.dna && options.boundary != Boundary::None,
            threads: options.threads,
            of_records: self.records.as_ref().map(|_| self),
            wrapping: [(self.wraps() > 0).then_some(self), None],
            needs_places: false,
        }
    }
}

impl Cuts<'_> {
    /// The length of the next chunk of `rest`, which starts at `offset`, if it can be told before
    /// more bytes come. The first `searched` bytes are known to have no terminator.
    ///
    /// A chunk has one layout. So it ends before a header that changes the columns of a log, and
    /// if it starts with one, that replaces `layout`.
    fn next(
        &self,
        layout: &mut Option<Arc<Layout>>,
        (rest, offset): (&[u8], u64),
        searched: &mut usize,
        at_end: bool,
    ) -> Option<usize> {
        let len = self.next_by_size(layout.as_deref(), rest, searched, at_end)?;
        let wanted = self.of_records.and_then(|matcher| matcher.records.as_ref());
        let Some((layout, wanted)) = layout.as_mut().zip(wanted) else { return Some(len) };
        let mut start = 0;
        while let Some(at) = layout.next_header(&rest[start..len], offset + start as u64) {
            if start + at > 0 {
                return Some(start + at);
            }
            if let Some(next) = layout.under_header(wanted, rest, offset) {
                *layout = Arc::new(next);
            }
            start = Splitter::lines(b'\n').end(rest, 0);
        }
        Some(len)
    }

    fn next_by_size(
        &self,
        layout: Option<&Layout>,
        rest: &[u8],
        searched: &mut usize,
        at_end: bool,
    ) -> Option<usize> {
        match layout {
            _ if at_end && rest.len() <= self.size => Some(rest.len()),
            None if self.wrapping.iter().any(Option::is_some) => {
                self.next_break(rest, searched, at_end)
            }
            None => self.next_in_lines(rest, searched, at_end),
            Some(layout) if layout.has_long_sequences() && !self.keeps_lines_whole => {
                layout.cut_sequence(rest, self.size, self.reach, at_end)
            }
            Some(layout) => {
                let lines =
                    Self { splitter: Splitter::lines(b'\n'), keeps_lines_whole: true, ..*self };
                let len = lines.next_in_lines(rest, searched, at_end)?;
                Some(layout.probable_end(rest, len).unwrap_or(len))
            }
        }
    }

    /// The same, for the places of matches. Which fuzzy one is reported depends on all its line.
    pub fn with_places(self, matcher: &Matcher) -> Self {
        let keeps_lines_whole = self.keeps_lines_whole || matcher.options.fuzzy > 0;
        Self { needs_places: true, keeps_lines_whole, ..self }
    }

    /// The last line end in a part of `text` that no match goes on past, if one is near its end.
    pub fn last_break(&self, text: &[u8], within: Range<usize>, at_end: bool) -> Option<usize> {
        const TRIED_LINES: usize = 16;
        let ends = memchr::memrchr_iter(self.splitter.terminator, &text[within.clone()]);
        ends.take(TRIED_LINES).map(|end| within.start + end + 1).find(|&end| {
            self.wrapping.iter().flatten().all(|matcher| matcher.is_break(text, end, at_end))
        })
    }

    fn next_break(&self, rest: &[u8], searched: &mut usize, at_end: bool) -> Option<usize> {
        loop {
            let limit = rest.len().min(*searched + self.size);
            let is_all = limit == rest.len();
            if let Some(end) = (at_end && is_all)
                .then_some(limit)
                .or_else(|| self.last_break(rest, *searched..limit, at_end))
            {
                *searched = 0;
                return Some(end);
            } else if is_all {
                return None;
            }
            *searched = limit;
        }
    }

    fn next_in_lines(&self, rest: &[u8], searched: &mut usize, at_end: bool) -> Option<usize> {
        if self.keeps_lines_whole && *searched >= self.size {
            let end = self.splitter.first_end(&rest[*searched..]).map(|len| *searched + len);
            let end = end.or(at_end.then_some(rest.len()));
            *searched = if end.is_some() { 0 } else { rest.len() };
            return end;
        }
        let decided = if at_end { rest.len() } else { rest.len().saturating_sub(self.reach) };
        let limit = self.size.min(if self.spans_lines { decided } else { rest.len() });
        match self.splitter.last_end(&rest[*searched..limit]) {
            Some(len) => Some(std::mem::take(searched) + len),
            None if self.keeps_lines_whole && limit == self.size => {
                *searched = limit;
                self.next_in_lines(rest, searched, at_end)
            }
            None if decided >= self.size => {
                *searched = 0;
                Some(self.size)
            }
            None => {
                *searched = limit;
                None
            }
        }
    }
}

pub(crate) struct Chunk<'a> {
    data: Data<'a>,
    own: Range<usize>,
    /// The input offset of `data[0]`.
    offset: u64,
    pub ending: Ending,
    /// Whether the data stops where a read failed.
    pub is_broken: bool,
    /// Set if it is to be split into records.
    pub layout: Option<Arc<Layout>>,
    pub records: Option<Box<ChunkRecords>>,
}

/// What a chunk of records was split into.
pub(crate) struct ChunkRecords {
    pub view: View,
    /// Where the chunk was cut. If its own bytes end before that, the rest is the start of a record.
    pub cut_end: usize,
    /// The line ends in its own bytes.
    pub lines: u64,
    /// Whether blanks may keep a cell from matching as a whole.
    pub has_padding: bool,
}

/// What comes after a chunk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    More,
    /// More, but it may be a while.
    Pause,
    End,
}

enum Data<'a> {
    Whole(&'a [u8]),
    Read(Buffer),
}

impl<'a> Chunk<'a> {
    /// A chunk that starts with `head`, at `offset`, and goes on with this one.
    pub fn after(&self, mut head: Vec<u8>, offset: u64) -> Self {
        let own = 0..head.len() + self.as_cut().len();
        head.extend(&self.data()[self.own.start..self.data().len().min(self.as_cut().end + 1)]);
        let data = Data::Read(Buffer { len: head.len(), bytes: head });
        Self { data, own, offset, layout: self.layout.clone(), records: None, ..*self }
    }

    /// Its own bytes as they were before it was split.
    pub fn as_cut(&self) -> Range<usize> {
        self.own.start..self.records.as_ref().map_or(self.own.end, |records| records.cut_end)
    }

    /// If it has a layout, splits it into records, as if one started with it.
    pub fn split(&mut self, cuts: &Cuts<'_>) {
        let Some(layout) = &self.layout else { return };
        let (data, own, is_end) = (self.data(), self.own(), self.is_last());
        let reach = (!cuts.keeps_lines_whole).then_some(cuts.reach);
        let view = layout
            .split(&Stretch { data, offset: self.offset, own, is_end, reach }, cuts.needs_places);
        let cut_end = std::mem::replace(&mut self.own.end, view.ends().0);
        let lines = Splitter::lines(b'\n').count(self.own_bytes());
        let is_whole =
            cuts.of_records.is_some_and(|matcher| matcher.options.boundary == Boundary::Line);
        let has_padding = is_whole && layout.has_padding(&view);
        self.records = Some(Box::new(ChunkRecords { view, cut_end, lines, has_padding }));
    }

    #[inline]
    pub fn view(&self) -> Option<&View> {
        self.records.as_ref().map(|records| &records.view)
    }

    /// The text that is searched, and the starts in it that are the chunk's own.
    #[inline]
    pub fn searched(&self) -> (&[u8], Range<usize>) {
        self.view().map_or((self.data(), self.own()), |view| (&view.text, 0..view.ends().1))
    }

    /// Calls `each` with the matches from `entry` on, at positions in `data`, while it returns true.
    /// Returns where the next chunk's search starts, or [`STOP`].
    #[inline]
    pub fn visit(
        &self,
        matcher: &Matcher,
        entry: usize,
        mode: Mode,
        mut each: impl FnMut(Match) -> bool,
    ) -> usize {
        match self.view() {
            Some(view) => matcher.visit_view(view, entry, mode, &mut each),
            None => matcher.visit(self.data(), entry..self.own.end, mode, |found| {
                if each(found) { mode.resume(&found) } else { STOP }
            }),
        }
    }

    #[inline]
    pub fn data(&self) -> &[u8] {
        match &self.data {
            Data::Whole(bytes) => bytes,
            Data::Read(buffer) => buffer.filled(),
        }
    }

    /// The whole input, if it is a slice.
    pub fn whole(&self) -> Option<&'a [u8]> {
        match self.data {
            Data::Whole(bytes) => Some(bytes),
            Data::Read(_) => None,
        }
    }

    #[inline]
    pub fn own(&self) -> Range<usize> {
        self.own.clone()
    }

    pub fn own_bytes(&self) -> &[u8] {
        &self.data()[self.own()]
    }

    /// The input offset of a position in `data`.
    #[inline]
    pub fn offset_of(&self, position: usize) -> u64 {
        self.offset + position as u64
    }

    /// The position in `data` of an input offset, or the chunk's first if that is later.
    #[inline]
    pub fn position_from(&self, offset: u64) -> usize {
        (offset.saturating_sub(self.offset) as usize).max(self.own.start)
    }

    pub fn is_last(&self) -> bool {
        self.ending == Ending::End
    }
}

/// The chunks of a slice. There is always at least one.
pub(crate) fn cut_slice<'a>(
    bytes: &'a [u8],
    cuts: Cuts<'_>,
    mut layout: Option<Arc<Layout>>,
) -> impl Iterator<Item = Chunk<'a>> {
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let start = next?;
        let end = start + cuts.next(&mut layout, (&bytes[start..], start as u64), &mut 0, true)?;
        next = (end < bytes.len()).then_some(end);
        let ending = if next.is_some() { Ending::More } else { Ending::End };
        Some(Chunk {
            data: Data::Whole(bytes),
            own: start..end,
            offset: 0,
            ending,
            is_broken: false,
            layout: layout.clone(),
            records: None,
        })
    })
}

/// Makes chunks of what a reader gives.
pub(crate) struct ReadCutter<'a> {
    cuts: Cuts<'a>,
    pub layout: Option<Arc<Layout>>,
    buffer: Buffer,
    /// Where the next chunk starts in `buffer`; the bytes before are context.
    start: usize,
    searched: usize,
    offset: u64,
    at_end: bool,
    pub error: Option<io::Error>,
}

impl<'a> ReadCutter<'a> {
    pub fn new(cuts: Cuts<'a>) -> Self {
        Self {
            cuts,
            layout: None,
            buffer: Buffer::default(),
            start: 0,
            searched: 0,
            offset: 0,
            at_end: false,
            error: None,
        }
    }

    /// What was read before the first cut, and whether that is all.
    pub fn head(&self) -> (&[u8], bool) {
        (self.buffer.filled(), self.at_end)
    }

    /// Whether so much is waiting that a chunk should be cut before reading more.
    pub fn is_full(&self) -> bool {
        self.at_end || self.buffer.len - self.start >= READ_SIZE.min(self.cuts.size)
    }

    pub fn read_once(&mut self, reader: &mut dyn Read) {
        if self.buffer.bytes.is_empty() {
            self.buffer = Buffer::new();
        }
        match self.buffer.spare().and_then(|spare| reader.read(spare)) {
            Ok(0) => self.at_end = true,
            Ok(count) => self.buffer.len += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => (self.at_end, self.error) = (true, Some(error)),
        }
    }

    /// The next chunk, if the bytes read so far hold one. Not to be called after the last.
    pub fn cut(&mut self, is_paused: bool) -> Option<Chunk<'static>> {
        let filled = self.buffer.filled();
        let end = self.start
            + self.cuts.next(
                &mut self.layout,
                (&filled[self.start..], self.offset + self.start as u64),
                &mut self.searched,
                self.at_end,
            )?;
        let own = self.start..end;
        let offset = self.offset;
        let mut next = Buffer::default();
        let ending = if self.at_end && end == filled.len() {
            Ending::End
        } else {
            let kept = end.saturating_sub(RUN_UP);
            next = Buffer::starting_with(&filled[kept..]);
            self.start = end - kept;
            self.offset += kept as u64;
            if is_paused { Ending::Pause } else { Ending::More }
        };
        let data = Data::Read(std::mem::replace(&mut self.buffer, next));
        Some(Chunk {
            data,
            own,
            offset,
            ending,
            is_broken: self.error.is_some(),
            layout: self.layout.clone(),
            records: None,
        })
    }
}
