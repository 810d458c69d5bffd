//! Answers the question for one input, whatever its texts came from.

use std::collections::BTreeMap;
use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Instant;

use kwsearch_input::{
    Bytes, CodePageCheck, Meter, Opened, Reader, Text, Visitor, Warning, WarningKind, visible,
};

use super::escapes::EscapeWatch;
use super::event::{Begin, Event, Report};
use super::question::Question;
use super::rewriting::Editor;
use super::settings::Binary;
use super::shared::{Outcome, Outlet, Shared};
use super::text_sink::TextSink;
use crate::chunk::Chunk;
use crate::error::{Error, ErrorKind};
use crate::input::Input;
use crate::tally::Tally;

/// Whether an input's events go straight to the caller.
pub(super) enum Turn<'a> {
    /// They do, so every thread works on it. The closure hears of each keyword's first occurrence.
    Own(&'a mut dyn FnMut(usize) -> ControlFlow<()>),
    /// They are held, while other threads search other inputs.
    Ahead,
}

/// An input keeps this many warnings, and then counts them.
const MAX_WARNINGS: usize = 1000;

/// Reads an input once. With an `editor`, a rewritten text goes to that, and gives no events.
pub(super) fn read(
    shared: &Shared<'_>,
    reader: &mut Reader<'_>,
    (path, opened): (PathBuf, Opened),
    turn: Turn<'_>,
    outlet: &mut Outlet<'_>,
    editor: Option<&mut Editor<'_>>,
) -> Outcome {
    let started = shared.files.stats.then(Instant::now);
    // Neither held events nor written files have a guard.
    let may_map = shared.files.may_map && matches!(turn, Turn::Own(_)) && editor.is_none();
    let threads = if let Turn::Own(_) = turn { shared.threads() } else { 1 };
    let mut answer = Answer {
        shared,
        turn,
        outlet,
        editor,
        outcome: Outcome::default(),
        tally: None,
        offset: 0,
        found: 0,
        earlier_counts: BTreeMap::new(),
        is_settled: false,
        unkept_warnings: 0,
    };
    let reading = reader.read(&path, opened, may_map, threads, &mut answer);
    let mut outcome = answer.finish(&path);
    if reading.is_void {
        outcome.report = Report::default();
    }
    outcome.report.path = path;
    outcome.report.is_complete = reading.error.is_none() && outcome.faults.is_empty();
    outcome.report.elapsed = started.map(|time| time.elapsed()).unwrap_or_default();
    Outcome { error: reading.error, raw_bytes: reading.raw_bytes, ..outcome }
}

/// The answer for one input, as its texts come.
struct Answer<'a, 't, 'o, 'e> {
    shared: &'a Shared<'a>,
    turn: Turn<'t>,
    outlet: &'a mut Outlet<'o>,
    editor: Option<&'a mut Editor<'e>>,
    outcome: Outcome,
    tally: Option<Tally>,
    /// Where the part that is searched starts in its text.
    offset: u64,
    /// The number of different keywords in `tally`.
    found: usize,
    /// The keyword counts that were taken out of `tally` for members' reports.
    earlier_counts: BTreeMap<usize, u64>,
    /// Whether no further text can change the answer.
    is_settled: bool,
    unkept_warnings: u64,
}

impl Visitor for Answer<'_, '_, '_, '_> {
    fn text(&mut self, mut text: Text<'_>) -> io::Result<ControlFlow<()>> {
        let part = self.shared.part_of_lines().filter(|_| !self.outcome.report.has_members);
        match part.map_or(Ok(None), |(range, end)| text.bytes.lines_within(range, end))? {
            Some(lines) => (self.offset, text.bytes) = lines,
            None if self.shared.is_later_part() => return Ok(ControlFlow::Break(())),
            None => {}
        }
        let answered =
            if self.outcome.report.has_members { self.member(text) } else { self.answer(text) };
        if self.outcome.is_stopped {
            return Ok(ControlFlow::Break(()));
        }
        answered?;
        // What follows a lone text is still checked.
        let is_done = self.is_settled && self.outcome.report.has_members;
        Ok(if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }

    fn container(&mut self) {
        let (report, question) = (&mut self.outcome.report, self.shared.question);
        if !std::mem::replace(&mut report.has_members, true) {
            report.count = matches!(question, Question::CountLines(_) | Question::CountMatches(_))
                .then_some(0);
        }
    }

    fn wants_origin(&self) -> bool {
        self.editor.as_ref().is_some_and(|editor| editor.wants_origin())
    }

    fn warning(&mut self, warning: Warning) {
        let warnings = &mut self.outcome.warnings;
        let matters = match warning.kind() {
            WarningKind::Encoding => self.shared.is_beyond_ascii,
            WarningKind::Escapes => true,
            WarningKind::LineEnds => self.shared.question.heeds_lines(),
            _ => !self.shared.is_later_part(),
        };
        if matters && warnings.len() < MAX_WARNINGS {
            warnings.push(warning);
        } else {
            self.unkept_warnings += u64::from(matters);
        }
    }
}

impl Answer<'_, '_, '_, '_> {
    /// Answers for a text within a container, and gives its own report.
    fn member(&mut self, text: Text<'_>) -> io::Result<()> {
        let (name, question) = (text.name, self.shared.question);
        let started = self.shared.files.stats.then(Instant::now);
        let whole = std::mem::take(&mut self.outcome.report);
        let faults = self.outcome.faults.len();
        let answered = self.answer(text);
        let mut report = std::mem::replace(&mut self.outcome.report, whole);
        if self.shared.files.is_by_member && !matches!(question, Question::Missing(_)) {
            self.take_tally(&mut report);
            for &(keyword, count) in &report.keyword_counts {
                *self.earlier_counts.entry(keyword).or_default() += count;
            }
            (self.is_settled, self.outcome.lines_taken) = (false, 0);
        }
        self.outcome.report.add(&report);
        report.path = name.path().into();
        report.members = name.members().map(Vec::from).collect();
        report.is_complete = answered.is_ok() && self.outcome.faults.len() == faults;
        report.elapsed = started.map(|time| time.elapsed()).unwrap_or_default();
        self.outcome.is_stopped =
            self.outcome.is_stopped || (self.outlet)(Event::Member(&report)).is_break();
        answered
    }

    fn answer(&mut self, text: Text<'_>) -> io::Result<()> {
        let Text {
            name,
            mut bytes,
            source,
            is_decoded_ahead,
            early_nul,
            is_sheet,
            had_bom,
            is_presumed_utf8,
            starts_as_json,
            origin,
        } = text;
        if let Some(editor) = &mut self.editor {
            editor.begin(origin, early_nul.is_some(), is_presumed_utf8)?;
        }
        let shared = self.shared;
        if early_nul.is_some() && shared.files.binary == Binary::Skip {
            bytes = Bytes::Slice(&[], None);
        }
        let (input, meter) = match bytes {
            Bytes::Slice(slice, meter) => (Input::bytes(slice), meter),
            _ => (
                Input::reader(bytes.into_stream())
                    .read_ahead_while(|| source.may_read_ahead())
                    .made_ahead(is_decoded_ahead),
                None,
            ),
        };
        let escapes = shared.escapes.as_ref().filter(|_| starts_as_json).map(EscapeWatch::new);
        let upkeep = |chunk: &Chunk<'_>| {
            meter.into_iter().for_each(Meter::release);
            escapes.iter().for_each(|watch| watch.examine(chunk));
        };
        let input = input.sheet(is_sheet).upkeep(&upkeep);
        let input = if let Turn::Ahead = self.turn { input.sequential() } else { input };
        let checks_code_page = shared.is_beyond_ascii && is_presumed_utf8 && early_nul.is_none();
        let binary_at = early_nul.filter(|_| shared.binary != Binary::Text);
        let question = shared.question.after(self.outcome.lines_taken);
        let mut sink = TextSink {
            shared,
            name,
            source,
            meter,
            code_page: checks_code_page.then(CodePageCheck::default),
            outlet: self.outlet,
            outcome: &mut self.outcome,
        };
        let begin = Begin { name, size: source.size, offset: self.offset, guard: source.guard };
        let _ = sink.emit(Event::Begin(&begin));
        let answered = match question {
            Question::Names => {
                sink.outcome.report.is_selected = true;
                Ok(())
            }
            Question::Lines(search) => sink.lines(search, input, &begin, binary_at),
            Question::Occurrences(search) => sink.occurrences(search, input, binary_at),
            Question::AnyLine(search) => sink.any_line(search, input),
            Question::CountLines(search) => sink.count(search, input, false),
            Question::CountMatches(search) => sink.count(search, input, !search.invert),
            Question::Rewrite(rewrite) => {
                sink.rewrite(rewrite, input, had_bom, self.editor.as_deref_mut())
            }
            Question::TallyLines(searcher, counted_as) => {
                let tally = self.tally.get_or_insert_with(|| shared.tally(searcher));
                tally.add_lines_into(input, &mut sink, counted_as)
            }
            Question::Tally(searcher)
            | Question::Missing(searcher)
            | Question::AllKeywords(searcher) => {
                let tally = self.tally.get_or_insert_with(|| shared.tally(searcher));
                tally.add_into(input, &mut sink, |keyword| {
                    self.found += 1;
                    let flow = match (question, &mut self.turn) {
                        (Question::Tally(_), _) => ControlFlow::Continue(()),
                        _ if self.found == searcher.keyword_count() => ControlFlow::Break(()),
                        (_, Turn::Own(on_first)) => on_first(keyword),
                        (_, Turn::Ahead) => ControlFlow::Continue(()),
                    };
                    self.is_settled |= flow.is_break();
                    flow
                })
            }
        };
        if let Some(warning) = sink.code_page.and_then(|check| check.warning()) {
            self.warning(warning.in_text(name));
        }
        let rest = shared.question.after(self.outcome.lines_taken).line_search();
        self.is_settled |= rest.is_some_and(|search| search.max_lines == 0 && !search.passthru)
            || matches!(question, Question::AnyLine(_))
                && self.outcome.report.is_selected
                && !shared.files.stats;
        // A search that ended early has examined more or fewer chunks, as its threads ran ahead.
        if let Some(watch) = escapes.as_ref().filter(|_| !self.is_settled) {
            watch.warnings().for_each(|warning| self.warning(warning.in_text(name)));
        }
        match answered {
            // The input's other texts are no worse for it.
            Err(error) if matches!(error.kind(), ErrorKind::Layout | ErrorKind::Record) => {
                let message = visible::within(name.members(), &error.to_string());
                self.outcome.faults.push(Error::in_text(
                    error.kind(),
                    message,
                    Some(name.path().into()),
                ));
                Ok(())
            }
            answered => Ok(answered?),
        }
    }

    /// Moves what has been tallied into `report`.
    fn take_tally(&mut self, report: &mut Report) {
        let Some(counts) = self.tally.as_mut().map(Tally::take) else { return };
        let found = std::mem::take(&mut self.found);
        match self.shared.question {
            Question::AllKeywords(searcher) => {
                report.is_selected |= found > 0 && found == searcher.keyword_count()
            }
            _ => {
                report.is_selected |= !counts.is_empty();
                report.keyword_counts = counts;
            }
        }
    }

    fn finish(mut self, path: &Path) -> Outcome {
        let mut outcome = std::mem::take(&mut self.outcome);
        self.take_tally(&mut outcome.report);
        outcome.report.keyword_counts.extend(self.earlier_counts);
        if let Some(tally) = self.tally {
            self.shared.spare_tallies().push(tally);
        }
        if let count @ 1.. = self.unkept_warnings {
            let cause = format!("{count} more of its members have warnings");
            outcome.warnings.push(
                Warning::new(WarningKind::Unread, cause, "unpack it to see them").in_file(path),
            );
        }
        outcome
    }
}
