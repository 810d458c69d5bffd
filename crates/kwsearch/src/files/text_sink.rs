//! Each question's answer for one text.

use std::io;
use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;

use kwsearch_input::{CodePageCheck, Meter, Name, Source, UTF8_BOM, Warning, WarningKind};

use super::event::{Begin, Event};
use super::formatted::Formatted;
use super::rewriting::{Editor, Rewrite};
use super::shared::{Outcome, Outlet, Shared};
use crate::error::{Error, ErrorKind};
use crate::input::Input;
use crate::lines::{Line, LineSearch, WhenHeader};
use crate::occurrences::OccurrenceSearch;
use crate::rewrite::Piece;
use crate::sink::Sink;

/// Turns the results for one text into events and a report.
pub(super) struct TextSink<'a, 'o> {
    pub shared: &'a Shared<'a>,
    pub name: Name<'a>,
    pub source: Source<'a>,
    /// Set if the text is the input's own bytes, which no reader counts.
    pub meter: Option<&'a Meter<'a>>,
    pub code_page: Option<CodePageCheck>,
    pub outlet: &'a mut Outlet<'o>,
    pub outcome: &'a mut Outcome,
}

impl Sink for TextSink<'_, '_> {
    #[inline]
    fn pass(&mut self, stretch: &[u8]) -> io::Result<()> {
        self.source.check_faults()?;
        self.meter.inspect(|meter| meter.count(stretch.len()));
        if let Some(check) = &mut self.code_page {
            check.pass(stretch);
        }
        if self.outcome.report.bytes_searched > 0 {
            let _ = self.emit(Event::Progress);
        }
        self.outcome.report.bytes_searched += stretch.len() as u64;
        self.outcome.is_stopped |= self.shared.is_cancelled.load(Relaxed);
        self.unless_stopped()
    }

    fn pause(&mut self) {
        let _ = self.emit(Event::Pause);
    }

    fn doubt(&mut self, cause: String, advice: &'static str) {
        let warning = Warning::new(WarningKind::Field, cause, advice);
        self.outcome.warnings.push(warning.in_text(self.name));
    }
}

impl TextSink<'_, '_> {
    #[inline]
    pub fn emit(&mut self, event: Event<'_>) -> ControlFlow<()> {
        self.outcome.is_stopped = self.outcome.is_stopped || (self.outlet)(event).is_break();
        if self.outcome.is_stopped { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// The error is never shown: whoever stopped the search has their own reason.
    #[inline]
    fn unless_stopped(&self) -> io::Result<()> {
        if self.outcome.is_stopped { Err(io::ErrorKind::Other.into()) } else { Ok(()) }
    }

    /// Notes a NUL in `text`, and says whether lines are withheld from here on.
    #[inline]
    fn is_binary(&mut self, offset: u64, text: &[u8]) -> bool {
        let binary_offset = &mut self.outcome.report.binary_offset;
        if binary_offset.is_none() {
            *binary_offset = self.shared.binary.nul_in(text).map(|at| offset + at as u64);
        }
        binary_offset.is_some()
    }

    /// Only finds out whether a text with an early NUL has a selected line.
    fn withhold(
        &mut self,
        search: LineSearch<'_>,
        input: Input<'_>,
        nul: usize,
    ) -> Result<(), Error> {
        self.any_line(search, input)?;
        let report = &mut self.outcome.report;
        report.binary_offset = report.is_selected.then_some(nul as u64);
        Ok(())
    }

    pub fn lines(
        &mut self,
        search: LineSearch<'_>,
        input: Input<'_>,
        text: &Begin<'_>,
        binary_at: Option<usize>,
    ) -> Result<(), Error> {
        if let Some(nul) = binary_at {
            return self.withhold(search, input, nul);
        }
        let has_stats = self.shared.files.stats;
        // Where NUL ends lines, joining them would make them binary.
        let has_nul_ends = search.searcher.matcher.lines().terminator == 0;
        let may_join = search.may_join && !has_stats && !has_nul_ends;
        // An archive's tables are many.
        let header =
            if self.name.members().len() > 0 { WhenHeader::BeforeLines } else { search.header };
        let search = LineSearch { may_join, finds_matches: has_stats, header, ..search };
        let each = |sink: &mut Self, line: &Line<'_>| sink.line(line, search.passthru);
        let shared = self.shared;
        match shared.format.filter(|_| shared.threads() > 1 && search.has_independent_chunks()) {
            Some(format) => search.format_into(
                input,
                self,
                |lines| Formatted::new(format, shared.files, text, lines),
                Self::formatted,
                each,
            ),
            None => search.search_into(input, self, each),
        }
    }

    #[inline]
    fn line(&mut self, line: &Line<'_>, is_every_line_wanted: bool) -> ControlFlow<()> {
        // Otherwise, context comes only with a selected line.
        self.outcome.report.is_selected |=
            line.is_selected() || !is_every_line_wanted && !line.is_header();
        self.outcome.lines_taken += u64::from(line.is_selected());
        let was_text = self.outcome.report.binary_offset.is_none();
        if self.is_binary(line.offset(), line.text()) {
            if was_text {
                self.emit_before_nul(line)?;
            }
            let is_settled = self.outcome.report.is_selected;
            return if is_settled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        }
        if self.shared.files.stats {
            self.add_to_stats(line);
        }
        self.emit(Event::Line(self.name, line))
    }

    fn formatted(&mut self, formatted: Formatted) -> ControlFlow<()> {
        let report = &mut self.outcome.report;
        report.is_selected = true;
        report.selected_lines += formatted.lines;
        report.matches += formatted.matches;
        self.emit(Event::Formatted(self.name, &formatted.bytes))
    }

    /// Of lines that were joined, gives those before the first NUL.
    fn emit_before_nul(&mut self, lines: &Line<'_>) -> ControlFlow<()> {
        let text = &lines.bytes[..memchr::memchr(0, lines.bytes).unwrap_or(0)];
        lines.searcher.matcher.lines().last_end(text).map_or(ControlFlow::Continue(()), |end| {
            self.emit(Event::Line(self.name, &Line { bytes: &text[..end], ..*lines }))
        })
    }

    pub fn occurrences(
        &mut self,
        search: OccurrenceSearch<'_>,
        input: Input<'_>,
        binary_at: Option<usize>,
    ) -> Result<(), Error> {
        if let Some(nul) = binary_at {
            return self.withhold(search.searcher.lines(), input, nul);
        }
        let mut checked = None;
        search.search_into(input, self, |sink, found| {
            sink.outcome.report.is_selected = true;
            let (offset, line) = found.surroundings();
            let is_new_line = checked.replace(offset) != Some(offset);
            if is_new_line && sink.is_binary(offset, line) {
                return ControlFlow::Break(());
            }
            sink.outcome.report.selected_lines += u64::from(is_new_line);
            sink.outcome.report.matches += 1;
            sink.emit(Event::Occurrence(sink.name, found))
        })
    }

    pub fn any_line(&mut self, search: LineSearch<'_>, input: Input<'_>) -> Result<(), Error> {
        let most = if self.shared.files.stats { search.max_lines } else { search.max_lines.min(1) };
        let counted = self.count(search.max_lines(most), input, false);
        self.outcome.report.count = None;
        counted
    }

    pub fn count(
        &mut self,
        search: LineSearch<'_>,
        input: Input<'_>,
        of_matches: bool,
    ) -> Result<(), Error> {
        let mut count = 0;
        let counted = if self.shared.files.stats || of_matches && !search.selects_by_matches() {
            LineSearch { finds_matches: true, ..search.only_selected() }.search_into(
                input,
                self,
                |sink, line| {
                    sink.outcome.report.is_selected = true;
                    sink.outcome.lines_taken += 1;
                    let matches = sink.add_to_stats(line);
                    count += if of_matches { matches } else { 1 };
                    ControlFlow::Continue(())
                },
            )
        } else if of_matches {
            search.searcher.occurrences().count_into(input, self, &mut count)
        } else {
            let counted = search.count_into(input, self, &mut count);
            self.outcome.lines_taken += count;
            counted
        };
        let report = &mut self.outcome.report;
        report.is_selected |= count > 0;
        // A count covers what could be read, but a line that could not be held was not searched.
        let cause = counted.as_ref().err().and_then(Error::io_error).map(io::Error::kind);
        let is_known = cause != Some(io::ErrorKind::OutOfMemory)
            && !counted.as_ref().is_err_and(|error| error.kind() == ErrorKind::Layout);
        report.count = is_known.then_some(count);
        counted
    }

    /// Returns the number of matches that it added.
    fn add_to_stats(&mut self, line: &Line<'_>) -> u64 {
        let matches = if line.is_selected() { line.match_count() } else { 0 };
        self.outcome.report.selected_lines += u64::from(line.is_selected());
        self.outcome.report.matches += matches;
        matches
    }

    pub fn rewrite(
        &mut self,
        rewrite: Rewrite<'_>,
        input: Input<'_>,
        had_bom: bool,
        editor: Option<&mut Editor<'_>>,
    ) -> Result<(), Error> {
        let count = if let Some(editor) = editor {
            rewrite.run(input, self, |_, piece| editor.put(piece))?
        } else {
            if had_bom {
                let _ = self.emit(Event::Rewritten(UTF8_BOM));
            }
            rewrite.run(input, self, |sink, piece| {
                // `Sink::pause` says when a pause matters.
                if let Piece::Kept(bytes) | Piece::Changed { new: bytes, .. } = piece {
                    let _ = sink.emit(Event::Rewritten(bytes));
                }
                sink.unless_stopped()
            })?
        };
        self.outcome.report.is_selected |= count > 0;
        self.outcome.report.matches += count;
        Ok(())
    }
}
