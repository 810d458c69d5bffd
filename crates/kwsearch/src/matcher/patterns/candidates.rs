//! Finds the lines that hold a required string, and the programs that need it.

use std::collections::VecDeque;
use std::ops::Range;

use kwsearch_scan::{SHORT, STOP};
use rustc_hash::FxHashSet;

use super::set::Patterns;
use crate::matcher::found::Match;
use crate::matcher::mode::Mode;

/// Required strings are looked for in windows that grow to this size.
const MAX_WINDOW: usize = 64 << 10;

/// A window ends early, at the next line, once it has this many candidates.
const MAX_CANDIDATES: usize = 64 << 10;

pub(super) struct Candidates {
    /// The start of a line, and a program that may match in it; in order.
    found: VecDeque<(usize, usize)>,
    scanned_to: usize,
    window: usize,
}

impl Candidates {
    pub fn new() -> Self {
        Self { found: VecDeque::new(), scanned_to: 0, window: 4 * SHORT }
    }

    /// The start of the first of `lines` that has a candidate, or how far there is none.
    #[inline]
    pub fn skip(
        &mut self,
        patterns: &Patterns,
        text: &[u8],
        lines: Range<usize>,
    ) -> Result<usize, usize> {
        if self.scanned_to <= lines.start {
            self.scan(patterns, text, lines.clone());
        }
        while self.found.front().is_some_and(|candidate| candidate.0 < lines.start) {
            self.found.pop_front();
        }
        self.found.front().map(|candidate| candidate.0).ok_or(self.scanned_to)
    }

    /// Takes the programs of the line at `start`, which [`Self::skip`] has come to.
    #[inline]
    pub fn take(&mut self, start: usize, programs: &mut Vec<usize>) {
        while let Some(&(_, program)) = self.found.front().filter(|next| next.0 == start) {
            programs.push(program);
            self.found.pop_front();
        }
    }

    fn scan(&mut self, patterns: &Patterns, text: &[u8], lines: Range<usize>) {
        if patterns.owners.is_empty() {
            return self.scanned_to = usize::MAX;
        }
        let splitter = patterns.options.splitter();
        let last = (lines.start + self.window).min(lines.end) - 1;
        let mut window = lines.start..splitter.end(text, last.min(text.len()));
        self.window = MAX_WINDOW.min(self.window * 4);

        let is_alone = patterns.programs.len() - usize::from(patterns.everywhere.is_some()) == 1;
        let mode = if is_alone { Mode::Any } else { Mode::Covering };
        let mut found = Vec::new();
        for part in patterns.strings.parts() {
            let mut line = window.start..window.start;
            let mut seen = FxHashSet::default();
            part.visit(&text[..window.end], window.clone(), mode, &mut |hit: Match| {
                if hit.start() >= line.end {
                    line = splitter.start(text, line.end, hit.start())
                        ..splitter.end(text, hit.start());
                    if found.len() >= MAX_CANDIDATES && line.start > window.start {
                        window.end = line.start;
                        return STOP;
                    }
                    seen.clear();
                }
                if is_alone {
                    found.push((line.start, 0));
                    return line.end;
                }
                let runs = std::iter::successors(Some(hit.run()), |&run| part.implied(run));
                let strings =
                    runs.take_while(|&run| seen.insert(run)).flat_map(|run| part.keywords(run));
                found.extend(strings.map(|string| (line.start, patterns.owners[string])));
                hit.start()
            });
        }
        self.scanned_to = window.end.max(window.start + 1);
        found.retain(|candidate| candidate.0 < self.scanned_to);
        found.sort_unstable();
        found.dedup();
        self.found = found.into();
    }
}
