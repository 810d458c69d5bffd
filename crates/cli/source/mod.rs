//! Inputs that need care: maps of files that may shrink, and pipes that may wait.

mod live;
mod mapping;

pub use live::Live;
pub use mapping::Mapping;
