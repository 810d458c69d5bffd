//! One run: searches the inputs, in parallel where it can, and reports on them in order.

mod batch;

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use anyhow::Result;

use crate::answers::Answers;
use crate::args::{Config, Mode};
use crate::output::Output;
use crate::print::json;
use crate::query::Query;
use crate::search::{self, Engine, Job, Report};
use crate::stats::Stats;
use crate::walk::{Item, Operand};
use crate::{Status, messages, platform, progress};

pub fn run(config: &Config) -> Result<Status> {
    let started = Instant::now();
    // Freeing a big list would only keep the user waiting.
    let query = &*Box::leak(Box::new(Query::new(config)?));
    if query.selects_nothing && config.mode != Mode::FilesWithout && !config.json && !config.stats {
        // As in grep, no input is opened.
        return Ok(Status::NothingSelected);
    }
    let is_typed = config.inputs.contains(&Operand::Stdin) && io::stdin().is_terminal();
    if config.progress && !is_typed {
        let (filters, inputs) = (config.filters.clone(), config.inputs.clone());
        progress::start(move || filters.total_size(&inputs));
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
        out: RefCell::new(Output::stdout(config.line_buffered, separator)),
        answers: Answers::new(config, query),
        stats: Stats::default(),
        is_selected: false,
        has_failed: false,
        has_inputs: false,
        has_warned_of_code_page: false,
    };
    let mut items = config.filters.walk(&config.inputs);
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
    has_warned_of_code_page: bool,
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
            Item::Error(message) => {
                self.fail(message);
                return ControlFlow::Continue(());
            }
            Item::Warning(message) => {
                if !config.no_messages {
                    self.say(&format!("warning: {message}"));
                }
                return ControlFlow::Continue(());
            }
        };
        let name = name.as_encoded_bytes();
        let out = self.out.get_mut();
        if config.mode == Mode::ListFiles {
            if !config.quiet {
                config.layout.name(out, name, b'\n');
            }
            return self.accept(name, Report { is_selected: true, ..Report::default() });
        }
        out.has_begun = false;
        let opened = match item {
            Item::File(path) => search::open_regular(&mut platform::Opener::default(), path),
            Item::Special(path) => {
                // Opening a FIFO waits for its writer.
                out.flush();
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
        let name = || messages::quote(name);
        if report.binary_offset.is_some() {
            self.say(&format!("{}: binary file matches", name()));
        }
        if report.looks_like_code_page
            && !std::mem::replace(&mut self.has_warned_of_code_page, true)
        {
            self.say(&format!("warning: {} is not UTF-8, so matches with letters beyond ASCII may be missed; name its code page with --encoding, such as --encoding windows-1252", name()));
        }
        if let Some(error) = &report.error {
            self.fail(&format!("{}: {}", name(), messages::cause(error)));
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
        if !self.has_inputs && !self.has_failed && config.filters.hide_something(&config.inputs) {
            messages::warn(
                "the filters left no files to search; check --glob, --type, --include and --max-depth, or try --no-ignore and --hidden",
            );
        }
        let forgives_errors = config.quiet && self.is_selected && self.answers.is_none();
        Ok(match self.is_selected {
            _ if self.has_failed && !forgives_errors => Status::Trouble,
            true => Status::Selected,
            false => Status::NothingSelected,
        })
    }
}
