//! The totals that `--stats` and `--json` print. `run` adds them up from each input's report.

use std::time::Duration;

use kwsearch::files::Report;
use kwsearch::{Searcher, explain};

use crate::{messages, platform};

/// The figures for one input, or their sums over several. The names are ripgrep's, in which a
/// search is one input.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    pub elapsed: Duration,
    pub searches: u64,
    pub searches_with_match: u64,
    pub bytes_searched: u64,
    pub bytes_printed: u64,
    pub matched_lines: u64,
    pub matches: u64,
}

impl Stats {
    pub fn of(report: &Report, bytes_printed: u64) -> Self {
        Self {
            elapsed: report.elapsed(),
            searches: 1,
            searches_with_match: report.is_selected().into(),
            bytes_searched: report.bytes_searched(),
            bytes_printed,
            matched_lines: report.selected_lines(),
            matches: report.matches(),
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.elapsed += other.elapsed;
        self.searches += other.searches;
        self.searches_with_match += other.searches_with_match;
        self.bytes_searched += other.bytes_searched;
        self.bytes_printed += other.bytes_printed;
        self.matched_lines += other.matched_lines;
        self.matches += other.matches;
    }

    /// Formats the totals as ripgrep's `--stats` does. `total` is the time that the whole command
    /// took.
    pub fn summary(&self, total: Duration) -> String {
        let Self {
            matches,
            matched_lines,
            searches_with_match,
            searches,
            bytes_printed,
            bytes_searched,
            ..
        } = self;
        format!(
            "\n{matches} matches\n{matched_lines} matched lines\n\
             {searches_with_match} files contained matches\n{searches} files searched\n\
             {bytes_printed} bytes printed\n{bytes_searched} bytes searched\n\
             {:.6} seconds spent searching\n{:.6} seconds total\n",
            self.elapsed.as_secs_f64(),
            total.as_secs_f64(),
        )
    }
}

/// Prints the figures of `--stats` that ripgrep does not have. They go to standard error, because
/// scripts parse the totals on standard output.
pub fn print_engine_details(searcher: &Searcher, build_time: Duration) {
    let (engines, level) = explain::engines(searcher);
    messages::say(format_args!("engine: {engines}"));
    messages::say(format_args!("vector level: {level}"));
    messages::say(format_args!("build time: {:.6} seconds", build_time.as_secs_f64()));
    if let Some(peak) = platform::peak_kibibytes() {
        messages::say(format_args!("peak memory: {} MiB", peak.div_ceil(1024)));
    }
}
