//! Merges the matches of several automata into one ordered sequence.

use std::cmp::Ordering;
use std::ops::Range;

use kwsearch_scan::{SHORT, STOP};
use smallvec::SmallVec;

use super::finder::Windows;
use super::keywords::Keywords;
use super::mode::Mode;
use super::patterns::Cursor;
use super::{Matcher, Others};
use crate::matcher::found::Match;

/// Batches of side matches grow to this many, or to a keyword's reach if that is more.
const MAX_BATCH: usize = 8 << 10;

/// A finder's first window is small, since the caller may want only the first match.
const FIRST_WINDOW: usize = 16 * SHORT;

/// As `Matcher::visit`. The main keywords drive the search; the rest are asked as needed.
pub(super) fn visit(
    matcher: &Matcher,
    text: &[u8],
    starts: Range<usize>,
    mode: Mode,
    sink: &mut dyn FnMut(Match) -> usize,
) -> usize {
    let set = &matcher.keywords;
    let keywords = set.side.as_ref().map(|keywords| Source::Keywords {
        keywords,
        text,
        unsearched: starts.clone(),
        batch: 1,
    });
    let others = match &matcher.others {
        Others::None => None,
        Others::Patterns(patterns) => {
            Some(Source::Patterns(Cursor::new(patterns, text, starts.clone(), mode), Vec::new()))
        }
        Others::Finder(finder) => {
            let options = &matcher.options;
            Some(Source::Finder(Windows::new(
                &**finder,
                options,
                text,
                starts.clone(),
                mode,
                FIRST_WINDOW,
            )))
        }
    };
    let mut sides =
        [keywords, others].map(|source| Side { source, mode, waiting: SmallVec::new() });

    let mut resume = starts.start;
    let mut last: Option<Match> = None;
    // Equal spans come together, first keyword first, and are reported once.
    let mut offer = |found: Match, resume: &mut usize| {
        if found.start() >= *resume
            && last.replace(found).is_none_or(|last| last.range() != found.range())
        {
            *resume = sink(found).max(found.start() + usize::from(mode != Mode::Overlapping));
        }
    };
    let own = if set.main.is_empty() { starts.start..starts.start } else { starts.clone() };
    set.main.visit(text, own, mode, &mut |found: Match| {
        while resume <= found.start()
            && let Some(other) = take_next(&mut sides, resume, Some(&found), mode)
        {
            offer(other, &mut resume);
        }
        offer(found, &mut resume);
        resume
    });
    while resume != STOP
        && let Some(other) = take_next(&mut sides, resume, None, mode)
    {
        offer(other, &mut resume);
    }
    resume.max(starts.end)
}

/// Takes the sides' next match from `from` on, if it comes before `rival`.
#[inline]
fn take_next(
    sides: &mut [Side<'_>],
    from: usize,
    rival: Option<&Match>,
    mode: Mode,
) -> Option<Match> {
    let heads = sides.iter_mut().filter_map(|side| Some((side.peek(from)?, side)));
    let (next, side) = heads.min_by(|a, b| rank(&a.0, &b.0, mode))?;
    rival.is_none_or(|rival| rank(&next, rival, mode).is_lt()).then(|| side.waiting.pop())?
}

/// Which of two matches comes first, or wins.
fn rank(a: &Match, b: &Match, mode: Mode) -> Ordering {
    let (by_end, by_keyword) = (a.end().cmp(&b.end()), a.keyword().cmp(&b.keyword()));
    a.start().cmp(&b.start()).then(match mode {
        Mode::Overlapping => by_end.then(by_keyword),
        // Two branches of one pattern can meet here.
        Mode::LeftmostFirst => by_keyword.then(by_end.reverse()),
        Mode::LeftmostLongest | Mode::Covering | Mode::Any | Mode::Hits => {
            by_end.reverse().then(by_keyword)
        }
    })
}

#[allow(clippy::large_enum_variant, reason = "two live on the stack for a whole search")]
enum Source<'a> {
    Keywords { keywords: &'a Keywords, text: &'a [u8], unsearched: Range<usize>, batch: usize },
    Patterns(Cursor<'a>, Vec<Match>),
    Finder(Windows<'a>),
}

struct Side<'a> {
    /// `None` once it has no more.
    source: Option<Source<'a>>,
    mode: Mode,
    /// All the matches at some starts, last first.
    waiting: SmallVec<[Match; 4]>,
}

impl Side<'_> {
    /// The next match that starts at or after `from`.
    #[inline]
    fn peek(&mut self, from: usize) -> Option<Match> {
        while self.waiting.last().is_some_and(|next| next.start() < from) {
            self.waiting.pop();
        }
        if self.waiting.is_empty() {
            self.source.as_mut()?.next_starts(from, self.mode, &mut self.waiting);
            self.waiting.reverse();
            self.source.take_if(|_| self.waiting.is_empty());
        }
        self.waiting.last().copied()
    }
}

impl Source<'_> {
    fn next_starts(&mut self, from: usize, mode: Mode, found: &mut SmallVec<[Match; 4]>) {
        match self {
            Self::Patterns(cursor, scratch) => {
                cursor.next_start(from, scratch);
                found.extend(scratch.drain(..));
            }
            Self::Finder(windows) => {
                let mut all = Vec::new();
                windows.unsearched.start = windows.unsearched.start.max(from);
                while all.is_empty() && windows.next(&mut all) {}
                all.sort_unstable_by(|a, b| rank(a, b, mode).then(a.edits().cmp(&b.edits())));
                found.extend(all);
            }
            Self::Keywords { keywords, text, unsearched, batch } => {
                let starts = unsearched.start.max(from)..unsearched.end;
                unsearched.start = unsearched.end;
                // Every start is kept, since the other matches decide which are wanted.
                keywords.visit(text, starts, mode, &mut |next: Match| {
                    if found.len() >= *batch && found[found.len() - 1].start() != next.start() {
                        unsearched.start = next.start();
                        return STOP;
                    }
                    found.push(next);
                    next.start()
                });
                // Each scan may read on by a keyword's length, which many matches must share.
                if text.len() > SHORT {
                    *batch = batch.saturating_mul(4).min(keywords.reach().max(MAX_BATCH));
                }
            }
        }
    }
}
