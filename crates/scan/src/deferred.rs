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
            Order::ByStart => tree.state_count(),
            // Of the keywords that start with no other, about as large a share contains no other.
            Order::Any => {
                let kept = tree.runs().filter(|&run| tree.shorter(run).is_none());
                let (count, states) = kept.fold((0, 0), |(count, states), run| {
                    (count + 1, states + tree.len(run) - tree.shared(run))
                });
                (states as f64 * f64::from(count) / tree.runs().len().max(1) as f64) as usize
            }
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
