//! Runs the filters, and hands over to the lanes where they stop paying.

use std::ops::Range;
use std::sync::OnceLock;

use kwsearch_automata::internals::PrefixTree;
use kwsearch_store::{Sections, Writer};

use crate::bits::{ones, without_first};
use crate::config::{Config, Engine, Order};
use crate::confirm::Confirmer;
use crate::cost::LANES_COST_PER_HIT;
use crate::deferred::DeferredLanes;
use crate::filter::{BLOCK, Filter, Notes};
use crate::forward::ForwardTable;
use crate::hit::Hit;
use crate::plan::{Group, plan};
use crate::table::{MAX_TABLE_BYTES, full_bytes};

/// What a visitor returns to end a scan.
pub const STOP: usize = usize::MAX;

/// A scan of no more than this many bytes allocates nothing, unless a table is asked for.
pub const SHORT: usize = 256;

/// How far the filters may fall behind the lanes before they hand over.
const PATIENCE: usize = 20_000;

/// Filters try listing runs of their alphabet again after this many bytes.
const TRIAL_INTERVAL: usize = 16 * BLOCK;

/// The lanes take this many starts at first, and four times as many each time the filters fail again.
const FIRST_HANDOVER: usize = 64 << 10;

/// Finds keywords in bytes.
#[derive(Debug)]
pub struct Scanner {
    tree: PrefixTree,
    config: Config,
    shortest: usize,
    groups: Vec<Group>,
    /// One for each group.
    filters: Vec<Filter>,
    confirmer: Confirmer,
    /// One for each [`Order`].
    lanes: [DeferredLanes; 2],
    /// For [`Engine::Table`]. It waits for the first scan, so that its size can be refused.
    forward: OnceLock<ForwardTable>,
}

impl Scanner {
    /// Plans and builds the filters for a list.
    pub fn new(tree: PrefixTree, config: Config) -> Self {
        let groups = plan(&tree, &config);
        let filters = groups.iter().map(|group| group.filter(&tree, &config)).collect();
        let confirmer = Confirmer::new(&tree, &groups, &config);
        Self::from_parts(tree, config, groups, filters, confirmer)
    }

    /// Adds the scanner to a saved list.
    pub fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        self.tree.save(writer);
        writer.put_numbers([self.groups.len()]);
        self.groups
            .iter()
            .zip(&self.filters)
            .for_each(|(group, filter)| group.save(filter, writer));
        self.confirmer.save(writer);
    }

    /// Undoes [`Scanner::save`]. `config` must treat case as it did then.
    pub fn load(sections: &mut Sections, config: Config) -> Option<Self> {
        let tree = PrefixTree::load(sections)?;
        let [count] = sections.take_numbers().filter(|&[count]| count <= u64::BITS as usize)?;
        let groups = (0..count).map(|_| Group::load(sections, &tree, &config));
        let (groups, filters): (Vec<_>, _) = groups.collect::<Option<_>>()?;
        let confirmer = Confirmer::load(sections, &tree, &groups)?;
        let suits = count > 0 && groups.iter().all(|group| group.suits(&config));
        Some(match config.engine {
            Engine::Auto if suits => Self::from_parts(tree, config, groups, filters, confirmer),
            _ => Self::new(tree, config),
        })
    }

    fn from_parts(
        tree: PrefixTree,
        config: Config,
        groups: Vec<Group>,
        filters: Vec<Filter>,
        confirmer: Confirmer,
    ) -> Self {
        Self {
            shortest: groups.last().map_or(1, |group| *group.lengths.start()),
            lanes: [Order::ByStart, Order::Any]
                .map(|order| DeferredLanes::new(&tree, order, config)),
            tree,
            config,
            groups,
            filters,
            confirmer,
            forward: OnceLock::new(),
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
        self.tree.longest()
    }

    /// The bytes held on the heap so far. The DFA table counts once it has been needed.
    pub fn heap_bytes(&self) -> usize {
        self.tree.heap_bytes()
            + self.filters.iter().map(Filter::heap_bytes).sum::<usize>()
            + self.confirmer.heap_bytes()
            + self.lanes.iter().map(DeferredLanes::heap_bytes).sum::<usize>()
            + self.forward.get().map_or(0, ForwardTable::heap_bytes)
    }

    /// About how many bytes a row for every state would take, and the budget for those.
    pub fn table_bytes(&self) -> (usize, usize) {
        (full_bytes(&self.tree), self.config.table_budget.min(MAX_TABLE_BYTES))
    }

    /// Whether the lanes have taken over from the filters so far.
    pub fn has_used_lanes(&self) -> bool {
        self.lanes.iter().any(|lanes| lanes.heap_bytes() > 0)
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
        mut visit: impl FnMut(usize, Hit) -> usize,
    ) -> usize {
        let end = starts.end.min((text.len() + 1).saturating_sub(self.shortest));
        let mut progress =
            Progress { order, at: starts.start, cost: 0, allowance: 0, common_runs: 0 };
        if progress.at < end && !self.filters.is_empty() {
            if text.len() - progress.at <= SHORT && self.config.engine != Engine::Lanes {
                progress.allowance = usize::MAX / 2;
                self.filter_block(text, end, &mut [0; SHORT / 64], &mut progress, &mut visit);
            } else {
                self.scan_long(text, end, &mut progress, &mut visit);
            }
        } else if progress.at < end && self.longest() > 0 {
            let build = || ForwardTable::new(&self.tree, self.longest(), &self.config);
            progress.at = self.forward.get_or_init(build).scan(text, progress.at..end, &mut visit);
        }
        progress.at.max(starts.end)
    }

    fn scan_long(
        &self,
        text: &[u8],
        end: usize,
        progress: &mut Progress,
        visit: &mut impl FnMut(usize, Hit) -> usize,
    ) {
        let lanes = &self.lanes[progress.order as usize];
        let mut marks = [0; BLOCK / 64];
        // Blocks start small, for callers that want only the first hit.
        let mut block = SHORT;
        let first_handover = FIRST_HANDOVER.max(self.longest().saturating_mul(2));
        let mut handover = first_handover;
        let mut credit = PATIENCE;
        // The first blocks are too small to judge by.
        let mut next_trial = progress.at + BLOCK / 4;
        while progress.at < end {
            if self.config.engine != Engine::Lanes {
                // Ending on a cache line's edge keeps later loads from straddling two.
                let misalignment = (text.as_ptr().addr() + progress.at) % 64;
                let count = (block - misalignment).min(end - progress.at);
                block = BLOCK.min(block * 4);
                progress.cost = 0;
                if progress.at >= next_trial {
                    (progress.common_runs, next_trial) =
                        (0, progress.at.saturating_add(TRIAL_INTERVAL));
                }
                progress.allowance = credit + count * lanes.cost_per_byte();
                self.filter_block(text, progress.at + count, &mut marks, progress, visit);
                if let Some(left) = progress.allowance.checked_sub(progress.cost) {
                    if left > PATIENCE {
                        handover = first_handover;
                    }
                    credit = left.min(PATIENCE);
                    continue;
                }
                credit = 0;
                if self.config.engine != Engine::Auto || !lanes.are_due(progress.cost) {
                    continue;
                }
            }
            let starts = progress.at..end.min(progress.at.saturating_add(handover));
            progress.at = lanes.get(&self.tree).scan(text, starts, visit);
            handover = handover.saturating_mul(4);
        }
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
        visit: &mut impl FnMut(usize, Hit) -> usize,
    ) {
        let base = progress.at;
        let mut marked = 0;
        for (index, filter) in self.filters.iter().enumerate() {
            let mut notes =
                Notes { cost: 0, runs_are_common: progress.common_runs >> index & 1 == 1 };
            marked |= filter.mark(self.config.cpu, &text[base..], end - base, marks, &mut notes);
            progress.cost += notes.cost;
            progress.common_runs |= u64::from(notes.runs_are_common) << index;
        }
        if marked != 0 && marks.len() > SHORT / 64 {
            let starts =
                ones(marked).flat_map(|index| ones(marks[index]).map(move |bit| index * 64 + bit));
            self.confirmer.warm(&self.tree, self.config.ignore_case, &text[base..], starts);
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
                progress.at = match self.confirm(&text[start..], progress) {
                    Some(hit) => {
                        progress.allowance += LANES_COST_PER_HIT;
                        visit(start, hit)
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
    fn confirm(&self, text: &[u8], progress: &mut Progress) -> Option<Hit> {
        let (order, cost) = (progress.order, &mut progress.cost);
        if self.config.ignore_case {
            self.confirmer.longest_keyword::<true>(&self.tree, text, order, cost)
        } else {
            self.confirmer.longest_keyword::<false>(&self.tree, text, order, cost)
        }
    }
}

struct Progress {
    order: Order,
    /// The next start wanted.
    at: usize,
    /// What the filters have cost in this block, and what the lanes would have.
    cost: usize,
    allowance: usize,
    /// A bit for each filter that has found runs of its alphabet too common.
    common_runs: u64,
}
