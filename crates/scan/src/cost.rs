//! Rough costs in CPU cycles, added up during a scan to tell when the lanes would be faster.

/// Testing one position against the gram filter's first table, and one start against its second.
pub(crate) const GRAM_TEST_COST: usize = 2;
pub(crate) const WINDOW_TEST_COST: usize = 5;

/// Confirming: one look-up in a jump table, entering one run, and following it for eight bytes.
pub(crate) const JUMP_COST: usize = 30;
pub(crate) const RUN_COST: usize = 60;
pub(crate) const WORD_COST: usize = 2;

/// Confirming through the double array: one walk, and each edge of it.
pub(crate) const WALK_COST: usize = 70;
pub(crate) const EDGE_COST: usize = 12;

pub(crate) const LANES_COST_PER_HIT: usize = 40;
pub(crate) const LANES_BUILD_COST_PER_STATE: usize = 200;

/// A typical L2 cache.
pub(crate) const CACHE_BYTES: usize = 1 << 20;

/// The lanes slow down as the table outgrows the caches, and then its budget.
pub(crate) fn lanes_cost_per_byte(states: usize, budget: usize) -> usize {
    const TYPICAL_ROW_BYTES: usize = 128;
    match states.saturating_mul(TYPICAL_ROW_BYTES) {
        bytes if bytes > budget => 30,
        bytes if bytes > 4 * CACHE_BYTES => 6,
        bytes if bytes > CACHE_BYTES => 4,
        _ => 3,
    }
}
