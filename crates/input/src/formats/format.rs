//! What a format must do.

use std::io;
use std::ops::ControlFlow;

use super::packer::{Packer, cannot_pack};
use crate::budget::Budget;
use crate::bytes::Bytes;
use crate::decode::Encoding;
use crate::region::Region;

/// A break or an error ends the input.
pub type Flow = io::Result<ControlFlow<()>>;

pub(crate) const GO_ON: Flow = Ok(ControlFlow::Continue(()));

/// Returns from the function unless a [`Flow`] says to go on.
macro_rules! go_on {
    ($flow:expr) => {
        if $flow?.is_break() {
            return Ok(std::ops::ControlFlow::Break(()));
        }
    };
}
pub(crate) use go_on;

/// Which setting decides whether a format is opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// One stream of bytes, made smaller.
    Compression,
    /// An archive or a document.
    Container,
    /// A container that is also text as it stands.
    Mail,
}

/// A kind of file that holds other bytes.
pub trait Format: Sync {
    /// Whether the bytes called `name` that start with `head`, of up to 8 KiB, are in this format.
    /// Every file is shown to this, so it must turn others down quickly.
    fn recognises(&self, head: &[u8], name: &[u8]) -> bool;

    /// Gives `parts` what `bytes` hold, in order, until it breaks.
    fn open(&self, bytes: Bytes<'_>, context: Context<'_>, parts: &mut dyn Parts) -> Flow;

    /// What kind of format it is.
    fn family(&self) -> Family {
        Family::Container
    }

    /// Whether many threads can share the work on bytes that start with `head`.
    fn is_parallel(&self, _head: &[u8]) -> bool {
        false
    }

    /// An encoder that writes to `output` in the manner of bytes that started with `head`.
    fn pack<'a>(&self, _head: &[u8], _output: Packer<'a>) -> io::Result<Packer<'a>> {
        Err(cannot_pack())
    }
}

/// What a format may use while it is open.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub(crate) threads: usize,
    /// The encoding that the user named.
    pub(crate) encoding: Encoding,
    /// Whether a workbook gives only the cells of its sheets.
    pub(crate) only_cells: bool,
    /// Pays for what the format unpacks and does not pass on.
    pub(crate) budget: &'a Budget<'a>,
}

/// What a format knows of one of its parts.
#[derive(Clone, Copy)]
pub enum Content {
    /// Nothing: it is like any file.
    Unknown,
    /// The same, and other threads decode it while it is read.
    Decoding,
    /// Its format.
    Known(&'static dyn Format),
    /// That it cannot be opened, so it is searched as it is.
    Unopened,
    /// That it is text in UTF-8.
    Extracted,
    /// The same, but for some bytes in a code page that nothing names.
    PartlyDecoded,
    /// Text in UTF-8, with a line for each row and tabs between cells.
    Sheet,
}

/// Takes what a format holds.
pub trait Parts {
    /// Takes a member with its name, or with none, the content of the whole.
    fn part(&mut self, member: Option<&[u8]>, content: Content, bytes: Bytes<'_>) -> Flow;

    /// Takes the reason why a member, or the whole, cannot be read. Gives it back if it must end
    /// the input.
    fn fail(&mut self, member: Option<&[u8]>, error: io::Error) -> Flow;
}

/// Gives `parts` the bytes that lie outside an archive, such as the program that unpacks it.
pub(crate) fn give_outside(bytes: Region<'_>, parts: &mut dyn Parts) -> Flow {
    // The mark of a split zip is no text, and neither is padding.
    let is_padding =
        bytes.len() <= 64 << 10 && bytes.get(0, 64 << 10)?.iter().all(|&byte| byte == 0);
    if is_padding || bytes.len() == 4 && bytes.get(0, 2)?[..] == *b"PK" {
        return GO_ON;
    }
    parts.part(None, Content::Unknown, bytes.into())
}
