//! Repeats a hint at the end of a run, since at a terminal the results scroll the first one away.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};

use crate::{messages, platform, progress};

/// The hint, until it is given. The main thread and the one that answers signals may both try.
static PENDING: Mutex<Option<String>> = Mutex::new(None);

/// Keeps a hint for [`give`] or for Ctrl-C, if standard error is a terminal.
pub fn arm(hint: &str) {
    if io::stderr().is_terminal() {
        *PENDING.lock().unwrap_or_else(PoisonError::into_inner) = Some(hint.into());
        // Without a thread for signals, only the reminder after Ctrl-C is lost.
        let _ = platform::before_termination(|| {
            // The terminal has echoed ^C, perhaps in the middle of a result.
            take().inspect(|hint| progress::write_last(&format!("\nkwsearch: hint: {hint}\n")));
        });
    }
}

pub fn give() {
    take().into_iter().for_each(messages::hint);
}

fn take() -> Option<String> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner).take()
}
