//! Where in one line each program's matches can start.
//!
//! A backward pass over the line marks a program's starts exactly. With many programs that would
//! cost the line for each, so they get *zones* instead: the few positions before each of their
//! required strings from which a match could reach it.

use rustc_hash::FxHashMap;

use super::runner::Runner;
use super::set::Patterns;
use crate::matcher::found::Match;
use crate::matcher::mode::Mode;

/// A line has at most one zone for this many bytes, besides one for each program and [`FREE_ZONES`].
const BYTES_PER_ZONE: usize = 3;
const FREE_ZONES: usize = 1 << 10;

#[derive(Clone, Copy)]
struct Zone {
    first: usize,
    last: usize,
    program: usize,
}

#[derive(Default)]
pub(super) struct Starts {
    /// A bit for each position where one of the `marked` programs has a match.
    bits: Vec<u64>,
    marked: Vec<usize>,
    /// The first word of `bits` that may have a bit left.
    word: usize,
    /// The zones not yet reached, last first, and the ones that the last start was in.
    ahead: Vec<Zone>,
    open: Vec<Zone>,
    /// The first position not yet given.
    next: usize,
}

impl Starts {
    pub fn clear(&mut self) {
        self.bits.clear();
        self.marked.clear();
        self.ahead.clear();
        self.open.clear();
        (self.word, self.next) = (0, 0);
    }

    pub fn mark(&mut self, runner: &mut Runner<'_>, program: usize, line: &[u8]) {
        self.bits.resize(line.len() / 64 + 1, 0);
        if runner.mark_starts(program, line, &mut self.bits) {
            self.marked.push(program);
        }
    }

    /// Finds the zones of every program that has a required string in `line`.
    pub fn find_zones(&mut self, patterns: &Patterns, runner: &mut Runner<'_>, line: &[u8]) {
        let zones = &mut self.ahead;
        let most = FREE_ZONES + line.len() / BYTES_PER_ZONE;
        for part in patterns.strings.parts() {
            let mut newest: FxHashMap<usize, usize> = FxHashMap::default();
            part.visit(line, 0..line.len(), Mode::Covering, &mut |hit: Match| {
                let runs = std::iter::successors(Some(hit.run()), |&run| part.implied(run));
                for string in runs.flat_map(|run| part.keywords(run)) {
                    let (program, last) = (patterns.owners[string], hit.start());
                    let before = newest.get(&program).copied();
                    // Whatever could reach this string from before the last one could reach that too.
                    let floor = before.map_or(0, |zone| last.min(zones[zone].last + 1));
                    let first = runner.lead_start(program, line, floor, last);
                    match before {
                        // A wider zone costs time, but changes no match.
                        Some(zone) if first == floor || zones.len() >= most => {
                            zones[zone].last = last
                        }
                        _ => {
                            newest.insert(program, zones.len());
                            zones.push(Zone { first, last, program });
                        }
                    }
                }
                hit.start()
            });
        }
        zones.sort_unstable_by_key(|zone| usize::MAX - zone.first);
    }

    /// The next start from `from` on. `programs` gets the ones that may match there.
    #[inline]
    pub fn take(&mut self, from: usize, programs: &mut Vec<usize>) -> Option<usize> {
        let from = from.max(self.next);
        self.open.retain(|zone| zone.last >= from);
        while self.ahead.pop_if(|zone| zone.last < from).is_some() {}
        let zoned = if self.open.is_empty() {
            self.ahead.last().map(|zone| zone.first.max(from))
        } else {
            Some(from)
        };
        let marked = self.next_marked(from);
        let start = zoned.into_iter().chain(marked).min()?;
        while let Some(zone) = self.ahead.pop_if(|zone| zone.first <= start) {
            self.open.extend((zone.last >= start).then_some(zone));
        }
        programs.clear();
        programs.extend(self.open.iter().map(|zone| zone.program));
        if marked == Some(start) {
            programs.extend(&self.marked);
        }
        self.next = start + 1;
        Some(start)
    }

    #[inline]
    fn next_marked(&mut self, from: usize) -> Option<usize> {
        self.word = self.word.max(from / 64);
        if self.word == from / 64 {
            *self.bits.get_mut(self.word)? &= u64::MAX << (from % 64);
        }
        while *self.bits.get(self.word)? == 0 {
            self.word += 1;
        }
        Some(self.word * 64 + self.bits[self.word].trailing_zeros() as usize)
    }
}
