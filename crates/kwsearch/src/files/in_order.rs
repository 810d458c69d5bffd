//! Runs on the calling thread, and delivers each input's results in the order of the walk.
//!
//! An input is either searched here, in its turn, or comes from `batch.rs` with its result ready.

use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use kwsearch_advice::Advice;
use kwsearch_input::walk::{self, Item, Skip};
use kwsearch_input::{Opened, Reader, WarningKind, cause_of, warning};
use kwsearch_platform::Opener;

use super::context::SearchContext;
use super::event::{Event, EventSink, Report};
use super::input::{Delivery, OpenInput, search_folder_name, search_input, search_remote};
use super::outcome::{Outcome, Shortfall};
use super::question::KeywordGoal;
use super::result::{Conclusion, InputResult};
use super::tallies::MissingKeywords;
use super::writing::{RewritePlan, rewrite_file};
use crate::error::Error;
use crate::options::Thorough;

/// What is done with each input, on any thread: it is searched or, if there is a plan, rewritten.
#[derive(Clone, Copy)]
pub(super) struct InputTask<'a> {
    pub context: &'a SearchContext<'a>,
    pub plan: Option<&'a RewritePlan>,
}

impl InputTask<'_> {
    pub fn run(
        self,
        reader: &mut Reader<'_>,
        input: OpenInput,
        events: &mut EventSink<'_>,
        missing: Option<&mut MissingKeywords>,
    ) -> InputResult {
        match self.plan {
            // A file is rewritten whole, by the search that has its first part.
            Some(_) if self.context.is_later_part() => InputResult::not_needed(input.path),
            Some(plan) => rewrite_file(self.context, plan, reader, input, events),
            None => search_input(self.context, reader, input, events, missing, None),
        }
    }
}

pub(super) struct OrderedDelivery<'a, 'e> {
    pub task: InputTask<'a>,
    pub events: &'a mut EventSink<'e>,
    reader: Reader<'a>,
    /// Set if the search ends once every keyword has been found.
    missing: Option<MissingKeywords>,
    /// The hidden and ignored entries so far.
    passed_over: u64,
    /// Whether an input was searched, failed, or was said to be left out.
    has_inputs: bool,
    /// The kinds of warning that are given for the first input only, once that has come.
    given_once: Vec<WarningKind>,
}

impl<'a, 'e> OrderedDelivery<'a, 'e> {
    pub fn new(task: InputTask<'a>, events: &'a mut EventSink<'e>) -> Self {
        let profile = &task.context.profile;
        let missing = match (profile.keyword_goal, profile.searcher) {
            (Some(KeywordGoal::EachInSomeInput), Some(searcher)) => {
                Some(MissingKeywords::new(searcher.keyword_count()))
            }
            _ => None,
        };
        Self {
            task,
            events,
            reader: task.context.reader(),
            missing,
            passed_over: 0,
            has_inputs: false,
            given_once: Vec::new(),
        }
    }

    /// Takes the next item of the walk. An input is searched with every thread, and its events are
    /// given as they come.
    pub fn search(&mut self, item: Item) -> ControlFlow<()> {
        let context = self.task.context;
        let needs_only_name = context.profile.searcher.is_none() && !context.files.is_by_member;
        let (opened, path) = match item {
            Item::Error(path, error) => return self.give_error(error, path),
            Item::Warning(warning) => return (self.events)(Event::Warning(&warning)),
            Item::Skipped(path, reason) => return self.skip(&path, reason),
            Item::Folder(path) => {
                let result = search_folder_name(context, &self.reader, path, self.events);
                // A folder is no input to be counted or listed, unless its name has something.
                let has_result = result.report.is_selected || result.is_stopped;
                return if has_result { self.end_input(result) } else { ControlFlow::Continue(()) };
            }
            Item::Remote(path, remote) => {
                let result = search_remote(context, &self.reader, path, &remote, self.events);
                return self.end_input(result);
            }
            Item::File(path) | Item::Special(path) | Item::Stdin(path) if needs_only_name => {
                self.has_inputs = true;
                let report =
                    Report { path, is_selected: true, is_complete: true, ..Report::default() };
                return (self.events)(Event::End(&report));
            }
            Item::File(path) => (Opened::regular(&mut Opener::default(), &path), path),
            Item::Special(path) => {
                // Opening a FIFO waits for its writer.
                (self.events)(Event::Pause)?;
                (Opened::special(&path).map(Some), path)
            }
            Item::Stdin(label) => {
                (self.events)(Event::Pause)?;
                (Opened::stdin().map(Some), label)
            }
        };
        match opened {
            Ok(Some(opened)) => {
                let input = OpenInput { path, opened, delivery: Delivery::Direct };
                let result =
                    self.task.run(&mut self.reader, input, self.events, self.missing.as_mut());
                self.end_input(result)
            }
            // It stopped being a regular file after the walk saw it.
            Ok(None) => self.skip(&path, Skip::Device),
            Err(error) => self.give_error(error, path),
        }
    }

    /// Gives an input's end, warnings and errors, after its other events. Breaks if the search is over.
    pub fn end_input(&mut self, result: InputResult) -> ControlFlow<()> {
        if result.is_stopped {
            return ControlFlow::Break(());
        }
        let Conclusion { report, shortfall, warnings, errors } = result.conclude();
        self.has_inputs = true;
        // A caller who breaks at the end of an input still gets its outcome, warnings and errors.
        let flow_at_end = (self.events)(Event::End(&report));
        if let Some(shortfall) = shortfall {
            self.give_outcome(&report.path, || shortfall)?;
        }
        for warning in warnings {
            // Where one file is in a code page or has HTML, many do, so one warning is enough. In a
            // rewrite, though, each such file could keep a keyword that was to be hidden, and a thorough
            // search promises to name each.
            let kind = warning.kind();
            let names_each =
                self.task.plan.is_some() || self.task.context.is_thorough(Thorough::UNKNOWN);
            if matches!(kind, WarningKind::Encoding | WarningKind::Usage) && !names_each {
                if self.given_once.contains(&kind) {
                    continue;
                }
                self.given_once.push(kind);
            }
            (self.events)(Event::Warning(&warning))?;
        }
        for error in &errors {
            (self.events)(Event::Error(error))?;
        }
        flow_at_end?;
        if let Some(missing) = &mut self.missing {
            for &(keyword, _) in &report.keyword_counts {
                missing.remove(keyword);
            }
            if missing.is_empty() && !self.task.context.reaches_every_input() {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }

    fn give_outcome(
        &mut self,
        path: &Path,
        shortfall: impl FnOnce() -> Shortfall,
    ) -> ControlFlow<()> {
        if !self.task.context.gives_outcomes() {
            return ControlFlow::Continue(());
        }
        (self.events)(Event::Unread(shortfall().of_file(path)))
    }

    fn skip(&mut self, path: &Path, reason: Skip) -> ControlFlow<()> {
        self.passed_over += u64::from(matches!(reason, Skip::Hidden | Skip::Ignored));
        self.has_inputs |= matches!(reason, Skip::InGit | Skip::Leftover);
        self.give_outcome(path, || Shortfall::new(Outcome::Skipped, reason.cause()))?;
        if reason.is_usual() && self.task.context.files.thorough != Thorough::ALL {
            return ControlFlow::Continue(());
        }
        (self.events)(Event::Warning(&reason.warning(path)))
    }

    /// For an input that could not be opened or listed.
    fn give_error(&mut self, error: io::Error, path: PathBuf) -> ControlFlow<()> {
        self.has_inputs = true;
        self.give_outcome(&path, || Shortfall::new(Outcome::NotRead, cause_of(&error)))?;
        (self.events)(Event::Error(&Error::read(error, Some(path))))
    }

    /// Warns of what the walk left out, if the answer may depend on it.
    pub fn finish(self) -> ControlFlow<()> {
        let context = self.task.context;
        let (cause, advice) = if context.profile.is_audit() && self.passed_over > 0 {
            let entries = if self.passed_over == 1 { "entry was" } else { "entries were" };
            let cause = format!("{} hidden or ignored {entries} not searched", self.passed_over);
            (cause, Advice::SearchHiddenAndIgnored)
        } else if !self.has_inputs && walk::hides_something(&context.files.walk) {
            ("the filters left no files to search".into(), Advice::CheckFilters)
        } else {
            return ControlFlow::Continue(());
        };
        (self.events)(Event::Warning(&warning(WarningKind::PassedOver, cause, advice)))
    }
}
