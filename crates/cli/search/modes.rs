//! What each mode does with one decoded input.

use std::cell::{Cell, RefCell};
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::PoisonError;
use std::time::Instant;

use kwsearch::{Error, Input, Line};
use kwsearch_decode::UTF8_BOM;

use super::{Job, Report};
use crate::args::{BinaryFiles, Mode};
use crate::output::Output;
use crate::print::{LinePrinter, Position, json};

/// What the first bytes of an input showed.
#[derive(Clone, Copy)]
pub struct Head {
    pub early_nul: Option<usize>,
    pub had_bom: bool,
}

impl Job<'_> {
    pub(super) fn run_mode(
        &mut self,
        input: Input<'_>,
        head: Head,
        bytes_searched: &Cell<u64>,
        report: &mut Report,
    ) -> io::Result<()> {
        let (engine, config) = (self.engine, self.engine.config);
        let wants_stats = config.stats || config.json;
        let started = wants_stats.then(|| (Instant::now(), self.out.borrow().total()));
        if head.had_bom && matches!(config.mode, Mode::Replace | Mode::Redact(_)) {
            self.out.borrow_mut().push(UTF8_BOM);
        }
        let searcher = &engine.query.searcher;
        let outcome = match &config.mode {
            Mode::Lines => self.print_lines(input, head, report),
            Mode::Replace => searcher
                .replace_to(input, &engine.replacements, Shared(self.out))
                .map(|count| report.is_selected = count > 0),
            Mode::Redact(mask) => searcher
                .redact_to(input, mask, Shared(self.out))
                .map(|count| report.is_selected = count > 0),
            Mode::Tally { .. } | Mode::Missing { .. } | Mode::AllInFile => {
                self.tally(input, report)
            }
            _ => self.summarize(input, report),
        };
        if let Some((time, printed)) = started {
            let out = &mut *self.out.borrow_mut();
            let stats = &mut report.stats;
            (stats.elapsed, stats.searches, stats.searches_with_match) =
                (time.elapsed(), 1, report.is_selected.into());
            (stats.bytes_searched, stats.bytes_printed) =
                (bytes_searched.get(), out.total() - printed);
            if config.json && config.mode == Mode::Lines && (report.is_selected || out.has_begun) {
                json::begin(out, self.name);
                json::end(out, self.name, report.binary_offset, stats);
            }
        }
        Ok(outcome?)
    }

    fn print_lines(&self, input: Input<'_>, head: Head, report: &mut Report) -> Result<(), Error> {
        let (config, query) = (self.engine.config, self.engine.query);
        let layout = &config.layout;
        let heeds_nul = config.binary != BinaryFiles::Text;
        if let Some(at) = head.early_nul.filter(|_| heeds_nul) {
            report.is_selected = self.count_lines(input, 1, report)? > 0;
            report.binary_offset = report.is_selected.then_some(at as u64);
            return Ok(());
        }
        let find_nul = |offset: u64, text: &[u8]| {
            heeds_nul.then(|| memchr::memchr(0, text)).flatten().map(|at| offset + at as u64)
        };
        let mut printer = LinePrinter {
            layout,
            list: &query.list,
            name: self.name,
            has_context: config.selection.context.is_some(),
            is_inverted: config.selection.invert,
            is_passthru: config.selection.passthru,
            // As in grep: room for the largest number that a file of this size could need.
            number_width: match report.size {
                _ if !layout.initial_tab => 0,
                size => size
                    .map_or(19, |size| (size + u64::from(layout.line_numbers)).to_string().len()),
            },
            printed_to: None,
        };

        let wants_stats = config.stats || config.json;
        let takes_every_match =
            query.selects_by_matches(config) && !printer.has_context && !printer.is_passthru;
        if layout.only_matching && takes_every_match && !layout.column && !wants_stats {
            // Matches alone need no line to fit in memory.
            let mut checked = None;
            return query.searcher.occurrences().line_numbers(layout.line_numbers).search(
                input,
                |hit| {
                    report.is_selected = true;
                    let (offset, text) = hit.surroundings();
                    if checked.replace(offset) != Some(offset) {
                        report.binary_offset = find_nul(offset, text);
                    }
                    if report.binary_offset.is_some() {
                        return ControlFlow::Break(());
                    }
                    let position = Position {
                        line_number: hit.line_number(),
                        column: None,
                        offset: hit.start(),
                        is_selected: true,
                    };
                    printer.only_match(
                        &mut self.out.borrow_mut(),
                        position,
                        hit.keyword(),
                        hit.bytes(),
                    )
                },
            );
        }

        let (before, after) = config.selection.context.unwrap_or_default();
        let search = query
            .lines(config)
            .context(before, after)
            .passthru(printer.is_passthru)
            .line_numbers(layout.line_numbers || config.json);
        search.search(input, |line| {
            // Context comes only with a selected line, unless every line is wanted.
            report.is_selected |= line.is_selected() || !printer.is_passthru;
            report.binary_offset = report.binary_offset.or(find_nul(line.offset(), line.text()));
            if report.binary_offset.is_some() {
                // Nothing more is printed, but the status needs to know of a selected line.
                return if report.is_selected {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                };
            }
            if wants_stats {
                add_to_stats(line, report);
            }
            let out = &mut *self.out.borrow_mut();
            if config.json {
                json::line(out, self.name, line, &query.list)
            } else {
                printer.line(out, line)
            }
        })
    }

    /// Counts selected lines, up to `enough` unless `--stats` needs them all.
    fn count_lines(
        &self,
        input: Input<'_>,
        enough: u64,
        report: &mut Report,
    ) -> Result<u64, Error> {
        let config = self.engine.config;
        let search = self.engine.query.lines(config);
        if config.stats || config.json {
            self.gather_stats(input, report)?;
            return Ok(report.stats.matched_lines);
        }
        search.max_lines(enough.min(config.selection.max_lines)).count(input)
    }

    fn gather_stats(&self, input: Input<'_>, report: &mut Report) -> Result<(), Error> {
        self.engine.query.lines(self.engine.config).search(input, |line| {
            add_to_stats(line, report);
            ControlFlow::Continue(())
        })
    }

    /// The modes that print a count or the input's name.
    fn summarize(&self, input: Input<'_>, report: &mut Report) -> Result<(), Error> {
        let (config, query) = (self.engine.config, self.engine.query);
        let counts_directly = query.selects_by_matches(config) && !config.stats;
        let count = match config.mode {
            Mode::CountMatches if counts_directly => query.searcher.occurrences().count(input)?,
            // As in ripgrep, inverted lines count in place of the matches that they lack.
            Mode::CountMatches if config.selection.invert => {
                self.count_lines(input, u64::MAX, report)?
            }
            Mode::CountMatches => {
                self.gather_stats(input, report).map(|()| report.stats.matches)?
            }
            Mode::CountLines => self.count_lines(input, u64::MAX, report)?,
            _ => self.count_lines(input, 1, report)?,
        };
        report.is_selected = count > 0 || report.stats.matched_lines > 0;
        let out = &mut *self.out.borrow_mut();
        match (&config.mode, report.is_selected) {
            _ if config.quiet => {}
            (Mode::CountMatches, false) if !config.include_zero => {}
            (Mode::CountLines | Mode::CountMatches, _) => {
                config.layout.count(out, self.name, count)
            }
            (Mode::FilesWith, true) | (Mode::FilesWithout, false) => {
                config.layout.name(out, self.name, b"\n")
            }
            _ => {}
        }
        Ok(())
    }

    fn tally(&mut self, input: Input<'_>, report: &mut Report) -> Result<(), Error> {
        let (engine, config) = (self.engine, self.engine.config);
        let spares = || engine.spare_tallies.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = spares().pop();
        let mut tally = spare.unwrap_or_else(|| engine.query.searcher.tally());
        let mut not_found = engine.query.list.len();
        let outcome = tally.add_watching(input, |keyword| {
            not_found -= 1;
            let is_settled = not_found == 0 && !matches!(config.mode, Mode::Tally { .. });
            if is_settled { ControlFlow::Break(()) } else { (self.on_first)(keyword) }
        });
        report.counts = tally.take();
        spares().push(tally);
        if config.mode == Mode::AllInFile {
            report.is_selected = not_found == 0 && !std::mem::take(&mut report.counts).is_empty();
            if report.is_selected && !config.quiet {
                config.layout.name(&mut self.out.borrow_mut(), self.name, b"\n");
            }
        }
        outcome
    }
}

fn add_to_stats(line: &Line<'_>, report: &mut Report) {
    if line.is_selected() {
        report.stats.matched_lines += 1;
        report.stats.matches += line.matches().count() as u64;
    }
}

/// Writes to an output that the input's reader may flush in between.
struct Shared<'a>(&'a RefCell<Output>);

impl Write for Shared<'_> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Write::flush(&mut *self.0.borrow_mut())
    }
}
