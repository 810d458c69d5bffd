//! Puts off building the lanes until the filters have lost as many cycles as that takes.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use kwsearch_automata::internals::PrefixTree;

use crate::config::{Config, Order};
use crate::cost::{LANES_BUILD_COST_PER_STATE, lanes_cost_per_byte};
use crate::lanes::Lanes;

#[derive(Debug)]
pub(crate) struct DeferredLanes {
    order: Order,
    config: Config,
    /// About how many the table will have.
    states: usize,
    lost_cycles: AtomicUsize,
    lanes: OnceLock<Lanes>,
}

impl DeferredLanes {
    pub fn new(tree: &PrefixTree, order: Order, config: Config) -> Self {
        let states = match order {
            // Of the keywords that start with no other, about as large a share contains no other.
            Order::Any if tree.nested() > 0 => {
                let states = tree.map_runs(config.threads, |runs| {
                    let kept = runs.filter(|&run| tree.shorter(run).is_none());
                    kept.map(|run| tree.len(run) - tree.shared(run)).sum::<usize>()
                });
                let share = 1.0 - tree.nested() as f64 / tree.runs().len() as f64;
                (states.iter().sum::<usize>() as f64 * share) as usize
            }
            _ => tree.state_count(),
        };
        Self { order, config, states, lost_cycles: AtomicUsize::new(0), lanes: OnceLock::new() }
    }

    pub fn heap_bytes(&self) -> usize {
        self.lanes.get().map_or(0, Lanes::heap_bytes)
    }

    #[inline]
    pub fn cost_per_byte(&self) -> usize {
        let states = self.lanes.get().map_or(self.states, Lanes::state_count);
        lanes_cost_per_byte(states, self.config.table_budget)
    }

    /// Notes a loss, and says whether to use the lanes. Only the thread that passes their price is
    /// told to build them; the others filter on meanwhile.
    pub fn are_due(&self, lost: usize) -> bool {
        let price = self.states.saturating_mul(LANES_BUILD_COST_PER_STATE);
        self.lanes.get().is_some()
            || price
                .checked_sub(self.lost_cycles.fetch_add(lost, Relaxed))
                .is_some_and(|left| left < lost)
    }

    pub fn get(&self, tree: &PrefixTree) -> &Lanes {
        self.lanes.get_or_init(|| Lanes::new(tree, self.order, &self.config))
    }
}
