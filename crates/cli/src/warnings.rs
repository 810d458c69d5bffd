//! Gives warnings on standard error, and turns them into a status under `--strict`.

use std::collections::HashMap;

use kwsearch::files::{Warning, WarningKind};

use crate::messages;
use crate::status::Status;

/// After this many lines of one kind, the rest are summed up.
const MAX_LINES: u64 = 10;

pub struct Warnings {
    is_strict: bool,
    /// `-s` silences what is said of files that cannot be read.
    no_messages: bool,
    counts: HashMap<WarningKind, u64>,
}

impl Warnings {
    pub fn new(is_strict: bool, no_messages: bool) -> Self {
        Self { is_strict, no_messages, counts: HashMap::new() }
    }

    pub fn give(&mut self, warning: &Warning) {
        let kind = warning.kind();
        let count = self.counts.entry(kind).or_default();
        *count += 1;
        if *count <= MAX_LINES && !self.is_silenced(kind) {
            let level = if kind == WarningKind::Usage { "hint" } else { "warning" };
            messages::say(format_args!("{level}: {warning}"));
        }
    }

    fn is_silenced(&self, kind: WarningKind) -> bool {
        self.no_messages && matches!(kind, WarningKind::Walk | WarningKind::Unread)
    }

    pub fn are_fatal(&self) -> bool {
        self.is_strict && !self.counts.is_empty()
    }

    /// Says how many were not shown.
    pub fn sum_up(&mut self) {
        let shown = self.counts.iter().filter(|(kind, _)| !self.is_silenced(**kind));
        let more: u64 = shown.map(|(_, count)| count.saturating_sub(MAX_LINES)).sum();
        if more > 0 {
            messages::say(format_args!("warning: and {more} more like those above"));
        }
        self.counts.values_mut().for_each(|count| *count = MAX_LINES.min(*count));
    }

    pub fn finish(mut self, status: Status) -> Status {
        self.sum_up();
        if self.are_fatal() { Status::Trouble } else { status }
    }
}
