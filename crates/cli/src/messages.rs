//! Lines on standard error.

use std::fmt::Display;
use std::io::{self, Write};

use crate::progress;

pub fn say(message: impl Display) {
    let line = format!("kwsearch: {message}\n");
    // There is nowhere left to report a failure to.
    progress::hide_while(|| drop(io::stderr().write_all(line.as_bytes())));
}

/// Gives advice that is only a guess at what was meant. Unlike a warning, it does not fail `--strict`.
pub fn hint(advice: impl Display) {
    say(format_args!("hint: {advice}"));
}
