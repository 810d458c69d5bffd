//! [`InputOutcome`]: the result of searching one input, apart from the events that were given on the way.

use std::io;
use std::path::PathBuf;

use kwsearch_input::Warning;

use super::event::Report;
use crate::error::Error;

/// The report, warnings and errors of one input. Any thread may make it, and `in_order.rs` turns it into
/// the input's last events.
#[derive(Default)]
pub(super) struct InputOutcome {
    pub report: Report,
    pub warnings: Vec<Warning>,
    /// Why the input could not be read to its end.
    pub read_error: Option<io::Error>,
    /// What else went wrong: records that could not be parsed, or a file that could not be written.
    pub faults: Vec<Error>,
    /// The bytes that were read, before any decoding.
    pub raw_bytes: u64,
    /// Whether the sink of its events returned a break. The rest of the outcome is then never reported.
    pub is_stopped: bool,
}

impl InputOutcome {
    /// The outcome of an input that did not need to be read.
    pub fn unread(path: PathBuf) -> Self {
        let report = Report { path, is_complete: true, ..Report::default() };
        Self { report, ..Self::default() }
    }

    /// Sets the report's file, and whether it is complete.
    pub fn finish(&mut self, path: PathBuf) {
        self.report.path = path;
        self.report.is_complete = self.read_error.is_none() && self.faults.is_empty();
    }
}
