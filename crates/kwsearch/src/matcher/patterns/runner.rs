//! Runs one program on one line, with a thread's cache of DFA states.

use std::ops::ControlFlow;
use std::sync::PoisonError;

use kwsearch_scan::{LazyDfa, LazyState};

use super::cache::Cache;
use super::guards::LineGuards;
use super::program::Pass;
use super::set::Patterns;
use super::trail::Trails;

/// Each thread's DFA states get this share of the table budget.
const BUDGET_SHARE: usize = 8;

/// Besides that, each program gets room for a few states, or a long list would never keep any.
const BYTES_PER_PROGRAM: usize = 4 << 10;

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
        run: impl FnOnce(&mut LazyDfa<LineGuards>, &mut Trails) -> T,
    ) -> T {
        let (patterns, cache) = (self.patterns, &mut self.cache);
        let budget = patterns.options.scan.table_budget / BUDGET_SHARE;
        let slot = &mut **cache.slots[program].get_or_insert_default();
        let dfa = slot.dfas[pass as usize].get_or_insert_with(|| {
            let guards = LineGuards { crlf: patterns.options.crlf };
            Box::new(LazyDfa::new(
                patterns.subsets(&patterns.programs[program], pass),
                guards,
                budget,
            ))
        });
        let others = cache.bytes - dfa.bytes();
        let result = run(dfa, &mut slot.trails);
        cache.bytes = others + dfa.bytes();
        // Each DFA keeps to the budget by itself. This keeps them to twice that together.
        if others > budget + BYTES_PER_PROGRAM * cache.slots.len() {
            cache.slots.fill_with(|| None);
            cache.bytes = 0;
        }
        result
    }

    /// Whether a pattern matches in `line`, if only the empty string.
    #[inline]
    pub fn selects(&mut self, program: usize, line: &[u8]) -> bool {
        let stop = |_: usize, _: &LazyDfa<LineGuards>, _: LazyState| ControlFlow::Break(());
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

    /// The first position from `floor` on where a match can start whose required string is `at`.
    #[inline]
    pub fn lead_start(&mut self, program: usize, line: &[u8], floor: usize, at: usize) -> usize {
        if self.patterns.programs[program].lead.is_none() {
            return at;
        }
        self.with_dfa(program, Pass::Lead, |dfa, _| {
            let (mut state, mut first) = (dfa.start(), at);
            for at in (floor..at).rev() {
                state = dfa.settle(state, line, at + 1);
                state = dfa.next(state, line[at]);
                state = dfa.settle(state, line, at);
                if state.is_dead() {
                    break;
                }
                first = if state.accepts() { at } else { first };
            }
            first
        })
    }

    /// As [`Trails::search`].
    #[inline]
    pub fn extend(
        &mut self,
        program: usize,
        line: &[u8],
        follows_trails: bool,
        start: usize,
        ends: &mut Vec<(u32, usize)>,
    ) -> usize {
        let line = (line, follows_trails.then_some(self.cache.line));
        self.with_dfa(program, Pass::Extent, |dfa, trails| trails.search(dfa, line, start, ends))
    }
}
