//! One run: searches the inputs, in parallel where it can, and reports on them in order.

mod batch;

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use anyhow::Result;
use kwsearch_decode::{Warning, WarningKind, visible};

use crate::answers::Answers;
use crate::args::{Config, Mode};
use crate::output::Output;
use crate::print::json;
use crate::query::Query;
use crate::search::{self, Engine, Job, Report};
use crate::stats::Stats;
use crate::walk::{Item, Operand};
use crate::warnings::Warnings;
use crate::{Status, hints, messages, platform, progress};

pub fn run(
    config: &Config,
    query: &Query,
    warnings: &mut Warnings,
    started: Instant,
) -> Result<Status> {
    if query.selects_nothing && config.mode != Mode::FilesWithout && !config.json && !config.stats {
        // As in grep, no input is opened.
        return Ok(Status::NothingSelected);
    }
    let is_typed = config.walk.operands().contains(&Operand::Stdin) && io::stdin().is_terminal();
    if config.progress && !is_typed {
        let walk = config.walk.clone();
        progress::start(move || walk.total_size());
    }
    let has_groups = config.mode == Mode::Lines && !config.json;
    let separator = if has_groups {
        config.layout.input_separator(config.selection.context.is_some())
    } else {
        Vec::new()
    };
    let engine = Engine::new(config, query);
    let mut run = Run {
        engine: &engine,
        out: RefCell::new(Output::stdout(config.buffering, separator)),
        answers: Answers::new(config, query),
        stats: Stats::default(),
        is_selected: false,
        has_failed: false,
        has_inputs: false,
        has_warned_of_encoding: false,
        passed_over: 0,
        warnings,
    };
    let mut items = config.walk.items();
    let _ = if config.threads == 1 || config.mode == Mode::ListFiles {
        items.try_for_each(|item| run.search_in_turn(&item))
    } else {
        batch::search_all(&mut run, items)
    };
    progress::stop();
    run.finish(started)
}

/// The side of a run that sees the inputs in order.
struct Run<'a> {
    engine: &'a Engine<'a>,
    out: RefCell<Output>,
    answers: Option<Answers<'a>>,
    stats: Stats,
    is_selected: bool,
    has_failed: bool,
    has_inputs: bool,
    has_warned_of_encoding: bool,
    /// The hidden and ignored entries so far.
    passed_over: u64,
    warnings: &'a mut Warnings,
}

impl Run<'_> {
    /// Searches an input with every thread, printing as it goes.
    fn search_in_turn(&mut self, item: &Item) -> ControlFlow<()> {
        let config = self.engine.config;
        let with_metadata = |file: File| file.metadata().map(|metadata| Some((file, metadata)));
        let stdin_name = if config.json { "<stdin>" } else { "(standard input)" };
        let name = match item {
            Item::File(path) | Item::Special(path) => path.as_os_str(),
            Item::Stdin => config.label.as_deref().unwrap_or(stdin_name.as_ref()),
            Item::Error(path, error) => {
                self.fail(&format!("{}: {}", visible::name(path), visible::cause(error)));
                return ControlFlow::Continue(());
            }
            Item::Warning(warning) => {
                self.warn(warning);
                return ControlFlow::Continue(());
            }
            Item::PassedOver => {
                self.passed_over += 1;
                return ControlFlow::Continue(());
            }
        };
        let name = name.as_encoded_bytes();
        let out = self.out.get_mut();
        if config.mode == Mode::ListFiles {
            if !config.quiet {
                config.layout.name(out, name, b"\n");
            }
            return self.accept(name, Report { is_selected: true, ..Report::default() });
        }
        out.has_begun = false;
        let opened = match item {
            Item::File(path) => search::open_regular(&mut platform::Opener::default(), path),
            Item::Special(path) => {
                // Opening a FIFO waits for its writer.
                out.flush_for_pause();
                File::open(path).and_then(with_metadata)
            }
            _ => platform::stdin().and_then(with_metadata),
        };
        let mut on_first = |keyword| {
            self.answers
                .as_mut()
                .map_or(ControlFlow::Continue(()), |answers| answers.mark_found(keyword))
        };
        let job = Job { engine: self.engine, name, out: &self.out, on_first: &mut on_first };
        let report = match opened {
            Ok(Some((file, metadata))) => job.search(file, &metadata),
            Ok(None) => return ControlFlow::Continue(()),
            Err(error) => Report { error: Some(error), ..Report::default() },
        };
        self.accept(name, report)
    }

    /// Takes an input's report, after its output. Breaks if the run is over.
    fn accept(&mut self, name: &[u8], report: Report) -> ControlFlow<()> {
        let config = self.engine.config;
        self.has_inputs = true;
        self.is_selected |= report.is_selected;
        self.stats.add(&report.stats);
        if let Some(answers) = &mut self.answers {
            answers.add(self.out.get_mut(), name, &report.counts);
        }
        self.out.get_mut().end_record()?;
        self.out.get_mut().flush_if_stale();
        let name = || visible::quote(name);
        if report.binary_offset.is_some() {
            let notice = if report.is_selected { "binary file matches" } else { "binary file" };
            self.say(&format!("{}: {notice}", name()));
        }
        for warning in &report.warnings {
            // Where one file is in a code page, many are.
            let is_of_encoding = warning.kind() == WarningKind::Encoding;
            if !is_of_encoding || !std::mem::replace(&mut self.has_warned_of_encoding, true) {
                self.warn(warning);
            }
        }
        if let Some(error) = &report.error {
            self.fail(&format!("{}: {}", name(), visible::cause(error)));
        }
        let is_settled = config.quiet && self.is_selected && !config.stats
            || self.answers.as_ref().is_some_and(Answers::is_settled);
        if is_settled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Keeps a message in its place among the results.
    fn say(&mut self, message: &str) {
        self.out.get_mut().flush();
        messages::say(message);
    }

    fn warn(&mut self, warning: &Warning) {
        self.out.get_mut().flush();
        self.warnings.give(warning);
    }

    /// Why the answer may say "not found" of what is there.
    fn doubts(&self) -> [Option<Warning>; 2] {
        let (config, list) = (self.engine.config, &self.engine.query.list);
        let is_audit = self.answers.as_ref().is_some_and(|answers| !answers.is_settled());
        let left_out = if is_audit && self.passed_over > 0 {
            let entries = if self.passed_over == 1 { "entry was" } else { "entries were" };
            let cause = format!("{} hidden or ignored {entries} not searched", self.passed_over);
            Some(Warning::new(WarningKind::PassedOver, cause, "add -uu to search them too"))
        } else if !self.has_inputs && !self.has_failed && config.walk.hides_something() {
            let advice =
                "check --glob, --type, --include and --max-depth, or try --no-ignore and --hidden";
            Some(Warning::new(
                WarningKind::PassedOver,
                "the filters left no files to search",
                advice,
            ))
        } else {
            None
        };
        let selection = &config.selection;
        let needs_no_more = !selection.invert
            && !selection.all
            && selection.max_lines > 0
            && config.unwanted.is_empty()
            && config.mode != Mode::AllInFile;
        let at_patterns = match &self.answers {
            _ if config.patterns || config.is_plain || !self.has_inputs => None,
            Some(answers) => hints::at_patterns(answers.unfound()),
            None if needs_no_more && !self.is_selected => hints::at_patterns(list.keywords()),
            None => None,
        };
        [left_out, at_patterns]
    }

    fn fail(&mut self, message: &str) {
        self.has_failed = true;
        if !self.engine.config.no_messages {
            self.say(message);
        }
    }

    fn cancel(&self) {
        self.engine.is_cancelled.store(true, Relaxed);
    }

    fn finish(mut self, started: Instant) -> Result<Status> {
        let config = self.engine.config;
        let out = self.out.get_mut();
        if let Some(answers) = &self.answers {
            self.is_selected = answers.finish(out);
        } else if config.json {
            json::summary(out, &self.stats, started.elapsed());
        } else if config.stats {
            out.push(self.stats.summary(started.elapsed()).as_bytes());
        }
        self.is_selected |= !out.finish()?;
        if self.answers.is_some() && self.has_failed {
            messages::say("the answer is incomplete, since some input could not be read in full");
        }
        self.doubts().iter().flatten().for_each(|warning| self.warnings.give(warning));
        let forgives_errors = config.quiet && self.is_selected && self.answers.is_none();
        Ok(match self.is_selected {
            _ if self.has_failed && !forgives_errors => Status::Trouble,
            true => Status::Selected,
            false => Status::NothingSelected,
        })
    }
}
