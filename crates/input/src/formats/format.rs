//! The contract between `unpack.rs` and the formats. A [`FileFormat`] recognises its files and
//! opens them, and hands what they hold to [`Parts`], which `unpack.rs` implements.

use std::io;
use std::ops::ControlFlow;

use super::packer::{Packer, cannot_pack};
use crate::budget::Budget;
use crate::bytes::Bytes;
use crate::decode::Encoding;
use crate::region::Region;

/// Says whether to go on with an input. A break means that the visitor wants no more, and an error
/// that the input cannot be read further.
pub type Flow = io::Result<ControlFlow<()>>;

pub(crate) const CONTINUE: Flow = Ok(ControlFlow::Continue(()));

/// Like `?` for a [`Flow`]: returns from the function on a break as well as on an error.
macro_rules! try_flow {
    ($flow:expr) => {
        if $flow?.is_break() {
            return Ok(std::ops::ControlFlow::Break(()));
        }
    };
}
pub(crate) use try_flow;

/// Which setting decides whether a format is opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// One compressed stream of bytes.
    Compression,
    /// An archive or a document.
    Container,
    /// Mail, which is a container but can also be searched as the text that it is.
    Mail,
}

/// A kind of file that holds other bytes.
pub trait FileFormat: Sync {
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

    /// An encoder that compresses to `output` with the same options as the data that started with
    /// `head`. A rewrite uses it.
    fn pack<'a>(&self, _head: &[u8], _output: Packer<'a>) -> io::Result<Packer<'a>> {
        Err(cannot_pack())
    }
}

/// What a format may use while it is open.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    /// The most threads that it may use.
    pub(crate) threads: usize,
    /// The encoding that the user named.
    pub(crate) encoding: Encoding,
    /// Whether a workbook gives only the cells of its sheets.
    pub(crate) only_cells: bool,
    /// Whether the raw bytes must not be given in place of text that cannot be read, because they
    /// would be written back or taken for a list. Only the formats that a build leaves out ask.
    #[cfg_attr(feature = "all-formats", allow(dead_code))]
    pub(crate) needs_true_text: bool,
    /// The format must charge this for work whose result it does not pass on. The parts that it
    /// passes on are charged for it.
    pub(crate) budget: &'a Budget<'a>,
}

/// What a format knows of one of its parts.
#[derive(Clone, Copy)]
pub enum Content {
    /// Nothing is known, so the part is examined like any file.
    Unknown,
    /// Like `Unknown`, and other threads decompress the part while it is read.
    Decoding,
    /// The part is in this format.
    Known(&'static dyn FileFormat),
    /// The part cannot be opened, so it is decoded and searched without a look for formats.
    Unopened,
    /// The part is text that is already in UTF-8.
    Extracted,
    /// Like `Extracted`, except that some bytes are still in an unknown code page, which gets a
    /// warning.
    PartlyDecoded,
    /// The part is a sheet in UTF-8, with a line for each row and tabs between cells.
    Sheet,
}

/// Takes what a format holds.
pub trait Parts {
    /// Takes one part. `member` is its name, or `None` if the bytes are the content of the file
    /// itself, as with a compression.
    fn part(&mut self, member: Option<&[u8]>, content: Content, bytes: Bytes<'_>) -> Flow;

    /// Takes the reason why a member, or with `None` the file itself, cannot be read. This usually
    /// becomes a warning. If it must end the input, it is returned as the error.
    fn fail(&mut self, member: Option<&[u8]>, error: io::Error) -> Flow;
}

/// Gives `parts` the bytes that lie outside an archive, such as the program that unpacks it.
pub(crate) fn give_outside(bytes: Region<'_>, parts: &mut dyn Parts) -> Flow {
    // Padding holds no text, and neither does the four-byte mark that starts a split zip.
    let is_padding =
        bytes.len() <= 64 << 10 && bytes.get(0, 64 << 10)?.iter().all(|&byte| byte == 0);
    if is_padding || bytes.len() == 4 && bytes.get(0, 2)?[..] == *b"PK" {
        return CONTINUE;
    }
    parts.part(None, Content::Unknown, bytes.into())
}
