//! Finds hits by walking the DFA table over every byte: the engine for dense hits, and the floor
//! for hostile text.
//!
//! The table is that of the reversed keywords, and is walked backwards. Each state then names the
//! longest keyword at a *start*, however deep keywords nest.

use std::ops::Range;

use kwsearch_automata::KeywordNfa;
use kwsearch_automata::internals::{LinkedStates, PrefixTree, RunId};

use crate::bits::without_first;
use crate::config::{Config, Order};
use crate::hit::Hit;
use crate::spotter::Spotter;
use crate::table::Table;
use crate::walk::{BACKWARDS, BLOCK, STRETCH_PER_RUN_UP, run_up, walk};

const ENDING_LEN: usize = 2;
const MAX_ENDINGS: usize = 32;

#[derive(Debug)]
pub(crate) struct Lanes {
    table: Table,
    config: Config,
    longest: usize,
    /// Finds how keywords end. Text that defeats the filters often lacks every ending.
    endings: Option<Spotter>,
}

impl Lanes {
    pub fn new(tree: &PrefixTree, order: Order, config: &Config) -> Self {
        let (runs, absorb_until) = match order {
            Order::ByStart => (tree.runs().collect(), None),
            Order::Any => (minimal_keywords(tree), Some(config.line_end)),
        };
        let longest = runs.iter().map(|&run| tree.len(run)).max().unwrap_or(1);
        let endings = endings_filter(runs.iter().map(|&run| tree.spelling(run)), config);
        let (dfa, hits) = mirrored_dfa(tree, &runs);
        Self {
            table: Table::new(dfa, hits, config, absorb_until),
            config: *config,
            longest,
            endings,
        }
    }

    pub fn heap_bytes(&self) -> usize {
        self.table.heap_bytes()
    }

    pub fn state_count(&self) -> usize {
        self.table.state_count()
    }

    /// Works as [`crate::Scanner::scan`] does, and returns where to resume.
    pub fn scan(
        &self,
        text: &[u8],
        starts: Range<usize>,
        visit: &mut impl FnMut(usize, Hit) -> usize,
    ) -> usize {
        let stretch = self.longest.saturating_mul(STRETCH_PER_RUN_UP).min(starts.len());
        let stretch = stretch.next_multiple_of(BLOCK).min(starts.len());
        let mut ids = vec![[Table::START; 64]; stretch.div_ceil(64)];
        let mut marks = vec![0; ids.len()];
        let mut resume = starts.start;
        while resume < starts.end {
            let (base, count) = (resume, stretch.min(starts.end - resume));
            let text = &text[base..text.len().min(base + count + self.longest - 1)];
            if self.may_end_in(text) {
                let ids = &mut ids[..count.div_ceil(64)];
                self.mark(text, count, ids, &mut marks);
                for (first, (ids, &mark)) in (base..).step_by(64).zip(ids.iter().zip(&marks)) {
                    let mut mark = without_first(mark, resume.saturating_sub(first));
                    while mark != 0 {
                        let at = mark.trailing_zeros() as usize;
                        if let Some(hit) = self.table.output(ids[at]) {
                            resume = visit(first + at, hit);
                        }
                        mark = without_first(mark & (mark - 1), resume.saturating_sub(first));
                    }
                }
            }
            resume = resume.max(base + count);
        }
        resume
    }

    fn may_end_in(&self, text: &[u8]) -> bool {
        self.endings.as_ref().is_none_or(|endings| endings.spots_any(text))
    }

    /// Finds the state at each of the first `count` bytes, and marks those that may accept.
    fn mark(&self, text: &[u8], count: usize, ids: &mut [[u32; 64]], marks: &mut [u64]) {
        let (own, beyond) = text.split_at(count);
        let (used, unused) = ids.as_flattened_mut().split_at_mut(count);
        walk::<BACKWARDS>(&self.table, own, run_up(&self.table, beyond), used);
        unused.fill(Table::START);
        self.table.may_accept(self.config.cpu, ids, marks);
    }
}

/// A filter for the keywords' last bytes, if they have few enough different ones.
fn endings_filter<'k>(
    keywords: impl Iterator<Item = &'k [u8]>,
    config: &Config,
) -> Option<Spotter> {
    let mut endings = Vec::new();
    for keyword in keywords {
        let ending = &keyword[keyword.len().saturating_sub(ENDING_LEN)..];
        if !endings.contains(&ending) {
            endings.push(ending);
        }
        if endings.len() > MAX_ENDINGS {
            return None;
        }
    }
    Some(Spotter::new(endings, config))
}

/// The keywords that contain no other. They find the same lines with a smaller table.
fn minimal_keywords(tree: &PrefixTree) -> Vec<RunId> {
    let mut runs: Vec<RunId> = tree.runs().filter(|&run| tree.shorter(run).is_none()).collect();
    let (dfa, _) = mirrored_dfa(tree, &runs);
    runs.retain(|&run| {
        let step = |state, &symbol| {
            let is_clear = dfa.output(state).is_none();
            dfa.child(state, symbol).filter(|_| is_clear)
        };
        // What ends the reversed keyword would start the keyword, and those are gone.
        tree.spelling(run).iter().rev().try_fold(LinkedStates::START, step).is_some()
    });
    runs
}

/// The DFA for some keywords reversed, and the hit for each of its own.
fn mirrored_dfa(tree: &PrefixTree, runs: &[RunId]) -> (LinkedStates, Vec<Hit>) {
    let (mut nfa, mut reversed) = (KeywordNfa::default(), Vec::new());
    for &run in runs {
        reversed.clear();
        reversed.extend(tree.spelling(run).iter().rev());
        nfa.push(&reversed).expect("keywords of these lengths were accepted before");
    }
    let mirror = PrefixTree::new(nfa, 1);
    let hit = |run| Hit { run: runs[mirror.keyword(run)], len: mirror.len(run) as u32 };
    (LinkedStates::new(&mirror), mirror.runs().map(hit).collect())
}
