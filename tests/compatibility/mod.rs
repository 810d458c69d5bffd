//! Flags that must behave as they do in GNU grep and ripgrep.

mod grep;
mod ripgrep_options;
pub mod ripgrep_output;
