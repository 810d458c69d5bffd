//! Answers the question for one input, which may hold many texts, as an archive does.
//!
//! The reader of `kwsearch-input` opens and decodes it. Each text goes to a [`TextAnswer`], and their
//! results add up to the input's result.

use std::io::{self, Read};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Instant;

use kwsearch_advice::Advice;
use kwsearch_input::{
    Bytes, CodePageCheck, InputSource, MemberKind, Name, Opened, ReadResult, Reader, Remote, Text,
    Visitor, Warning, WarningKind, visible, warning,
};

use super::context::SearchContext;
use super::documents::{Documents, HeldText, OpenDocument};
use super::escapes::EscapeWatch;
use super::event::{Begin, Event, EventSink, Report};
use super::markup::MarkupWatch;
use super::question::KeywordGoal;
use super::result::InputResult;
use super::settings::Binary;
use super::tallies::{InputTally, MissingKeywords};
use super::text::{AnswerProgress, LineUse, TextAnswer, TextWriter};
use crate::chunks::{Chunk, Input};
use crate::error::{Error, ErrorKind};

/// An input that is ready to be read.
pub(super) struct OpenInput {
    pub path: PathBuf,
    pub opened: Opened,
    pub delivery: Delivery,
}

/// How an input's events reach the caller.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Delivery {
    /// At once, since all inputs before it are done. Every thread then works on this input.
    Direct,
    /// Through a buffer, since it is searched ahead of its turn. One thread does that, while the
    /// others search other inputs.
    Buffered,
}

/// Reads an input once. With a `writer`, a rewritten text goes to that instead of to `events`.
pub(super) fn search_input<'a>(
    context: &'a SearchContext<'a>,
    reader: &mut Reader<'_>,
    input: OpenInput,
    events: &'a mut EventSink<'a>,
    missing: Option<&'a mut MissingKeywords>,
    writer: Option<&'a mut (dyn TextWriter + 'a)>,
) -> InputResult {
    let OpenInput { path, opened, delivery } = input;
    // A mapped file can change under the search. Only a caller who gets its events at once can
    // check its guard before showing them.
    let may_map = context.files.may_map && delivery == Delivery::Direct && writer.is_none();
    let threads = if delivery == Delivery::Direct { context.threads } else { 1 };
    let search = InputSearch::new(context, delivery, events, missing, writer);
    search.run(path, |path, search| reader.read(path, opened, may_map, threads, search))
}

/// Reads a remote input, in its turn.
pub(super) fn search_remote<'a>(
    context: &'a SearchContext<'a>,
    reader: &Reader<'_>,
    path: PathBuf,
    remote: &Remote,
    events: &'a mut EventSink<'a>,
) -> InputResult {
    let search = InputSearch::new(context, Delivery::Direct, events, None, None);
    search.run(path, |path, search| reader.read_remote(path, remote, context.threads, search))
}

/// Answers the question for the name of a folder.
pub(super) fn search_folder_name<'a>(
    context: &'a SearchContext<'a>,
    reader: &Reader<'_>,
    path: PathBuf,
    events: &'a mut EventSink<'a>,
) -> InputResult {
    let search = InputSearch::new(context, Delivery::Direct, events, None, None);
    search.run(path, |path, search| reader.read_folder_name(path, search))
}

/// The search of one input, which the reader shows its texts.
struct InputSearch<'a> {
    context: &'a SearchContext<'a>,
    delivery: Delivery,
    events: &'a mut EventSink<'a>,
    writer: Option<&'a mut (dyn TextWriter + 'a)>,
    result: InputResult,
    progress: AnswerProgress,
    tally: InputTally<'a>,
    documents: Documents<'a>,
    /// Where the [part](super::Files::part) that is searched starts in its text.
    part_offset: u64,
}

impl Visitor for InputSearch<'_> {
    fn text(&mut self, mut text: Text<'_>) -> io::Result<ControlFlow<()>> {
        let is_member = self.result.report.has_members;
        if is_member && self.needs_no_more() {
            return self.read_without_searching(text).map(ControlFlow::Continue);
        }
        let mut is_cut = false;
        if !is_member
            && let Some((part, terminator)) = self.context.part_of_lines()
            && let Some(lines) = text.bytes.lines_within(part, terminator)?
        {
            (self.part_offset, text.bytes) = lines;
            is_cut = true;
        }
        // A text that cannot be cut belongs wholly to the search that has the first part.
        if !is_cut && self.context.is_later_part() {
            return Ok(ControlFlow::Break(()));
        }
        let answered = if is_member { self.search_member(text) } else { self.search_text(text) };
        if self.result.is_stopped {
            return Ok(ControlFlow::Break(()));
        }
        answered?;
        // After a text that is no member, the reader goes on, to check what follows it in the file.
        Ok(if is_member { self.flow_among_members() } else { ControlFlow::Continue(()) })
    }

    fn container(&mut self) {
        let report = &mut self.result.report;
        if !report.has_members {
            report.has_members = true;
            report.count = self.context.profile.gives_count.then_some(0);
        }
    }

    fn begin_member(&mut self, kind: MemberKind, is_content: bool) {
        if kind != MemberKind::Part {
            self.separate_words();
        }
        // The texts so far come before those of an enclosed document, unless they must wait.
        if kind == MemberKind::Document
            && self.documents.current().held.as_ref().is_some_and(|it| it.is_decided())
        {
            self.answer_held_texts();
        }
        self.documents.begin_member(kind);
        if is_content {
            self.result.ledger.note_text();
        }
        self.result.ledger.open_member();
    }

    fn end_member(&mut self, name: Name<'_>) -> ControlFlow<()> {
        match self.documents.member_kind() {
            Some(MemberKind::Document) => self.end_document(name),
            Some(MemberKind::Aside) => self.separate_words(),
            Some(MemberKind::Part) | None => {}
        }
        self.documents.end_member();
        let result = &mut self.result;
        if let Some(shortfall) = result.ledger.close_member()
            && self.context.gives_outcomes()
            && !self.context.is_later_part()
            && !result.is_stopped
        {
            result.is_stopped = (self.events)(Event::Unread(shortfall.of(name))).is_break();
        }
        self.flow_among_members()
    }

    fn shortfall(&mut self, cause: &str) {
        if !self.context.is_later_part() {
            self.result.ledger.note_failure(cause);
        }
    }

    fn wants_origin(&self) -> bool {
        self.writer.as_ref().is_some_and(|writer| writer.wants_origin())
    }

    fn warning(&mut self, warning: Warning) {
        let matters = match warning.kind() {
            WarningKind::Encoding => self.context.is_beyond_ascii,
            WarningKind::LineEnds => self.context.profile.depends_on_lines(),
            WarningKind::Escapes => true,
            // These are about the whole file, so the search of its first part gives them.
            _ => !self.context.is_later_part(),
        };
        if matters {
            self.result.warn(warning);
        }
    }
}

impl<'a> InputSearch<'a> {
    fn new(
        context: &'a SearchContext<'a>,
        delivery: Delivery,
        events: &'a mut EventSink<'a>,
        missing: Option<&'a mut MissingKeywords>,
        writer: Option<&'a mut (dyn TextWriter + 'a)>,
    ) -> Self {
        Self {
            context,
            delivery,
            events,
            writer,
            result: InputResult::default(),
            progress: AnswerProgress::default(),
            tally: InputTally::new(&context.tallies, context.profile.keyword_goal, missing),
            documents: Documents::default(),
            part_offset: 0,
        }
    }

    /// Has `read` show this search the texts of the input at `path`.
    fn run(
        mut self,
        path: PathBuf,
        read: impl FnOnce(&Path, &mut Self) -> ReadResult,
    ) -> InputResult {
        let started = self.context.files.stats.then(Instant::now);
        let reading = read(&path, &mut self);
        if !reading.file_shrank {
            self.end_document(Name::new(&path, &[]));
        }
        let Self { mut result, tally, .. } = self;
        tally.finish(&mut result.report);
        if reading.file_shrank {
            result.report = Report::default();
        }
        result.read_error = reading.error.or(result.read_error);
        result.raw_bytes = reading.raw_bytes;
        result.report.elapsed = started.map(|time| time.elapsed()).unwrap_or_default();
        result.finish(path);
        result
    }

    /// For a member that can no longer change the answer. Only reading it shows its outcome.
    fn read_without_searching(&mut self, text: Text<'_>) -> io::Result<()> {
        let mut bytes = text.bytes.into_stream();
        if io::copy(&mut bytes.by_ref().take(1), &mut io::sink())? > 0 && !text.is_fallback {
            self.result.ledger.note_text();
        }
        io::copy(&mut bytes, &mut io::sink()).map(drop)
    }

    /// Whether no later member can change the answer or add to a report.
    fn needs_no_more(&self) -> bool {
        self.progress.is_settled && !self.context.files.wants_findings
    }

    fn flow_among_members(&self) -> ControlFlow<()> {
        let skips_the_rest = self.progress.is_settled && !self.context.reaches_every_input();
        let ends = skips_the_rest || self.result.is_stopped || self.result.read_error.is_some();
        if ends { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Searches a text within a container. If its hits may depend on the other texts of its document,
    /// it is only read, and answered when those have been.
    fn search_member(&mut self, text: Text<'_>) -> io::Result<()> {
        let (name, file_size, early_nul) = (text.name, text.source.size, text.early_nul);
        let document = self.documents.current();
        if document.held.is_none() {
            document.held = self.context.new_document().map(Box::new);
        }
        let report = Report { is_complete: true, ..Report::default() };
        let (report, searched) = self.with_own_report(report, |this| this.search_text(text));
        let document = self.documents.current();
        if document.held.is_some() {
            let (path, members) = (name.path().into(), name.members().map(Vec::from).collect());
            document.held_texts.push(HeldText { path, members, file_size, early_nul, report });
        } else {
            self.end_text(name, report);
        }
        searched
    }

    /// Says that the current document's words so far are near no later ones.
    fn separate_words(&mut self) {
        if let Some(held) = &mut self.documents.current().held {
            let separated = held.separate();
            self.note_error(separated.map_err(Into::into));
        }
    }

    fn end_document(&mut self, name: Name<'_>) {
        if let Some(held) = &mut self.documents.current().held {
            let ended = held.end();
            self.note_error(ended.map_err(Into::into));
            self.answer_held_texts();
        }
        let OpenDocument { findings, has_body, .. } = self.documents.current();
        if let Some(searcher) = self.context.profile.searcher
            && findings.documents > 0
            && (*has_body || !findings.keywords.is_empty())
            && !self.result.is_stopped
        {
            findings.finish(searcher);
            self.result.is_stopped = (self.events)(Event::Findings(name, findings)).is_break();
        }
    }

    fn answer_held_texts(&mut self) {
        let Some(mut held) = self.documents.current().held.take() else { return };
        for text in std::mem::take(&mut self.documents.current().held_texts) {
            if self.needs_no_more() || self.result.is_stopped || self.result.read_error.is_some() {
                break;
            }
            let name = Name::new(&text.path, &text.members);
            let begin = Begin { name, size: text.file_size, offset: 0, guard: None };
            let (report, answered) = self.with_own_report(text.report, |this| {
                let (mut answer, tally, document) = this.text_answer(&begin, text.early_nul);
                Ok(held.answer_text(|input| answer.answer(input, tally, document))??)
            });
            self.end_text(name, report);
            self.note_error(answered);
        }
        self.documents.current().held = Some(held);
    }

    /// Keeps an error that the reader cannot be given. It ends the input all the same.
    fn note_error(&mut self, done: io::Result<()>) {
        if let Err(error) = done {
            self.result.read_error.get_or_insert(error);
        }
    }

    /// Has `search` add to the `report` of one text, while the container's is put aside.
    fn with_own_report(
        &mut self,
        report: Report,
        search: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> (Report, io::Result<()>) {
        let started = self.context.files.stats.then(Instant::now);
        let earlier_faults = self.result.fault_count();
        let of_container = std::mem::replace(&mut self.result.report, report);
        let searched = search(self);
        let mut report = std::mem::replace(&mut self.result.report, of_container);
        report.is_complete &= searched.is_ok() && self.result.fault_count() == earlier_faults;
        report.elapsed += started.map(|time| time.elapsed()).unwrap_or_default();
        (report, searched)
    }

    /// Gives the report of a text within a container.
    fn end_text(&mut self, name: Name<'_>, mut report: Report) {
        let context = self.context;
        let spans_members = context.profile.keyword_goal == Some(KeywordGoal::EachInSomeInput);
        if context.files.is_by_member && !spans_members {
            self.tally.end_member(&mut report);
            self.progress = AnswerProgress::default();
        }
        self.result.report.add(&report);
        report.path = name.path().into();
        report.members = name.members().map(Vec::from).collect();
        if !self.result.is_stopped {
            self.result.is_stopped = (self.events)(Event::Member(&report)).is_break();
        }
    }

    /// The answer for a text, with the tally and the document that it adds to. A caller that is about
    /// to read the text must still fill in the fields that watch the reading.
    fn text_answer<'t>(
        &'t mut self,
        begin: &'t Begin<'t>,
        early_nul: Option<usize>,
    ) -> (TextAnswer<'t>, &'t mut InputTally<'a>, &'t mut OpenDocument<'a>) {
        let answer = TextAnswer {
            context: self.context,
            begin,
            source: InputSource::default(),
            meter: None,
            code_page: None,
            mixed_encoding: None,
            early_nul: early_nul.filter(|_| self.context.binary != Binary::Text),
            has_nul: None,
            had_bom: false,
            events: self.events,
            writer: self.writer.as_deref_mut().map(|writer| writer as _),
            result: &mut self.result,
            progress: &mut self.progress,
            line_use: LineUse::Events,
            occurrence_line: None,
        };
        (answer, &mut self.tally, self.documents.current())
    }

    fn search_text(&mut self, text: Text<'_>) -> io::Result<()> {
        let context = self.context;
        let Text { name, mut bytes, source, early_nul, is_presumed_utf8, .. } = text;
        if early_nul.is_some() && context.files.binary == Binary::Skip {
            self.result.skip_as_binary();
            bytes = Bytes::Slice(&[], None);
        }
        if let Some(writer) = &mut self.writer {
            writer.begin(text.origin, early_nul.is_some(), is_presumed_utf8)?;
        }
        let (mut input, meter) = match bytes {
            Bytes::Slice(slice, meter) => (Input::bytes(slice), meter),
            _ => {
                let input =
                    Input::reader(bytes.into_stream()).read_ahead_while(|| source.may_read_ahead());
                (input.decoded_ahead(text.is_decoded_ahead), None)
            }
        };
        if self.delivery == Delivery::Buffered {
            input = input.sequential();
        }
        let escapes =
            context.escapes.as_ref().filter(|_| text.starts_as_json).map(EscapeWatch::new);
        let markup =
            (early_nul.is_none() && context.is_misled_by_markup()).then(MarkupWatch::default);
        let before_search = |chunk: &Chunk<'_>| {
            if let Some(meter) = meter {
                meter.release();
            }
            if let Some(watch) = &escapes {
                watch.examine(chunk);
            }
            if let Some(watch) = &markup {
                watch.examine(chunk);
            }
        };
        let on_rereading =
            |passed: usize| meter.into_iter().for_each(|meter| meter.release_again(passed));
        let mut input = input.sheet(text.is_sheet).before_search(&before_search);
        input.on_rereading = Some(&on_rereading);

        let checks_code_page = context.is_beyond_ascii && is_presumed_utf8 && early_nul.is_none();
        let searched_before = self.result.report.bytes_searched;
        let begin =
            Begin { name, size: source.size, offset: self.part_offset, guard: source.guard };
        let is_body = self.documents.member_kind() != Some(MemberKind::Aside);
        let (answer, tally, document) = self.text_answer(&begin, early_nul);
        document.has_body |= is_body;
        let mut answer = TextAnswer {
            source,
            meter,
            code_page: checks_code_page.then(CodePageCheck::default),
            mixed_encoding: text
                .mixed_encoding
                .filter(|check| context.is_beyond_ascii || check.hides_ascii()),
            has_nul: text.must_stay_text.then_some(false),
            had_bom: text.had_bom,
            ..answer
        };
        let answered = match &mut document.held {
            Some(held) => held.hold_text(input, &mut answer),
            None => answer.answer(input, tally, document),
        };

        // One warning about the encoding is enough.
        let is_whole = answered.is_ok() && !answer.progress.is_settled;
        let of_encoding = answer.code_page.and_then(|check| check.warning());
        let of_encoding = of_encoding.or_else(|| answer.mixed_encoding?.warning(is_whole));
        let mut warnings = Vec::from_iter(of_encoding);
        let has_nul = answer.has_nul == Some(true);
        if self.result.report.bytes_searched > searched_before && !text.is_fallback {
            self.result.ledger.note_text();
        }
        // A search that ended early has examined more or fewer chunks, as its threads ran ahead. A
        // warning from those would come in some runs and not in others.
        if !self.progress.is_settled {
            warnings.extend(escapes.iter().flat_map(EscapeWatch::warnings));
            warnings.extend(markup.and_then(|watch| watch.warning()));
        }
        if has_nul && !self.progress.is_settled {
            let cause = "it goes on as binary data, of which only the raw bytes were searched";
            self.result.warn(warning(WarningKind::Unread, cause, Advice::Convert).in_text(name));
        }
        for warning in warnings {
            self.warning(warning.in_text(name));
        }
        self.keep_fault(name, answered)
    }

    /// An error in the records of one text does not end the input, since its other texts may be sound.
    fn keep_fault(&mut self, name: Name<'_>, answered: Result<(), Error>) -> io::Result<()> {
        match answered {
            Err(error) if matches!(error.kind(), ErrorKind::Layout | ErrorKind::Record) => {
                let cause = error.to_string();
                let message = visible::within(name.members(), &cause);
                let fault = Error::in_text(error.kind(), message, Some(name.path().into()));
                self.result.add_fault(fault.with_advice(error.advice().cloned()), &cause);
                Ok(())
            }
            answered => Ok(answered?),
        }
    }
}
