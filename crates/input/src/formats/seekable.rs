//! What the formats share that must be read out of order.

use std::io;

use super::format::{Content, Context, Flow, Format, GO_ON, Parts, go_on};
use crate::bytes::Bytes;
use crate::region::Region;
use crate::spool::with_region;

/// A format that needs all of its bytes at hand.
pub struct Seekable {
    pub has_magic: fn(&[u8]) -> bool,
    pub is_parallel: bool,
    pub read: fn(Region<'_>, Context<'_>, &mut dyn Parts) -> Flow,
}

impl Format for Seekable {
    fn recognises(&self, head: &[u8], _: &[u8]) -> bool {
        (self.has_magic)(head)
    }

    /// If nothing in it can be read, its bytes are searched as they are.
    fn open(&self, bytes: Bytes<'_>, context: Context<'_>, parts: &mut dyn Parts) -> Flow {
        with_region(bytes, context.budget, |whole| {
            let mut parts = Watched { parts, has_given: false, has_failed: false };
            go_on!(
                (self.read)(whole, context, &mut parts).or_else(|error| parts.fail(None, error))
            );
            match parts.has_failed && !parts.has_given {
                true => parts.part(None, Content::Unopened, whole.into()),
                false => GO_ON,
            }
        })
    }

    fn is_parallel(&self, _: &[u8]) -> bool {
        self.is_parallel
    }
}

struct Watched<'a> {
    parts: &'a mut dyn Parts,
    has_given: bool,
    has_failed: bool,
}

impl Parts for Watched<'_> {
    fn part(&mut self, member: Option<&[u8]>, content: Content, bytes: Bytes<'_>) -> Flow {
        self.has_given = true;
        self.parts.part(member, content, bytes)
    }

    fn fail(&mut self, member: Option<&[u8]>, error: io::Error) -> Flow {
        self.has_failed = true;
        self.parts.fail(member, error)
    }
}
