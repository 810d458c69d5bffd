//! Runs one program on one line, with a thread's cache of DFA states.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::PoisonError;

use kwsearch_scan::{LazyDfa, State};

use super::guards::LineGuards;
use super::{Pass, Patterns};

/// Each thread's DFA states get this share of the table budget.
const BUDGET_SHARE: usize = 8;

/// A search from one start leaves a trail once it has gone this far.
const TRAIL_AFTER: usize = 32;

#[derive(Default)]
pub(super) struct Cache {
    /// By program.
    slots: Vec<Option<Box<Slot>>>,
    bytes: usize,
    /// Counts the lines begun, so that no trail outlives its line.
    line: u64,
}

#[derive(Default)]
struct Slot {
    dfas: [Option<LazyDfa<LineGuards>>; 3],
    trail: Trail,
}

/// The states of the last long search from a start. A later one that meets it has the same
/// future, and stops there. That keeps `[a-z]+` and `a|a.*b` from rereading a line for each start.
#[derive(Default)]
struct Trail {
    /// What the states are good for: a line, and a generation of the cache.
    stamp: (u64, u64),
    first: usize,
    states: Vec<State>,
    /// The last end accepted on the trail, and its first pattern.
    last_match: Option<(usize, u32)>,
}

impl Cache {
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache").field("bytes", &self.bytes).finish_non_exhaustive()
    }
}

/// Borrows a cache from the patterns for as long as it lives.
pub(super) struct Runner<'a> {
    patterns: &'a Patterns,
    cache: Cache,
}

impl Drop for Runner<'_> {
    fn drop(&mut self) {
        let mut caches = self.patterns.caches.lock().unwrap_or_else(PoisonError::into_inner);
        caches.push(std::mem::take(&mut self.cache));
    }
}

impl<'a> Runner<'a> {
    pub fn new(patterns: &'a Patterns) -> Self {
        let spare = patterns.caches.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut cache = spare.unwrap_or_default();
        cache.slots.resize_with(patterns.programs.len(), || None);
        Self { patterns, cache }
    }

    #[inline(always)]
    fn with_dfa<T>(
        &mut self,
        program: usize,
        pass: Pass,
        run: impl FnOnce(&mut LazyDfa<LineGuards>, &mut Trail) -> T,
    ) -> T {
        let (patterns, cache) = (self.patterns, &mut self.cache);
        let budget = patterns.options.scan.table_budget / BUDGET_SHARE;
        let slot = &mut **cache.slots[program].get_or_insert_default();
        let dfa = slot.dfas[pass as usize].get_or_insert_with(|| {
            let guards = LineGuards { crlf: patterns.options.crlf };
            LazyDfa::new(patterns.subsets(&patterns.programs[program], pass), guards, budget)
        });
        let others = cache.bytes - dfa.bytes();
        let result = run(dfa, &mut slot.trail);
        cache.bytes = others + dfa.bytes();
        // Each DFA keeps to the budget by itself. This keeps them to twice that together.
        if others > budget {
            cache.slots.fill_with(|| None);
            cache.bytes = 0;
        }
        result
    }

    /// Whether a pattern matches in `line`, if only the empty string.
    #[inline]
    pub fn selects(&mut self, program: usize, line: &[u8]) -> bool {
        let stop = |_: usize, _: &LazyDfa<LineGuards>, _: State| ControlFlow::Break(());
        let shape = &self.patterns.programs[program];
        if shape.ends_line && !shape.begins_line {
            self.with_dfa(program, Pass::Starts, |dfa, _| dfa.walk::<true>(line, stop).is_break())
        } else {
            self.with_dfa(program, Pass::Ends, |dfa, _| dfa.walk::<false>(line, stop).is_break())
        }
    }

    /// Adds the patterns that match in `line`, if only the empty string.
    pub fn add_patterns(&mut self, program: usize, line: &[u8], found: &mut Vec<usize>) {
        let mut tags = std::collections::BTreeSet::<u32>::new();
        let _ = self.with_dfa(program, Pass::Ends, |dfa, _| {
            dfa.walk::<false>(line, |_, dfa, state| {
                tags.extend(dfa.tags(state));
                ControlFlow::Continue(())
            })
        });
        found.extend(tags.into_iter().map(|tag| tag as usize));
    }

    /// Sets the bit of each position in `line` where a match starts, and says whether there was one.
    pub fn mark_starts(&mut self, program: usize, line: &[u8], starts: &mut [u64]) -> bool {
        let mut is_any = false;
        let _ = self.with_dfa(program, Pass::Starts, |dfa, _| {
            dfa.walk::<true>(line, |at, _, _| {
                starts[at / 64] |= 1 << (at % 64);
                is_any = true;
                ControlFlow::Continue(())
            })
        });
        is_any
    }

    /// Says that the calls to [`Self::extend`] from now on are for another line.
    pub fn begin_line(&mut self) {
        self.cache.line += 1;
    }

    /// Calls `each` with the ends of the matches from `start`, in order, and their patterns.
    ///
    /// Calls for one line must go forwards. Where one that `follows_trail` meets an earlier search,
    /// only the last end from there on is given, with its first pattern.
    pub fn extend(
        &mut self,
        program: usize,
        line: &[u8],
        follows_trail: bool,
        start: usize,
        mut each: impl FnMut(usize, &[u32]),
    ) {
        let line_id = self.cache.line;
        self.with_dfa(program, Pass::Extent, |dfa, trail| {
            let mut state = dfa.start();
            let mut last_match = None;
            let mut trail_end = None;
            for at in start..=line.len() {
                state = dfa.settle(state, line, at);
                if state.is_dead() {
                    break;
                }
                if follows_trail && at >= start + TRAIL_AFTER {
                    if trail.meets((line_id, dfa.generation()), at, state) {
                        let inherited = trail.last_match.filter(|&(end, _)| end >= at);
                        inherited.inspect(|&(end, pattern)| each(end, &[pattern]));
                        trail.last_match = inherited.or(last_match);
                        return;
                    }
                    trail_end = Some(at + 1);
                }
                if state.accepts() && at > start {
                    each(at, dfa.tags(state));
                    last_match = Some((at, dfa.tags(state)[0]));
                }
                let Some(&byte) = line.get(at) else { break };
                state = dfa.next(state, byte);
            }
            if let Some(end) = trail_end {
                trail.states.truncate(end - trail.first);
                trail.last_match = last_match;
            }
        });
    }
}

impl Trail {
    /// Whether the trail has `state` at `at`. If not, it has from now on.
    fn meets(&mut self, stamp: (u64, u64), at: usize, state: State) -> bool {
        if self.stamp != stamp || !(self.first..=self.first + self.states.len()).contains(&at) {
            *self = Self { stamp, first: at, ..Self::default() };
        }
        match self.states.get_mut(at - self.first) {
            Some(known) => std::mem::replace(known, state) == state,
            None => {
                self.states.push(state);
                false
            }
        }
    }
}
