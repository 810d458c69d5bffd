//! Prints messages on standard error, without letting them mix with the progress bar.

use std::fmt::Display;
use std::io::{self, Write};

use crate::progress;

/// Prints a line that starts with the command's name.
pub fn say(message: impl Display) {
    let line = format!("kwsearch: {message}\n");
    // If standard error cannot be written, there is nowhere left to report that.
    progress::hide_while(|| drop(io::stderr().write_all(line.as_bytes())));
}

/// Gives advice that is only a guess at what was meant. Unlike a warning, it does not fail
/// `--strict`.
pub fn hint(advice: impl Display) {
    say(format_args!("hint: {advice}"));
}
