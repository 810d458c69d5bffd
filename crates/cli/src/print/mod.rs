//! Formats results, as grep's lines or as ripgrep's JSON. `run` passes the search's events to these
//! printers, and they push bytes into an `Output`.

pub mod json;
mod layout;
mod lines;
mod name;
mod palette;
mod style;
mod window;

pub use layout::OutputLayout;
pub use lines::{LinePrinter, SelectionOptions};
pub use name::PrintedName;
pub use palette::Palette;
