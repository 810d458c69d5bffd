//! One run: prints the events of the search, and works out the exit status.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use kwsearch::files::{Begin, Event, Report, Warning};
use kwsearch::{Line, Query};
use kwsearch_input::visible;

use crate::answers::Answers;
use crate::args::{Config, Destination, Task};
use crate::output::Output;
use crate::print::{Label, LinePrinter, json};
use crate::query::Queries;
use crate::stats::Stats;
use crate::status::Status;
use crate::warnings::Warnings;
use crate::{hints, messages, progress};

pub fn run(
    config: &Config,
    queries: &'static Queries,
    warnings: &mut Warnings,
    started: Instant,
) -> Result<Status> {
    let query = &queries.wanted;
    let has_rows = config.task == Task::FilesWithout || config.json || config.stats;
    if queries.select_nothing(config) && !has_rows {
        // As in grep, no input is opened.
        return Ok(Status::NothingSelected);
    }
    let replacements =
        if config.task == Task::Replace { query.replacements()? } else { Vec::new() };
    let mut files = config.files.clone();
    if config.progress {
        let sized = config.files.clone();
        if let Some(done) = progress::start(move || sized.total_size()) {
            files.progress(done);
        }
    }
    let mut run = Run {
        config,
        queries,
        warnings,
        out: Output::new(config.buffering, queries.lists().collect()),
        lines: LinePrinter::new(&config.layout, query, &config.selection),
        json: json::Printer::new(query),
        answers: Answers::new(config, query),
        stats: Stats::default(),
        label: Label::default(),
        printed_before: 0,
        printed_before_text: 0,
        is_selected: false,
        changes: Changes::default(),
        has_inputs: false,
        has_failed: false,
    };
    let rows = run.answers.as_ref().map_or(Vec::new(), |answers| answers.first_with_label.clone());
    let lists = queries.files();
    let question = queries.question(config, &replacements, &rows, &lists);
    files.search_formatted(
        question,
        |text, lines, buffer| format(config, query, text, lines, buffer),
        |event| {
            let may_flush =
                matches!(event, Event::Progress | Event::Pause | Event::Member(_) | Event::End(_));
            if may_flush && queries.check().is_err() {
                ControlFlow::Break(())
            } else {
                run.take(event)
            }
        },
    );
    progress::stop();
    queries.check()?;
    run.finish(started)
}

/// Prints some lines into memory, on the thread that found them.
fn format(
    config: &Config,
    query: &Query,
    text: &Begin<'_>,
    lines: &mut dyn Iterator<Item = Line<'_>>,
    buffer: &mut Vec<u8>,
) -> bool {
    // Even `-C0` separates groups, which takes the line before.
    config.selection.context.is_none()
        && Output::gather(buffer, |out| {
            let mut json = json::Printer::new(query);
            let mut plain = LinePrinter::new(&config.layout, query, &config.selection);
            if config.json {
                json.resume_text(text.name())
            } else {
                plain.resume_text(text)
            }
            while !out.is_closed()
                && let Some(line) = lines.next()
            {
                if config.json {
                    json.line(out, text.name(), &line)
                } else {
                    plain.line(out, &line)
                }
            }
        })
}

struct Run<'a> {
    config: &'a Config,
    queries: &'a Queries,
    warnings: &'a mut Warnings,
    out: Output,
    lines: LinePrinter<'a>,
    json: json::Printer<'a>,
    answers: Option<Answers<'a>>,
    stats: Stats,
    /// The name in the last report.
    label: Label,
    /// The bytes printed before the current input, and before its current text.
    printed_before: u64,
    printed_before_text: u64,
    is_selected: bool,
    changes: Changes,
    has_inputs: bool,
    has_failed: bool,
}

impl Run<'_> {
    #[inline]
    fn take(&mut self, event: Event<'_>) -> ControlFlow<()> {
        let (config, out) = (self.config, &mut self.out);
        match event {
            Event::Line(name, line) if config.json => self.json.line(out, name, line),
            Event::Line(_, line) => self.lines.line(out, line),
            Event::Formatted(name, lines) if config.json => self.json.formatted(out, name, lines),
            Event::Formatted(_, lines) => self.lines.formatted(out, lines),
            Event::Occurrence(_, found) => self.lines.occurrence(out, found),
            Event::Rewritten(diff) if config.destination.is_some() => {
                for line in diff.split_inclusive(|&byte| byte == b'\n') {
                    let (text, end) =
                        line.split_at(line.len() - usize::from(line.ends_with(b"\n")));
                    config.layout.text(out, text);
                    out.push(end);
                }
            }
            Event::Rewritten(text) => out.push(text),
            Event::Progress => out.flush_if_stale(),
            Event::Pause => out.flush_for_pause(),
            Event::Begin(text) => self.begin(text),
            Event::Member(report) => _ = self.conclude(report, config.is_by_member, true),
            Event::End(report) => {
                self.end(report);
                if config.quiet && self.is_selected && !config.stats && self.answers.is_none() {
                    return ControlFlow::Break(());
                }
            }
            Event::Warning(warning) => self.warn(warning),
            Event::Error(error) => {
                let cause = error.io_error().map_or_else(|| error.to_string(), visible::cause);
                self.fail(error.path().unwrap_or(Path::new("")), &cause);
            }
            _ => {}
        }
        if self.out.is_closed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn begin(&mut self, text: &Begin<'_>) {
        self.printed_before_text = self.lines.bytes_printed(&self.out);
        self.lines.begin_text(text);
        if let Some(guard) = text.guard() {
            self.out.guard(guard.clone());
        }
    }

    fn end(&mut self, report: &Report) {
        self.has_inputs = true;
        // The file may have shrunk since the search last looked.
        if let Err(error) = self.out.unguard() {
            self.json.abandon();
            self.printed_before = self.lines.bytes_printed(&self.out);
            if report.is_complete() {
                self.fail(report.path(), &visible::cause(&error));
            }
            return;
        }
        let has_members = report.has_members();
        // What is missing is known only of a whole input.
        let is_by_member =
            self.config.is_by_member && !matches!(self.config.task, Task::Missing { .. });
        let printed = self.conclude(report, !(has_members && is_by_member), !has_members);
        self.stats.add(&Stats::of(report, printed - self.printed_before));
        self.printed_before = self.lines.bytes_printed(&self.out);
        self.is_selected |= report.is_selected();
        self.changes.files += u64::from(report.is_selected());
        self.changes.replacements += report.matches();
    }

    /// Prints what follows an input or a member: its summary if it `is_summed_up`, and what ends
    /// its lines if it `is_one_text`. Returns the bytes printed so far, up to that summary.
    fn conclude(&mut self, report: &Report, is_summed_up: bool, is_one_text: bool) -> u64 {
        let config = self.config;
        if is_summed_up {
            self.label.set(report.name());
            self.print_summary(report);
        }
        let printed = self.lines.bytes_printed(&self.out);
        match &mut self.answers {
            Some(answers) if is_summed_up => answers.add(&mut self.out, report, &self.label),
            None if is_one_text && config.json && config.task == Task::Lines => self.json.end(
                &mut self.out,
                report,
                &Stats::of(report, printed - self.printed_before_text),
            ),
            _ => {}
        }
        self.out.end_record();
        self.out.flush_if_stale();
        if report.binary_offset().is_some() {
            let notice = if report.is_selected() { "binary file matches" } else { "binary file" };
            self.say(&format!("{}: {notice}", report.name()));
        }
        printed
    }

    /// Prints a count or a name, if that is the task.
    fn print_summary(&mut self, report: &Report) {
        let (config, label) = (self.config, &self.label);
        let is_listed = match config.task {
            Task::FilesWith | Task::AllInFile | Task::ListFiles => report.is_selected(),
            Task::FilesWithout => !report.is_selected() && report.is_complete(),
            _ => false,
        };
        let shows_zero = config.task == Task::CountLines || config.include_zero;
        match report.count() {
            _ if config.quiet => {}
            Some(count) if report.is_selected() || shows_zero => {
                config.layout.count(&mut self.out, label, count)
            }
            None if is_listed => config.layout.name(&mut self.out, label.bytes(), b"\n"),
            _ => {}
        }
    }

    /// Keeps a message in its place among the results.
    fn say(&mut self, message: &str) {
        self.out.flush();
        if !self.out.is_closed() {
            messages::say(message);
        }
    }

    fn warn(&mut self, warning: &Warning) {
        self.out.flush();
        if !self.out.is_closed() {
            self.warnings.give(warning);
        }
    }

    fn fail(&mut self, path: &Path, cause: &str) {
        self.has_failed = true;
        if !self.config.no_messages {
            self.say(&format!("{}: {cause}", visible::name(path)));
        }
    }

    fn hint_at_patterns(&self) -> Option<Warning> {
        let (config, selection) = (self.config, &self.config.selection);
        let needs_one_keyword = !selection.invert
            && !selection.all
            && selection.max_lines > 0
            && config.unwanted.is_none()
            && config.task != Task::AllInFile;
        match &self.answers {
            _ if config.needs_no_hint || !self.has_inputs => None,
            _ if self.queries.have_saved_options() => None,
            Some(answers) => hints::at_patterns(answers.unfound()),
            None if needs_one_keyword && !self.is_selected => {
                hints::at_patterns(self.queries.wanted.list().keywords())
            }
            None => None,
        }
    }

    fn finish(mut self, started: Instant) -> Result<Status> {
        let (config, out) = (self.config, &mut self.out);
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
        self.hint_at_patterns().inspect(|hint| self.warnings.give(hint));
        if let Some(destination) =
            config.destination.as_ref().filter(|_| io::stderr().is_terminal())
        {
            self.warnings.sum_up();
            messages::say(self.changes.summary(destination));
        }
        let forgives_errors = config.quiet && self.is_selected && self.answers.is_none();
        Ok(match self.is_selected {
            _ if self.has_failed && !forgives_errors => Status::Trouble,
            true => Status::Selected,
            false => Status::NothingSelected,
        })
    }
}

/// What a rewrite did.
#[derive(Default)]
struct Changes {
    files: u64,
    replacements: u64,
}

impl Changes {
    fn summary(&self, destination: &Destination) -> String {
        let counted =
            |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let verb = if *destination == Destination::Diff { "would change" } else { "changed" };
        format!(
            "{} {verb}, with {}",
            counted(self.files, "file"),
            counted(self.replacements, "replacement")
        )
    }
}
