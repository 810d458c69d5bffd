//! Errors and warnings on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use crate::print::visible;
use crate::progress;

pub fn say(message: impl Display) {
    let line = format!("kwsearch: {message}\n");
    // There is nowhere left to report a failure to.
    progress::hide_while(|| drop(io::stderr().write_all(line.as_bytes())));
}

pub fn warn(message: impl Display) {
    say(format_args!("warning: {message}"));
}

/// Bytes from outside, made safe to put in a message.
pub fn quote(bytes: &[u8]) -> String {
    let mut shown = Vec::new();
    visible::write(bytes, &mut |piece| shown.extend_from_slice(piece));
    String::from_utf8_lossy(&shown).into_owned()
}

pub fn name(path: &Path) -> String {
    quote(path.as_os_str().as_encoded_bytes())
}

/// An error's cause without the "(os error N)" that the standard library adds.
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.rsplit_once(" (os error ").map_or(&*text, |(cause, _)| cause).to_owned()
}
