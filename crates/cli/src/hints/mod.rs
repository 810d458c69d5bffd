//! Guesses what was meant by keywords that are unlikely to do what their author expects.

mod classes;
mod patterns;

pub use classes::at_classes;
pub use patterns::at_patterns;
