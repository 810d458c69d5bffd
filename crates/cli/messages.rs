//! Lines on standard error.

use std::fmt::Display;
use std::io::{self, Write};

use crate::progress;

pub fn say(message: impl Display) {
    let line = format!("kwsearch: {message}\n");
    // There is nowhere left to report a failure to.
    progress::hide_while(|| drop(io::stderr().write_all(line.as_bytes())));
}
