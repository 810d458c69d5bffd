//! Keeps a stream for a format that must go back and forth in it.

use std::io::{self, Read, Write};

use crate::budget::Budget;
use crate::bytes::Bytes;
use crate::region::Region;
use crate::visible;

/// A longer stream goes to a temporary file that has no name.
const MAX_IN_MEMORY: u64 = 32 << 20;

/// Calls `body` with all of `bytes`. If they break off, it gets what came, and the error follows.
pub fn with_region<T>(
    bytes: Bytes<'_>,
    budget: &Budget<'_>,
    body: impl FnOnce(Region<'_>) -> io::Result<T>,
) -> io::Result<T> {
    let mut stream = match bytes.region() {
        Some(region) => return body(region),
        None => budget.charge(bytes)?.into_stream(),
    };
    let mut kept = Vec::new();
    let mut read = stream.by_ref().take(MAX_IN_MEMORY).read_to_end(&mut kept);
    if read.is_err() || (kept.len() as u64) < MAX_IN_MEMORY {
        let outcome = body(Region::in_memory(&kept, None));
        return read.and(outcome);
    }
    let (mut file, mut len) = (tempfile::tempfile().map_err(no_room)?, 0);
    while !kept.is_empty() {
        file.write_all(&kept).map_err(no_room)?;
        len += kept.len() as u64;
        kept.clear();
        kept.shrink_to(1 << 20);
        read = read.and_then(|_| stream.by_ref().take(1 << 20).read_to_end(&mut kept));
    }
    budget.spend(0)?;
    let outcome = body(Region::in_file(&file, 0..len, None));
    read.and(outcome)
}

fn no_room(error: io::Error) -> io::Error {
    let cause = visible::cause(&error);
    let advice = "set TMPDIR to a folder with room";
    io::Error::new(error.kind(), format!("it needs a temporary file ({cause}); {advice}"))
}
