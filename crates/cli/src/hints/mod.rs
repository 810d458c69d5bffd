//! Makes hints about keywords that are unlikely to do what their author expects. `query` asks for
//! those about POSIX classes before the search, and `run` for those about patterns after it.

mod classes;
mod patterns;

pub use classes::posix_class_hints;
pub use patterns::pattern_hint;
