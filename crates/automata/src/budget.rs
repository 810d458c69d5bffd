//! The error that the subset construction and [`Dfa::explore`](crate::Dfa::explore) return when a
//! DFA grows too large.

use std::fmt;

/// A construction needed more states than it was allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BudgetExceeded {
    /// The number of states that was allowed.
    pub budget: usize,
}

impl fmt::Display for BudgetExceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the DFA needs more than {} states", self.budget)
    }
}

impl std::error::Error for BudgetExceeded {}
