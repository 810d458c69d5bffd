//! The side of a search that sees the inputs in order.

use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;

use kwsearch_input::walk::{self, Item};
use kwsearch_input::{Opened, Opener, Reader, Warning, WarningKind};

use super::answer::{self, Turn};
use super::event::{Event, Report};
use super::question::Question;
use super::rewriting::rewrite_file;
use super::shared::{Outcome, Outlet, Shared};
use crate::error::Error;

/// Searches one input, or rewrites it.
pub(super) fn search_one(
    shared: &Shared<'_>,
    reader: &mut Reader<'_>,
    input: (PathBuf, Opened),
    turn: Turn<'_>,
    outlet: &mut Outlet<'_>,
) -> Outcome {
    match &shared.plan {
        Some(_) if shared.is_later_part() => {
            let report = Report { path: input.0, is_complete: true, ..Report::default() };
            Outcome { report, ..Outcome::default() }
        }
        Some(plan) => {
            rewrite_file((shared, plan), reader, input, matches!(turn, Turn::Own(_)), outlet)
        }
        None => answer::read(shared, reader, input, turn, outlet, None),
    }
}

pub(super) struct InOrder<'a, 'o> {
    pub shared: &'a Shared<'a>,
    pub outlet: &'a mut Outlet<'o>,
    reader: Reader<'a>,
    unfound: Unfound,
    /// The hidden and ignored entries so far.
    passed_over: u64,
    /// Whether an input was searched, failed, or was said to be left out.
    has_inputs: bool,
    has_warned_of_encoding: bool,
}

/// For [`Question::Missing`]: the keywords that no input has had yet.
struct Unfound {
    is_found: Vec<bool>,
    count: Option<usize>,
}

impl Unfound {
    /// Breaks once nothing more can change the answer.
    fn remove(&mut self, keyword: usize) -> ControlFlow<()> {
        if let Some(count) = &mut self.count {
            *count -= usize::from(!std::mem::replace(&mut self.is_found[keyword], true));
        }
        self.flow()
    }

    fn flow(&self) -> ControlFlow<()> {
        if self.count == Some(0) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl<'a, 'o> InOrder<'a, 'o> {
    pub fn new(shared: &'a Shared<'a>, outlet: &'a mut Outlet<'o>) -> Self {
        let count = match shared.question {
            Question::Missing(searcher) => Some(searcher.keyword_count()),
            _ => None,
        };
        Self {
            shared,
            outlet,
            reader: shared.reader(),
            unfound: Unfound { is_found: vec![false; count.unwrap_or(0)], count },
            passed_over: 0,
            has_inputs: false,
            has_warned_of_encoding: false,
        }
    }

    /// Searches an input with every thread, giving its events as they come.
    pub fn search(&mut self, item: Item) -> ControlFlow<()> {
        let (opened, path) = match item {
            Item::Error(path, error) => return self.fail(error, path),
            Item::Warning(warning) => {
                self.has_inputs |= warning.kind() == WarningKind::NotRewritten;
                return (self.outlet)(Event::Warning(&warning));
            }
            Item::PassedOver => {
                self.passed_over += 1;
                return ControlFlow::Continue(());
            }
            Item::File(path) | Item::Special(path) | Item::Stdin(path)
                if matches!(self.shared.question, Question::Names)
                    && !self.shared.files.is_by_member =>
            {
                let report =
                    Report { path, is_selected: true, is_complete: true, ..Report::default() };
                return self.accept(Outcome { report, ..Outcome::default() });
            }
            Item::File(path) => (Opened::regular(&mut Opener::default(), &path), path),
            Item::Special(path) => {
                // Opening a FIFO waits for its writer.
                (self.outlet)(Event::Pause)?;
                (Opened::special(&path).map(Some), path)
            }
            Item::Stdin(label) => {
                (self.outlet)(Event::Pause)?;
                (Opened::stdin().map(Some), label)
            }
        };
        match opened {
            Ok(Some(opened)) => {
                let turn = Turn::Own(&mut |keyword| self.unfound.remove(keyword));
                let outcome =
                    search_one(self.shared, &mut self.reader, (path, opened), turn, self.outlet);
                self.accept(outcome)
            }
            Ok(None) => ControlFlow::Continue(()),
            Err(error) => self.fail(error, path),
        }
    }

    /// Ends an input, after its events. Breaks if the search is over.
    pub fn accept(&mut self, outcome: Outcome) -> ControlFlow<()> {
        let Outcome { report, warnings, faults, error, is_stopped, .. } = outcome;
        if is_stopped {
            return ControlFlow::Break(());
        }
        self.has_inputs = true;
        let flow = (self.outlet)(Event::End(&report));
        for warning in warnings {
            // Where one file is in a code page, many are. But each could leak from a rewrite.
            let is_of_encoding =
                warning.kind() == WarningKind::Encoding && self.shared.plan.is_none();
            if !is_of_encoding || !std::mem::replace(&mut self.has_warned_of_encoding, true) {
                (self.outlet)(Event::Warning(&warning))?;
            }
        }
        faults.iter().try_for_each(|fault| (self.outlet)(Event::Error(fault)))?;
        error.map_or(ControlFlow::Continue(()), |error| self.fail(error, report.path))?;
        flow?;
        report.keyword_counts.iter().try_for_each(|&(keyword, _)| self.unfound.remove(keyword))?;
        self.unfound.flow()
    }

    fn fail(&mut self, error: io::Error, path: PathBuf) -> ControlFlow<()> {
        self.has_inputs = true;
        (self.outlet)(Event::Error(&Error::read(error, Some(path))))
    }

    /// Says what the walk left out, if the answer may depend on it.
    pub fn finish(self) -> ControlFlow<()> {
        let is_audit = matches!(
            self.shared.question,
            Question::Tally(_) | Question::TallyLines(..) | Question::Missing(_)
        ) || self.shared.plan.is_some();
        let (cause, advice) = if is_audit && self.passed_over > 0 {
            let entries = if self.passed_over == 1 { "entry was" } else { "entries were" };
            (
                format!("{} hidden or ignored {entries} not searched", self.passed_over),
                "add -uu to search them too",
            )
        } else if !self.has_inputs && walk::hides_something(&self.shared.files.walk) {
            let advice =
                "check --glob, --type, --include and --max-depth, or try --no-ignore and --hidden";
            ("the filters left no files to search".into(), advice)
        } else {
            return ControlFlow::Continue(());
        };
        (self.outlet)(Event::Warning(&Warning::new(WarningKind::PassedOver, cause, advice)))
    }
}
