//! Searches from one start at a time, without rereading a line for each start.
//!
//! A long search leaves a *trail*: its state at one position, from which it can be walked again. A
//! later search that comes to the same state at the same position has the same future, and stops
//! there. That keeps `[a-z]+` and `a|a.*b` linear, in memory that does not grow with the line.

use kwsearch_scan::{LazyDfa, LazyState};
use smallvec::SmallVec;

use super::guards::LineGuards;

/// A search leaves a trail if it goes this far. Past it, a search follows only the newest trail.
const FAR: usize = 32;
const MAX_TRAILS: usize = 16;

#[derive(Clone, Copy)]
struct Trail {
    at: usize,
    state: LazyState,
    /// The last position at which the search was alive.
    reach: usize,
    /// Its longest match: the end, and the first pattern there.
    longest: Option<(usize, u32)>,
}

/// One program's trails, newest first.
#[derive(Default)]
pub(super) struct Trails {
    /// What their states are good for: a line, and a generation of the DFA's cache.
    stamp: (u64, u64),
    all: Vec<Trail>,
}

#[inline(always)]
fn step(dfa: &mut LazyDfa<LineGuards>, state: LazyState, line: &[u8], at: usize) -> LazyState {
    let next = dfa.next(state, line[at]);
    dfa.settle(next, line, at + 1)
}

impl Trails {
    /// Brings the trails up to `start`. They only repeat moves, so they never empty the cache.
    fn advance(&mut self, dfa: &mut LazyDfa<LineGuards>, line: &[u8], start: usize) {
        self.all.retain(|trail| trail.reach > start);
        for trail in &mut self.all {
            trail.state =
                (trail.at..start).fold(trail.state, |state, at| step(dfa, state, line, at));
            trail.at = start;
        }
    }

    /// Adds to `ends` each pattern that matches from `start`, with ends among which is its last.
    /// Returns the number of bytes read.
    ///
    /// Calls with one `line_id` must go forwards. With no id, no trail is followed. Where one is
    /// met, only the last end from there on is given, with its first pattern.
    pub fn search(
        &mut self,
        dfa: &mut LazyDfa<LineGuards>,
        (line, line_id): (&[u8], Option<u64>),
        start: usize,
        ends: &mut Vec<(u32, usize)>,
    ) -> usize {
        let initial = dfa.start();
        let first = dfa.settle(initial, line, start);
        let generation = dfa.generation();
        if line_id.is_none_or(|id| self.stamp != (id, generation)) {
            self.stamp = (line_id.unwrap_or_default(), generation);
            self.all.clear();
        }
        self.advance(dfa, line, start);
        let mut others: SmallVec<[Trail; 2]> = SmallVec::from_slice(&self.all);

        let mut accepted = Accepted { ends, last: None, group: 0 };
        let (mut state, mut at) = (first, start);
        while at < line.len() {
            let next = step(dfa, state, line, at);
            if next.is_dead() {
                break;
            }
            (state, at) = (next, at + 1);
            if !others.is_empty() {
                let kept = if at - start > FAR { 1 } else { MAX_TRAILS };
                others.truncate(if dfa.generation() == generation { kept } else { 0 });
                others.retain(|other| other.reach >= at);
                for other in &mut others {
                    other.state = step(dfa, other.state, line, at - 1);
                }
                if let Some(met) = others.iter().find(|other| other.state == state) {
                    accepted.close();
                    let inherited = met.longest.filter(|&(end, _)| end >= at);
                    ends.extend(inherited.map(|(end, pattern)| (pattern, end)));
                    return at - start;
                }
            }
            if state.accepts() {
                accepted.note(dfa, state, at);
            }
        }
        let longest = accepted.close();
        if at - start >= FAR && dfa.generation() == generation {
            self.all.truncate(MAX_TRAILS - 1);
            self.all.insert(0, Trail { at: start, state: first, reach: at, longest });
        }
        at - start
    }
}

/// Notes the patterns of a state once, however long the search stays in it.
struct Accepted<'a> {
    ends: &'a mut Vec<(u32, usize)>,
    /// The last accepting state, with its generation and position.
    last: Option<((LazyState, u64), usize)>,
    /// Where that state's patterns begin in `ends`.
    group: usize,
}

impl Accepted<'_> {
    /// Past this many, only each pattern's last end is kept.
    const COMPACT_AT: usize = 1 << 16;

    #[inline(always)]
    fn note(&mut self, dfa: &LazyDfa<LineGuards>, state: LazyState, at: usize) {
        let id = (state, dfa.generation());
        if self.last.is_none_or(|last| last.0 != id) {
            self.close();
            if self.ends.len() >= Self::COMPACT_AT && self.ends.len() * 2 > self.ends.capacity() {
                keep_longest(self.ends);
                self.ends.reserve(self.ends.len() * 3);
            }
            self.group = self.ends.len();
            self.ends.extend(dfa.tags(state).iter().map(|&pattern| (pattern, at)));
        }
        self.last = Some((id, at));
    }

    /// Gives the last state's patterns their end. Returns it, with the first of them.
    fn close(&mut self) -> Option<(usize, u32)> {
        let (_, end) = self.last?;
        self.ends[self.group..].iter_mut().for_each(|pattern| pattern.1 = end);
        Some((end, self.ends[self.group].0))
    }
}

/// Leaves each pattern's last end, by pattern.
pub(super) fn keep_longest(ends: &mut Vec<(u32, usize)>) {
    ends.sort_unstable_by_key(|&(pattern, end)| (pattern, usize::MAX - end));
    ends.dedup_by_key(|&mut (pattern, _)| pattern);
}
