//! Finds hits with the suffix-set DFA's table alone, read forwards as in the textbook.
//!
//! A state names the keywords that *end* at a byte, so a stretch's hits are sorted by start before
//! they are visited. That takes time for every occurrence, however deep keywords nest.

use std::ops::Range;

use kwsearch_automata::internals::{LinkedStates, PrefixTree};

use crate::bits::{ones, without_first};
use crate::config::Config;
use crate::cpu::CpuLevel;
use crate::hit::Hit;
use crate::table::Table;
use crate::walk::{BLOCK, FORWARDS, STRETCH_PER_RUN_UP, walk};

#[derive(Debug)]
pub(crate) struct ForwardTable {
    table: Table,
    cpu: CpuLevel,
    longest: usize,
    /// By run: the longest other keyword that it ends with.
    suffixes: Vec<Option<Hit>>,
}

impl ForwardTable {
    pub fn new(tree: &PrefixTree, longest: usize, config: &Config) -> Self {
        let dfa = LinkedStates::new(tree);
        let hit = |run| Hit { run, len: tree.len(run) as u32 };
        let mut suffixes = vec![None; tree.runs().len()];
        for state in 0..dfa.state_count() as u32 {
            let shorter = dfa.output(dfa.link(state));
            if let Some(run) = dfa.output(state).filter(|&run| Some(run) != shorter) {
                suffixes[run.index()] = shorter.map(hit);
            }
        }
        let table = Table::new(dfa, tree.runs().map(hit).collect(), config, None);
        Self { table, cpu: config.cpu, longest, suffixes }
    }

    pub fn heap_bytes(&self) -> usize {
        self.table.heap_bytes() + size_of_val(&self.suffixes[..])
    }

    /// Works as [`crate::Scanner::scan`] does, and returns where to resume.
    #[inline(never)]
    pub fn scan(
        &self,
        text: &[u8],
        starts: Range<usize>,
        visit: &mut impl FnMut(usize, Hit) -> usize,
    ) -> usize {
        // A stretch of starts and the bytes that their keywords reach make whole blocks.
        let reach = self.longest.min(text.len() - starts.start) - 1;
        let stretch = ((reach + 1) * STRETCH_PER_RUN_UP).next_multiple_of(BLOCK);
        let most_read = stretch.min(starts.len() + reach);
        let words = most_read.div_ceil(64);
        let (mut ids, mut ends) = (vec![[Table::START; 64]; words], vec![0; words]);
        let mut hits = HitsByStart { marks: vec![0; words], hits: Vec::new() };
        let mut resume = starts.start;
        while resume < starts.end {
            let (base, count) = (resume, (most_read - reach).min(starts.end - resume));
            let text = &text[base..text.len().min(base + count + reach)];
            let (used, unused) = ids.as_flattened_mut().split_at_mut(text.len());
            walk::<FORWARDS>(&self.table, text, Table::START, used);
            unused.fill(Table::START);
            self.table.may_accept(self.cpu, &ids, &mut ends);
            for (first_end, (ids, &ends)) in (1..).step_by(64).zip(ids.iter().zip(&ends)) {
                for at in ones(ends) {
                    let mut ending = self.table.output(ids[at]);
                    while let Some(hit) = ending {
                        hits.set(first_end + at - hit.len as usize, hit);
                        ending = self.suffixes[hit.run.index()];
                    }
                }
            }
            resume = hits.drain(base..base + count, visit);
        }
        resume
    }
}

/// The hits of one stretch.
struct HitsByStart {
    /// A bit for each start whose place in `hits` is set.
    marks: Vec<u64>,
    hits: Vec<Hit>,
}

impl HitsByStart {
    /// Of two hits at one start, the longer ends later and so is set last.
    #[inline]
    fn set(&mut self, start: usize, hit: Hit) {
        if self.hits.is_empty() {
            self.hits = vec![hit; self.marks.len() * 64];
        }
        self.marks[start / 64] |= 1 << (start % 64);
        self.hits[start] = hit;
    }

    #[inline]
    fn drain(
        &mut self,
        starts: Range<usize>,
        visit: &mut impl FnMut(usize, Hit) -> usize,
    ) -> usize {
        let mut resume = starts.start;
        for (first, mark) in (starts.start..).step_by(64).zip(&mut self.marks) {
            let mut mark = std::mem::take(mark);
            while mark != 0 {
                mark = without_first(mark, resume.saturating_sub(first));
                let start = first + mark.trailing_zeros() as usize;
                if mark == 0 || start >= starts.end {
                    break;
                }
                resume = visit(start, self.hits[start - starts.start]);
            }
        }
        resume.max(starts.end)
    }
}
