//! Looks at the first bytes of an input, which say what it is.

use std::io::{self, Cursor, Read};
use std::time::{Duration, Instant};

use crate::bytes::Bytes;
use crate::region::Region;
use crate::source::{Live, Meter};

/// The length of a head.
pub const HEAD: usize = 8 << 10;

/// Room for a whole head after a BOM.
const SPARE: usize = 3;

/// How long a live input may keep its first line waiting for the rest of its head.
const PATIENCE: Duration = Duration::from_millis(50);

/// Bytes whose head can be looked at.
pub enum Peeked<'a> {
    Slice(&'a [u8], Option<&'a Meter<'a>>),
    File { head: Vec<u8>, all: Region<'a> },
    Stream { head: Vec<u8>, rest: Box<dyn Read + 'a> },
}

impl<'a> Peeked<'a> {
    /// From a `live` input, waits only briefly once the bytes so far `are_of_use`.
    pub fn new(
        bytes: Bytes<'a>,
        live: Option<&Live<'_>>,
        are_of_use: impl Fn(&[u8]) -> bool,
    ) -> Self {
        let mut rest = match bytes {
            Bytes::Slice(slice, meter) => return Self::Slice(slice, meter),
            Bytes::File(all) => match all.get(0, HEAD + SPARE) {
                Ok(head) => return Self::File { head: head.into_owned(), all },
                Err(error) => Box::new(Ended(Some(error))),
            },
            Bytes::Stream(stream) => stream,
        };
        let mut head = vec![0; HEAD + SPARE];
        let mut len = 0;
        let mut deadline = None;
        while len < head.len() {
            if let Some(live) = live.filter(|_| are_of_use(&head[..len])) {
                let deadline = *deadline.get_or_insert_with(|| Instant::now() + PATIENCE);
                if !live.wait(deadline.saturating_duration_since(Instant::now())) {
                    break;
                }
            }
            match rest.read(&mut head[len..]) {
                Ok(count @ 1..) => len += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                ending => {
                    rest = Box::new(Ended(ending.err()));
                    break;
                }
            }
        }
        head.truncate(len);
        Self::Stream { head, rest }
    }

    #[inline]
    pub fn head(&self) -> &[u8] {
        let head: &[u8] = match self {
            Self::Slice(slice, _) => slice,
            Self::File { head, .. } | Self::Stream { head, .. } => head,
        };
        &head[..head.len().min(HEAD)]
    }

    pub fn skip(&mut self, count: usize) {
        match self {
            Self::Slice(slice, _) => *slice = &slice[count..],
            Self::File { head, all } => {
                head.drain(..count);
                all.pass(count as u64);
                *all = all.after(count as u64);
            }
            Self::Stream { head, .. } => drop(head.drain(..count)),
        }
    }

    /// All the bytes, if they can be read in any order.
    #[inline]
    pub fn region(&self) -> Option<Region<'a>> {
        match *self {
            Self::Slice(slice, meter) => Some(Region::in_memory(slice, meter)),
            Self::File { all, .. } => Some(all),
            Self::Stream { .. } => None,
        }
    }

    /// Puts a reader around what follows a stream's head.
    pub fn map_rest<'b, R: Read + 'b>(
        self,
        wrap: impl FnOnce(&[u8], Box<dyn Read + 'a>) -> R,
    ) -> Peeked<'b>
    where
        'a: 'b,
    {
        match self {
            Self::Stream { head, rest } => {
                Peeked::Stream { rest: Box::new(wrap(&head, rest)), head }
            }
            other => other,
        }
    }

    pub fn into_bytes(self) -> Bytes<'a> {
        match self {
            Self::Slice(slice, meter) => Bytes::Slice(slice, meter),
            Self::File { all, .. } => Bytes::File(all),
            Self::Stream { head, rest } => Bytes::stream(Cursor::new(head).chain(rest)),
        }
    }
}

/// Stands in for the rest of a stream that has ended, or failed.
pub struct Ended(pub Option<io::Error>);

impl Read for Ended {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}
