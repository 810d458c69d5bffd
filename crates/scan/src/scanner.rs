//! Runs the filters, and hands over to the lanes where they stop paying.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use kwsearch_automata::{PrefixTree, RunId};

use crate::bits::{ones, without_first};
use crate::confirm::{Jump, longest_keyword};
use crate::cost::{
    CACHE_BYTES, LANES_BUILD_COST_PER_STATE, LANES_COST_PER_HIT, lanes_cost_per_byte,
};
use crate::cpu::CpuLevel;
use crate::filter::{BLOCK, Filter};
use crate::lanes::Lanes;
use crate::plan::plan;
use crate::table::row_cells;

/// What a visitor returns to end a scan.
pub const STOP: usize = usize::MAX;

/// A scan of no more than this many bytes allocates nothing.
pub const SHORT: usize = 256;

/// How far the filters may fall behind the lanes before they hand over.
const PATIENCE: usize = 20_000;

/// From this many keywords on, the filters are built on a second thread.
const PARALLEL_BUILD: usize = 50_000;

/// The lanes take this many starts at first, and twice as many each time the filters fail again.
const FIRST_HANDOVER: usize = 64 << 10;

/// Which way of scanning to use. All give the same hits; tests and benchmarks force each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// The filters that suit the list, and the lanes where they do not pay.
    #[default]
    Auto,
    /// The shuffle filter alone.
    Shuffle,
    /// The shuffle filter alone, on pairs of bytes.
    PairedShuffle,
    /// Gram filters alone.
    Gram,
    /// The lanes alone.
    Lanes,
}

/// How a [`Scanner`] is built.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// Reads ASCII capitals in the text as small letters. The keywords must then have none.
    pub ignore_case: bool,
    /// The byte that ends a line, for [`Order::Any`].
    pub line_end: u8,
    /// The most bytes for the rows of the DFA table.
    pub table_budget: usize,
    /// Lets building use a second thread.
    pub may_spawn: bool,
    /// The engine.
    pub engine: Engine,
    /// The instruction set.
    pub cpu: CpuLevel,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            ignore_case: false,
            line_end: b'\n',
            table_budget: 64 << 20,
            may_spawn: true,
            engine: Engine::Auto,
            cpu: CpuLevel::best(),
        }
    }
}

/// The order in which a visitor needs its hits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Each start once, in order, with its longest keyword.
    ByStart,
    /// Enough to tell which lines have an occurrence. A keyword that contains another may be left
    /// out, and so may the rest of a line after a hit.
    Any,
}

/// Finds keywords in bytes.
#[derive(Debug)]
pub struct Scanner {
    tree: PrefixTree,
    config: Config,
    shortest: usize,
    longest: usize,
    filters: Vec<Filter>,
    jumps: Vec<Jump>,
    /// One for each [`Order`], built once the filters have lost as much time as building takes.
    lanes: [OnceLock<Lanes>; 2],
    lost_cycles: AtomicUsize,
    lanes_cost_per_byte: usize,
    outgrows_cache: bool,
}

impl Scanner {
    /// Plans and builds the filters for a list.
    pub fn new(tree: PrefixTree, config: Config) -> Self {
        let groups = plan(&tree, &config);
        let filters = || {
            groups.iter().map(|group| group.filter(&tree, config.ignore_case)).collect::<Vec<_>>()
        };
        let jumps = || groups.iter().map(|group| group.jump(&tree)).collect::<Vec<_>>();
        let (filters, jumps) = if config.may_spawn && tree.runs().len() >= PARALLEL_BUILD {
            std::thread::scope(|scope| {
                let helper = std::thread::Builder::new().spawn_scoped(scope, filters);
                let jumps = jumps();
                (helper.ok().and_then(|helper| helper.join().ok()).unwrap_or_else(filters), jumps)
            })
        } else {
            (filters(), jumps())
        };
        Self {
            shortest: groups.last().map_or(1, |group| *group.lengths.start()),
            longest: tree.runs().map(|run| tree.len(run)).max().unwrap_or(0),
            lanes_cost_per_byte: lanes_cost_per_byte(tree.state_count(), config.table_budget),
            outgrows_cache: tree.heap_bytes() > CACHE_BYTES / 2,
            tree,
            config,
            filters,
            jumps,
            lanes: Default::default(),
            lost_cycles: AtomicUsize::new(0),
        }
    }

    /// The DFA's states and forward edges.
    #[inline]
    pub fn tree(&self) -> &PrefixTree {
        &self.tree
    }

    /// The length of the longest keyword.
    #[inline]
    pub fn longest(&self) -> usize {
        self.longest
    }

    /// The bytes held on the heap so far. The DFA table counts once it has been needed.
    pub fn heap_bytes(&self) -> usize {
        self.tree.heap_bytes()
            + self.filters.iter().map(Filter::heap_bytes).sum::<usize>()
            + self.jumps.iter().map(Jump::heap_bytes).sum::<usize>()
            + self.lanes.iter().filter_map(OnceLock::get).map(Lanes::heap_bytes).sum::<usize>()
    }

    /// The bytes that a row for every state would take, and the budget for those.
    pub fn table_bytes(&self) -> (usize, usize) {
        let mut is_used = [false; 256];
        self.tree.nfa().symbols().iter().for_each(|&byte| is_used[usize::from(byte)] = true);
        let classes = is_used.iter().filter(|&&is_used| is_used).count() + 1;
        (self.tree.state_count() * row_cells(classes) * size_of::<u32>(), self.config.table_budget)
    }

    /// Describes each filter, for people.
    pub fn describe_filters(&self) -> Vec<String> {
        self.filters.iter().map(|filter| format!("{filter} ({})", self.config.cpu.name())).collect()
    }

    /// Calls `visit` with each hit that starts in `starts`; it may end anywhere in `text`.
    ///
    /// `visit` returns the next start that it wants, which is past the one it was given, or [`STOP`].
    /// Returns the first start that is still wanted, which is at least `starts.end`.
    #[inline]
    pub fn scan(
        &self,
        text: &[u8],
        starts: Range<usize>,
        order: Order,
        mut visit: impl FnMut(usize, RunId) -> usize,
    ) -> usize {
        let end = starts.end.min((text.len() + 1).saturating_sub(self.shortest));
        let mut progress = Progress { at: starts.start, cost: 0, allowance: 0 };
        if progress.at < end && !self.filters.is_empty() {
            if text.len() - progress.at <= SHORT && self.config.engine != Engine::Lanes {
                progress.allowance = usize::MAX / 2;
                self.filter_block(text, end, &mut [0; SHORT / 64], &mut progress, &mut visit);
            } else {
                self.scan_long(text, end, order, &mut progress, &mut visit);
            }
        }
        progress.at.max(starts.end)
    }

    fn scan_long(
        &self,
        text: &[u8],
        end: usize,
        order: Order,
        progress: &mut Progress,
        visit: &mut impl FnMut(usize, RunId) -> usize,
    ) {
        let mut marks = [0; BLOCK / 64];
        // Blocks start small, for callers that want only the first hit.
        let mut block = SHORT;
        let first_handover = FIRST_HANDOVER.max(self.longest.saturating_mul(2));
        let mut handover = first_handover;
        let mut credit = PATIENCE;
        while progress.at < end {
            if self.config.engine != Engine::Lanes {
                // Ending on a cache line's edge keeps later loads from straddling two.
                let misalignment = (text.as_ptr().addr() + progress.at) % 64;
                let count = (block - misalignment).min(end - progress.at);
                block = BLOCK.min(block * 4);
                progress.cost = 0;
                progress.allowance = credit + count * self.lanes_cost_per_byte;
                self.filter_block(text, progress.at + count, &mut marks, progress, visit);
                if let Some(left) = progress.allowance.checked_sub(progress.cost) {
                    if left > PATIENCE {
                        handover = first_handover;
                    }
                    credit = left.min(PATIENCE);
                    continue;
                }
                credit = 0;
                if !self.lanes_are_worth_building(order, progress.cost) {
                    continue;
                }
            }
            let lanes = self.lanes[order as usize]
                .get_or_init(|| Lanes::new(&self.tree, order, &self.config));
            let starts = progress.at..end.min(progress.at.saturating_add(handover));
            progress.at = lanes.scan(&self.tree, self.longest, text, starts, visit);
            handover = handover.saturating_mul(2);
        }
    }

    fn lanes_are_worth_building(&self, order: Order, lost: usize) -> bool {
        let price = self.tree.state_count().saturating_mul(LANES_BUILD_COST_PER_STATE);
        self.config.engine == Engine::Auto
            && (self.lanes[order as usize].get().is_some()
                || self.lost_cycles.fetch_add(lost, Relaxed) >= price)
    }

    /// Filters and confirms up to `end`, or until the cost passes the allowance. `marks` is all
    /// zero before and after.
    #[inline(always)]
    fn filter_block(
        &self,
        text: &[u8],
        end: usize,
        marks: &mut [u64],
        progress: &mut Progress,
        visit: &mut impl FnMut(usize, RunId) -> usize,
    ) {
        let base = progress.at;
        let mut marked = 0;
        for filter in &self.filters {
            marked |=
                filter.mark(self.config.cpu, &text[base..], end - base, marks, &mut progress.cost);
        }
        if self.outgrows_cache && marks.len() > SHORT / 64 {
            let starts =
                ones(marked).flat_map(|index| ones(marks[index]).map(move |bit| index * 64 + bit));
            self.jumps[0].warm(&self.tree, self.config.ignore_case, &text[base..], starts);
        }
        for index in ones(marked) {
            let first = base + index * 64;
            let mut word = std::mem::take(&mut marks[index]);
            loop {
                word = without_first(word, progress.at.saturating_sub(first));
                let start = first + word.trailing_zeros() as usize;
                if word == 0 || start >= end {
                    break;
                }
                progress.at = match self.confirm(&text[start..], &mut progress.cost) {
                    Some(run) => {
                        progress.allowance += LANES_COST_PER_HIT;
                        visit(start, run)
                    }
                    None => start + 1,
                };
                if progress.cost > progress.allowance {
                    return marks.fill(0);
                }
            }
        }
        progress.at = progress.at.max(end);
    }

    #[inline(always)]
    fn confirm(&self, text: &[u8], cost: &mut usize) -> Option<RunId> {
        if self.config.ignore_case {
            longest_keyword::<true>(&self.tree, &self.jumps, text, cost)
        } else {
            longest_keyword::<false>(&self.tree, &self.jumps, text, cost)
        }
    }
}

struct Progress {
    /// The next start wanted.
    at: usize,
    /// What confirming has cost in this block, and what the lanes would have.
    cost: usize,
    allowance: usize,
}
