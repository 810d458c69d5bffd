//! The exit status, which `run` works out and `main` returns.

/// The exit statuses, which are the same as grep's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Selected = 0,
    NothingSelected = 1,
    Error = 2,
}
