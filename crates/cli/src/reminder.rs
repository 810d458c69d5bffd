//! Prints a hint after the results, because on a terminal they scroll the first warning out of
//! sight.
//!
//! `main` stores the hint before the search, and it is printed when the search ends or is
//! interrupted.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};

use crate::{messages, platform, progress};

/// The hint that is still to be printed. Both the main thread and the signal thread may try to
/// print it, so whichever comes first takes it out.
static PENDING: Mutex<Option<String>> = Mutex::new(None);

/// Stores a hint to be printed by [`give`] or after Ctrl-C, if standard error is a terminal.
pub fn arm(hint: &str) {
    if io::stderr().is_terminal() {
        *PENDING.lock().unwrap_or_else(PoisonError::into_inner) = Some(hint.into());
        // If the signal thread cannot start, all that is lost is the reminder after Ctrl-C.
        let _ = platform::before_termination(|| {
            if let Some(hint) = take() {
                // Start a new line, since the terminal has echoed ^C, perhaps within a result.
                progress::write_last(&format!("\nkwsearch: hint: {hint}\n"));
            }
        });
    }
}

/// Prints the stored hint, if there is one.
pub fn give() {
    if let Some(hint) = take() {
        messages::hint(hint);
    }
}

fn take() -> Option<String> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner).take()
}
