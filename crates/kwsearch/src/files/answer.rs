//! Answers the question for one input, whatever its texts came from.

use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use kwsearch_input::{Bytes, CodePageCheck, Opened, Reader, Text, Visitor, Warning, WarningKind};

use super::event::{Begin, Event, Report};
use super::question::Question;
use super::settings::Binary;
use super::shared::{Outcome, Outlet, Shared};
use super::text_sink::TextSink;
use crate::input::Input;
use crate::tally::Tally;

/// Whether an input's events go straight to the caller.
pub(super) enum Turn<'a> {
    /// They do, so every thread works on it. The closure hears of each keyword's first occurrence.
    Own(&'a mut dyn FnMut(usize) -> ControlFlow<()>),
    /// They are held, while other threads search other inputs.
    Ahead,
}

pub(super) fn search(
    shared: &Shared<'_>,
    reader: &mut Reader<'_>,
    (path, opened): (PathBuf, Opened),
    turn: Turn<'_>,
    outlet: &mut Outlet<'_>,
) -> Outcome {
    let started = shared.files.stats.then(Instant::now);
    // Held events have no guard.
    let may_map = shared.files.may_map && matches!(turn, Turn::Own(_));
    let mut answer =
        Answer { shared, turn, outlet, outcome: Outcome::default(), tally: None, found: 0 };
    let reading = reader.read(&path, opened, may_map, &mut answer);
    let mut outcome = answer.finish();
    if reading.is_void {
        outcome.report = Report::default();
    }
    outcome.report.path = path;
    outcome.report.is_complete = reading.error.is_none();
    outcome.report.elapsed = started.map(|time| time.elapsed()).unwrap_or_default();
    Outcome { error: reading.error, raw_bytes: reading.raw_bytes, ..outcome }
}

/// The answer for one input, as its texts come.
struct Answer<'a, 't, 'o> {
    shared: &'a Shared<'a>,
    turn: Turn<'t>,
    outlet: &'a mut Outlet<'o>,
    outcome: Outcome,
    tally: Option<Tally>,
    /// The number of different keywords in `tally`.
    found: usize,
}

impl Visitor for Answer<'_, '_, '_> {
    fn text(&mut self, text: Text<'_>) -> io::Result<ControlFlow<()>> {
        let Text { name, mut bytes, source, early_nul, had_bom, is_presumed_utf8 } = text;
        let shared = self.shared;
        if early_nul.is_some() && shared.files.binary == Binary::Skip {
            bytes = Bytes::Slice(&[], None);
        }
        let (input, meter) = match bytes {
            Bytes::Slice(slice, meter) => (Input::bytes(slice), meter),
            Bytes::Stream(stream) => {
                (Input::reader(stream).read_ahead_while(|| source.may_read_ahead()), None)
            }
        };
        let input = if let Turn::Ahead = self.turn { input.sequential() } else { input };
        let checks_code_page = shared.is_beyond_ascii && is_presumed_utf8 && early_nul.is_none();
        let binary_at = early_nul.filter(|_| shared.files.binary != Binary::Text);
        let mut sink = TextSink {
            shared,
            name,
            source,
            meter,
            code_page: checks_code_page.then(CodePageCheck::default),
            outlet: self.outlet,
            outcome: &mut self.outcome,
        };
        let _ = sink.emit(Event::Begin(&Begin { name, size: source.size, guard: source.guard }));
        let answered = match shared.question {
            Question::Names => Ok(()),
            Question::Lines(search) => sink.lines(search, input, binary_at),
            Question::Occurrences(search) => sink.occurrences(search, input, binary_at),
            Question::AnyLine(search) => sink.any_line(search, input),
            Question::CountLines(search) => sink.count(search, input, false),
            Question::CountMatches(search) => sink.count(search, input, !search.invert),
            Question::Replace(searcher, values) => {
                sink.rewrite(had_bom, |sink| searcher.replace_into(input, values, sink))
            }
            Question::Redact(searcher, mask) => {
                sink.rewrite(had_bom, |sink| searcher.redact_into(input, mask, sink))
            }
            Question::Tally(searcher)
            | Question::Missing(searcher)
            | Question::AllKeywords(searcher) => {
                let tally = self.tally.get_or_insert_with(|| {
                    let spare = shared.spare_tallies().pop();
                    spare.unwrap_or_else(|| searcher.tally())
                });
                tally.add_into(input, &mut sink, |keyword| {
                    self.found += 1;
                    match (shared.question, &mut self.turn) {
                        (Question::Tally(_), _) => ControlFlow::Continue(()),
                        _ if self.found == searcher.keyword_count() => ControlFlow::Break(()),
                        (_, Turn::Own(on_first)) => on_first(keyword),
                        (_, Turn::Ahead) => ControlFlow::Continue(()),
                    }
                })
            }
        };
        let warning = sink.code_page.and_then(|check| check.warning());
        self.outcome.warnings.extend(warning.map(|warning| warning.in_text(name)));
        answered?;
        Ok(if self.outcome.is_stopped { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }

    fn warning(&mut self, warning: Warning) {
        let matters = match warning.kind() {
            WarningKind::Encoding => self.shared.is_beyond_ascii,
            WarningKind::LineEnds => self.shared.question.heeds_lines(),
            _ => true,
        };
        self.outcome.warnings.extend(matters.then_some(warning));
    }
}

impl Answer<'_, '_, '_> {
    fn finish(mut self) -> Outcome {
        if let Some(mut tally) = self.tally {
            let (report, counts) = (&mut self.outcome.report, tally.take());
            report.is_selected = !counts.is_empty();
            match self.shared.question {
                Question::AllKeywords(searcher) => {
                    report.is_selected &= self.found == searcher.keyword_count()
                }
                _ => report.keyword_counts = counts,
            }
            self.shared.spare_tallies().push(tally);
        }
        self.outcome
    }
}
