//! Selects lines, as grep does.

mod emit;
#[cfg(feature = "files")]
mod formatted;
mod line;
mod search;
mod select;
mod selection;
mod stretch;
mod units;
mod wrapped;

use std::ops::ControlFlow;

use emit::Emitter;
pub use line::Line;
pub use search::LineSearch;
pub(crate) use search::WhenHeader;
use selection::Evidence;

use crate::chunk::Chunk;
use crate::error::Error;
use crate::input::Input;
use crate::sink::Sink;

impl LineSearch<'_> {
    /// Calls `sink` with each selected line and each line of context, in order, until it breaks.
    ///
    /// A line from a reader is held in memory whole.
    pub fn search(
        &self,
        input: Input<'_>,
        mut sink: impl FnMut(&Line<'_>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.search_into(input, &mut (), |(), line| sink(line))
    }

    pub(crate) fn search_into<S: Sink>(
        &self,
        input: Input<'_>,
        sink: &mut S,
        each: impl FnMut(&mut S, &Line<'_>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        if self.max_lines == 0 && !self.passthru {
            return Ok(());
        }
        let mut emitter = Emitter::new(self, sink, each);
        input.process(
            self.cuts(),
            &mut emitter,
            |chunk| self.select(chunk, true),
            |emitter, chunk, selection| emitter.chunk(chunk, selection),
        )?;
        emitter.finish()
    }

    /// The number of selected lines. No line needs to fit in memory.
    pub fn count(&self, input: Input<'_>) -> Result<u64, Error> {
        let mut count = 0;
        self.count_into(input, &mut (), &mut count).map(|()| count)
    }

    /// Sets `total` even if reading fails, to cover what was read.
    pub(crate) fn count_into(
        &self,
        input: Input<'_>,
        sink: &mut impl Sink,
        total: &mut u64,
    ) -> Result<(), Error> {
        if self.max_lines == 0 {
            return Ok(());
        }
        let mut count = 0;
        if self.max_lines != u64::MAX && self.searcher.matcher.records.is_some() {
            // Only so is it known where the count ends, and which faults came before that.
            return self.only_selected().search_into(input, sink, |_, _| {
                *total += 1;
                ControlFlow::Continue(())
            });
        }
        let mut evidence = Evidence::default();
        let work = |chunk: &Chunk<'_>| self.select(chunk, false);
        let read = input.process(self.cuts(), sink, work, |_, _, selection| {
            count += selection.count;
            for piece in [selection.first_piece, selection.last_piece].into_iter().flatten() {
                evidence.add(piece.evidence);
                // A single long line need not be read to its end once it is sure to be the last.
                let is_settled = !self.invert
                    && self.excluded.is_none()
                    && count + 1 == self.max_lines
                    && self.selects(&evidence);
                if piece.ends_line || is_settled {
                    count += u64::from(self.selects(&std::mem::take(&mut evidence)));
                }
            }
            if count < self.max_lines { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        *total = count.min(self.max_lines);
        read
    }

    /// The same search, for each selected line on its own and no other.
    pub(crate) fn only_selected(self) -> Self {
        Self { header: WhenHeader::Never, ..self }.context(0, 0).passthru(false).join_lines(false)
    }

    /// Calls `each` with the keywords of each line that has any. No line needs to fit in memory.
    pub(crate) fn keywords_into(
        self,
        input: Input<'_>,
        sink: &mut impl Sink,
        mut each: impl FnMut(Vec<usize>),
    ) -> Result<(), Error> {
        let (search, mut evidence) = (Self { lists_keywords: true, ..self }, Evidence::default());
        input.process(
            search.cuts(),
            sink,
            |chunk| search.select(chunk, false),
            |_, _, selection| {
                selection.keywords.into_iter().for_each(&mut each);
                for piece in [selection.first_piece, selection.last_piece].into_iter().flatten() {
                    evidence.add(piece.evidence);
                    if piece.ends_line {
                        each(std::mem::take(&mut evidence).keywords);
                    }
                }
                ControlFlow::Continue(())
            },
        )
    }
}
