//! Formats results.

pub mod json;
mod label;
mod layout;
mod lines;
mod palette;
mod style;
mod window;

pub use label::Label;
pub use layout::Layout;
pub use lines::{LinePrinter, Selection};
pub use palette::Palette;
