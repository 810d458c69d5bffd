//! Merges the matches of two automata into one ordered sequence.

use std::cmp::Ordering;
use std::ops::Range;

use smallvec::SmallVec;

use super::{Keywords, Mode, STOP};
use crate::Match;

/// As [`super::Matcher::visit`]. `main` drives the search; `side` is asked for one start at a time.
pub(super) fn visit(
    main: &Keywords,
    side: &Keywords,
    text: &[u8],
    starts: Range<usize>,
    mode: Mode,
    sink: &mut dyn FnMut(Match) -> usize,
) -> usize {
    let mut side =
        Side { source: side, text, mode, unsearched: starts.clone(), waiting: SmallVec::new() };
    let mut resume = starts.start;
    main.visit(text, starts.clone(), mode, &mut |found: Match| {
        while let Some(other) = side.peek(resume) {
            let order = rank(&other, &found, mode);
            if order == Ordering::Greater {
                break;
            }
            side.waiting.pop();
            if order == Ordering::Equal && found.keyword() < other.keyword() {
                break;
            }
            resume = sink(other);
            if resume > found.start() {
                return resume;
            } else if order == Ordering::Equal {
                return found.start();
            }
        }
        resume = sink(found);
        resume
    });
    while let Some(other) = side.peek(resume) {
        side.waiting.pop();
        resume = sink(other);
    }
    resume.max(starts.end)
}

/// Which of two matches comes first, or wins. Equal ones are reported once.
fn rank(a: &Match, b: &Match, mode: Mode) -> Ordering {
    a.start().cmp(&b.start()).then_with(|| match mode {
        Mode::Overlapping => a.end().cmp(&b.end()),
        Mode::LeftmostFirst => a.keyword().cmp(&b.keyword()),
        Mode::LeftmostLongest | Mode::Covering | Mode::Any => b.end().cmp(&a.end()),
    })
}

struct Side<'a> {
    source: &'a Keywords,
    text: &'a [u8],
    mode: Mode,
    unsearched: Range<usize>,
    /// The matches at one start, last first.
    waiting: SmallVec<[Match; 4]>,
}

impl Side<'_> {
    /// The next match that starts at or after `from`.
    fn peek(&mut self, from: usize) -> Option<Match> {
        if self.waiting.last().is_none_or(|next| next.start() < from) {
            self.waiting.clear();
            let starts = self.unsearched.start.max(from)..self.unsearched.end;
            if starts.is_empty() {
                return None;
            }
            let first = self.source_first(starts)?;
            if self.mode == Mode::Overlapping {
                self.source.visit(
                    self.text,
                    first.start()..first.start() + 1,
                    self.mode,
                    &mut |found: Match| {
                        self.waiting.push(found);
                        found.start()
                    },
                );
                self.waiting.reverse();
            } else {
                self.waiting.push(first);
            }
        }
        self.waiting.last().copied()
    }

    fn source_first(&mut self, starts: Range<usize>) -> Option<Match> {
        let mut first = None;
        self.source.visit(self.text, starts, self.mode, &mut |found| {
            first = Some(found);
            STOP
        });
        self.unsearched.start = first.map_or(self.unsearched.end, |found| found.start() + 1);
        first
    }
}
