//! Runs a decoder on a thread of its own, ahead of its reader.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{Builder, Scope};

/// Large, since each may cost the waking of a thread.
const BUFFER_BYTES: usize = 1 << 20;
const BUFFERS: usize = 4;

/// A buffer, and how much of it was filled.
type Filled = io::Result<(Vec<u8>, usize)>;

/// The bytes of the reader that `make` gives, unless no thread can start.
pub fn relay<'s, R: Read>(
    scope: &'s Scope<'s, '_>,
    make: impl FnOnce() -> R + Send + 's,
) -> Option<Box<dyn Read + 's>> {
    let (send_filled, filled) = channel();
    let (spent, take_spent) = channel();
    Builder::new().spawn_scoped(scope, move || fill(make(), &take_spent, &send_filled)).ok()?;
    Some(Box::new(Relay { filled, spent, buffer: Vec::new(), unread: 0..0 }))
}

/// Ends with the bytes, or when the other side has gone.
fn fill(mut reader: impl Read, spent: &Receiver<Vec<u8>>, filled: &Sender<Filled>) {
    let mut fresh = (0..BUFFERS).map(|_| vec![0; BUFFER_BYTES]);
    while let Some(mut buffer) =
        spent.try_recv().ok().or_else(|| fresh.next()).or_else(|| spent.recv().ok())
    {
        let (mut len, mut last) = (0, Ok(1));
        while let (Ok(1..), true) = (&last, len < buffer.len()) {
            last = reader.read(&mut buffer[len..]).inspect(|count| len += count);
        }
        match (filled.send(Ok((buffer, len))), last) {
            (Ok(()), Ok(1..)) => {}
            (_, Ok(_)) => return,
            (_, Err(error)) => return drop(filled.send(Err(error))),
        }
    }
}

struct Relay {
    filled: Receiver<Filled>,
    spent: Sender<Vec<u8>>,
    buffer: Vec<u8>,
    unread: Range<usize>,
}

impl Read for Relay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            if !self.buffer.is_empty() {
                let _ = self.spent.send(std::mem::take(&mut self.buffer));
            }
            let Ok(next) = self.filled.recv() else { return Ok(0) };
            let (next, len) = next?;
            (self.buffer, self.unread) = (next, 0..len);
        }
        let count = (&self.buffer[self.unread.clone()]).read(buffer)?;
        self.unread.start += count;
        Ok(count)
    }
}
