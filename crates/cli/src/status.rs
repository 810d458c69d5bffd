//! How a run ends.

/// grep's exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Selected = 0,
    NothingSelected = 1,
    Trouble = 2,
}
