//! Implements [`FileFormat`] for the formats that must seek, such as zip, 7z and PDF. It spools a
//! stream first, so that their readers always get a [`Region`].

use std::io;

use super::format::{CONTINUE, Content, Context, FileFormat, Flow, Parts, try_flow};
use crate::bytes::Bytes;
use crate::region::Region;
use crate::spool::with_region;

/// A format that needs all of its bytes at hand.
pub struct Seekable {
    pub has_magic: fn(&[u8]) -> bool,
    pub is_parallel: bool,
    pub read: fn(Region<'_>, Context<'_>, &mut dyn Parts) -> Flow,
}

impl FileFormat for Seekable {
    fn recognises(&self, head: &[u8], _: &[u8]) -> bool {
        (self.has_magic)(head)
    }

    /// If nothing in it can be read, its bytes are searched as they are.
    fn open(&self, bytes: Bytes<'_>, context: Context<'_>, parts: &mut dyn Parts) -> Flow {
        with_region(bytes, context.budget, |whole| {
            let mut parts = TrackedParts { parts, has_given: false, has_failed: false };
            try_flow!(
                (self.read)(whole, context, &mut parts).or_else(|error| parts.fail(None, error))
            );
            match parts.has_failed && !parts.has_given {
                true => parts.part(None, Content::Unopened, whole.into()),
                false => CONTINUE,
            }
        })
    }

    fn is_parallel(&self, _: &[u8]) -> bool {
        self.is_parallel
    }
}

/// Passes parts on, and notes whether there were any, and any failures.
struct TrackedParts<'a> {
    parts: &'a mut dyn Parts,
    has_given: bool,
    has_failed: bool,
}

impl Parts for TrackedParts<'_> {
    fn part(&mut self, member: Option<&[u8]>, content: Content, bytes: Bytes<'_>) -> Flow {
        self.has_given = true;
        self.parts.part(member, content, bytes)
    }

    fn fail(&mut self, member: Option<&[u8]>, error: io::Error) -> Flow {
        self.has_failed = true;
        self.parts.fail(member, error)
    }
}
