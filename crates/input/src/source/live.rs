//! Pipes, terminals and other inputs that can keep the search waiting.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read};
use std::time::{Duration, Instant};

use crate::platform;

/// A writer that is merely being scheduled answers within this time.
const GRACE: Duration = Duration::from_millis(1);

/// However steadily input comes, results are delivered this often.
const MAX_DELAY: Duration = Duration::from_millis(50);

pub struct Live<'a> {
    file: &'a File,
    /// Whether the search was told that it may read ahead, and so holds undelivered results.
    is_ahead: Cell<bool>,
    next_pause: Cell<Instant>,
}

impl<'a> Live<'a> {
    pub fn new(file: &'a File) -> Self {
        platform::widen_pipe(file);
        Self { file, is_ahead: Cell::new(false), next_pause: Cell::new(Instant::now()) }
    }

    /// Whether data came within `patience`.
    pub fn wait(&self, patience: Duration) -> bool {
        !patience.is_zero() && platform::is_readable(self.file, patience)
    }

    pub fn may_read_ahead(&self) -> bool {
        let now = Instant::now();
        self.is_ahead.set(now < self.next_pause.get() && self.wait(GRACE));
        if !self.is_ahead.get() {
            self.next_pause.set(now + MAX_DELAY);
        }
        self.is_ahead.get()
    }
}

impl Read for &Live<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file;
        // A decoder can want more than was ready. The search must catch up before that waits.
        if self.is_ahead.get() && !platform::is_readable(file, Duration::ZERO) {
            self.is_ahead.set(false);
            return Err(io::ErrorKind::Interrupted.into());
        }
        loop {
            match file.read(buffer) {
                // Someone who shares the pipe has made it non-blocking.
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    self.wait(Duration::from_secs(1));
                }
                result => return result,
            }
        }
    }
}
