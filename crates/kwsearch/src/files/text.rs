//! Runs a question's answer on one text, and turns its results into events and a report.
//!
//! `input.rs` makes a [`TextAnswer`] for each text of an input. It is the sink of every answer.

use std::io;
use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;

use kwsearch_advice::Advice;
use kwsearch_input::{
    CodePageCheck, InputSource, Meter, MixedEncodingCheck, Origin, UTF8_BOM, WarningKind, warning,
};
use rustc_hash::FxHashSet;

use super::context::SearchContext;
use super::documents::OpenDocument;
use super::event::{Begin, Event, EventSink};
use super::formatted::FormattedLines;
use super::question::Question;
use super::result::InputResult;
use super::rewrite::Rewrite;
use super::tallies::InputTally;
use crate::answers::companion::pass_over;
use crate::answers::count::MatchCount;
use crate::answers::lines::{FormattedSink, Line, LineSearch, LineSink, WhenHeader};
use crate::answers::occurrences::{Occurrence, OccurrenceSink};
use crate::answers::rewrite::{Segment, SegmentSink};
use crate::answers::run;
use crate::chunks::{Input, Observer};
use crate::error::{Error, ErrorKind};

/// Takes a rewritten text in place of [`Event::Rewritten`], to make a file or a diff of it.
pub(super) trait TextWriter {
    /// Whether it needs to know how the text was compressed and encoded.
    fn wants_origin(&self) -> bool;

    fn begin(
        &mut self,
        origin: Origin,
        has_early_nul: bool,
        is_presumed_utf8: bool,
    ) -> io::Result<()>;

    fn write(&mut self, segment: Segment<'_>) -> io::Result<()>;
}

/// How far the answer for an input has got, over its texts so far.
#[derive(Default)]
pub(super) struct AnswerProgress {
    /// The selected lines, which count against a limit on them.
    pub selected_lines: u64,
    /// Whether no further text can change the answer.
    pub is_settled: bool,
}

/// The answer for one text.
pub(super) struct TextAnswer<'a> {
    pub context: &'a SearchContext<'a>,
    pub begin: &'a Begin<'a>,
    pub source: InputSource<'a>,
    /// Set if the text is the input's own bytes, so that no reader counts them for the progress.
    pub meter: Option<&'a Meter<'a>>,
    /// Set if the text is to be checked for signs of a code page.
    pub code_page: Option<CodePageCheck>,
    /// Set if all of the text is to be checked for a second encoding.
    pub mixed_encoding: Option<MixedEncodingCheck>,
    /// The offset of a NUL near the text's start, if that means that its lines are withheld.
    pub early_nul: Option<usize>,
    /// Set if the text is to be watched for a NUL, and then whether it has had one.
    pub has_nul: Option<bool>,
    pub had_bom: bool,
    pub events: &'a mut EventSink<'a>,
    pub writer: Option<&'a mut (dyn TextWriter + 'a)>,
    pub result: &'a mut InputResult,
    pub progress: &'a mut AnswerProgress,
    pub line_use: LineUse,
    /// The offset of the line that the last occurrence lay in.
    pub occurrence_line: Option<u64>,
}

/// What is done with the lines that an answer delivers.
#[derive(Clone, Copy)]
pub(super) enum LineUse {
    /// They become events.
    Events,
    /// They and their matches are only counted.
    Stats,
}

impl TextAnswer<'_> {
    /// Answers the question, and adds to the findings of the text's `document` if those are wanted.
    pub fn answer(
        &mut self,
        input: Input<'_>,
        tally: &mut InputTally<'_>,
        document: &mut OpenDocument<'_>,
    ) -> Result<(), Error> {
        let OpenDocument { depth, counted, findings, .. } = document;
        let context = self.context;
        let Some(searcher) = context.profile.searcher.filter(|_| context.files.wants_findings)
        else {
            return self.answer_question(input, tally, counted);
        };
        let part = Vec::from_iter(self.begin.name.members().skip(*depth).map(Vec::from));
        let mut hit_counts = context.tallies.take(searcher);
        let answered = findings.gather(searcher, &mut hit_counts, &part, input, |input| {
            if self.progress.is_settled {
                pass_over(input, searcher.matcher(), self)
            } else {
                self.answer_question(input, tally, counted)
            }
        });
        context.tallies.give_back(hit_counts);
        answered
    }

    fn answer_question(
        &mut self,
        input: Input<'_>,
        tally: &mut InputTally<'_>,
        counted: &mut FxHashSet<usize>,
    ) -> Result<(), Error> {
        let _ = self.emit(Event::Begin(self.begin));
        let answered = match self.context.question {
            Question::Names => {
                self.result.report.is_selected = true;
                Ok(())
            }
            Question::Lines(search) => match self.early_nul {
                Some(nul) => self.withhold_lines(search, input, nul),
                None => self.lines(search, input),
            },
            Question::Occurrences(search) => match self.early_nul {
                Some(nul) => self.withhold_lines(search.searcher.lines(), input, nul),
                None => search.search_into(input, self),
            },
            Question::AnyLine(search) => {
                let answered = self.any_line(search, input);
                self.progress.is_settled |=
                    self.result.report.is_selected && !self.context.files.stats;
                answered
            }
            Question::CountMatches(search) if !search.invert => self.count_matches(search, input),
            Question::CountLines(search) | Question::CountMatches(search) => {
                self.count_lines(self.within_limit(search), input)
            }
            Question::Tally(searcher)
            | Question::Missing(searcher)
            | Question::AllKeywords(searcher) => {
                let mut is_settled = false;
                let answered = tally.add(searcher, input, self, &mut is_settled);
                self.progress.is_settled |= is_settled;
                answered
            }
            Question::TallyDocuments(searcher, counted_as)
                if !self.context.profile.has_records() =>
            {
                tally.add_document(searcher, input, self, counted_as, counted)
            }
            Question::TallyLines(searcher, counted_as)
            | Question::TallyDocuments(searcher, counted_as) => {
                tally.add_lines(searcher, input, self, counted_as)
            }
            Question::Rewrite(rewrite) => self.rewrite(rewrite, input),
        };
        self.progress.is_settled |= self.has_reached_limit();
        answered
    }

    /// Whether the input has had as many lines as were asked for.
    fn has_reached_limit(&self) -> bool {
        let lines = self.context.profile.lines;
        lines.is_some_and(|search| self.within_limit(search).max_lines == 0 && !search.passthru)
    }

    /// `search`, with its limit lowered by the lines that earlier texts of the input had.
    fn within_limit<'s>(&self, search: LineSearch<'s>) -> LineSearch<'s> {
        match search.max_lines {
            u64::MAX => search,
            limit => search.max_lines(limit.saturating_sub(self.progress.selected_lines)),
        }
    }

    fn lines(&mut self, search: LineSearch<'_>, input: Input<'_>) -> Result<(), Error> {
        let (context, begin) = (self.context, self.begin);
        let mut search = self.within_limit(search);
        search.finds_matches = context.files.stats;
        // Stats count lines one by one. And lines that end in NUL would look binary if they were joined.
        search.may_join &= !context.files.stats && search.matcher().input_lines().terminator != 0;
        // An archive can hold many tables, so deliver a header only before a selected record.
        if begin.name.members().len() > 0 {
            search.header = WhenHeader::BeforeLines;
        }
        match context.format {
            Some(format) if context.threads > 1 => search.format_into(
                input,
                &|lines| FormattedLines::new(format, context.files, begin, lines),
                self,
            ),
            _ => search.search_into(input, self),
        }
    }

    /// For a binary text, whose lines are not delivered: only finds out whether one is selected.
    fn withhold_lines(
        &mut self,
        search: LineSearch<'_>,
        input: Input<'_>,
        nul: usize,
    ) -> Result<(), Error> {
        self.any_line(search, input)?;
        let report = &mut self.result.report;
        report.binary_offset = report.is_selected.then_some(nul as u64);
        Ok(())
    }

    fn any_line(&mut self, search: LineSearch<'_>, input: Input<'_>) -> Result<(), Error> {
        let mut search = self.within_limit(search);
        if !self.context.files.stats {
            search.max_lines = search.max_lines.min(1);
        }
        let counted = self.count_lines(search, input);
        self.result.report.count = None;
        counted
    }

    fn count_lines(&mut self, search: LineSearch<'_>, input: Input<'_>) -> Result<(), Error> {
        let mut count = 0;
        let counted = if self.context.files.stats {
            let before = self.result.report.selected_lines;
            let counted = self.gather_stats(search, input);
            count = self.result.report.selected_lines - before;
            counted
        } else {
            let counted = search.count_into(input, self, &mut count);
            self.progress.selected_lines += count;
            counted
        };
        self.report_count(count, counted)
    }

    fn count_matches(&mut self, search: LineSearch<'_>, input: Input<'_>) -> Result<(), Error> {
        let search = self.within_limit(search);
        if self.context.files.stats || !search.selects_by_matches() {
            let before = self.result.report.matches;
            let counted = self.gather_stats(search, input);
            return self.report_count(self.result.report.matches - before, counted);
        }
        let mut count = MatchCount::new(search.matcher());
        let counted = run(input, &mut count, self);
        self.report_count(count.total, counted)
    }

    /// Adds the selected lines and their matches to the report, and gives no events.
    fn gather_stats(&mut self, search: LineSearch<'_>, input: Input<'_>) -> Result<(), Error> {
        self.line_use = LineUse::Stats;
        LineSearch { finds_matches: true, ..search.only_selected() }.search_into(input, self)
    }

    fn report_count(&mut self, count: u64, counted: Result<(), Error>) -> Result<(), Error> {
        // A count covers what could be read. But a line that did not fit in memory was read and not
        // searched, and so was a text whose layout is wrong.
        let is_unknown = counted.as_ref().is_err_and(|error| {
            let cause = error.io_error().map(io::Error::kind);
            error.kind() == ErrorKind::Layout || cause == Some(io::ErrorKind::OutOfMemory)
        });
        self.result.report.is_selected |= count > 0;
        self.result.report.count = (!is_unknown).then_some(count);
        counted
    }

    fn rewrite(&mut self, rewrite: Rewrite<'_>, input: Input<'_>) -> Result<(), Error> {
        if self.had_bom && self.writer.is_none() {
            let _ = self.emit(Event::Rewritten(UTF8_BOM));
        }
        let mut count = 0;
        let Rewrite { searcher, replacement, keeps_case, .. } = rewrite;
        let rewritten = match rewrite.filter {
            Some(lines) => lines.filter(input, self, &mut count),
            None => searcher.rewrite(input, replacement, keeps_case, self).map(|all| count = all),
        };
        self.result.report.is_selected |= count > 0;
        self.result.report.matches += count;
        rewritten
    }

    #[inline]
    fn emit(&mut self, event: Event<'_>) -> ControlFlow<()> {
        self.result.is_stopped = self.result.is_stopped || (self.events)(event).is_break();
        if self.result.is_stopped { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Fails once the search was stopped. Nobody sees the error, since whoever stopped it knows why.
    #[inline]
    fn check_not_stopped(&self) -> io::Result<()> {
        if self.result.is_stopped { Err(io::ErrorKind::Other.into()) } else { Ok(()) }
    }

    /// Notes a NUL in `text`, which starts at `offset`. Says whether lines are withheld from here on.
    #[inline]
    fn turns_binary(&mut self, offset: u64, text: &[u8]) -> bool {
        let binary_offset = &mut self.result.report.binary_offset;
        if binary_offset.is_none() {
            *binary_offset = self.context.binary.nul_in(text).map(|at| offset + at as u64);
        }
        binary_offset.is_some()
    }

    #[inline]
    fn emit_line(&mut self, line: &Line<'_>) -> ControlFlow<()> {
        // Context comes only with a selected line, so it shows that one follows even if a NUL will
        // withhold it. That does not hold for a header, or where every line is delivered.
        let is_passthru = || self.context.profile.lines.is_some_and(|search| search.passthru);
        self.result.report.is_selected |= line.is_selected() || !is_passthru() && !line.is_header();
        let was_text = self.result.report.binary_offset.is_none();
        if self.turns_binary(line.offset(), line.text()) {
            if was_text {
                self.emit_before_nul(line)?;
            }
            let is_known = self.result.report.is_selected;
            return if is_known { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        }
        if self.context.files.stats {
            self.add_to_stats(line);
        }
        self.emit(Event::Line(self.begin.name, line))
    }

    /// Of lines that were joined, gives those before the first NUL.
    fn emit_before_nul(&mut self, lines: &Line<'_>) -> ControlFlow<()> {
        let text = &lines.bytes[..memchr::memchr(0, lines.bytes).unwrap_or(0)];
        match lines.matcher.input_lines().last_end(text) {
            Some(end) => {
                self.emit(Event::Line(self.begin.name, &Line { bytes: &text[..end], ..*lines }))
            }
            None => ControlFlow::Continue(()),
        }
    }

    fn add_to_stats(&mut self, line: &Line<'_>) {
        if line.is_selected() {
            self.result.report.selected_lines += 1;
            self.result.report.matches += line.match_count();
        }
    }
}

impl Observer for TextAnswer<'_> {
    #[inline]
    fn see_text(&mut self, text: &[u8]) -> io::Result<()> {
        self.source.check_faults()?;
        if let Some(meter) = self.meter {
            meter.count(text.len());
        }
        if let Some(check) = &mut self.code_page {
            check.pass(text);
        }
        if let Some(check) = &mut self.mixed_encoding {
            check.pass(text);
        }
        if self.has_nul == Some(false) {
            self.has_nul = Some(memchr::memchr(0, text).is_some());
        }
        if self.result.report.bytes_searched > 0 {
            let _ = self.emit(Event::Progress);
        }
        self.result.report.bytes_searched += text.len() as u64;
        self.result.is_stopped |= self.context.is_cancelled.load(Relaxed);
        self.check_not_stopped()
    }

    fn pause(&mut self) {
        let _ = self.emit(Event::Pause);
    }

    fn warn_of_fields(&mut self, cause: String, advice: Advice) {
        self.result.warn(warning(WarningKind::Field, cause, advice).in_text(self.begin.name));
    }
}

impl LineSink for TextAnswer<'_> {
    #[inline]
    fn line(&mut self, line: &Line<'_>) -> ControlFlow<()> {
        self.progress.selected_lines += u64::from(line.is_selected());
        match self.line_use {
            LineUse::Events => self.emit_line(line),
            LineUse::Stats => {
                self.result.report.is_selected = true;
                self.add_to_stats(line);
                ControlFlow::Continue(())
            }
        }
    }
}

impl FormattedSink<FormattedLines> for TextAnswer<'_> {
    fn formatted(&mut self, formatted: FormattedLines) -> ControlFlow<()> {
        let report = &mut self.result.report;
        report.is_selected = true;
        report.selected_lines += formatted.lines;
        report.matches += formatted.matches;
        self.emit(Event::Formatted(self.begin.name, &formatted.bytes))
    }
}

impl OccurrenceSink for TextAnswer<'_> {
    #[inline]
    fn occurrence(&mut self, found: &Occurrence<'_>) -> ControlFlow<()> {
        self.result.report.is_selected = true;
        let (offset, line) = found.surroundings();
        if self.occurrence_line != Some(offset) {
            self.occurrence_line = Some(offset);
            if self.turns_binary(offset, line) {
                return ControlFlow::Break(());
            }
            self.result.report.selected_lines += 1;
        }
        self.result.report.matches += 1;
        self.emit(Event::Occurrence(self.begin.name, found))
    }
}

impl SegmentSink for TextAnswer<'_> {
    #[inline]
    fn segment(&mut self, segment: Segment<'_>) -> io::Result<()> {
        if let Some(writer) = &mut self.writer {
            return writer.write(segment);
        }
        match segment {
            Segment::Kept(bytes) | Segment::Changed { new: bytes, .. } => {
                let _ = self.emit(Event::Rewritten(bytes));
            }
            // `Observer::pause` gives the event, and only where the input may really block.
            Segment::Pause => {}
        }
        self.check_not_stopped()
    }
}
