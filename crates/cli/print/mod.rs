//! Formats results.

pub mod json;
mod layout;
mod lines;
mod palette;
mod style;
mod window;

pub use layout::Layout;
pub use lines::{LinePrinter, Selection};
pub use palette::Palette;
