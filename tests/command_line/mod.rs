//! How arguments are read, which flags combine, and what the manual shows.

mod arguments;
mod docs;
mod flag_pairs;
mod hints;
