//! Finds the matches of an input in parallel, and mends the seams between chunks.

use std::ops::ControlFlow;

use crate::chunk::{Chunk, Cuts, RUN_UP};
use crate::error::Error;
use crate::found::Match;
use crate::input::Input;
use crate::matcher::{Matcher, Mode, STOP};
use crate::searcher::Searcher;
use crate::sink::Sink;

/// A chunk with more matches than this is searched again as they are delivered, to bound memory.
const MAX_STORED: usize = 128 << 10;

/// A search of an [`Input`] for matches, from [`Searcher::occurrences`].
///
/// ```
/// use std::ops::ControlFlow;
/// use kwsearch::{Input, Searcher};
///
/// let searcher = Searcher::new(["web", "ebay"])?;
/// let mut found = Vec::new();
/// searcher.occurrences().line_numbers(true).search(Input::reader(&b"a\nthe web\n"[..]), |hit| {
///     found.push((hit.line_number(), hit.start(), hit.bytes().to_vec()));
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(found, [(Some(2), 6, b"web".to_vec())]);
/// # Ok::<(), kwsearch::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct OccurrenceSearch<'s> {
    pub(crate) searcher: &'s Searcher,
    line_numbers: bool,
}

/// A match in an [`Input`].
#[derive(Clone, Copy, Debug)]
pub struct Occurrence<'a> {
    pub(crate) keyword: usize,
    pub(crate) start: u64,
    pub(crate) bytes: &'a [u8],
    pub(crate) line_number: Option<u64>,
    pub(crate) surroundings: (u64, &'a [u8]),
}

impl<'a> Occurrence<'a> {
    /// The keyword's index in the list.
    pub fn keyword(&self) -> usize {
        self.keyword
    }

    /// The offset of the first byte.
    pub fn start(&self) -> u64 {
        self.start
    }

    /// The offset after the last byte.
    pub fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    /// The text that matched. In a record, it is as written: with its escapes and line wraps.
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The number of the line that the match starts in, from 1, if line numbers were asked for.
    pub fn line_number(&self) -> Option<u64> {
        self.line_number
    }

    /// The offset and text of the line that the match starts in, without its terminator.
    /// Of a line longer than a mebibyte, only the part that the match starts in.
    pub fn surroundings(&self) -> (u64, &'a [u8]) {
        self.surroundings
    }
}

impl Searcher {
    /// Sets up a search of a file or reader for matches, which needs no line to fit in memory.
    pub fn occurrences(&self) -> OccurrenceSearch<'_> {
        OccurrenceSearch::new(self)
    }
}

impl<'s> OccurrenceSearch<'s> {
    pub(crate) fn new(searcher: &'s Searcher) -> Self {
        Self { searcher, line_numbers: false }
    }

    /// Counts lines, for [`Occurrence::line_number`]. Off by default.
    #[must_use]
    pub fn line_numbers(mut self, yes: bool) -> Self {
        self.line_numbers = yes;
        self
    }

    /// Calls `sink` with each match, in order, until it breaks.
    pub fn search(
        &self,
        input: Input<'_>,
        mut sink: impl FnMut(&Occurrence<'_>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.search_into(input, &mut (), |(), found| sink(found))
    }

    pub(crate) fn search_into<S: Sink>(
        &self,
        input: Input<'_>,
        sink: &mut S,
        mut each: impl FnMut(&mut S, &Occurrence<'_>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let matcher = &self.searcher.matcher;
        let splitter = matcher.lines();
        let count = |bytes: &[u8]| if self.line_numbers { splitter.count(bytes) } else { 0 };
        let mut first_line = 1;
        each_match(
            matcher,
            (input, matcher.cuts()),
            matcher.mode(),
            sink,
            |chunk| count(chunk.own_bytes()),
            |sink, chunk, lines, matches| {
                let (data, own) = (chunk.data(), chunk.own());
                let mut number = first_line;
                first_line += lines;
                // The current line, with its terminator.
                let mut line = own.start..own.start;
                matches.try_for_each(|found| {
                    if found.start() >= line.end {
                        let start = splitter.start(data, line.end, found.start());
                        number += count(&data[line.start..start]);
                        line = start..splitter.end(&data[..own.end], found.start());
                    }
                    let text = &data[line.clone()];
                    each(
                        sink,
                        &Occurrence {
                            keyword: found.keyword(),
                            start: chunk.offset_of(found.start()),
                            bytes: &data[found.range()],
                            line_number: self.line_numbers.then_some(number),
                            surroundings: (chunk.offset_of(line.start), splitter.content(text)),
                        },
                    )
                })
            },
        )
    }

    /// The number of matches.
    pub fn count(&self, input: Input<'_>) -> Result<u64, Error> {
        let mut count = 0;
        self.count_into(input, &mut (), &mut count).map(|()| count)
    }

    /// Adds to `total` even if reading fails, to cover what was read.
    pub(crate) fn count_into(
        &self,
        input: Input<'_>,
        sink: &mut impl Sink,
        total: &mut u64,
    ) -> Result<(), Error> {
        let matcher = &self.searcher.matcher;
        count_matches(matcher, (input, matcher.cuts()), sink, total)
    }
}

pub(crate) fn count_matches(
    matcher: &Matcher,
    (input, cuts): (Input<'_>, Cuts<'_>),
    sink: &mut impl Sink,
    total: &mut u64,
) -> Result<(), Error> {
    let mode = matcher.mode();
    let count_from = |chunk: &Chunk<'_>, entry: usize| {
        let mut count = 0u64;
        let exit = chunk.visit(matcher, entry, mode, |_| {
            count += 1;
            true
        });
        (count, exit)
    };
    let mut resume = 0;
    let work = |chunk: &Chunk<'_>| {
        let entry = guess_entry(matcher, chunk, mode);
        (entry, count_from(chunk, entry))
    };
    input.process(cuts.with_places(matcher), sink, work, |_, chunk, (guess, counted)| {
        let entry = chunk.position_from(resume);
        let (count, exit) = if entry == guess { counted } else { count_from(chunk, entry) };
        *total += count;
        resume = chunk.offset_of(exit);
        ControlFlow::Continue(())
    })
}

/// Guesses a chunk's first start, which is later than its own if a match from before runs into it.
///
/// Leftmost searches from different points soon agree. Where they do not (`aa` in `aaaa…`), the
/// consumer sees that the guess was wrong and searches the chunk again.
fn guess_entry(matcher: &Matcher, chunk: &Chunk<'_>, mode: Mode) -> usize {
    let (data, start) = (chunk.data(), chunk.own().start);
    let follows_line = !matcher.options.splitter().is_within(data, start) && !matcher.spans_lines();
    if follows_line
        || chunk.view().is_some()
        || !matches!(mode, Mode::LeftmostLongest | Mode::LeftmostFirst)
    {
        return start;
    }
    matcher.visit(data, start.saturating_sub(RUN_UP)..start, mode, |found| found.end())
}

/// The matches of one chunk, at positions in its data.
pub(crate) struct ChunkMatches<'a> {
    matcher: &'a Matcher,
    chunk: &'a Chunk<'a>,
    mode: Mode,
    entry: usize,
    stored: Option<Vec<Match>>,
    exit: &'a mut usize,
}

impl ChunkMatches<'_> {
    #[inline]
    pub fn try_for_each(self, mut each: impl FnMut(Match) -> ControlFlow<()>) -> ControlFlow<()> {
        if let Some(stored) = self.stored {
            return stored.into_iter().try_for_each(each);
        }
        *self.exit = self
            .chunk
            .visit(self.matcher, self.entry, self.mode, |found| each(found).is_continue());
        if *self.exit == STOP { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Calls `consume` with each chunk, what `inspect` made of it, and its matches, which it must take.
pub(crate) fn each_match<T: Send, S: Sink>(
    matcher: &Matcher,
    (input, cuts): (Input<'_>, Cuts<'_>),
    mode: Mode,
    sink: &mut S,
    inspect: impl Fn(&Chunk<'_>) -> T + Sync,
    mut consume: impl FnMut(&mut S, &Chunk<'_>, T, ChunkMatches<'_>) -> ControlFlow<()>,
) -> Result<(), Error> {
    let work = |chunk: &Chunk<'_>| {
        let entry = guess_entry(matcher, chunk, mode);
        let mut stored = Vec::new();
        let exit = chunk.visit(matcher, entry, mode, |found| {
            stored.push(found);
            stored.len() < MAX_STORED
        });
        (entry, (exit != STOP).then_some(stored), exit, inspect(chunk))
    };
    let mut resume = 0;
    input.process(
        cuts.with_places(matcher),
        sink,
        work,
        |sink, chunk, (guess, stored, mut exit, inspected)| {
            let entry = chunk.position_from(resume);
            let stored = stored.filter(|_| entry == guess);
            consume(
                sink,
                chunk,
                inspected,
                ChunkMatches { matcher, chunk, mode, entry, stored, exit: &mut exit },
            )?;
            resume = chunk.offset_of(exit);
            ControlFlow::Continue(())
        },
    )
}
